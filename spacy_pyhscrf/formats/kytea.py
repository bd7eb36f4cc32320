"""KyTea's full and partial annotation. A word with no tag is unknown.

full:     溶き/F-B 卵/F-I を/O 入れ る
partial:  溶-き/F-B|卵/F-I|を 入 れ?る
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from . import tags
from .decoding import compose
from .records import UNSPACED, OutputRecord, Passage, Words, documents
from .sources import Source
from .tagged_words import tagged_documents

Unit = tuple[str, list[str]]  # a word and the best candidate of each tag level

_FULL_WORD = re.compile(r"(?:\\.|[^ \t\\])+")
_CHARACTER = r"(?:\\.|[^ ?|/&\\-])"
_PARTIAL_UNIT = re.compile(rf"({_CHARACTER}(?:[ ?-]{_CHARACTER})*)[ ?-]?((?:/(?:\\.|[^|/\\])*)*)(?:\||$)")
_PIECE = re.compile(r"((?:\\.|[^/&\\])*)((?:&(?:\\.|[^/\\])*)?)(?:/|$)")
_ONE_SCRIPT = re.compile("[ァ-ヺー]+|[ｦ-ﾟ]+|[A-Za-zＡ-Ｚａ-ｚ]+|[0-9０-９]+|[一-鿿々]+")
_PART_OF_SPEECH = re.compile(r"[A-Za-z一-鿿][\w-]{0,15}")
_ESCAPE = re.compile(r"\\(.)")


def _levels(text: str) -> list[str]:
    """Split at slashes, keep each level's first candidate, and undo the escapes."""
    if "\\" not in text and "&" not in text:
        return text.split("/")
    return [_ESCAPE.sub(r"\1", piece[1]) for piece in _PIECE.finditer(text) if piece[0]]


def _full_units(line: str) -> list[Unit]:
    if (len(line) - len(line.rstrip("\\"))) % 2:
        raise ValueError(r"ends in a backslash; write \\ for the character itself")
    units = []
    for item in _FULL_WORD.findall(line):
        if item[0] == "/" or re.match(r"(?:\\.|[^/&\\])*&", item):
            raise ValueError(rf"{item!r} has a / or & in its word; write \/ or \&")
        word, *levels = _levels(item)
        units.append((word, levels))
    return units


def _partial_units(line: str) -> list[Unit]:
    units: list[Unit] = []
    line, at = line.strip(" \t") + " " * line.endswith("\\ "), 0
    while at < len(line):
        unit = _PARTIAL_UNIT.match(line, at)
        if unit is None:
            raise ValueError(
                f"needs one of |, -, ? or a space between every two characters of {line[at:][:20]!r}"
            )
        pairs = re.findall(rf"({_CHARACTER})([ ?-]?)", unit[1])
        levels = _levels(unit[2])[1:]
        if levels:  # A tag belongs to the whole stretch, also to one with undecided boundaries inside.
            units.append(("".join(character[-1] for character, _ in pairs), levels))
        else:
            units += [(word, []) for word in _undecided_words(pairs)]
        at = unit.end()
    return units


def _undecided_words(pairs: list[tuple[str, str]]) -> Iterator[str]:
    """Cut where the file leaves a boundary open, but not inside a run of katakana, letters or digits."""
    word = ""
    for i, (character, boundary) in enumerate(pairs):
        word += character[-1]
        following = pairs[i + 1][0][-1] if i + 1 < len(pairs) else ""
        if not following or (boundary != "-" and not _ONE_SCRIPT.fullmatch(character[-1] + following)):
            yield word
            word = ""


def _sample_units(source: Source, parse: Callable[[str], list[Unit]]) -> tuple[list[Unit], float]:
    """The units of the file's opening, and the share of its lines that parse."""
    lines = [line for line in source.sample if line.strip()][:500]
    units, parsed = [], 0
    for line in lines:
        try:
            units += parse(compose(line))
            parsed += 1
        except ValueError:
            continue
    return units, parsed / max(1, len(lines))


def _entity_level(units: list[Unit]) -> int | None:
    """The first tag level that holds entity tags. Others hold parts of speech, readings or modality."""
    for level in range(min(8, max((len(levels) for _, levels in units), default=0))):
        found = [levels[level].strip() for _, levels in units if level < len(levels)]
        found = [tag for tag in found if not tags.is_unknown(tag)]
        if found and sum(tags.is_plain_tag(tag) or tag[0] == "!" for tag in found) >= 0.7 * len(found):
            return level
    return None


def _has_parts_of_speech(source: Source, units: list[Unit]) -> bool:
    """Whether nearly every word has a tag such as `名詞`. Raw Japanese has slashes too: `大さじ1/2`."""
    tagged = sum(bool(levels and _PART_OF_SPEECH.fullmatch(levels[0])) for _, levels in units)
    lines = sum(bool(line.strip()) for line in source.sample[:500])
    return tagged >= max(3, 0.9 * len(units), 1.5 * lines) and any(UNSPACED.search(word) for word, _ in units)


def looks_like_full(source: Source, expected: bool = False) -> bool:
    units, parsed = _sample_units(source, _full_units)
    if parsed < 0.5 or not units:
        return False
    level = _entity_level(units)
    if level is None:
        return _has_parts_of_speech(source, units)
    # Prose has `I/O` and `T/B-cell`, so a lone tag counts only if it follows a Japanese character.
    tagged = [word for word, levels in units if level < len(levels) and tags.is_plain_tag(levels[level])]
    is_dense = len(tagged) >= max(3, len(units) / 10) or len(tagged) == len(units) > 1
    return expected or is_dense or any(UNSPACED.match(word[-1]) for word in tagged)


def looks_like_partial(source: Source) -> bool:
    opening = "\n".join(source.sample[:500])
    if not re.search(r"\S\|\S|^\S-\S(-\S)*/", opening, re.MULTILINE):
        return False
    units, parsed = _sample_units(source, _partial_units)
    # `卵/F-B を/O a|b` parses too, as one word with a long tag.
    return parsed > 0.5 and sum(" " in "".join(levels).strip() for _, levels in units) <= len(units) / 10


def read_full(source: Source) -> Iterator[Passage]:
    return _read(source, _full_units)


def read_partial(source: Source) -> Iterator[Passage]:
    return _read(source, _partial_units)


def _read(source: Source, parse: Callable[[str], list[Unit]]) -> Iterator[Passage]:
    units, _ = _sample_units(source, parse)
    level = _entity_level(units)
    has_entities = level is not None or not _has_parts_of_speech(source, units)
    level = level or 0
    class_first = tags.has_class_first(levels[level] for _, levels in units if level < len(levels))

    def tag_of(levels: list[str]) -> tags.Tag | None:
        text = levels[level].strip() if has_entities and level < len(levels) else ""
        if " " in text:
            raise ValueError(f"the tag {text!r} holds a space; end a tagged word with |")
        tag = tags.parse(text, class_first)
        if tag and tag.is_bare_class:
            raise ValueError(rf"{text!r} is not a tag such as F-B, B-F or O; write \/ for a slash in a word")
        return tag

    def sentences() -> Iterator[tags.Sentence | None]:
        for number, line in source.lines():
            try:
                yield [
                    (word.strip(), tag_of(levels)) for word, levels in parse(compose(line)) if word.strip()
                ] or None
            except ValueError as error:
                raise source.error(str(error), number) from None

    for document in documents(sentences()):
        if has_entities:
            yield tags.passage_of(document)
        else:
            yield Passage(Words.of([[word for word, _ in sentence] for sentence in document]))


def _escaped(text: str, special: str) -> str:
    return "".join("\\" + character if character in special else character for character in text)


def _write(
    records: Iterable[OutputRecord], file: TextIO, losses: Counter[str], class_first: bool, partial: bool
) -> None:
    for i, (marked, sentences) in enumerate(tagged_documents(records, losses, class_first)):
        file.write("\n" * (marked and i > 0))
        for sentence in sentences:
            items = []
            for word, tag in sentence:
                text = "-".join(_escaped(c, " ?-|/&\\") for c in word) if partial else _escaped(word, " /&\\")
                items.append(text if tag is None else text + "/" + _escaped(tag, "/&\\" + "|" * partial))
            file.write(("|" if partial else " ").join(items) + "\n")


def write_full(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    _write(records, file, losses, class_first=True, partial=False)


def write_full_bio(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    _write(records, file, losses, class_first=False, partial=False)


def write_partial(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    _write(records, file, losses, class_first=True, partial=True)
