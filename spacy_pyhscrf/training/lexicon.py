"""The corpus statistics as features of words."""

from importlib.metadata import version
from itertools import islice

import numpy as np

from .._util.arrays import Array, Floats, Keys
from .._util.cache import cached, digest
from .._util.hashing import mix_all
from ..corpus.spelling import code_points
from ..corpus.text import Corpus
from ..crf.feature_index import Lexicon
from ..crf.rows import RowIndex
from ..crf.spelling import FrequencyBands
from ..word_statistics.general import general_frequencies, listed_frequencies
from ..word_statistics.statistics import Statistics

_VERSION = 2  # Raise it whenever a feature changes: it is part of the cache's key.
_CLUSTERS = 32, 256  # Clusters give a linear model the neighbourhoods that vectors alone cannot.
_GENERAL_WORDS = 100_000
_VECTOR_SCALE = 3.0


def lexicon_of(
    statistics: Statistics, general_text: Corpus | None, language: str, cache_dir: str | None = None
) -> Lexicon:
    """Each word's vector, clusters, contrast with general text and burstiness, for the CRF."""

    def make() -> dict[str, Array]:
        frequency_bands = _frequency_bands(general_text, language)
        return {
            "word_features": _word_features(statistics),
            "keys": frequency_bands.words.keys,
            "bands": frequency_bands.bands,
        }

    inputs = statistics.vectors, statistics.counts, statistics.general_frequency, statistics.burstiness
    general = (*code_points(general_text.types), general_text.words) if general_text else ()
    about = f"lexicon {_VERSION} {language} {version('wordfreq')}"
    arrays = cached(cache_dir, digest([about, *inputs, *general]), make) if cache_dir else make()
    return Lexicon(
        statistics.words,
        statistics.word_of_type,
        statistics.vectors * np.float32(_VECTOR_SCALE),
        arrays["word_features"],
        document_frequency=np.maximum(statistics.counts / np.maximum(statistics.burstiness, 1), 1),
        frequency_bands=FrequencyBands(RowIndex.build(arrays["keys"]), arrays["bands"]),
    )


def _word_features(statistics: Statistics) -> Keys:
    counts = statistics.counts
    contrast = np.log((counts + 0.5) / counts.sum() / (statistics.general_frequency + 1e-7))
    burstiness = 2 * np.log2(np.maximum(statistics.burstiness, 0.5))
    columns = [
        np.where(counts > 0, _feature_key(1, np.clip(contrast, -2, 8)), 0),
        np.where(counts > 2, _feature_key(2, np.clip(burstiness, 0, 6)), 0),
        *(_feature_key(size, _clusters(statistics.vectors, counts, size)) for size in _CLUSTERS),
    ]
    return np.stack(columns, axis=1)


def _frequency_bands(general_text: Corpus | None, language: str) -> FrequencyBands:
    """wordfreq's commonest words, and then those that only the general text has."""
    listed = list(islice(listed_frequencies(language).items(), _GENERAL_WORDS))
    listed += general_frequencies(general_text, language).items() if general_text else []
    return FrequencyBands.build(
        [word for word, _ in listed], np.array([frequency for _, frequency in listed])
    )


def _feature_key(kind: int, values: Array) -> Keys:
    return mix_all(mix_all(np.uint64(0x7472616974), np.array([kind])), np.floor(values).astype(np.int64))


def _clusters(vectors: Floats, counts: Array, size: int) -> Array:
    """Each word's cluster, by spherical k-means on the commonest words."""
    common = vectors[np.argsort(-counts, kind="stable")[:5000]]
    centres = common[:: max(1, min(len(common), 2000) // size)][:size].copy()
    for _ in range(5):
        members = np.eye(len(centres), dtype=np.float32)[(common @ centres.T).argmax(axis=1)]
        centres = members.T @ common
        centres /= np.linalg.norm(centres, axis=1, keepdims=True) + 1e-9
    return np.concatenate([(part @ centres.T).argmax(axis=1) for part in np.array_split(vectors, 8)])
