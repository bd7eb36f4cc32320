"""The small feed-forward networks."""

from dataclasses import dataclass

import numpy as np

from spacy_pyhscrf._util.arrays import Floats
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map

from .features.inputs import Inputs, assemble

_PIECE = 4096  # Rows gathered at a time. With fewer, threads spend their time passing the GIL.
_STEP = 1024  # Rows that go through the layers at a time, within the processor's cache.


@dataclass(frozen=True, eq=False)
class Network:
    """A feed-forward network with ReLU. Inputs are clipped to the range seen in fitting, and standardised."""

    input_names: tuple[str, ...]
    scaling: Floats  # [4, inputs] least, greatest, mean, standard deviation
    layers: list[Floats]  # each [inputs + 1, outputs]; the last row is the bias

    def predict(self, rows: Inputs, count: int, threads: int) -> Floats:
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
