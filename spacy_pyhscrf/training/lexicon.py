"""The corpus statistics as features of words."""

from importlib.metadata import version
from itertools import islice

import numpy as np

from .._util.arrays import Array, Floats, Keys
from .._util.cache import cached, digest
from .._util.hashing import mix_all
from .._util.whitening import whitening
from ..corpus.spelling import code_points, fold_all
from ..corpus.text import Corpus
from ..crf.feature_index import Lexicon
from ..crf.rows import RowIndex
from ..crf.spelling import FrequencyBands
from ..word_statistics.general import general_frequencies, listed_frequencies
from ..word_statistics.statistics import Pretrained, Statistics

_VERSION = 2  # Raise it whenever a feature changes: it is part of the cache's key.
_CLUSTERS = 32, 256  # Clusters give a linear model the neighbourhoods that vectors alone cannot.
_GENERAL_WORDS = 100_000
_VECTOR_SCALE = 3.0
_PRETRAINED_AXES = 128
_COMMON = 1e-6  # About 30,000 words of a language are more frequent than this.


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


def with_pretrained(lexicon: Lexicon, statistics: Statistics, pretrained: Pretrained | None) -> Lexicon:
    """Add the main axes of pretrained vectors as columns of their own.

    They are all that the student knows of a common word that its text lacks, so word dropout leaves them.
    """
    if pretrained is None:
        return lexicon
    row_of = {word: row for row, word in reversed(list(enumerate(fold_all(pretrained[0]))))}
    rows = np.array([row_of.get(word, -1) for word in lexicon.words])
    table = np.nan_to_num(pretrained[1][rows], copy=False, posinf=0, neginf=0)
    known = (rows >= 0) & table.any(axis=1)
    if (own := known & (statistics.counts > 0)).sum() < 2:
        return lexicon
    table /= np.linalg.norm(table, axis=1, keepdims=True) + 1e-9
    mean, projection = whitening(table[own], _PRETRAINED_AXES)
    columns = (table - mean) @ projection * (known[:, None] * np.float32(_VECTOR_SCALE))
    vectors = np.hstack([lexicon.vectors, columns])
    lasting = np.zeros(vectors.shape, np.bool_)
    lasting[statistics.general_frequency > _COMMON, lexicon.vectors.shape[1] :] = True
    return lexicon._replace(vectors=vectors, lasting=lasting)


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
