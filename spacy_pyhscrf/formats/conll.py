"""CoNLL: a word a line with its tag, and a blank line after each sentence. Also spaCy's `word|tag` lines."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TextIO

from . import tags
from .conll_layout import DOCUMENT_MARKER, QUOTED_QUOTES, Layout, cells_of, is_comment, layout_of
from .decoding import compose
from .records import OutputRecord, Passage, documents
from .sources import Source
from .tables import MAX_TITLE_ROWS
from .tagged_words import tagged_documents


def looks_like(source: Source, expected: bool = False) -> bool:
    return source.head.lstrip().startswith("-DOCSTART-") or layout_of(source, expected) is not None


def read(source: Source) -> Iterator[Passage]:
    layout = layout_of(source, expected=False) or layout_of(source, expected=True)
    if layout is None:
        if any(line.strip() and not DOCUMENT_MARKER.match(line) for line in source.sample):
            raise source.error("has no column of tags such as O and B-FOOD beside a column of words")
        return
    if layout.width > 2:
        source.choices.append(f"tags in column {layout.tag + 1}")
    yield from map(tags.passage_of, documents(_sentences(source, layout), leading_marker_counts=True))


def _sentences(source: Source, layout: Layout) -> Iterator[tags.Sentence | None]:
    sentence: tags.Sentence = []
    sentence_name, started, warned = "", False, False
    for number, line in islice(source.lines(), layout.first_line - 1, None):
        cells = cells_of(compose(line), layout.delimiter)
        is_marker = DOCUMENT_MARKER.match(line)
        name = cells[layout.sentence] if layout.sentence is not None and len(cells) == layout.width else ""
        if sentence and (is_marker or not any(cells) or name not in ("", sentence_name)):
            yield sentence
            sentence = []
        sentence_name = name or sentence_name
        if is_marker:
            yield None
        if is_marker or not any(cells) or is_comment(line):
            continue
        try:
            word, text = _row(cells, layout)
            tag = _tag(text, layout)
        except ValueError as error:
            if started or number > MAX_TITLE_ROWS or any(map(tags.is_plain_tag, cells)):
                raise source.error(str(error), number) from None
            source.warn(f"skipped {line[:60]!r} as a title", number)
            continue
        started = True
        if not text and not warned:
            warned = True
            source.warn(f"{word[:60]!r} has no tag; all such words were read as unknown", number)
        if word:  # Some corpora have rows for whitespace.
            sentence.append((word, tag))
    if sentence:
        yield sentence


def _row(cells: list[str], layout: Layout) -> tuple[str, str]:
    """The word and its tag, which is empty if the row has none."""
    if layout.width == 2 and layout.delimiter in (",", ";") and cells[:2] == ["", ""] and len(cells) == 3:
        return layout.delimiter, cells[2]  # The word is the delimiter, unquoted.
    if len(cells) != layout.width or not (cells[layout.tag] or layout.width > 2):
        cells = " ".join(cells).split()  # stray tabs, or spaces typed for a tab
        if len(cells) == 1:
            if re.search(r"\S[,;](O|[BI]-\w+)$", cells[0]):
                raise ValueError("has another delimiter than the rest of the file")
            return cells[0], ""
        if layout.tag == layout.width - 1 < len(cells) - 1 and _is_spaced_tag(cells[layout.tag :]):
            cells[layout.tag :] = [" ".join(cells[layout.tag :])]
        if len(cells) != layout.width:
            raise ValueError(f"has {len(cells)} columns where the file has {layout.width}")
    return cells[layout.word], cells[layout.tag]


def _is_spaced_tag(cells: list[str]) -> bool:
    """As in `B-Kitchen tool`."""
    return cells[0].startswith(("B-", "I-")) and not any(map(tags.is_plain_tag, cells[1:]))


def _tag(text: str, layout: Layout) -> tags.Tag | None:
    tag = tags.parse(text, layout.class_first)
    if tag and tag.is_bare_class and not layout.bare_classes:
        raise ValueError(f"the tag {text!r} has no B- or I-, which the file's other tags have")
    return tag


def looks_like_iob(source: Source) -> bool:
    items = " ".join(source.sample[:50]).split()
    tagged = [item.rpartition("|")[2] for item in items if "|" in item[1:]]
    return len(tagged) > 0.9 * len(items) and sum(map(tags.is_plain_tag, tagged)) > 0.9 * len(tagged)


def read_iob(source: Source) -> Iterator[Passage]:
    """A sentence a line, of `word|tag` or `word|part of speech|tag`."""
    bars = Counter(item.count("|") for item in " ".join(source.sample[:50]).split())
    splits = max(1, max(bars, key=lambda count: bars[count], default=1))

    def sentence(number: int, line: str) -> tags.Sentence | None:
        rows = [item.rsplit("|", splits) for item in compose(line).split()]
        try:
            if bad := next((row for row in rows if len(row) == 1 or not row[0]), None):
                raise ValueError(f"{'|'.join(bad)!r} is not a word, a bar and a tag")
            return [(row[0], tags.parse(row[-1])) for row in rows] or None
        except ValueError as error:
            raise source.error(str(error), number) from None

    return map(tags.passage_of, documents(sentence(*line) for line in source.lines()))


def write(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    for marked, sentences in tagged_documents(records, losses):
        file.write("-DOCSTART-\tO\n\n" * marked)
        for sentence in sentences:
            rows = (
                (f'"{word * 2}"' if QUOTED_QUOTES.fullmatch(word) else word, tag) for word, tag in sentence
            )
            file.write("".join(f"{word}\t{tag or tags.UNKNOWN}\n" for word, tag in rows) + "\n")
