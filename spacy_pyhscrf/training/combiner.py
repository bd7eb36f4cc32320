"""From several teachers' soft labels to the one set that the student learns from.

The result is a weighted sum of the teachers' probabilities. The weights are those that best predict the
user's labelled sentences from out-of-fold labels, shrunk towards defaults that suit the fitting corpora.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Doubles, Ints
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..model.decoding import best_entities
from ..teachers.from_annotations import AnnotationTeacher
from ..teachers.protocol import SoftLabels, Teacher, TrainingText

_TAGGERS = AnnotationTeacher(stacked=True), AnnotationTeacher(stacked=False)
_TAGGER_SHARES = np.array([0.62, 0.12])  # Their default weights, with many entities to learn from,
_TAGGER_ENTITIES = 8  # and how many entities give them half of that.
_SHRINKAGE = 6.0  # The defaults count as this many spans, and so do the overall weights for each class.
_USUAL_GAIN, _GAIN_ENTITIES = 0.06, 60  # What teachers add to F, and how many entities that counts as.
_TEXT_WEIGHT = 0.1, 8.0  # An unlabelled sentence counts as the first, plus the second times the gain.
_LEAST = 0.004


class Combination(NamedTuple):
    """What the student is to learn from the unlabelled text."""

    soft_labels: SoftLabels  # out of fold on the labelled sentences
    text_weight: float | None  # what an unlabelled sentence counts; None without labelled ones to judge by
    note: str  # what was chosen, for the summary


def combine(teachers: Sequence[Teacher], text: TrainingText) -> Combination:
    """Ask each teacher in turn, and weigh their answers. Labelled sentences add two teachers of their own."""
    opinions = dict[str, SoftLabels]()
    for teacher in [*teachers, *_TAGGERS] if text.folds else teachers:
        name = teacher.name if teacher.name not in opinions else f"{teacher.name} ({len(opinions) + 1})"
        opinions[name] = teacher.teach(dataclasses.replace(text, earlier=dict(opinions)))
    edges, table = _side_by_side(list(opinions.values()))
    knows = np.array([_classes(labels, len(text.labels)) for labels in opinions.values()]).T  # [Z, T]
    notes = [labels.note for labels in opinions.values() if labels.note]
    if not text.folds:
        return Combination(_mixed(edges, table, _last_that_knows(knows)), None, " ".join(notes))

    n_entities = np.count_nonzero(text.folds.labelled[text.supervision.entities.start])
    defaults = np.zeros(knows.shape)
    defaults[:, -2:] = _TAGGER_SHARES * n_entities / (n_entities + _TAGGER_ENTITIES)
    defaults[:, :-2] = (1 - defaults[0].sum()) * _last_that_knows(knows[:, :-2])
    defaults /= defaults.sum(axis=1, keepdims=True) + 1e-9
    judged, true = _judged(edges, text)
    weights = mixture_weights(table[judged], true[judged], edges.label[judged], defaults, knows)
    combined = _mixed(edges, table, weights)

    alone = opinions[_TAGGERS[-1].name]  # Much as the student would be without teachers.
    gain = _out_of_fold_f(combined, text) - _out_of_fold_f(alone, text)
    gain += (_USUAL_GAIN - gain) * _GAIN_ENTITIES / (n_entities + _GAIN_ENTITIES)
    text_weight = float(np.clip(_TEXT_WEIGHT[0] + _TEXT_WEIGHT[1] * gain, 0, 1))
    trust = dict(zip(opinions, (table * weights[edges.label]).sum(axis=0).tolist(), strict=True))
    return Combination(combined, text_weight, " ".join([*notes, _describe(trust, text_weight)]))


def mixture_weights(table: Doubles, true: Bools, label: Ints, defaults: Doubles, knows: Bools) -> Doubles:
    """[Z, T] for each class, the weights of the teachers that minimise the Brier score.

    table: [M, T] each teacher's probability for each of M spans, whose classes are `label`.
    The weights need not sum to 1, so they also correct teachers that are all too bold or too shy.
    """
    residuals = true - (table * defaults[label]).sum(axis=1)
    overall = (defaults + _ridge(table, residuals, -defaults.max(axis=0))).clip(0) * knows
    residuals, weights = true - (table * overall[label]).sum(axis=1), overall.copy()
    for z in np.unique(label).tolist():
        weights[z] += _ridge(table[label == z], residuals[label == z], -overall[z])
    return weights


def _ridge(inputs: Doubles, targets: Doubles, lowest: Doubles) -> Doubles:
    """Ridge regression with a lower bound on each coefficient, by coordinate descent."""
    gram, moments = inputs.T @ inputs + _SHRINKAGE * np.eye(len(lowest)), inputs.T @ targets
    found = np.zeros(len(lowest))
    for t in [*range(len(lowest))] * 200:
        found[t] = max(found[t] + (moments[t] - gram[t] @ found) / gram[t, t], lowest[t])
    return found


def _side_by_side(opinions: Sequence[SoftLabels]) -> tuple[Edges, Doubles]:
    """The M spans that any teacher lists, and [M, T] each teacher's probabilities for them."""
    edges, probabilities, *_ = SoftLabels.join(opinions)
    _, first, span = np.unique(encode(edges), return_index=True, return_inverse=True)
    table = np.zeros((len(first), len(opinions)))
    table[span, np.repeat(np.arange(len(opinions)), [one.edges.size for one in opinions])] = probabilities
    return edges.take(first), table


def _classes(labels: SoftLabels, n_labels: int) -> Bools:
    return np.ones(n_labels, np.bool_) if labels.classes is None else labels.classes


def _last_that_knows(knows: Bools) -> Doubles:
    """[Z, T] the default weights. Each teacher has seen the earlier ones' labels, so the last one decides."""
    return (knows & (np.cumsum(knows[:, ::-1], axis=1)[:, ::-1] == 1)).astype(np.float64)


def _mixed(edges: Edges, table: Doubles, weights: Doubles) -> SoftLabels:
    probabilities = np.minimum((table * weights[edges.label]).sum(axis=1), 1)
    return SoftLabels(edges, probabilities).take(probabilities > _LEAST)


def _judged(edges: Edges, text: TrainingText) -> tuple[Bools, Bools]:
    """The spans on whose words the labelled sentences are complete, and those that are entities."""
    unknown = np.cumsum(np.append(False, ~(text.folds.labelled & text.supervision.known)))
    return unknown[edges.start] == unknown[edges.end], np.isin(
        encode(edges), encode(text.supervision.entities)
    )


def _out_of_fold_f(labels: SoftLabels, text: TrainingText) -> float:
    edges, probabilities, *_ = labels.take(_judged(labels.edges, text)[0])
    true = _judged(edges, text)[1]
    n_entities = np.count_nonzero(text.folds.labelled[text.supervision.entities.start])
    chosen = [best_entities(edges, probabilities, threshold) for threshold in (0.15, 0.25, 0.35)]
    return max(2 * true[found].sum() / (len(found) + n_entities) for found in chosen)


def _describe(trust: Mapping[str, float], text_weight: float) -> str:
    if not text_weight:
        return (
            "Cross-validation found no teacher that helps, so the model learned from your labelled sentences "
            "alone. The rest of the text gave it word statistics only."
        )
    total = sum(trust.values()) or 1
    shares = ", ".join(f"{name} {weight / total:.0%}" for name, weight in trust.items())
    return (
        f"Cross-validation chose how far to trust the teachers that label your text: {shares}. "
        f"A sentence that they label counts {text_weight:.0%} as much as one of yours."
    )
