"""CoNLL-U, the format of Universal Dependencies, with entity tags in its last column: `NE=B-FOOD`."""

import re
from collections.abc import Iterator

from . import tags
from .decoding import compose
from .records import Passage, Words, documents
from .sources import Source

_TAG = re.compile(r"(?:^|\|)(?:NE|NER|name)=([^|]+)", re.IGNORECASE)
_COLUMNS = 10

Word = tuple[str, str, bool]  # its text, its tag if it has one, and whether a space follows


def looks_like(source: Source) -> bool:
    """With bare tags in any column, the file is left to the CoNLL reader."""
    rows = [line.split("\t") for line in source.sample[:500] if line.strip() and not line.startswith("#")]
    is_conllu = bool(rows) and all(
        len(cells) == _COLUMNS and re.fullmatch(r"\d+([-.]\d+)?", cells[0]) for cells in rows
    )
    return is_conllu and not any(
        2 * sum(map(tags.is_plain_tag, column)) > len(rows) for column in zip(*rows, strict=True)
    )


def read(source: Source) -> Iterator[Passage]:
    has_tags = any(_TAG.search(line.rpartition("\t")[2]) for line in source.sample if "\t" in line)
    for document in documents(_sentences(source), leading_marker_counts=True):
        words = Words.of([[text for text, _, _ in sentence] for sentence in document])
        spaces = [space for sentence in document for _, _, space in sentence]
        if not all(spaces):  # Only a file that uses `SpaceAfter=No` knows the spacing.
            words.spaces = [*spaces[:-1], False]
        has_tags |= any(tag for sentence in document for _, tag, _ in sentence)
        tagged = [[(text, tags.parse(tag or "O")) for text, tag, _ in sentence] for sentence in document]
        yield tags.passage_of(tagged, words) if has_tags else Passage(words)


def _sentences(source: Source) -> Iterator[list[Word] | None]:
    sentence: list[Word] = []
    for number, line in source.lines():
        cells = compose(line).strip().split("\t")
        if not line.strip() and sentence:
            yield sentence
            sentence = []
        elif line.startswith(("# newdoc", "#newdoc")):
            yield None
        elif line.strip() and not line.startswith("#"):
            if len(cells) != _COLUMNS or not cells[1]:
                raise source.error(f"is not a word's {_COLUMNS} columns between tabs", number)
            if cells[0].isdecimal():  # not a contraction, whose words follow, or an empty node
                tag = found[1] if (found := _TAG.search(cells[-1])) else ""
                try:
                    tags.parse(tag)
                except ValueError as error:
                    raise source.error(str(error), number) from None
                sentence.append((cells[1], tag, "SpaceAfter=No" not in cells[-1]))
    if sentence:
        yield sentence
