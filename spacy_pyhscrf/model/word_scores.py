"""The CRF's scores for each word type of a text, from a trained model's rows of weights."""

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Floats, Ints, Keys
from .._util.hashing import mix
from .._util.jit import int64, kernel, prefetch_row
from ..crf.rows import row_of
from ..crf.spelling import BAND, EXACT, MOST_FEATURES, Characters, Spellings, WordKeys, spell_word
from ..crf.weights import Weights


def type_scores(crf: Weights, characters: Characters, keys: WordKeys) -> Floats:
    """[V, W] one stored row for a word that was common in training, or else the sum of its features' rows."""
    sums = np.zeros((len(keys.exact), crf.words.shape[1]), np.float32)
    scratch = Spellings(
        np.zeros(2, np.int32), np.empty(MOST_FEATURES, np.uint64), np.empty(MOST_FEATURES, np.float32)
    )
    index, (general, bands) = crf.word_index, crf.frequency_bands
    tables = index.keys, index.slots, crf.words, general.keys, general.slots, bands
    _sum_rows(characters, keys, crf.rich, *tables, scratch, np.empty(MOST_FEATURES, np.int32), sums)
    return sums


@kernel
def _sum_rows(
    characters: Characters,
    keys: WordKeys,
    rich: bool,
    known: Keys,  # [R] with `slots`, the index of `weights`
    slots: Ints,
    weights: Floats,  # [R, W]
    general: Keys,  # with `general_slots`, the index of `bands`
    general_slots: Ints,
    bands: NDArray[np.uint8],
    features: Spellings,  # scratch, for one word
    rows: Ints,  # likewise
    sums: Floats,  # [V, W] out
) -> None:
    mask = np.uint64(len(slots) - 1)
    for v in range(len(sums)):
        rows[0] = row_of(known, slots, mix(EXACT, keys.exact[v]) if rich else keys.exact[v])
        n_features, features.values[0] = 1, 1
        if rich and rows[0] < 0:
            band = mix(BAND, np.uint64(bands[row_of(general, general_slots, keys.identity[v])]))
            spell_word(characters, v, keys.identity[v], keys.shape[v], band, features, int64(0))
            n_features = features.first[1]
            for i in range(n_features):
                prefetch_row(slots, int64(features.keys[i] & mask))
            for i in range(n_features):
                rows[i] = row_of(known, slots, features.keys[i])
                prefetch_row(weights, int64(max(rows[i], 0)))
        for i in range(n_features):
            row, value = rows[i], features.values[i]
            if row >= 0:
                for column in range(sums.shape[1]):
                    sums[v, column] += value * weights[row, column]
