"""A tag for each word, to and from annotations: IOB1, BIO, BIOES and BILOU, with the class first or last."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from .doc_annotations import is_outside
from .records import Passage, Words

UNKNOWN = "?"
_UNKNOWN_TAGS = {"", "?", "-", "_", "*", "UNK", "<UNK>", "UNKNOWN", "NOLABEL"}
_POSITION_FIRST = re.compile(r"(!?)([BIESLUMbi])[-_](!?)(\S.*)")
_CLASS_FIRST = re.compile(r"(!?)(\S.*)-([BIES])")
_POSITIONS = {"B": "B", "I": "I", "M": "I", "E": "E", "L": "E", "S": "S", "U": "S"}
_NAMELESS = "ENTITY"  # the class in corpora whose tags are just B, I and O


class Tag(NamedTuple):
    position: str  # B, I, E or S; "" for a bare class; "?" if the word may stand anywhere in an entity
    labels: tuple[str, ...]
    negated: bool = False
    hard: bool = True

    @property
    def is_bare_class(self) -> bool:
        return not self.position and self.labels != (OUTSIDE,)


Sentence = list[tuple[str, Tag | None]]


def is_unknown(text: str) -> bool:
    return text in _UNKNOWN_TAGS


@lru_cache(maxsize=4096)
def is_plain_tag(text: str) -> bool:
    """Whether the text can hardly be anything but a tag, unlike a bare class or an unknown."""
    try:
        tag = parse(text)
    except ValueError:
        return False
    if tag is None or " " in text or text == "o" or ("/" in text and not _POSITION_FIRST.match(text)):
        return False  # The last is a KyTea word with its tag.
    return OUTSIDE in tag.labels or (tag.position != "" and len(text) > 1)


def has_class_first(tags: Iterable[str]) -> bool:
    """Which order a file uses, for the tags that could be either: `S-B`, `B-I`."""
    options = {option for tag in set(tags) for option in tag.removesuffix("?").split("|")}
    votes = sum(bool(_CLASS_FIRST.fullmatch(t)) - bool(_POSITION_FIRST.fullmatch(t)) for t in options)
    return votes > 0


@lru_cache(maxsize=4096)
def parse(text: str, class_first: bool = False) -> Tag | None:
    """The tag, or None for an unknown word. Raises ValueError with the cause."""
    if is_unknown(text):
        return None
    hard = not text.endswith("?")
    if text in ("B", "I"):
        return Tag(text, (_NAMELESS,))
    options = [_option(option.strip(), class_first) for option in text.removesuffix("?").split("|")]
    if len({negated for _, _, negated in options}) > 1:
        raise ValueError(f"the tag {text!r} mixes labels that a word may have with labels that it has not")
    labels, negated = tuple(dict.fromkeys(label for _, label, _ in options)), options[0][2]
    positions = {position for position, label, _ in options if label != OUTSIDE} or {""}
    position = positions.pop() if len(positions) == 1 else "?"
    return Tag(position or ("?" if negated or len(labels) > 1 else ""), labels, negated, hard)


def _option(text: str, class_first: bool) -> tuple[str, str, bool]:
    first, last = _POSITION_FIRST.fullmatch(text), _CLASS_FIRST.fullmatch(text)
    if last and (class_first or not first):
        return _POSITIONS[last[3]], last[2], bool(last[1])
    if first:
        return _POSITIONS[first[2].upper()], first[4], bool(first[1] or first[3])
    label = text.removeprefix("!")
    if not label[:1].isalpha() or label.endswith("-") or "=" in label:
        raise ValueError(f"{text!r} is not a tag such as O, B-FOOD or {UNKNOWN} for unknown")
    return "", OUTSIDE if label == "o" else label, label != text


def passage_of(sentences: Sequence[Sentence], words: Words | None = None) -> Passage:
    """`words` are the same words, if the file knows the spaces between them."""
    words = words or Words.of([[word for word, _ in sentence] for sentence in sentences])
    offsets = words.offsets()
    annotations: list[SpanAnnotation] = []
    for first, sentence in zip(words.sentence_starts, sentences, strict=True):
        for start, stop, tag, exact in _runs([tag for _, tag in sentence]):
            end = offsets[first + stop - 1] + len(sentence[stop - 1][0])
            source = "annotation" if tag.hard else "seed"
            annotations.append(
                SpanAnnotation(offsets[first + start], end, tag.labels, source, tag.hard, exact, tag.negated)
            )
    if any(tag is None or tag.negated for sentence in sentences for _, tag in sentence):
        return Passage(words, annotations)
    return Passage(
        words,
        [span for span in annotations if not (span.hard and is_outside(span))],
        complete=True,
    )


def _runs(tags: Sequence[Tag | None]) -> list[tuple[int, int, Tag, bool]]:
    """The runs of words that make one annotation: start, stop, last tag, whether the ends are known."""
    runs: list[tuple[int, int, Tag, bool]] = []
    for i, tag in enumerate(tags):
        if tag is None:
            continue
        exact = tag.position != "?"
        if runs and _continues(runs[-1][2], tag):
            start, stop, last, was_exact = runs[-1]
            if stop == i:
                runs[-1] = (start, i + 1, tag, was_exact)
                continue
            if tag.position in ("I", "E"):  # The unknown words between may belong to the same entity.
                runs[-1] = (start, stop, last, False)
        if tag.position in ("I", "E") and i and tags[i - 1] is None:
            exact = False
        runs.append((i, i + 1, tag, exact))
    return runs


def _continues(last: Tag, tag: Tag) -> bool:
    if last[1:] != tag[1:]:
        return False
    if tag.position in ("I", "E"):
        return last.position in ("B", "I")
    return tag.position in ("", "?") and last.position == tag.position


def spell(span: SpanAnnotation, first_word: bool, class_first: bool = False) -> str:
    """The tag of one of the annotation's words."""
    positions = "IB"[first_word] if span.exact else "BI"
    options = []
    for label in span.labels:
        name = "!" * span.negated + label
        if label == OUTSIDE or (span.negated and not span.exact):
            options.append(name)
        else:
            options += [f"{name}-{p}" if class_first else f"{p}-{name}" for p in positions]
    return "|".join(options) + "?" * (not span.hard)
