"""Features of a whole class: how many terms the user gave, and what those terms are like."""

import numpy as np

from spacy_pyhscrf._util.arrays import Bools, Floats
from spacy_pyhscrf._util.groups import totals
from spacy_pyhscrf.word_statistics.categories import ENDINGS
from spacy_pyhscrf.word_statistics.table import FeatureTable

from ..scored_spans import ScoredSpans


def class_features(seeds: ScoredSpans) -> FeatureTable:
    """A row for each label: how many terms it has, how long and frequent they are, and how they look."""
    (start, end, label), n_labels = seeds.edges, seeds.n_labels
    types, words = seeds.statistics.stream.types, seeds.statistics.word_features
    weight, counted = seeds.sample_weight * seeds.probability, seeds.probability * seeds.original
    of_match = {
        "log length": np.log(end - start),
        "one word": end - start == 1,
        "log mentions": np.log(seeds.mentions),
        "seed probability": seeds.probability,
        **{f"first word {name}": words.basic[name][types[start]] for name in ("frequency", "capitalised")},
    }
    sums = {name: totals(label, weight * values, n_labels) for name, values in of_match.items()}
    described = words.basic.beside(words.distributional.select(list(ENDINGS)))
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


def task_features(seeds: ScoredSpans, classes: FeatureTable, noisy: Bools, n_absent: Floats) -> FeatureTable:
    """A row for each label: how much the user has given, and in what form."""
    label, n_labels = seeds.edges.label, seeds.n_labels
    return FeatureTable.of(
        {
            "log terms": classes["log terms"],
            "log density": classes["log density"],
            "log classes": np.full(n_labels, np.log(n_labels - 1)),
            "log rejected terms": np.full(n_labels, classes["log terms"][0]),
            "dictionary share": totals(label, noisy, n_labels) / (np.bincount(label, None, n_labels) + 1e-6),
            "log absent words": np.log1p(n_absent),
        }
    )
