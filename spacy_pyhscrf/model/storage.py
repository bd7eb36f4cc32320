"""A model as arrays, and back. Loading checks everything that a kernel would take on trust."""

import dataclasses
from typing import Any, TypeVar

import numpy as np

from .._util.arrays import Array, Floats
from ..corpus.matching import TermMatching
from ..corpus.terms import TermIndex, TermTable
from ..corpus.units import Units
from ..crf.rows import RowIndex
from ..crf.slots import PAPER_SLOTS, RICH_SLOTS
from ..crf.spelling import FrequencyBands
from ..crf.weights import Weights
from ..errors import ModelError
from ..pyhsmm.counts import COUNTS, rehashed
from ..pyhsmm.generative import GenerativeModel
from ..pyhsmm.hierarchy import LEVELS, BaseMeasure
from ..pyhsmm.spelling import SpellingModel
from ..settings import MAX_CHUNK_WORDS, MAX_CLASSES, Settings
from .archive import Archive, damaged
from .auxiliary import AuxiliaryModels
from .auxiliary_storage import load_auxiliary, store_auxiliary
from .gazetteer import Gazetteer
from .migration import migrated
from .parts import ModelParts

Parts = TypeVar("Parts", bound=ModelParts)

_COUNTED = "customers", "tables", "stops", "passes"
_SANE = (-1e4, 1e4)


def as_stored(weights: Floats) -> Floats:
    """The weights as they will be after a round trip, so that saving a model changes none of its results."""
    return np.clip(weights, *_SANE).astype(np.float16).astype(np.float32)


def to_bytes(model: ModelParts) -> bytes:
    crf, gazetteer, generative = model.crf, model.gazetteer, model.generative
    table = gazetteer.index.table(model.units.matching)
    header: dict[str, Any] = {
        "labels": model.labels,
        "settings": dataclasses.asdict(model.settings),
        "seeds": model.seeds,
        "terms": gazetteer.index.terms,
        "n_seeds": gazetteer.n_seeds,
        "longest": model.longest,
        "threshold": model.threshold,
        "seed_floor": model.seed_floor,
        "calibration": model.calibration,
        "separates_seeds": model.separates_seeds,
        "estimate": model.estimate,
    }
    arrays: dict[str, Array] = {
        "crf.word_keys": crf.word_index.keys,
        "crf.words": crf.words.astype(np.float16),
        "crf.chunk_keys": crf.chunk_index.keys,
        "crf.chunks": crf.chunks.astype(np.float16),
        "crf.general_keys": crf.frequency_bands.words.keys,
        "crf.general_bands": crf.frequency_bands.bands,
        "crf.readings": crf.dense,
        "crf.cues": crf.span_features,
        "crf.transitions": crf.transitions,
        "crf.generative": crf.generative,
        "terms.keys": table.keys,
        "terms.order": table.order,
        "terms.prefixes": np.packbits(table.prefixes),
        "terms.labels": gazetteer.labels,
    }
    arrays |= {f"units.{name}": array for name, array in model.units.to_arrays().items()}
    if model.barred_words is not None:
        arrays["barred_words"] = model.barred_words.keys
    if model.concepts is not None:
        arrays |= {f"concepts.{name}": array for name, array in model.concepts.to_arrays().items()}
    if generative is not None:
        entries = generative.counts[generative.counts["key"] != 0]
        entries = entries[np.argsort(entries["key"])]
        arrays["pyhsmm.keys"] = entries["key"]
        arrays["pyhsmm.counts"] = np.stack([entries[name] for name in _COUNTED], axis=1)
        arrays["pyhsmm.hyper"], arrays["pyhsmm.lengths"] = generative.hyper, generative.base.lengths
        arrays["pyhsmm.word"] = np.array([generative.base.word])
        arrays["pyhsmm.signatures"], arrays["pyhsmm.lift"] = (
            generative.spelling.keys,
            generative.spelling.lift,
        )
    archive = Archive(header, arrays)
    store_auxiliary(model.auxiliary, archive)
    return archive.to_bytes()


def from_bytes(kind: type[Parts], data: bytes) -> Parts:
    archive = Archive.from_bytes(data)
    try:
        return _model(kind, migrated(archive))
    except ModelError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise damaged(f"its header is not as expected ({error!r})") from error


def _model(kind: type[Parts], archive: Archive) -> Parts:
    header = archive.header
    labels, settings = tuple(_strings(header["labels"])), Settings(**header["settings"])
    longest, threshold, floor = (
        int(header["longest"]),
        float(header["threshold"]),
        float(header["seed_floor"]),
    )
    slope, bias = map(float, header["calibration"])
    if not (
        1 < len(labels) <= MAX_CLASSES + 1
        and 0 < longest <= MAX_CHUNK_WORDS
        and 0 <= threshold <= 1 >= floor >= 0
        and 0 < slope < 1e4 > abs(bias)
    ):
        raise damaged("its header has values out of range")
    units = Units.from_arrays(archive.group("units."))
    gazetteer = _gazetteer(archive, len(labels), units.matching)
    auxiliary = load_auxiliary(archive, settings, gazetteer, len(labels))
    barred = concepts = None
    if "barred_words" in archive.arrays:
        barred = RowIndex.build(archive.array("barred_words", np.uint64, None))
    if linked := archive.group("concepts."):
        from ..linking.concepts import Concepts  # Like the optional methods, imported only if it is used.

        concepts = Concepts.from_arrays(linked)
    return kind(
        labels,
        settings,
        {label: _strings(terms) for label, terms in header["seeds"].items()},
        units,
        _crf(archive, len(labels), settings.features == "rich", auxiliary),
        _generative(archive, len(labels)) if settings.generative else None,
        gazetteer,
        longest,
        threshold,
        floor,
        auxiliary,
        calibration=(slope, bias),
        separates_seeds=_instance(header["separates_seeds"], bool),
        estimate=_instance(header["estimate"], dict | None),
        concepts=concepts,
        barred_words=barred,
    )


def _instance(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{value!r} is not of type {kind}")
    return value


def _strings(values: Any) -> list[str]:
    if not isinstance(values, list) or not set(map(type, values)) <= {str}:
        raise TypeError("a list of strings is not one")
    return values


def _crf(archive: Archive, n_labels: int, rich: bool, auxiliary: AuxiliaryModels) -> Weights:
    word_keys, chunk_keys = (archive.array(f"crf.{kind}_keys", np.uint64, None) for kind in ("word", "chunk"))
    width = (RICH_SLOTS if rich else PAPER_SLOTS) * n_labels
    n_dense = 0 if auxiliary.pointwise is None else 2 * n_labels - 1

    def large(name: str, rows: int, columns: int) -> Floats:
        weights = archive.array(name, np.float16, rows, columns).astype(np.float32)
        if not rows or not _SANE[0] <= weights.min() <= weights.max() <= _SANE[1]:
            raise damaged(f"its array {name!r} is empty or has values out of range")
        return weights

    general = archive.array("crf.general_keys", np.uint64, None)
    bands = archive.array("crf.general_bands", np.uint8, len(general) + 1)
    return Weights(
        rich,
        RowIndex.build(word_keys),
        RowIndex.build(chunk_keys),
        frequency_bands=FrequencyBands(RowIndex.build(general), bands),
        words=large("crf.words", len(word_keys), width),
        dense=archive.array("crf.readings", np.float32, n_dense, width, within=_SANE),
        chunks=large("crf.chunks", len(chunk_keys), n_labels),
        span_features=archive.array("crf.cues", np.float32, len(auxiliary.first_weights), 1, within=_SANE),
        transitions=archive.array(
            "crf.transitions", np.float32, n_labels + 1, n_labels + 1, within=(-200, 200)
        ),
        generative=archive.array("crf.generative", np.float32, 1, 1, within=(-10, 10)),
    )


def _generative(archive: Archive, n_labels: int) -> GenerativeModel:
    keys = archive.array("pyhsmm.keys", np.uint64, None)
    counts = archive.array("pyhsmm.counts", np.int32, len(keys), len(_COUNTED), within=(0, 2**30))
    hyper = archive.array("pyhsmm.hyper", np.float64, (n_labels + 1) * LEVELS, 2, within=(1e-6, 1e9))
    if not keys.all() or (counts[:, 1] > counts[:, 0]).any() or (hyper[:, 0] >= 1).any():
        raise damaged("its restaurants have impossible counts")
    entries = np.zeros(len(keys), COUNTS)
    entries["key"] = keys
    for name, column in zip(_COUNTED, counts.T, strict=True):
        entries[name] = column
    lengths = archive.array("pyhsmm.lengths", np.float64, MAX_CHUNK_WORDS + 1, within=(0, 1))
    word = archive.array("pyhsmm.word", np.float64, 1, within=(1e-12, 1)).item()
    spelling = SpellingModel.uniform(n_labels)
    if "pyhsmm.signatures" in archive.arrays:
        signatures = archive.array("pyhsmm.signatures", np.uint64, None)
        lift = archive.array("pyhsmm.lift", np.float32, len(signatures) + 1, n_labels, within=(0, 1e9))
        spelling = SpellingModel(signatures, lift)
    return GenerativeModel(rehashed(entries, 0), hyper, BaseMeasure(lengths, word, n_labels), spelling)


def _gazetteer(archive: Archive, n_labels: int, matching: TermMatching) -> Gazetteer:
    terms = _strings(archive.header["terms"])
    prefixes = np.unpackbits(archive.array("terms.prefixes", np.uint8, None)).view(np.bool_)
    if len(prefixes).bit_count() != 1:
        raise damaged("its index of terms has the wrong size")
    keys = archive.array("terms.keys", np.uint64, len(terms))
    order = archive.array("terms.order", np.int32, len(terms), within=(0, len(terms) - 1))
    labels = archive.array("terms.labels", np.int32, len(terms), within=(0, n_labels - 1))
    index = TermIndex.from_table(terms, matching, TermTable(keys, order, prefixes))
    return Gazetteer(index, labels, int(archive.header["n_seeds"]))
