"""How much each group of features adds to a chunk's score."""

import numpy as np

from .._util.arrays import Doubles, Floats
from ..corpus.text import Corpus
from ..crf.slots import CONTEXT_SLOTS
from ..crf.weights import add_position_scores, position_scores_of
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice
from .parts import ModelParts
from .scoring import score_corpus

PARTS = "context", "spelling", "terms", "generative"


def explain(model: ModelParts, corpus: Corpus, edges: Edges) -> dict[str, Floats]:
    """Split the edges' log scores into `PARTS`, and a part for each optional method that is on.

    An edge's log score compares two labellings of its sentence: that the edge is the only entity, and that
    there is none. It is the logarithm of how much likelier the first is.
    """
    crf, feature_ranges = model.crf, model.auxiliary.feature_ranges
    names = [*PARTS, *feature_ranges] + ["pointwise"] * (model.auxiliary.pointwise is not None)
    parts = {name: np.zeros(edges.size, np.float32) for name in names}
    for first, batch, slots, lattice, chunks, span_features, _, _, words in score_corpus(
        model, corpus, wanted=edges
    ):
        here = np.flatnonzero((edges.start >= first) & (edges.start < first + len(slots)))
        own = edges.take(here).shifted(-first)
        if "pointwise" in parts:
            from_pointwise = (batch.dense @ crf.dense).reshape(slots.shape)
            scores = add_position_scores(
                np.zeros(lattice.size), position_scores_of(from_pointwise, batch.sentences), lattice.edges
            )
            parts["pointwise"][here] = _over_outside(lattice, own, scores)
            slots -= from_pointwise
        around, inside = slots.copy(), slots.copy()
        around[:, CONTEXT_SLOTS:] = inside[:, :CONTEXT_SLOTS] = 0
        context = add_position_scores(
            np.zeros(lattice.size), position_scores_of(around, batch.sentences), lattice.edges
        )
        spelling = add_position_scores(
            crf.chunk_scores(lattice, chunks), position_scores_of(inside, batch.sentences), lattice.edges
        )
        parts["context"][here] = _over_outside(lattice, own, context, crf.transitions.astype(np.float64))
        parts["spelling"][here] = _over_outside(lattice, own, spelling)
        for name, numbers in feature_ranges.items():
            only = span_features._replace(value=span_features.value * np.isin(span_features.feature, numbers))
            parts[name][here] = _over_outside(lattice, own, crf.span_feature_scores(lattice, only))
        if model.generative and words:
            log_parts = model.generative.log_parts(lattice, words)
            parts["generative"][here] = crf.generative.item() * _over_outside(lattice, own, *log_parts)
    return parts


def _over_outside(
    lattice: Lattice,
    edges: Edges,
    scores: Doubles,
    transitions: Doubles | None = None,
    links: Doubles | None = None,
) -> Doubles:
    """The score of the path with one of `edges` and O elsewhere, less that of the path with O everywhere."""
    n_words, (start, end, label) = int(lattice.sentences[-1]), edges
    at, outside = (
        lattice.locate(edges),
        lattice.first_edge[1:-1],
    )  # A word's O edge is the first to end with it.
    is_boundary = np.zeros(n_words + 1, np.bool_)
    is_boundary[lattice.sentences] = True
    opens, closes, following = is_boundary[start], is_boundary[end], outside[np.minimum(end, n_words - 1)]
    gain, plain = scores[at], scores[outside]
    if transitions is not None:
        before, after = np.where(opens, -1, 0), np.where(closes, -1, 0)
        gain += transitions[before, label] + transitions[label, after]
        gain -= transitions[before, 0] + transitions[0, after] + (end - start - 1) * transitions[0, 0]
    if links is not None and len(links):
        # An edge's first link is to the one-word chunk before it.
        padded = np.append(links, 0)
        gain += np.where(opens, 0, padded[lattice.first_link[at]])
        plain += np.where(is_boundary[:-1], 0, padded[lattice.first_link[outside]])
        onward = lattice.first_link[following]
        from_edge = padded.take(onward + lattice.chunk[at] - lattice.first_chunk[end], mode="clip")
        gain += np.where(closes, 0, from_edge - padded[onward])
    totals = np.append(0, np.cumsum(plain))
    return gain - (totals[end] - totals[start])
