"""The terms that came, went or changed class between two models on one text."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..corpus.spelling import term_identity

TermCounts = Counter[tuple[str, str]]


class Change(NamedTuple):
    """A term's class under two models. It is None under one that does not tag the term."""

    term: str
    before: str | None
    after: str | None
    mentions: int


@dataclass(frozen=True)
class Changes:
    """The terms that one model tags otherwise than an earlier one, the most frequent first.

    A term's class is the one that it has most often.
    """

    came: list[Change]
    went: list[Change]
    moved: list[Change]

    @classmethod
    def between(
        cls, earlier: TermCounts, later: TermCounts, renamed: Callable[[str], str] = str
    ) -> "Changes":
        old, new = _usual_classes(earlier), _usual_classes(later)
        came, moved = [], []
        for key, (term, label, count) in new.items():
            if key not in old:
                came.append(Change(term, None, label, count))
            elif renamed(old[key][1]) != label:
                moved.append(Change(term, renamed(old[key][1]), label, count))
        gone = (entry for key, entry in old.items() if key not in new)
        return cls(came, [Change(term, renamed(label), None, count) for term, label, count in gone], moved)


def _usual_classes(counts: TermCounts) -> dict[str, tuple[str, str, int]]:
    usual: dict[str, tuple[str, str, int]] = {}
    for (term, label), count in counts.most_common():
        usual.setdefault(term_identity(term), (term, label, count))
    return usual
