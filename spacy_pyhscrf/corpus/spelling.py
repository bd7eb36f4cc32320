"""The forms under which differently written words count as the same."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from .._util.arrays import Ints, offsets_of

HIRAGANA_OF = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}
STRAIGHT_QUOTES = {ord("’"): "'", ord("‘"): "'"}
DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
# Soft hyphens, zero-width spaces and joiners, marks of writing direction, and variation selectors.
_INVISIBLE = 0xAD, 0x34F, 0x61C, *range(0x180B, 0x180F), *range(0x200B, 0x2010), *range(0x202A, 0x202F)
INVISIBLE = "".join(map(chr, [*_INVISIBLE, *range(0x2060, 0x2070), *range(0xFE00, 0xFE10), 0xFEFF]))
SHORT_CAPITALS = 5  # All-capital terms up to this length keep their case: `ALL` is a disease, `all` is not.
SEPARATORS = re.compile(r"[\s\-\u00ad\u2010-\u2015\u2212]+")

# The languages for which wordfreq does more than `fold`: dotless i, vowel marks, a second alphabet.
WORDFREQ_SPELLS = frozenset({"ar", "az", "fa", "he", "kk", "ro", "sr", "tr", "ur"})
BARE_CAPITALS = frozenset({"el", "fr"})  # Capitals may be written without their accents.
# What else writers of a language may leave out, or write in two ways.
OPTIONAL_MARKS: dict[str, Mapping[int, int | None]] = {
    "ar": str.maketrans("أإآٱ", "اااا"),
    "fa": str.maketrans("يك", "یک"),
    "ru": str.maketrans("ё", "е", "\u0301"),
    "tr": str.maketrans("âîû", "aiu"),
    "uk": str.maketrans("", "", "\u0301"),
}
_ACCENTS = re.compile("[\u0300-\u036f]")
_IGNORED = HIRAGANA_OF | STRAIGHT_QUOTES | dict.fromkeys(map(ord, DASHES + INVISIBLE))
_SIGN_BEFORE = re.compile(rf"[{DASHES}]++(\S|\s+\d)")
_SIGN_AFTER = re.compile(rf"[{DASHES}]++(\S|\s+[A-Z\d])")  # For the term spelt backwards.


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

    plain = unicodedata.normalize("NFKC", word)
    return preprocess_text(plain, language).translate(STRAIGHT_QUOTES)  # type: ignore[arg-type]


def unsigned_key(text: str, language: str) -> str:
    """What is left of a text without case, width, optional marks, kind of kana, hyphens and spaces."""
    if language in WORDFREQ_SPELLS:
        text = normalise(text, language)
    elif text.isascii():
        return "".join(text.lower().replace("-", "").split())
    else:
        text = fold(text)
    if language in BARE_CAPITALS:
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", text))
    elif language in OPTIONAL_MARKS:
        text = text.translate(OPTIONAL_MARKS[language])
    return "".join(text.translate(_IGNORED).split())


def signs_of(term: str) -> tuple[bool, bool]:
    """Whether the term starts with a minus sign, as `-20` does, and whether it ends with one, as `A-`."""
    term = unicodedata.normalize("NFKC", term).strip()
    return bool(_SIGN_BEFORE.match(term)), bool(_SIGN_AFTER.match(term[::-1]))


def term_key(text: str, language: str = "xx") -> str:
    """The same for the spellings of one term: its `unsigned_key` with its signs."""
    key = unsigned_key(text, language)
    if not key or (text[0].isalnum() and text[-1].isalnum()):
        return key
    before, after = signs_of(text)
    return "-" * before + key + "-" * after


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
