"""Candidate chunks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Ints


class Edges(NamedTuple):
    """Edge i says that words `start[i]` to `end[i]` (exclusive) are one chunk with label `label[i]`.

    Label 0 is O, and its chunks are one word long.
    """

    start: Ints
    end: Ints
    label: Ints

    @classmethod
    def of(
        cls, start: Array | Sequence[int], end: Array | Sequence[int], label: Array | Sequence[int]
    ) -> "Edges":
        as_column = np.ascontiguousarray
        return cls(as_column(start, np.int32), as_column(end, np.int32), as_column(label, np.int32))

    @classmethod
    def join(cls, parts: Sequence["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(cls.of([], [], []), *parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.start)

    def take(self, chosen: Array | slice) -> "Edges":
        return Edges(self.start[chosen], self.end[chosen], self.label[chosen])

    def shifted(self, by: Array | int) -> "Edges":
        return Edges.of(self.start + by, self.end + by, self.label)
