"""What kind of character each one is. Stored models depend on the numbers: do not change them."""

import unicodedata

import numpy as np

from .._util.arrays import Ints

# The first three kinds make up the words of scripts that are written with spaces.
LOWER, UPPER, DIGIT, HIRAGANA, KATAKANA, IDEOGRAPH, UNSPACED, SYMBOL, COMBINING, SPACE = range(1, 11)
KIND_BITS = 4
KIND_MASK = (1 << KIND_BITS) - 1

_SCRIPTS = {
    "HIRAGANA": HIRAGANA,
    "KATAKANA": KATAKANA,
    "KATAKANA-HIRAGANA": KATAKANA,
    **dict.fromkeys(["CJK", "IDEOGRAPHIC"], IDEOGRAPH),
    **dict.fromkeys(["THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN"], UNSPACED),
}
_described = np.zeros(0x110000, np.int32)  # By code point, filled in as characters are met.


def describe(code_points: Ints) -> Ints:
    """Each character as `folded << KIND_BITS | kind`: without width and case, and with every digit as 0."""
    described = _described.take(code_points)
    if not described.all():
        for code in np.unique(code_points[described == 0]).tolist():
            plain = unicodedata.normalize("NFKC", chr(code))
            plain = plain if len(plain) == 1 else chr(code)
            kind = _kind(plain)
            _described[code] = ord("0" if kind == DIGIT else plain.lower()[0]) << KIND_BITS | kind
        described = _described.take(code_points)
    return described


def kinds_of(code_points: Ints) -> Ints:
    return describe(code_points) & KIND_MASK


def _kind(character: str) -> int:
    if character.isspace():
        return SPACE
    if character == "\u200d" or unicodedata.category(character).startswith("M"):
        return COMBINING
    if character.isdecimal():
        return DIGIT
    if not character.isalpha():
        return SYMBOL
    script = unicodedata.name(character, "").partition(" ")[0]
    return _SCRIPTS.get(script, UPPER if character.isupper() else LOWER)
