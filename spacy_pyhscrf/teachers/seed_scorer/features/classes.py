"""Features of a whole class: how many terms the user gave, and what those terms are like."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Bools
from spacy_pyhscrf._util.groups import factorize, is_first, totals
from spacy_pyhscrf.corpus.spelling import term_key
from spacy_pyhscrf.word_statistics.categories import DELIMITERS
from spacy_pyhscrf.word_statistics.table import FeatureTable
from spacy_pyhscrf.word_statistics.word_features import MORPHOLOGY

from ..scored_spans import ScoredSpans


class ClassTables(NamedTuple):
    """Features with a row for each label."""

    terms: FeatureTable  # what the terms look like
    frequencies: FeatureTable  # how often they occur
    task: FeatureTable  # how much the user has given, and in what form

    @classmethod
    def of(cls, seeds: ScoredSpans, noisy: Bools, absent: Sequence[tuple[str, int]]) -> "ClassTables":
        terms = term_features(seeds)
        return cls(terms, frequency_features(seeds, absent), task_features(seeds, terms, noisy))


def term_features(seeds: ScoredSpans) -> FeatureTable:
    """A row for each label: how many terms it has, how long and frequent they are, and how they look."""
    (start, end, label), n_labels = seeds.edges, seeds.n_labels
    types, words = seeds.statistics.stream.types, seeds.statistics.word_features
    weight, counted = seeds.sample_weight * seeds.probability, seeds.probability * seeds.original
    of_match = {
        "log length": np.log(end - start),
        "one word": end - start == 1,
        "log mentions": np.log(seeds.mentions),
        "delimiter before": np.isin(seeds.statistics.categories[types[start - 1]], DELIMITERS),
        "delimiter after": np.isin(seeds.statistics.categories[types[end]], DELIMITERS),
        "seed probability": seeds.probability,
        **{f"first word {name}": words.basic[name][types[start]] for name in ("frequency", "capitalised")},
    }
    sums = {name: totals(label, weight * values, n_labels) for name, values in of_match.items()}
    described = words.basic.beside(words.distributional.select(MORPHOLOGY))
    last = totals(types[end - 1] * n_labels + label, weight, len(described) * n_labels)
    of_last = last.reshape(-1, n_labels).T @ described.values
    sums |= {f"last word {name}": column for name, column in zip(described.names, of_last.T, strict=True)}
    total = totals(label, weight, n_labels) + 1e-6
    return FeatureTable.of(
        {
            "log terms": np.log1p(totals(label, counted / seeds.mentions, n_labels)),
            "log density": np.log(totals(label, counted, n_labels) / len(types) + 1e-6),
            **{name: column / total for name, column in sums.items()},
        }
    )


def task_features(seeds: ScoredSpans, terms: FeatureTable, noisy: Bools) -> FeatureTable:
    """A row for each label: how much the user has given, and in what form."""
    label, n_labels = seeds.edges.label, seeds.n_labels
    return FeatureTable.of(
        {
            "log terms": terms["log terms"],
            "log density": terms["log density"],
            "log classes": np.full(n_labels, np.log(n_labels - 1)),
            "log rejected terms": np.full(n_labels, terms["log terms"][0]),
            "dictionary share": totals(label, noisy, n_labels) / (np.bincount(label, None, n_labels) + 1e-6),
        }
    )


def frequency_features(seeds: ScoredSpans, absent: Sequence[tuple[str, int]]) -> FeatureTable:
    """A row for each label: how often its terms occur.

    Counts that fall steeply to 1 suggest a closed class. Counts that stay high suggest many more terms.
    """
    statistics, (start, end, label), n_labels = seeds.statistics, seeds.edges, seeds.n_labels
    spelling = factorize(seeds.term, label)
    first = np.flatnonzero(is_first(spelling))
    ids: dict[str, int] = {}
    spelled = (statistics.stream.words[s:e].tolist() for s, e in zip(start[first], end[first], strict=True))
    keys = [ids.setdefault(_letters([statistics.words[w] for w in words]), len(ids)) for words in spelled]
    term = factorize(np.array(keys, np.int32)[spelling], label)
    counts, label = np.log(totals(term, seeds.probability).clip(1)), label[is_first(term)]

    n_terms = np.bincount(label, minlength=n_labels)
    n_absent = np.bincount(np.array([own for _, own in absent], np.int32), minlength=n_labels)
    rarest, lower, median, top = np.transpose(
        [np.quantile(counts[label == own] if n else 0, [0, 0.25, 0.5, 1]) for own, n in enumerate(n_terms)]
    )
    own = {
        "rarest": rarest,
        "lower quartile over rarest": lower - rarest,
        "median over rarest": median - rarest,
        "top over median": top - median,
        "share seen once": totals(label, counts < 0.5, n_labels) / (n_terms + 0.5),
        "share absent": n_absent / (n_terms + n_absent + 0.5),
        "terms against other classes": np.log((n_terms + 1) / (n_terms[1:].max() + 1)),
    }
    return FeatureTable.of(
        {
            **own,
            **{f"mean {name}": np.full(n_labels, column[1:].mean()) for name, column in own.items()},
            "median": median,
            "log matches": np.log1p(totals(label, np.exp(counts), n_labels)),
            "log floor": rarest + np.log1p(n_terms),  # the matches, were every term as rare as the rarest
            "rarest against text": rarest - np.log(len(statistics.stream.place)),
        }
    )


def _letters(words: list[str]) -> str:
    """The same for `IL-2`, `IL 2` and `IL2`, which all match one seed."""
    key = term_key("".join(words))
    return "".join(filter(str.isalnum, key)) or key
