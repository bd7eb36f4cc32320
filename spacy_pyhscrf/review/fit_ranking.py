"""Fit the coefficients that rank terms, on a simulated user's answers in labelled corpora."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from spacy.util import get_lang_class

from .._util.arrays import Doubles, offsets_of, ranges
from .._util.atomic import text_output
from ..corpus.annotations import OUTSIDE
from ..errors import PyhscrfError
from ..lattice.edges import Edges
from ..settings import Settings
from ..teachers.seed_scorer.train.corpora import LabelledCorpus
from ..training import TrainingData, train
from ..word_statistics.statistics import build_statistics
from .mentions import label_of_spans
from .predictions import CorpusPredictions
from .ranking import COEFFICIENTS, FEATURES, Coefficients, feature_matrix
from .simulation import SimulatedUser
from .term_candidates import TermCandidates
from .terminology import Terminology

_HALF_F = 0.3  # At an F of 0.6, a right entity is worth 0.7 and a wrong one -0.3, in units of one mention.
_L2 = {"tagged": 3e-3, "untagged": 1e-4}  # Far fewer terms are tagged than not.


class TrainingRows(NamedTuple):
    """The rows of one regression: a term's features, its gain for each mention (0 to 1), and its weight."""

    features: Doubles
    gains: Doubles
    weights: Doubles


def true_gains(candidates: TermCandidates, user: SimulatedUser) -> Doubles:
    """[M] what the user's answer would gain at each match, if it changed nothing but its own term's tags."""
    terms, predictions = candidates.unanswered, candidates.predictions
    numbers = np.array([user.labels.index(label) for label in predictions.labels], np.int32)
    matches, entities = (
        terms.matches,
        predictions.entities._replace(label=numbers[predictions.entities.label]),
    )
    answer = user.majority_labels(matches, len(terms.terms))[matches.term]
    gold, tag = label_of_spans(matches, user.gold), label_of_spans(matches, entities)

    def overlaps(spans: Edges) -> np.ndarray:
        covered = offsets_of(np.bincount(ranges(spans.start, spans.end), minlength=len(user.corpus)))
        return (covered[matches.end] > covered[matches.start]) & (tag == 0)

    wrong = entities.take(label_of_spans(entities, user.gold) != entities.label)
    before = np.where(tag > 0, (tag == gold) - _HALF_F, 0)
    # An accepted term displaces a wrong entity, but does not break up a longer one where it is no entity.
    after = np.where(answer == gold, 1 - _HALF_F * ~overlaps(wrong), -_HALF_F * ~overlaps(entities))
    return after * (answer > 0) - before


def simulate(labelled: LabelledCorpus, random: np.random.Generator) -> dict[str, TrainingRows]:
    """Train on one corpus as a user would at some point of the work, and see what each answer would gain."""
    corpus, (gold, names) = labelled.corpus(), labelled.entities()
    user = SimulatedUser(corpus, gold, (OUTSIDE, *names))
    statistics = build_statistics(corpus, None, labelled.language)
    terminology = Terminology(corpus, statistics, get_lang_class(labelled.language).Defaults.stop_words)

    # People do not always think of the commonest terms, and some have already answered questions.
    seeds = user.seeds(10)
    if random.random() < 0.5:
        seeds = {label: random.permutation(terms)[:6].tolist() for label, terms in user.seeds(20).items()}
    if random.random() < 0.5:
        given = {term for terms in seeds.values() for term in terms}
        seeds = user.answer([term for term in terminology.phrases.terms[:60] if term not in given], seeds)
    model, _ = train(TrainingData(corpus, seeds=seeds, language=labelled.language), Settings(threads=1))

    candidates = TermCandidates.find(CorpusPredictions.of(model, corpus), terminology, seeds)
    terms, features, gains = candidates.unanswered, feature_matrix(candidates), true_gains(candidates, user)
    rows = {}
    for kind, at in (("tagged", candidates.is_tagged), ("untagged", ~candidates.is_tagged)):
        mentions, total = (np.bincount(terms.matches.term, values) for values in (at, gains * at))
        kept = mentions > 1
        # Frequent terms count more, and so do the terms of a corpus with few entities.
        weights = mentions[kept] ** 0.7 / np.sqrt(gold.size)
        rows[kind] = TrainingRows(features[kept], np.clip(total[kept] / mentions[kept], 0, 1), weights)
    return rows


def logistic_regression(rows: TrainingRows, l2: float) -> Doubles:
    """The coefficients with the least weighted cross-entropy. The first feature is the intercept."""
    mean, deviation = rows.features.mean(axis=0), rows.features.std(axis=0) + 1e-9
    mean[0], deviation[0] = 0, 1
    scaled, weights = (rows.features - mean) / deviation, rows.weights / rows.weights.sum()
    penalty = l2 * (np.arange(len(mean)) > 0)

    def loss(coefficients: Doubles) -> tuple[float, Doubles]:
        scores = scaled @ coefficients
        value = weights @ (np.logaddexp(0, scores) - rows.gains * scores) + penalty @ coefficients**2 / 2
        return value, (weights * (expit(scores) - rows.gains)) @ scaled + penalty * coefficients

    fitted = minimize(loss, np.zeros(len(mean)), jac=True, method="BFGS", tol=1e-7).x / deviation
    fitted[0] -= fitted @ mean
    return fitted


def fit_coefficients(simulations: Sequence[dict[str, TrainingRows]]) -> Coefficients:
    coefficients = {}
    for kind, l2 in _L2.items():
        rows = TrainingRows(*map(np.concatenate, zip(*(each[kind] for each in simulations), strict=True)))
        if not len(rows.gains):
            raise PyhscrfError(f"No {kind} term occurs twice. Give more text.")
        coefficients[kind] = dict(zip(FEATURES, logistic_regression(rows, l2).round(3).tolist(), strict=True))
    return coefficients


def _simulations(folders: Iterable[Path], n_words: int) -> Iterator[dict[str, TrainingRows]]:
    for number, folder in enumerate(folders):
        random = np.random.default_rng(number)
        labelled = LabelledCorpus.read(folder)
        if len(labelled) and (excerpt := labelled.excerpt(n_words, random)).entities()[0].size:
            print(folder.name, file=sys.stderr)
            yield simulate(excerpt, random)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m spacy_pyhscrf.review.fit_ranking", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="holds a folder of .conll files for each corpus; `ja_news` is Japanese")
    add("--output", type=Path, default=COEFFICIENTS, help="the JSON file (default: the package's own)")
    add("--words", type=int, default=15_000, help="how much of each corpus to use (default: %(default)s)")
    options = parser.parse_args(arguments)
    try:
        folders = sorted(filter(Path.is_dir, options.folder.iterdir()))
        if not (simulations := list(_simulations(folders, options.words))):
            raise PyhscrfError(f"{options.folder} has no folder with entities in .conll files.")
        coefficients = fit_coefficients(simulations)
        with text_output(options.output) as file:
            file.write(json.dumps(coefficients, indent=2) + "\n")
    except (PyhscrfError, OSError, UnicodeDecodeError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
