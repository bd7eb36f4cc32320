"""The file that holds the networks' weights and the names of their inputs."""

from collections.abc import Sequence
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from spacy_pyhscrf._util.arrays import Array
from spacy_pyhscrf._util.atomic import atomic_file
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.errors import ModelError
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import build_statistics

from .cascade import Cascade
from .features.inputs import input_names
from .network import Network
from .scored_spans import SeedMatches

SHIPPED = Path(__file__).with_name("weights.npz")
VERSION = 3  # Raise it when an input changes its meaning and keeps its name.


def save_networks(networks: Sequence[Network], path: str | PathLike[str]) -> None:
    arrays: dict[str, Array] = {
        "version": np.array(VERSION),
        "depths": np.array([len(each.layers) for each in networks]),
    }
    for n, network in enumerate(networks):
        arrays |= {f"inputs{n}": np.array(network.input_names), f"scaling{n}": network.scaling}
        arrays |= {f"layer{n}.{i}": layer.astype(np.float16) for i, layer in enumerate(network.layers)}
    with atomic_file(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def load_networks(path: str | PathLike[str]) -> tuple[Network, ...]:
    """Raises `ModelError` unless the networks were fitted on exactly the inputs that the code computes."""
    with np.load(path, allow_pickle=False) as stored:
        if stored["version"] != VERSION:
            raise ModelError(f"{path} was fitted for another version of the seed scorer. Refit it.")
        networks = tuple(
            Network(
                tuple(stored[f"inputs{n}"].tolist()),
                stored[f"scaling{n}"],
                [stored[f"layer{n}.{i}"].astype(np.float32) for i in range(depth)],
            )
            for n, depth in enumerate(stored["depths"].tolist())
        )
    _check_inputs(networks, path)
    return networks


@cache
def shipped_networks() -> tuple[Network, ...]:
    return load_networks(SHIPPED)


def _check_inputs(networks: Sequence[Network], path: str | PathLike[str]) -> None:
    """A feature names its columns as it computes them, so the names come from scoring a two-word text."""
    text = Corpus.from_words([[["a", "seed"]]])
    matches = SeedMatches(Edges.of([1], [2], [1]), np.zeros(1, np.bool_))
    cascade = Cascade(build_statistics(text, text, "xx"), matches, n_labels=2)
    for network in networks:
        computed, stored = input_names(cascade.inputs), network.input_names
        if computed != stored:
            raise ModelError(
                f"{path} does not fit the inputs of the seed scorer's stage {cascade.stage.name}. "
                f"New inputs: {sorted({*computed} - {*stored})}. Missing: {sorted({*stored} - {*computed})}. "
                "If there are none of either, their order has changed. Refit the scorer."
            )
        cascade.advance(network)
