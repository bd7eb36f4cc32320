"""What a reader read, in one line."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._util.reading_log import reading_log
from .sources import Source

_MOST_SHOWN = 12


@dataclass
class ReadSummary:
    """The formats, encodings and counts of one or more files."""

    readings: Counter[str] = field(default_factory=Counter)  # such as `csv (utf-8, column 'text')`
    documents: int = 0
    empty: int = 0

    def add_file(self, source: Source, format: str) -> None:
        details = (
            source.choices if format in ("docbin", "xlsx", "parquet") else [source.encoding, *source.choices]
        )
        self.readings[f"{format} ({', '.join(details)})" if details else format] += 1

    def add(self, other: "ReadSummary") -> None:
        self.readings += other.readings
        self.documents += other.documents
        self.empty += other.empty

    def log(self, names: Iterable[object], contents: str | None = None) -> None:
        """Say where it all came from, how it was read, and what it held: by default, the documents."""
        where = _some(["standard input" if str(name) == "-" else str(name) for name in names], 3)
        readings = list(self.readings)
        if self.readings.total() > 1:
            readings = [f"{counted(n, 'file')} of {reading}" for reading, n in self.readings.most_common()]
        contents = contents or counted(self.documents, "document") + f", {self.empty:,} of them empty" * bool(
            self.empty
        )
        reading_log.info("Read %s as %s: %s.", where, _some(readings, 4), contents)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun.replace('entity', 'entitie')}s"


def by_class(counts: Counter[str], noun: str) -> str:
    """As in `3 terms (FOOD 2, TOOL 1)`."""
    classes = _some([f"{label} {count:,}" for label, count in counts.most_common()], _MOST_SHOWN)
    return counted(counts.total(), noun) + (f" ({classes})" if classes else "")


def _some(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
