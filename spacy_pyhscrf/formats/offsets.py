"""Spans given by offsets, checked against their text. Tools count characters in different ways."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from ..corpus.annotations import SpanAnnotation
from .decoding import compose, without_surrogates
from .records import UNSPACED

_AMBIGUOUS = re.compile("\r\n|[\u0300-\u036f\u3099\u309a\U00010000-\U0010ffff]")
# How many places each character takes in other ways of counting.
_COUNTS: tuple[Callable[[str], int], ...] = (
    lambda c: 1 + (c > "\uffff"),  # UTF-16, as JavaScript counts
    lambda c: c != "\r",  # The line ends were changed after annotation.
    lambda c: not ("\u0300" <= c <= "\u036f" or c in "\u3099\u309a"),  # So were the accents.
    lambda c: (c != "\r") + (c > "\uffff"),
)


class StatedSpan(NamedTuple):
    """An annotation, and the text that its file says it covers."""

    annotation: SpanAnnotation
    surface: str | None = None
    line: int | None = None
    score: float | None = None


class Misplaced(ValueError):
    def __init__(self, cause: str, line: int | None) -> None:
        super().__init__(cause)
        self.line = line


def is_counted_alike(text: str) -> bool:
    """Whether every tool gives the same offsets in this text."""
    return not _AMBIGUOUS.search(text)


def place(text: str, claims: Sequence[StatedSpan]) -> list[SpanAnnotation]:
    """The annotations in Python's offsets, without whitespace at their ends. Raises `Misplaced`."""
    if claims and not is_counted_alike(text) and not all(_is_natural(text, claim) for claim in claims):
        recounted = (_recount(text, claims, size) for size in _COUNTS)
        claims = next((c for c in recounted if all(_is_natural(text, claim) for claim in c)), claims)
    annotations = []
    for annotation, surface, line, _ in claims:
        span = f"the span from {annotation.start} to {annotation.end}"
        if not 0 <= annotation.start <= annotation.end <= len(text):
            raise Misplaced(f"{span} does not lie in its text of {len(text)} characters", line)
        covered = text[annotation.start : annotation.end]
        if surface is not None and _key(surface) != _key(covered):
            raise Misplaced(
                f"{span} should be {surface[:60]!r}, but the text there is {covered[:60]!r}", line
            )
        if bare := covered.strip():
            start = annotation.start + len(covered) - len(covered.lstrip())
            annotations.append(replace(annotation, start=start, end=start + len(bare)))
    return annotations


def _key(text: str) -> str:
    """Exports respell the quotes, spaces and line ends of a span's text."""
    return re.sub(r"\\n|[\W_]+", "", compose(without_surrogates(text))).lower()


def _recount(text: str, claims: Sequence[StatedSpan], size: Callable[[str], int]) -> list[StatedSpan]:
    index = {count: i for i, count in enumerate(accumulate(map(size, text), initial=0))}
    return [
        claim._replace(
            annotation=replace(
                claim.annotation,
                start=index.get(claim.annotation.start, -1),
                end=index.get(claim.annotation.end, -1),
            )
        )
        for claim in claims
    ]


def _is_natural(text: str, claim: StatedSpan) -> bool:
    """Whether the span covers what it claims to or, if it claims nothing, whole words."""
    start, end = claim.annotation.start, claim.annotation.end
    if not 0 <= start < end <= len(text):
        return False
    if claim.surface is not None:
        return compose(claim.surface).split() == compose(text[start:end]).split()
    if text[start].isspace() or text[end - 1].isspace():
        return False
    return not any(at and _is_inside_word(text[at - 1 : at + 1]) for at in (start, end))


def _is_inside_word(pair: str) -> bool:
    return bool(re.fullmatch("[\\w\u0300-\u036f]{2}|.[\u3099\u309a]", pair)) and not UNSPACED.fullmatch(
        pair[1]
    )
