"""PubTator: `id|t|title`, `id|a|abstract`, then a line for each entity."""

import re
from collections.abc import Iterator

from ..corpus.annotations import SpanAnnotation
from .decoding import compose
from .offsets import Misplaced, StatedSpan, place
from .records import Passage
from .sources import Source

_PASSAGE = re.compile(r"\s*([^|\s]+)\|([ta])\|(.*)")


def looks_like(source: Source) -> bool:
    return any((passage := _PASSAGE.match(line)) and passage[2] == "t" for line in source.sample[:10])


def read(source: Source) -> Iterator[Passage]:
    name = ""
    parts: list[str] = []
    spans: list[StatedSpan] = []
    for number, line in source.lines():
        cells = [cell.strip() for cell in line.split("\t")]
        if passage := _PASSAGE.match(line):
            if parts and (passage[1] != name or passage[2] == "t"):
                yield _passage(source, name, parts, spans)
                parts, spans = [], []
            name = passage[1]
            parts.append(passage[3])
        elif not line.strip():
            continue
        elif not parts:
            source.warn(f"skipped {line[:60]!r}, which stands before the first title", number)
        elif cells[0] != name or len(cells) < 4:
            raise source.error(f"is not an entity or a relation of document {name}", number)
        elif cells[1].isdecimal():  # Otherwise it is a relation.
            if len(cells) < 5 or not cells[4] or not re.fullmatch(r"\d{1,12} \d{1,12}", " ".join(cells[1:3])):
                raise source.error("needs an id, a start, an end, a text and a class, between tabs", number)
            id = cells[5] if cells[5:] and cells[5] not in ("-1", "-", "None") else ""
            spans.append(
                StatedSpan(
                    SpanAnnotation(int(cells[1]), int(cells[2]), (compose(cells[4]),), id=id),
                    cells[3],
                    number,
                )
            )
    if parts:
        yield _passage(source, name, parts, spans)


def _passage(source: Source, name: str, parts: list[str], spans: list[StatedSpan]) -> Passage:
    try:
        try:
            text = " ".join(part.rstrip() for part in parts)
            annotations = place(text, spans)
        except Misplaced:  # The offsets may count spaces at the end of the title.
            text = " ".join(parts).rstrip()
            annotations = place(text, spans)
    except Misplaced as error:
        raise source.error(str(error), error.line) from None
    return Passage(text, annotations, complete=True, fields={"id": name})
