"""A matrix whose columns have names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import Array, Floats

UNIT = 1024  # the fixed-point number that stands for 1

Columns = dict[str, Array]  # equally long columns, by name


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """Named features of some items, with a row for each item.

    Large tables hold 16-bit fixed-point numbers, which take half the memory of floats and, unlike half
    precision, convert to them at full speed.
    """

    names: tuple[str, ...]
    values: Array  # [items, names] float32, or int16 in units of 1 / UNIT

    @classmethod
    def of(cls, columns: Mapping[str, Array]) -> "FeatureTable":
        """Columns of several dimensions are flattened."""
        flat = [np.ravel(column) for column in columns.values()]
        return cls(tuple(columns), np.column_stack(flat).astype(np.float32, copy=False))

    @classmethod
    def compact(cls, columns: Mapping[str, Array]) -> "FeatureTable":
        """As `of`, in fixed point."""
        stacked = np.array([to_fixed_point(column).ravel() for column in columns.values()])
        values = np.empty(stacked.shape[::-1], np.int16)
        for start in range(0, len(values), 1024):  # Transposed in pieces that fit the processor's cache.
            values[start : start + 1024] = stacked[:, start : start + 1024].T
        return cls(tuple(columns), values)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Floats:
        column: Any = self.values[:, self.names.index(name)]
        return column / np.float32(UNIT) if column.dtype == np.int16 else column

    def select(self, names: Sequence[str]) -> "FeatureTable":
        return FeatureTable(tuple(names), self.values.take([self.names.index(n) for n in names], axis=1))

    def take(self, rows: Array | slice) -> "FeatureTable":
        return FeatureTable(self.names, self.values[rows])

    def beside(self, other: "FeatureTable") -> "FeatureTable":
        """The columns of both tables."""
        return FeatureTable(self.names + other.names, np.hstack([self.values, other.values]))


def to_fixed_point(values: Array) -> Array:
    """Values beyond 31 are clipped."""
    return (np.clip(values, -31, 31, dtype=np.float32) * UNIT).astype(np.int16, order="C")
