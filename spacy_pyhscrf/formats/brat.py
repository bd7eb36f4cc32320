"""brat's standoff format: `name.txt`, and its entities in `name.ann`."""

import re
from collections.abc import Iterator

from ..corpus.annotations import SpanAnnotation
from .decoding import compose
from .limits import MAX_LINE
from .offsets import Misplaced, StatedSpan, place
from .records import Passage
from .sources import Source, open_source, partner

_ENTITY = re.compile(r"T\S*\s+(\S+) +(\d{1,12} +\d{1,12}(?: *; *\d{1,12} +\d{1,12})*)(?:\s(.*))?")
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
    with open_source(path, source.encoding) as other:
        standoff, text = (other, source.text(MAX_LINE)) if is_text else (source, other.text(MAX_LINE))
        try:
            annotations = place(text, list(_claims(standoff)))
        except Misplaced as error:
            raise standoff.error(str(error), error.line) from None
    yield Passage(text, annotations, complete=True, fields={"id": source.stem})


def _claims(source: Source) -> Iterator[StatedSpan]:
    for number, line in source.lines():
        line = line.strip()
        if entity := _ENTITY.fullmatch(line):
            offsets, label = [int(offset) for offset in re.findall(r"\d+", entity[2])], compose(entity[1])
            # An entity in pieces, as brat saves one that crosses a line end, runs from its first to its last.
            surface = entity[3] if len(offsets) == 2 else None
            start, end = (min(offsets), max(offsets)) if len(offsets) > 2 else offsets
            yield StatedSpan(SpanAnnotation(start, end, (label,)), surface, number)
        elif line and not _OTHER.match(line):
            raise source.error("is not a brat line such as 'T1<tab>FOOD 0 6<tab>garlic'", number)
