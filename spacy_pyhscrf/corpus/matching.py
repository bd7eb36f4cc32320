"""Whether some words are a term: a key that hides spelling, and a check of the differences that matter."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

from .spelling import (
    BARE_CAPITALS,
    DASHES,
    HIRAGANA_OF,
    INVISIBLE,
    OPTIONAL_MARKS,
    SEPARATORS,
    SHORT_CAPITALS,
    STRAIGHT_QUOTES,
    WORDFREQ_SPELLS,
    fold,
    primary_code,
    signs_of,
    unsigned_key,
)

_SPELLS_OUT = frozenset({"zh"})  # Text often comes a character a word, its Latin words and numbers too.
# A zero-width space or non-joiner may stand for a space or for nothing, as a hyphen may.
_PLAIN = dict.fromkeys(map(ord, INVISIBLE)) | dict.fromkeys(map(ord, DASHES + "\u200b\u200c"), "-")
_JOINT = re.compile(r"([\s-]+)")
_STARTS_SIGNED, _ENDS_SIGNED = re.compile(r"-(-|\.?\d|\w$)"), re.compile(r"([A-Z\d)]|\b\w\w?)-$")
_UNSPACED = re.compile("[\u0e00-\u11ff\u1780-\u17ff\u2e80-\U0003ffff]")  # Also Korean, whose spaces vary.


@dataclass(frozen=True)
class TermMatching:
    """How terms are compared with the text of one language. Stored models depend on it: do not change it."""

    language: str

    @staticmethod
    @cache
    def of(language: str) -> "TermMatching":
        """All the languages that need no rules of their own share those of `xx`."""
        code = primary_code(language)
        has_rules = code in WORDFREQ_SPELLS | BARE_CAPITALS | _SPELLS_OUT or code in OPTIONAL_MARKS
        return TermMatching(code if has_rules else "xx")

    @property
    def spells_out(self) -> bool:
        return self.language in _SPELLS_OUT

    def keys(self, texts: Sequence[str]) -> list[str]:
        """A term can match only the words whose keys, put together, are its key."""
        language = self.language
        quick = language not in WORDFREQ_SPELLS
        return [
            t.lower() if quick and t.isalnum() and t.isascii() else unsigned_key(t, language) for t in texts
        ]

    def word_keys(self, words: Sequence[str]) -> list[str]:
        """`keys` for texts with no whitespace. Those in ASCII are done in one piece, which is faster."""
        if self.language in WORDFREQ_SPELLS or not words:
            return self.keys(words)
        joined = " ".join(words)
        keys = joined.lower().replace("-", "").split(" ")
        if not joined.isascii():
            others = [number for number, word in enumerate(words) if not word.isascii()]
            for number, key in zip(others, self.keys([words[number] for number in others]), strict=True):
                keys[number] = key
        return keys

    def signs(self, term: str) -> tuple[bool, bool]:
        return signs_of(term)

    def agrees(self, term: str, words: list[str], offsets: list[int]) -> bool:
        """Check the differences that the key hides and that do change a meaning."""
        text = words[0]
        for i in range(1, len(words)):
            is_spaced = offsets[i] > offsets[i - 1] + len(words[i - 1])
            text += " " * is_spaced + words[i]
        if term == text:
            return True
        term, text = _plain(term), _plain(text)
        if not _same_signs(term, text):
            return False
        bare_term, bare_text = _JOINT.sub("", term), _JOINT.sub("", text)
        if len(bare_term) <= SHORT_CAPITALS and bare_term.isupper() and not bare_text.isupper():
            return False
        if self.language in BARE_CAPITALS and not _same_accents(bare_term, bare_text):
            return False
        if self.spells_out and any(len(written.split()) == len(bare_text) for written in (term, text)):
            return True
        return self._may_close(term, text) and self._may_close(text, term)

    def _may_close(self, one: str, other: str) -> bool:
        """Whether `other` means the same, wherever it is written solid and `one` has a space or a hyphen."""
        parts, other_parts = _JOINT.split(one), _JOINT.split(other)
        joints, other_joints = (list(accumulate(map(len, self.keys(p[::2])))) for p in (parts, other_parts))
        solid = "".join(other_parts[::2])
        for left, joint, right, at in zip(parts[::2], parts[1::2], parts[2::2], joints, strict=False):
            if at in other_joints or not (left and right):
                continue
            if left[-1].isdecimal() and right[0].isdecimal():  # `1-5` is not `15`.
                return False
            if joint.isspace() and _are_words(left, right) and not _changes_case(solid, at):
                return False  # `no table` is not `notable`.
        return True


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.strip().strip(INVISIBLE)).translate(_PLAIN)


def _same_signs(term: str, text: str) -> bool:
    """A signed term needs its sign. Any other allows a stray hyphen, but not a sign: `20` is not `-20`."""
    before, after = signs_of(term)
    return (text.startswith("-") if before else not _STARTS_SIGNED.match(text)) and (
        text.endswith("-") if after else not _ENDS_SIGNED.search(text)
    )


def _same_accents(one: str, other: str) -> bool:
    """Whether the accents differ only where a capital has none: `ECOLE` is `école`, but `pate` not `pâte`."""
    return len(one) != len(other) or all(
        a.casefold() == b.casefold() or any(c.isupper() and not unicodedata.decomposition(c) for c in (a, b))
        for a, b in zip(one, other, strict=True)
    )


def _are_words(left: str, right: str) -> bool:
    """Whether these are two words of a script with spaces, and not `T cell`, `IL 2` or `do n't`."""
    edge = left[-1] + right[0]
    if _UNSPACED.search(edge) or any(unicodedata.category(character)[0] not in "LM" for character in edge):
        return False
    is_letter = any(len(part) == 1 and part.isupper() and part not in "AI" for part in (left, right))
    return not is_letter and "'" not in right.translate(STRAIGHT_QUOTES)


def _changes_case(solid: str, at: int) -> bool:
    """Whether the letters' case shows a joint before `solid[at]`, as in `kappaB` and `IFNgamma`."""
    shape = "".join(
        "u" if c.isupper() else "l" if c.islower() else "?" for c in solid[max(at - 2, 0) : at + 1]
    )
    return shape.endswith(("lu", "uul"))


class _Format1Matching(TermMatching):
    """The rules of the models of format 1, which know no language, no sign and no invisible character."""

    _BETWEEN_DIGITS = re.compile(rf"(?<=\d){SEPARATORS.pattern}(?=\d)")
    _KANA_AND_QUOTES = HIRAGANA_OF | STRAIGHT_QUOTES

    def keys(self, texts: Sequence[str]) -> list[str]:
        return [
            text.lower()
            if text.isalnum() and text.isascii()
            else SEPARATORS.sub("", fold(text).translate(self._KANA_AND_QUOTES))
            for text in texts
        ]

    def signs(self, term: str) -> tuple[bool, bool]:
        return False, False

    def agrees(self, term: str, words: list[str], offsets: list[int]) -> bool:
        term, text = (unicodedata.normalize("NFKC", written) for written in (term, " ".join(words)))
        if term == text:
            return True
        bare = SEPARATORS.sub("", term)
        if len(bare) <= SHORT_CAPITALS and bare.isupper() and bare != SEPARATORS.sub("", text):
            return False
        if len(words) > 1 and term.isascii() and term.isalpha() and words[0].lower() in ("a", "i"):
            return False
        return len(self._BETWEEN_DIGITS.findall(term)) == len(self._BETWEEN_DIGITS.findall(text))


ANY_LANGUAGE, FORMAT_1 = TermMatching("xx"), _Format1Matching("xx")
