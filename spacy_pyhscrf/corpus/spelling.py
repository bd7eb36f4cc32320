"""The forms under which differently written words count as the same."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .._util.arrays import Ints, offsets_of

_HIRAGANA = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}
_QUOTES = {ord("’"): "'", ord("‘"): "'"}
SHORT_CAPITALS = 5  # All-capital terms up to this length keep their case: `ALL` is a disease, `all` is not.
SEPARATORS = re.compile(r"[\s\-\u00ad\u2010-\u2015\u2212]+")


def fold(word: str) -> str:
    """The word without its letter case and character width."""
    return word.lower() if word.isascii() else unicodedata.normalize("NFKC", word).casefold()


def fold_all(words: Sequence[str]) -> list[str]:
    """`fold` for many words, most of which need no call."""
    return [word.lower() if word.isascii() else fold(word) for word in words]


def primary_code(language: str) -> str:
    """A language's code without its region or script: `pt` for `pt-BR`."""
    return language.lower().replace("_", "-").partition("-")[0]


def normalise(word: str, language: str) -> str:
    """The word in lower case and without optional marks, by wordfreq's rules for the language."""
    if word.isascii() and "I" not in word:  # In Turkish, the lower case of `I` is `ı`.
        return word.lower()
    from wordfreq.preprocess import preprocess_text  # Slow to import.

    return preprocess_text(unicodedata.normalize("NFKC", word), language).translate(_QUOTES)


def term_key(text: str) -> str:
    """What is left of a term without case, width, kind of kana, hyphens and spaces."""
    if text.isascii():
        return "".join(text.lower().replace("-", "").split())
    return SEPARATORS.sub("", fold(text).translate(_HIRAGANA | _QUOTES))


def term_identity(term: str) -> str:
    """The same for spellings that match the same text. Short capitals match only themselves."""
    key = term_key(term)
    return key.upper() if len(key) <= SHORT_CAPITALS and term.isupper() else key


def code_points(strings: Sequence[str]) -> tuple[Ints, Ints]:
    """The characters of all the strings in one array, and the boundaries of each string in it."""
    encoded = "".join(strings).encode("utf-32-le", "surrogatepass")
    sizes = np.fromiter(map(len, strings), np.int32, len(strings))
    return np.frombuffer(encoded, np.int32).copy(), offsets_of(sizes)


def strings_of(characters: Ints, bounds: Ints) -> list[str]:
    """The inverse of `code_points`."""
    text = characters.tobytes().decode("utf-32-le", "surrogatepass")
    return [text[start:end] for start, end in pairwise(bounds.tolist())]
