"""A lesson as the JSON that the page draws."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from ...corpus.annotations import OUTSIDE
from ...corpus.spelling import term_identity
from ..changes import Change
from ..colours import hues
from ..mentions import Seeds
from .lesson import Lesson
from .precision import wilson_interval

_RECENT_STEPS = 6
_LISTED_CHANGES = 40

Json = dict[str, Any]


def describe(lesson: Lesson) -> Json:
    # Read before the round, so that a page that hears of no training also gets its result.
    training = describe_training(lesson)
    notes, now, settled = lesson.notebook.current(), lesson.round, lesson.settled()
    groups = [[entry for entry in group if term_identity(entry.term) not in settled] for group in now.groups]
    return {
        "language": lesson.language,
        "file": str(lesson.notebook.path),
        "history": [step._asdict() for step, _ in reversed(lesson.notebook.history[-_RECENT_STEPS:])],
        "classes": _classes(lesson),
        "rejected": notes.seeds.get(OUTSIDE, []),
        "training": training,
        "failure": lesson.failure,
        "trained": now.model is not None,
        "pending": len(_pairs(notes.seeds) - _pairs(now.model.seeds if now.model else {})),
        "warnings": now.warnings,
        "question": _question(lesson, settled),
        "groups": [
            [{"term": entry.term, "count": entry.count, "example": str(entry.contexts[0])} for entry in group]
            for group in groups
            if group
        ],
        "changes": now.changes and {kind: _changes(listed) for kind, listed in vars(now.changes).items()},
        "check": _check(lesson),
    }


def describe_training(lesson: Lesson) -> Json | None:
    stage = lesson.training
    return stage._asdict() if stage else None


def _pairs(seeds: Seeds) -> set[tuple[str, str]]:
    return {(label, term_identity(term)) for label, terms in seeds.items() for term in terms}


def _classes(lesson: Lesson) -> list[Json]:
    notes, reading = lesson.notebook.notes, lesson.round.reading
    found: Counter[str] = Counter()
    if reading is not None:
        tagged = Counter(reading.entities.label.tolist())
        for number, label in enumerate(reading.labels):
            found[lesson.current_name(label)] += tagged[number]
    return [
        {"name": name, "hue": hue, "seeds": notes.seeds.get(name, []), "found": found[name]}
        for name, hue in hues([*notes.classes, *found]).items()
    ]


def _question(lesson: Lesson, settled: set[str]) -> Json | None:
    for question in lesson.round.questions:
        if question.proposed and term_identity(question.term) not in settled:
            return asdict(question) | {"proposed": lesson.current_name(question.proposed)}
    return None


def _changes(changes: list[Change]) -> Json:
    return {"total": len(changes), "terms": [change._asdict() for change in changes[:_LISTED_CHANGES]]}


def _check(lesson: Lesson) -> Json:
    verdicts, sample = lesson.notebook.notes.verdicts, lesson.round.sample
    # Only an unbroken run counts. Verdicts left from an earlier model would favour what both agree on.
    judged = next((i for i, prediction in enumerate(sample) if prediction.key not in verdicts), len(sample))
    right = sum(verdicts[prediction.key] for prediction in sample[:judged])
    low, high = wilson_interval(right, judged)
    mention = None
    if judged < len(sample):
        asked = sample[judged]
        mention = asdict(asked.context) | {"key": asked.key, "name": lesson.current_name(asked.label)}
    return {
        "size": len(sample),
        "judged": judged,
        "right": right,
        "low": low,
        "high": high,
        "mention": mention,
    }
