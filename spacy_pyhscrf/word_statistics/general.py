"""How common each word is outside the user's domain."""

import gzip
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import srsly

from .._util.arrays import Floats
from ..corpus.spelling import fold, normalise, primary_code
from ..corpus.text import Corpus
from ..errors import PyhscrfError

# Where spaCy's code for a language is not wordfreq's.
_WORDFREQ_CODES = {"bs": "sh", "hr": "sh", "sr": "sh", "nn": "nb", "no": "nb", "tl": "fil"}


def general_frequencies(general: Corpus | None, language: str) -> Mapping[str, float]:
    """Each folded word's relative frequency in the general corpus, or in wordfreq's list if there is none."""
    if general is None or not len(general):
        listed = listed_frequencies(language)
        if not listed:
            raise PyhscrfError(
                f"wordfreq has no word frequencies for the language '{language}'. Give a general corpus "
                "(--general): everyday text in that language, ideally 500,000 words or more."
            )
        return listed
    frequencies: dict[str, float] = defaultdict(float)
    for word, count in zip(general.types, np.bincount(general.words).tolist(), strict=False):
        if count:
            frequencies[fold(word)] += count / len(general)
    return dict(frequencies)


def listed_frequencies(language: str) -> Mapping[str, float]:
    """wordfreq's list for a language, or an empty one. It holds no punctuation and few numbers.

    Its keys are in wordfreq's own spelling, so find the words of a text with `look_up`.
    """
    import wordfreq  # Slow to import, and tagging does not need it.

    # wordfreq would settle for a related language, whose frequencies would mislead us.
    code = _WORDFREQ_CODES.get(primary_code(language), primary_code(language))
    return wordfreq.get_frequency_dict(code) if code in wordfreq.available_languages() else {}


def look_up(words: Sequence[str], language: str) -> Floats:
    """Each word's frequency in wordfreq's list, or 0. Give the words as written, since the Turkish `I`
    cannot be told from `i` once it is folded."""
    listed = listed_frequencies(language)
    keys = listed_spellings(words, language) if listed else words
    return np.array([listed.get(key, 0.0) for key in keys], np.float32)


def listed_spellings(words: Sequence[str], language: str) -> list[str]:
    """The words as wordfreq's list spells them: Serbian in Latin letters, Chinese in simplified characters,
    Arabic without vowel marks, and every language in lower case by its own rules."""
    code = primary_code(language)
    simplified = _simplified_chinese() if code == "zh" else {}
    return [normalise(word, code).translate(simplified) for word in words]


@cache
def _simplified_chinese() -> dict[int, str]:
    """wordfreq's table. Its own `simplify_chinese` is in a module that cannot be imported without jieba."""
    from wordfreq.util import data_path

    return srsly.msgpack_loads(gzip.decompress(Path(data_path("_chinese_mapping.msgpack.gz")).read_bytes()))
