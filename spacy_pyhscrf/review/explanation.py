"""Why a model tagged what it did in a sentence, and what it nearly tagged."""

from dataclasses import dataclass

import numpy as np

from ..corpus.annotations import OUTSIDE
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..model import Model
from .predictions import CorpusPredictions

_NEAR = 0.05  # the least probability of a near miss


@dataclass(frozen=True)
class Chunk:
    """A span's text, with a label and the probability that it is exactly that."""

    text: str
    label: str
    probability: float


@dataclass(frozen=True)
class Explanation:
    """A chunk's log score, split by the source of the evidence, and its strongest rival."""

    chunk: Chunk
    tagged: bool  # If not, a near miss.
    runner_up: Chunk  # the likeliest other analysis of the words; its label may be O
    parts: dict[str, float]  # what each source of evidence gave

    @property
    def log_score(self) -> float:
        return sum(self.parts.values())


def explain(
    model: Model, corpus: Corpus, threshold: float | None = None, agree: bool | None = None
) -> list[Explanation]:
    """Each entity, and each likely candidate that overlaps none of them, in the order of the text."""
    predictions = CorpusPredictions.of(model, corpus, threshold, agree)
    misses = _near_misses(predictions)
    edges = Edges.join([predictions.entities, predictions.candidates.take(misses)])
    probabilities = np.concatenate([predictions.scores, predictions.probabilities[misses]])
    if not edges.size:
        return []
    corpus, parts = predictions.corpus, model.explain(predictions.corpus, edges)
    explanations = []
    for i in np.argsort(edges.start).tolist():
        start, end, label = (int(column[i]) for column in edges)
        explanation = Explanation(
            Chunk(corpus.text(start, end), predictions.labels[label], float(probabilities[i])),
            i < predictions.entities.size,
            _runner_up(predictions, start, end, label),
            {name: float(scores[i]) for name, scores in parts.items()},
        )
        explanations.append(explanation)
    return explanations


def _near_misses(predictions: CorpusPredictions) -> np.ndarray:
    taken = np.zeros(len(predictions.corpus), bool)
    for start, end in zip(predictions.entities.start, predictions.entities.end, strict=True):
        taken[start:end] = True
    misses = []
    for i in np.argsort(-predictions.probabilities, kind="stable"):
        words = slice(predictions.candidates.start[i], predictions.candidates.end[i])
        if predictions.probabilities[i] >= _NEAR and not taken[words].any():
            taken[words] = True
            misses.append(i)
    return np.array(misses, int)


def _runner_up(predictions: CorpusPredictions, start: int, end: int, label: int) -> Chunk:
    corpus, edges = predictions.corpus, predictions.candidates
    rivals = [Chunk(corpus.text(start, end), OUTSIDE, 1 - float(predictions.inside[start:end].max()))]
    itself = (edges.start == start) & (edges.end == end) & (edges.label == label)
    for i in np.flatnonzero((edges.start < end) & (edges.end > start) & ~itself):
        text = corpus.text(edges.start[i], edges.end[i])
        rivals.append(Chunk(text, predictions.labels[edges.label[i]], float(predictions.probabilities[i])))
    return max(rivals, key=lambda rival: rival.probability)
