"""brat's standoff format: `name.txt`, and its entities in `name.ann`."""

import codecs
import re
from collections.abc import Iterator

from ..corpus.annotations import SpanAnnotation
from .decoding import compose
from .folders import partner
from .limits import MAX_LINE
from .offsets import Misplaced, StatedSpan, fits, place
from .records import Passage
from .sources import Source, open_source

_ENTITY = re.compile(r"(T\S*)\s+(\S+) +(\d{1,12} +\d{1,12}(?: *; *\d{1,12} +\d{1,12})*)(?:\s(.*))?")
_REFERENCE = re.compile(r"N\S*\s+\S+ (T\S*) (\S+)")  # an entity's concept
_OTHER = re.compile(r"[REAMN#*]\S*\s")  # relations, events, attributes, normalisations and notes


def looks_like(source: Source) -> bool:
    if source.suffix == ".txt" and partner(source.path, ".ann"):
        return True
    opening = next((line for line in source.sample if line.strip()), "")
    return source.suffix == ".ann" or bool(re.match(r"T\d+\t\S+ \d+ \d+[\t;]", opening))


def read(source: Source) -> Iterator[Passage]:
    is_text = source.suffix == ".txt"
    wanted = ".ann" if is_text else ".txt"
    path = partner(source.path, wanted)
    if path is None:
        raise source.error(f"is half of a brat pair, and {source.stem}{wanted} is not beside it")
    with open_source(path, source.options) as other:
        standoff, document = (other, source) if is_text else (source, other)
        text, spans = document.text(MAX_LINE), _spans(standoff)
        # brat counts a byte order mark as a character, but an editor may have added it since.
        shifted = [span.moved(span.annotation.start - 1, span.annotation.end - 1) for span in spans]
        has_mark = document.opening.startswith(codecs.BOM_UTF8)
        try:
            annotations = place(
                text, shifted if has_mark and not all(fits(text, s) for s in spans) else spans
            )
        except Misplaced as error:
            raise standoff.error(str(error), error.line) from None
    yield Passage(text, annotations, complete=True, fields={"id": source.stem}, may_be_unvisited=not spans)


def _spans(source: Source) -> list[StatedSpan]:
    entities, ids = [], {}
    for number, line in source.lines():
        line = line.strip()
        if entity := _ENTITY.fullmatch(line):
            entities.append((number, entity))
        elif reference := _REFERENCE.match(line):
            ids[reference[1]] = reference[2]
        elif line and not _OTHER.match(line):
            raise source.error("is not a brat line such as 'T1<tab>FOOD 0 6<tab>garlic'", number)
    spans = []
    for number, entity in entities:
        name, label, places, surface = entity.groups()
        offsets = [int(offset) for offset in re.findall(r"\d+", places)]
        # An entity in pieces, as brat saves one that crosses a line end, runs from its first to its last.
        start, end = (min(offsets), max(offsets)) if len(offsets) > 2 else offsets
        annotation = SpanAnnotation(start, end, (compose(label),), id=ids.get(name, ""))
        spans.append(StatedSpan(annotation, surface if len(offsets) == 2 else None, number))
    return spans
