"""Random numbers inside kernels, from a state that the caller owns."""

import numpy as np

from .._util.arrays import Keys
from .._util.jit import routine


def new_state(rng: np.random.Generator) -> Keys:
    return rng.integers(0, 2**63, 1).astype(np.uint64)


@routine
def uniform(state: Keys) -> float:
    """The next number in [0, 1) of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
