"""What must be settled over all the annotated documents of a file or folder, whatever their format."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from ..corpus.annotations import OUTSIDE
from .doc_annotations import is_outside
from .records import Passage
from .terms import class_key

Warn = Callable[[str], None]

_LOOK_AHEAD = 200  # documents, in which each class's commonest spelling is found


def checked(passages: Iterable[Passage], empty_unknown: bool, warn: Warn) -> Iterator[Passage]:
    return _with_empty_judged(
        _with_copies_merged(_with_one_spelling(passages, warn), warn), empty_unknown, warn
    )


def _with_one_spelling(passages: Iterable[Passage], warn: Warn) -> Iterator[Passage]:
    """`food` and `FOOD` are one class."""
    passages = iter(passages)
    opening = list(islice(passages, _LOOK_AHEAD))
    counts = Counter(label for p in opening for span in p.annotations or () for label in span.labels)
    ranked = sorted(counts, key=lambda label: (counts[label], label.isascii(), label.isupper(), -len(label)))
    spelling, names = {class_key(label): label for label in [*ranked, OUTSIDE]}, dict[str, str]()
    for passage in chain(opening, passages):
        labels = {label for span in passage.annotations or () for label in span.labels}
        for label in sorted(labels - names.keys()):
            names[label] = spelling.setdefault(class_key(label), label)
            if names[label] != label:
                warn(f"the class {label!r} was read as {names[label]!r}")
            if label.startswith("I-") and "B-" + label[2:] in names:
                warn(f"has tags such as {label!r} for classes; give each entity as one span with its class")
        if any(names[label] != label for label in labels):
            spans = [
                replace(span, labels=tuple(map(names.__getitem__, span.labels)))
                for span in passage.annotations or ()
            ]
            passage = replace(passage, annotations=spans, is_edited=True)
        yield passage


def _with_copies_merged(passages: Iterable[Passage], warn: Warn) -> Iterator[Passage]:
    """A tool exports a document once for each annotator. All the spans count; in a clash, the first."""
    held: dict[object, Passage] = {}
    differing = set()
    for passage in passages:
        if not held and not passage.shared_as:
            yield passage
            continue
        key = (passage.shared_as, passage.text()) if passage.shared_as else len(held)
        first = held.setdefault(key, passage)
        if first is not passage:
            ours, theirs = first.annotations or [], passage.annotations or []
            if set(ours) != set(theirs):
                differing.add(key)
            first.annotations = ours + [
                b for b in theirs if all(a.end <= b.start or b.end <= a.start for a in ours)
            ]
            first.complete |= passage.complete
    if differing:
        warn(
            f"annotators differ on {len(differing):,} document(s); each was read once with the spans of "
            "all, and where two overlap, with the one that comes first"
        )
    yield from held.values()


def _with_empty_judged(passages: Iterable[Passage], empty_unknown: bool, warn: Warn) -> Iterator[Passage]:
    """doccano and brat write the same for a document with no entity and for one that nobody opened."""
    unvisited = 0
    for passage in passages:
        if passage.complete and all(map(is_outside, passage.annotations or ())):
            unvisited += passage.may_be_unvisited and not empty_unknown
            if empty_unknown:
                passage = replace(passage, annotations=[], complete=False, is_edited=True)
        yield passage
    if unvisited:
        warn(
            f"{unvisited:,} document(s) have no spans, so all their words were read as O; "
            "if nobody has annotated them yet, give --empty-unknown"
        )
