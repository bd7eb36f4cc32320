"""Spans given by offsets, checked against their text. Tools count characters in different ways."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from ..corpus.annotations import SpanAnnotation
from .decoding import compose, without_surrogates

_AMBIGUOUS = re.compile("\r\n|[\u0300-\u036f\u3099\u309a\U00010000-\U0010ffff]")
# Thai to Khmer, Hangul, kana and Han: scripts in which an entity may end in the middle of a run of letters.
_RUNS_ON = (
    "\u0e00-\u109f\u1780-\u17ff\u3001-\u9fff\uac00-\ud7af\uf900-\ufaff\uff61-\uff9f\U00020000-\U0003ffff"
)
_INSIDE_WORD = re.compile(f"(?:(?![{_RUNS_ON}])[\\w\u0300-\u036f]){{2}}|.[\u3099\u309a]")

Count = Callable[[str], int]  # how many places a character takes


def utf16(character: str) -> int:
    """As JavaScript counts."""
    return 1 + (character > "\uffff")


_COUNTS: tuple[Count, ...] = (
    utf16,
    lambda c: c != "\r",  # The line ends were changed after annotation.
    lambda c: not ("\u0300" <= c <= "\u036f" or c in "\u3099\u309a"),  # So were the accents.
    lambda c: (c != "\r") + (c > "\uffff"),
    lambda c: len(c.encode("utf-8", "surrogatepass")),
)


class StatedSpan(NamedTuple):
    """An annotation as its file states it, with the text that it is said to cover."""

    annotation: SpanAnnotation
    surface: str | None = None
    line: int | None = None
    score: float | None = None

    def moved(self, start: int, end: int) -> "StatedSpan":
        return self._replace(annotation=replace(self.annotation, start=start, end=end))


class Misplaced(ValueError):
    """A span that does not fit its text."""

    def __init__(self, cause: str, line: int | None) -> None:
        super().__init__(cause)
        self.line = line


def is_counted_alike(text: str) -> bool:
    """Whether every tool gives the same offsets in this text."""
    return not _AMBIGUOUS.search(text)


def place(text: str, spans: Sequence[StatedSpan], count: Count | None = None) -> list[SpanAnnotation]:
    """The spans in Python's offsets, without whitespace at their ends. Raises `Misplaced`.

    `count` is the file's own way of counting. Others are tried only if the spans do not fit the text.
    """
    is_quoted = all(span.surface is not None for span in spans)
    indent = len(text) - len(text.lstrip())
    if spans and (is_quoted or indent or not is_counted_alike(text)):

        def readings() -> Iterator[Sequence[StatedSpan]]:
            yield _recounted(text, spans, count) if count else spans
            yield spans
            yield from (_recounted(text, spans, other) for other in _COUNTS[: None if is_quoted else -1])
            yield [span.moved(span.annotation.start + indent, span.annotation.end + indent) for span in spans]
            if is_quoted:  # The quotes prove that the ends are inclusive.
                yield [span.moved(span.annotation.start, span.annotation.end + 1) for span in spans]

        spans = next((r for r in readings() if all(fits(text, span) for span in r)), next(readings()))
    placed = []
    for span, surface, line, _ in spans:
        where = f"the span from {span.start} to {span.end}"
        if not 0 <= span.start <= span.end <= len(text):
            raise Misplaced(f"{where} does not lie in its text of {len(text)} characters", line)
        covered = text[span.start : span.end]
        if surface is not None and _key(surface) != _key(covered):
            raise Misplaced(
                f"{where} should be {surface[:60]!r}, but the text there is {covered[:60]!r}", line
            )
        if bare := covered.strip():
            start = span.start + len(covered) - len(covered.lstrip())
            placed.append(replace(span, start=start, end=start + len(bare)))
    return placed


def fits(text: str, span: StatedSpan) -> bool:
    """Whether the span covers what it quotes or, if it quotes nothing, whole words."""
    start, end = span.annotation.start, span.annotation.end
    if not 0 <= start < end <= len(text):
        return False
    if span.surface is not None:
        return compose(span.surface).split() == compose(text[start:end]).split()
    return not (
        text[start].isspace() or text[end - 1].isspace() or cuts_word(text, start) or cuts_word(text, end)
    )


def cuts_word(text: str, at: int) -> bool:
    return at > 0 and bool(_INSIDE_WORD.match(text, at - 1))


def occurrences(text: str, string: str) -> list[tuple[int, int]]:
    """Where the string stands as whole words: as it is written, or else in any case."""
    pattern = r"\s+".join(map(re.escape, string.split()))
    for flags in (0, re.IGNORECASE) if pattern else ():
        found = [match.span() for match in re.finditer(pattern, text, flags)]
        if whole := [
            (start, end) for start, end in found if not (cuts_word(text, start) or cuts_word(text, end))
        ]:
            return whole
    return []


def _key(text: str) -> str:
    """Exports respell the quotes, spaces and line ends of a span's text."""
    return re.sub(r"\\n|[\W_]+", "", compose(without_surrogates(text))).lower()


def _recounted(text: str, spans: Sequence[StatedSpan], count: Count) -> list[StatedSpan]:
    index = {total: i for i, total in enumerate(accumulate(map(count, text), initial=0))}
    beyond = len(text) + 1
    return [
        span.moved(index.get(span.annotation.start, beyond), index.get(span.annotation.end, beyond))
        for span in spans
    ]
