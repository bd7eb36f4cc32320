"""Stored models: round trips, and damage of every kind. The fuzzing runs with bounds checks on."""

import dataclasses
import io
import json
import os
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.errors import ModelError
from spacy_pyhscrf.model import Model, archive
from spacy_pyhscrf.model.archive import Archive
from tests.digests import parts
from tests.training.common import corpus_from

TEXT = ["Mix quinoa with olive oil using a wooden spoon .", "Wash the wok-pan"]


@pytest.fixture(scope="module")
def stored(model):
    return model.to_bytes()


def results(model):
    edges, probabilities = model.candidates(corpus_from(TEXT), 1e-6)
    return np.stack([*edges, probabilities]).tolist()


def test_round_trips_change_nothing(model, stored):
    for copy in Model.from_bytes(stored), pickle.loads(pickle.dumps(model)):
        assert results(copy) == results(model)
        assert parts(copy.to_bytes()) == parts(stored)


def test_what_format_2_added_is_kept(model):
    added = {"calibration": (0.7, -0.2), "separates_seeds": True, "estimate": {"f": 0.5, "per_class": {}}}
    copy = Model.from_bytes(dataclasses.replace(model, **added).to_bytes())
    assert {name: getattr(copy, name) for name in added} == added


def test_the_file_is_a_plain_npz(stored):
    arrays = np.load(io.BytesIO(stored), allow_pickle=False)
    assert json.loads(arrays["header"].tobytes())["format"] == 2


@given(st.floats(0, 1, exclude_max=True))
def test_a_truncated_model_says_so(stored, share):
    with pytest.raises(ModelError, match="truncated or altered"):
        Model.from_bytes(stored[: int(share * len(stored))])


@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255), st.sampled_from([300, 10**9]))
def test_an_altered_byte_is_noticed_or_harmless(stored, share, change, reach):
    altered = bytearray(stored)
    altered[-1 - int(share * min(reach, len(stored)))] ^= change
    try:
        loaded = Model.from_bytes(bytes(altered))
    except ModelError:
        return
    assert parts(loaded.to_bytes()) == parts(stored)


def test_a_newer_format_asks_for_an_upgrade(stored):
    current = Archive.from_bytes(stored)
    newer = Archive(current.header, current.arrays, archive.FORMAT + 1).to_bytes()
    with pytest.raises(ModelError, match="upgrade"):
        Model.from_bytes(newer)


def test_a_header_cannot_ask_for_memory():
    member, packed = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(packed, "w") as file:
        file.writestr("header.npy", member.getvalue())
    with pytest.raises(ModelError):
        Model.from_bytes(packed.getvalue())


def mutations(stored, rng):
    """Archives that are wrong inside, under a checksum that is right."""
    whole = Archive.from_bytes(stored)
    for name, array in whole.arrays.items():
        noise = rng.integers(0, 2 if array.dtype == bool else 256, array.nbytes, np.uint8).view(array.dtype)
        shuffled = rng.permutation(array.ravel()).reshape(array.shape)
        changed = (
            array[:0],
            array[1:],
            array.T,
            array.astype(np.int8),
            array * 0,
            shuffled,
            noise.reshape(array.shape),
        )
        yield from (Archive(whole.header, whole.arrays | {name: np.array(one)}) for one in changed)
        yield Archive(whole.header, {key: value for key, value in whole.arrays.items() if key != name})
    for name in whole.header:
        for value in None, -1, 10**30, 0.5, "x", [], ["O"], {"a": 1}, float("nan"):
            yield Archive(whole.header | {name: value}, whole.arrays)
    for name, value in ("features", "paper"), ("beam", None), ("pointwise", "stacked"), ("unknown", 1):
        yield Archive(whole.header | {"settings": whole.header["settings"] | {name: value}}, whole.arrays)


def fuzz(stored):
    refused = 0
    with np.errstate(all="ignore"):
        for mutant in mutations(stored, np.random.default_rng(0)):
            try:
                model = Model.from_bytes(mutant.to_bytes())
            except ModelError:
                refused += 1
            else:
                assert np.isfinite(model.tag(model.units.recut(corpus_from(TEXT)))[1]).all()
    return refused


def test_a_model_that_is_wrong_inside_is_refused_or_tags_within_bounds(stored, tmp_path):
    script = "import sys; from tests.model.test_storage import fuzz; print(fuzz(sys.stdin.buffer.read()))"
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert int(subprocess.check_output([sys.executable, "-c", script], input=stored, env=environment)) > 100
