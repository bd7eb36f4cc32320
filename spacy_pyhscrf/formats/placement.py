"""Putting one file's spans on their texts, and judging from all of them whether that went right."""

from collections.abc import Callable
from dataclasses import replace

from ..corpus.annotations import SpanAnnotation
from .json_spans import NO_OFFSET
from .offsets import Count, StatedSpan, cuts_word, fits, occurrences, place
from .records import Passage

_SHOWN = 5


class SpanPlacer:
    """Places spans that have offsets or only a string, and counts those that do not fit."""

    def __init__(self, inclusive_ends: bool) -> None:
        self.inclusive_ends = inclusive_ends
        self.unfound: list[str] = []  # entities given as strings that are not in their text
        self.unquoted = 0  # spans with nothing but offsets to go by
        self.cut: list[str] = []  # those of them that are not whole words
        self.inclusive = 0  # those of these that one more character would mend

    def annotate(self, passage: Passage, spans: list[StatedSpan], count: Count | None = None) -> None:
        """Set the passage's annotations and scores. Raises ValueError with the cause."""
        text = passage.text()
        strings = [span for span in spans if span.annotation.start == NO_OFFSET]
        spans = [span for span in spans if span.annotation.start != NO_OFFSET]
        if self.inclusive_ends:
            spans = [span.moved(span.annotation.start, span.annotation.end + 1) for span in spans]
        passage.annotations = place(text, spans, count)
        passage.scores = {span.annotation: span.score for span in spans if span.score is not None}
        if any(span.surface is None for span in spans):
            empty = [span.annotation for span in spans if span.annotation.start == span.annotation.end]
            self._count_cuts(text, passage.annotations + empty)
        if strings:
            passage.annotations += self._found(passage, strings)

    def finish(self, warn: Callable[[str], None]) -> None:
        """Report what the whole file has shown. Raises ValueError if its offsets cannot be used."""
        if self.unfound:
            shown = ", ".join(repr(string[:40]) for string in self.unfound[:_SHOWN])
            warn(f"left out {len(self.unfound):,} entity string(s) that are not in the text: {shown}")
        if 2 * len(self.cut) <= self.unquoted:
            return
        shown = ", ".join(map(repr, self.cut[:_SHOWN]))
        cause = f"{len(self.cut):,} of {self.unquoted:,} spans cut words, as in {shown}"
        if self.inclusive < 0.8 * len(self.cut):
            warn(f"{cause}; offsets must count the text's characters, from 0")
            return
        cause += ", and their ends look inclusive; if so, give --inclusive-ends"
        if self.inclusive > 1:
            raise ValueError(cause)
        warn(cause)

    def _count_cuts(self, text: str, spans: list[SpanAnnotation]) -> None:
        self.unquoted += len(spans)
        for span in spans:
            if span.start == span.end or cuts_word(text, span.start) or cuts_word(text, span.end):
                self.cut.append(text[span.start : span.end][:40])
                self.inclusive += fits(text, StatedSpan(replace(span, end=span.end + 1)))

    def _found(self, passage: Passage, strings: list[StatedSpan]) -> list[SpanAnnotation]:
        """Every occurrence of each string. `olive oil` takes its words before `oil` can."""
        text, found = passage.text(), list[SpanAnnotation]()
        taken = bytearray(len(text))
        for span in sorted(strings, key=lambda span: -len(span.surface or "")):
            places = occurrences(text, span.surface or "")
            if not places:  # It may stand there in another form, so the other words are not surely O.
                self.unfound.append(span.surface or "")
                passage.complete = False
            for start, end in places:
                if 1 not in taken[start:end]:
                    taken[start:end] = b"\1" * (end - start)
                    found.append(replace(span.annotation, start=start, end=end))
        return found
