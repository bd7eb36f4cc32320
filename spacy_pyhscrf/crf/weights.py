"""The CRF's weights, and the scores that they give to a lattice."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Doubles, Floats, Ints
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice
from .features import SentenceBatch, chunk_keys, context_keys
from .rows import Bags, RowIndex
from .slots import PAPER_SLOTS, RICH_SLOTS, edges_from_chunks, edges_from_positions, positions_from_slots
from .spelling import FrequencyBands


class SpanFeatures(NamedTuple):
    """Features of whole spans, such as a dictionary match: edge `edge[i]` has `feature[i]` = `value[i]`."""

    edge: Array
    feature: Array
    value: Array

    @classmethod
    def join(cls, parts: list["SpanFeatures"]) -> "SpanFeatures":
        none = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Weights:
    """All of the CRF's parameters, for Z labels and W = slots * Z columns."""

    rich: bool
    word_index: RowIndex
    chunk_index: RowIndex
    words: Floats  # [R, W] of word types and positions
    dense: Floats  # [K, W]
    chunks: Floats  # [R', Z]
    span_features: Floats  # [F, 1]
    transitions: Floats  # [Z + 1, Z + 1]
    generative: Floats  # [1, 1] the weight of log p_GEN, the paper's lambda_0
    frequency_bands: FrequencyBands = field(default_factory=FrequencyBands.empty)

    @property
    def n_labels(self) -> int:
        return len(self.transitions) - 1

    @property
    def n_slots(self) -> int:
        return RICH_SLOTS if self.rich else PAPER_SLOTS

    def context_bags(self, batch: SentenceBatch) -> Bags:
        return Bags.of_rows(self.word_index.rows(context_keys(batch, self.rich)))

    def chunk_rows(self, batch: SentenceBatch, lattice: Lattice) -> Ints:
        """[C, Q] of the lattice's chunks. Only entities use them: an O chunk has its word's features."""
        return self.chunk_index.rows(chunk_keys(batch, lattice.edges, lattice.chunk, self.rich))

    def slots(self, batch: SentenceBatch, by_type: Floats, types: Ints, contexts: Bags) -> Floats:
        """[N, slots, Z] from the summed rows of each word type, `by_type[V, W]`."""
        slots = by_type.take(types, axis=0)
        contexts.add_to(slots, self.words)
        if len(self.dense):
            slots += batch.dense @ self.dense
        return slots.reshape(len(types), self.n_slots, self.n_labels)

    def chunk_scores(self, lattice: Lattice, chunks: Ints) -> Doubles:
        scores = np.zeros(lattice.size)
        edges_from_chunks(self.chunks, chunks, lattice.chunk, lattice.label, scores)
        return scores

    def span_feature_scores(self, lattice: Lattice, span_features: SpanFeatures) -> Doubles:
        return np.bincount(
            span_features.edge,
            span_features.value * self.span_features[span_features.feature, 0],
            lattice.size,
        ).astype(np.float64)

    def edge_scores(
        self, lattice: Lattice, position_scores: Floats, chunks: Ints, span_features: SpanFeatures
    ) -> Doubles:
        scores = self.chunk_scores(lattice, chunks)
        if len(span_features.edge):
            scores += self.span_feature_scores(lattice, span_features)
        return add_position_scores(scores, position_scores, lattice.edges)


def position_scores_of(slots: Floats, sentences: Ints) -> Floats:
    position_scores = np.empty((len(slots), 4, slots.shape[2]), np.float32)
    positions_from_slots(slots, sentences, position_scores)
    return position_scores


def add_position_scores(scores: Doubles, position_scores: Floats, edges: Edges) -> Doubles:
    edges_from_positions(position_scores, *edges, scores)
    return scores
