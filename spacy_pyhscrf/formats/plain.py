"""Plain text, a line or a paragraph a document, and pre-tokenised text (KyTea's tokenised format)."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import TextIO

from .decoding import compose
from .doc_annotations import is_outside
from .limits import MAX_DOCUMENT_SENTENCES
from .records import UNSPACED, OutputRecord, Passage, Words, documents
from .sources import Source
from .tagged_words import tagged_documents

_SENTENCE_END = re.compile(r"""[.!?:。！？][\s"'”’)\]」』）]*$""")
_WIDEST_WRAP = 135


def read(source: Source) -> Iterator[Passage]:
    """Paragraphs if the text is hard-wrapped or comes in blocks of lines, and otherwise lines."""
    blocks = _blocks(source.sample)
    in_blocks = len(blocks) >= 3 and 2 * sum(len(block) > 1 for block in blocks) >= len(blocks)
    return read_paragraphs(source) if in_blocks or _wrap_width(blocks) else read_lines(source)


def read_lines(source: Source) -> Iterator[Passage]:
    return (Passage(compose(text)) for _, line in source.lines() if (text := line.strip()))


def read_paragraphs(source: Source) -> Iterator[Passage]:
    blocks = _blocks(source.sample)
    width = _wrap_width(blocks)
    pieces: list[str] = []
    last = ""
    for _, line in source.lines():
        line = compose(line.rstrip())
        wrapped = bool(width and last and line) and _is_full(last, line, width)
        # With no blank lines to go by, a wrapped paragraph ends at its short last line.
        ends = not line or (width and len(blocks) == 1 and not wrapped and _SENTENCE_END.search(last))
        too_long = len(pieces) > 2 * MAX_DOCUMENT_SENTENCES * (1 if _SENTENCE_END.search(last) else 2)
        if pieces and (ends or too_long):
            yield Passage("".join(pieces))
            pieces = []
        if line:
            pieces += [_joint(last, line.lstrip(), wrapped), line.lstrip()] if pieces else [line.lstrip()]
        last = line
    if pieces:
        yield Passage("".join(pieces))


def _joint(last: str, line: str, wrapped: bool) -> str:
    if not wrapped:
        return "\n"
    return "" if UNSPACED.match(last[-1]) or UNSPACED.match(line) or re.search(r"\w-$", last) else " "


def _blocks(lines: Iterable[str]) -> list[list[str]]:
    return [
        list(block) for filled, block in groupby((compose(line.rstrip()) for line in lines), bool) if filled
    ]


def _columns(line: str) -> int:
    return len(line) if line.isascii() else len(line) + len(UNSPACED.findall(line))


def _is_full(line: str, following: str, width: int) -> bool:
    """Whether the next line's first word would not have fitted, more or less."""
    word = following.split()[0]
    return _columns(line) + 1 + (2 if UNSPACED.search(word) else len(word)) > 0.85 * width


def _wrap_width(blocks: list[list[str]]) -> int:
    """The width that the text was wrapped to, or 0 if its line ends are its author's."""
    breaks = [pair for block in blocks for pair in pairwise(block)]
    if not breaks:
        return 0
    widths = sorted(_columns(line) for block in blocks for line in block)
    width = widths[len(widths) * 19 // 20]
    inside = [(line, following) for line, following in breaks if not _SENTENCE_END.search(line)]
    full = [following.lstrip() for line, following in inside if _is_full(line, following, width)]
    run_on = sum(line[0].islower() or bool(UNSPACED.match(line)) for line in full)
    # Titles, queries and log lines can be of one length too, but they hold no full stops.
    stops = sum(len(re.findall(r"[.!?](?:\s|$)|[。！？]", line)) for block in blocks for line in block)
    is_prose = 10 * stops >= len(widths) and 5 * run_on >= 2 * len(full)
    is_wrapped = 5 * len(full) >= 2 * len(breaks) and 4 * len(full) >= 3 * len(inside)
    return width if 20 <= width <= _WIDEST_WRAP and is_prose and is_wrapped else 0


def read_tokenized(source: Source) -> Iterator[Passage]:
    """A sentence a line, words between spaces, and a blank line between documents."""
    sentences = (compose(line).split() or None for _, line in source.lines())
    return (Passage(Words.of(document)) for document in documents(sentences))


def words_of(text: str) -> Words:
    """The words of one pre-tokenised document."""
    return Words.of([words for line in text.splitlines() if (words := line.split())])


def write_tokenized(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    def unmarked(record: OutputRecord) -> OutputRecord:
        losses["spans left out because the format has no tags"] += sum(
            not is_outside(a) for a in record.annotations
        )
        return OutputRecord(record.doc, record.text, record.fields, [], {})

    for i, (marked, sentences) in enumerate(tagged_documents(map(unmarked, records), losses)):
        file.write("\n" * (marked and i > 0))
        file.writelines(" ".join(word for word, _ in sentence) + "\n" for sentence in sentences)
