"""The small feed-forward networks, and the file that holds their weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.errors import ModelError

from .features.inputs import Rows, assemble

SHIPPED = Path(__file__).with_name("weights.npz")
VERSION = 1  # Raise it whenever an input changes its meaning.
_PIECE = 4096  # Rows gathered at a time. With fewer, threads spend their time passing the GIL.
_STEP = 1024  # Rows that go through the layers at a time, within the processor's cache.


@dataclass(frozen=True, eq=False)
class Network:
    """Inputs are held within the range seen in fitting and standardised. Hidden layers are rectified."""

    scaling: Floats  # [4, inputs] least, greatest, mean, standard deviation
    layers: list[Floats]  # each [inputs + 1, outputs]; the last row is the bias

    def predict(self, rows: Rows, count: int, threads: int) -> Floats:
        """[count, outputs] logits."""
        low, high, mean, deviation = self.scaling
        first = self.layers[0][:-1] / deviation[:, None]
        bias = self.layers[0][-1] - mean @ first

        def step(inputs: Floats) -> Floats:
            _clip(inputs, low, high)
            values, pending = inputs @ first, bias
            for layer in self.layers[1:]:
                _rectify(values, pending)
                values, pending = values @ layer[:-1], layer[-1]
            return values + pending

        def piece(start: int) -> Floats:
            inputs = assemble(rows(np.arange(start, min(start + _PIECE, count), dtype=np.int32)))
            return np.vstack([step(inputs[at : at + _STEP]) for at in range(0, max(len(inputs), 1), _STEP)])

        return np.vstack(thread_map(piece, range(0, max(count, 1), _PIECE), threads))


@kernel
def _clip(values: Floats, low: Floats, high: Floats) -> None:
    for i in range(len(values)):
        for k in range(values.shape[1]):
            values[i, k] = min(max(values[i, k], low[k]), high[k])


@kernel
def _rectify(values: Floats, bias: Floats) -> None:
    for i in range(len(values)):
        for k in range(values.shape[1]):
            values[i, k] = max(values[i, k] + bias[k], np.float32(0))


def save_networks(networks: Sequence[Network], path: str | PathLike[str]) -> None:
    arrays: dict[str, Array] = {
        "version": np.array(VERSION),
        "depths": np.array([len(each.layers) for each in networks]),
    }
    for n, network in enumerate(networks):
        arrays[f"scaling{n}"] = network.scaling
        arrays |= {f"layer{n}.{i}": layer.astype(np.float16) for i, layer in enumerate(network.layers)}
    temporary = Path(f"{path}.tmp")
    with temporary.open("wb") as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
    temporary.replace(path)


def load_networks(path: str | PathLike[str]) -> tuple[Network, ...]:
    with np.load(path, allow_pickle=False) as stored:
        if stored["version"] != VERSION:
            raise ModelError(f"{path} was fitted for another version of the seed scorer.")
        return tuple(
            Network(stored[f"scaling{n}"], [stored[f"layer{n}.{i}"].astype(np.float32) for i in range(depth)])
            for n, depth in enumerate(stored["depths"].tolist())
        )


@cache
def shipped_networks() -> tuple[Network, ...]:
    return load_networks(SHIPPED)
