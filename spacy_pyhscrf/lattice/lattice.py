"""The lattice: the candidate chunks of some sentences, indexed for the dynamic programs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Doubles, Ints
from .._util.jit import kernel
from .edges import Edges

Codes = NDArray[np.int64]
_FIRST_OUTSIDE = 1 << 32 | 1 << 16  # The code of the first word's O edge.


def encode(edges: Edges) -> Codes:
    """One number for each edge, which sorts edges by end, then length, then label."""
    return edges.end.astype(np.int64) << 32 | (edges.end - edges.start) << 16 | edges.label


class Lattice(NamedTuple):
    """E edges over N words, in order of their codes. The edges that share a span are one of C chunks.

    A link joins an edge to a chunk that ends where the edge starts. Edge e has one for each such chunk:
    that of chunk c is number `first_link[e] + c - first_chunk[start[e]]`.
    """

    codes: Codes  # [E]
    start: Ints  # [E]
    end: Ints  # [E]
    label: Ints  # [E]
    chunk: Ints  # [E]
    first_edge: Ints  # [N + 2] the edges that end at t are first_edge[t]:first_edge[t + 1]
    first_chunk: Ints  # [N + 2] likewise the chunks
    first_link: Ints  # [E + 1]
    sentences: Ints  # [S + 1]

    @classmethod
    def build(cls, sentences: Ints, *entities: Codes) -> "Lattice":
        """A lattice of these entity edges and an O edge for every word. No edge may cross a sentence."""
        n_words = int(sentences[-1])
        codes = np.concatenate(
            [np.arange(_FIRST_OUTSIDE, (n_words + 1) << 32, 1 << 32, dtype=np.int64), *entities]
        )
        codes.sort(kind="stable" if len(codes) > 16 * n_words else None)  # Stable merges long sorted runs.
        start, end, label, chunk, first_link = np.empty((5, len(codes) + 1), np.int32)
        first_edge, first_chunk = np.zeros((2, n_words + 2), np.int32)
        size = index_edges(codes, start, end, label, chunk, first_edge, first_chunk, first_link)
        columns = codes[:size], start[:size], end[:size], label[:size], chunk[:size]
        return cls(*columns, first_edge, first_chunk, first_link[: size + 1], sentences)

    @property
    def edges(self) -> Edges:
        return Edges(self.start, self.end, self.label)

    @property
    def size(self) -> int:
        return len(self.codes)

    @property
    def n_chunks(self) -> int:
        return int(self.first_chunk[-1])

    @property
    def n_links(self) -> int:
        return int(self.first_link[-1])

    def locate(self, edges: Edges) -> Ints:
        """The number of each of these edges in the lattice, or -1."""
        codes = encode(edges)
        at = self.codes.searchsorted(codes).astype(np.int32)
        at[self.codes.take(at, mode="clip") != codes] = -1
        return at


class Potentials(NamedTuple):
    """What a path through a lattice is worth: exp(the sum of its scores) times its factors."""

    scores: Doubles  # [E] minus infinity masks an edge
    transitions: Doubles  # [Z + 1, Z + 1] factor from label to label; number Z is the sentence's boundary
    links: Doubles  # [links] factor for an edge given the previous chunk; empty if all are 1

    @classmethod
    def of_edges(cls, scores: Doubles, n_labels: int) -> "Potentials":
        return cls(scores, np.ones((n_labels + 1, n_labels + 1)), np.empty(0))


@kernel
def index_edges(
    codes: Codes,  # sorted; left without duplicates, and their number is returned
    start: Ints,
    end: Ints,
    label: Ints,
    chunk: Ints,
    first_edge: Ints,
    first_chunk: Ints,
    first_link: Ints,
) -> int:
    size = chunks = links = 0
    previous = np.int64(0)
    for i in range(len(codes)):
        code = codes[i]
        if code == previous:
            continue
        chunks += code >> 16 != previous >> 16
        codes[size] = previous = code
        last = code >> 32
        first = last - (code >> 16 & 0xFFFF)
        start[size], end[size], label[size], chunk[size] = first, last, code & 0xFFFF, chunks - 1
        first_link[size] = links
        links += first_chunk[first + 1] - first_chunk[first]
        size += 1
        first_edge[last + 1], first_chunk[last + 1] = size, chunks
    first_link[size] = links
    return size
