"""A pipeline's entities against gold labels: the scores, and each mistake by its kind."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from spacy.language import Language
from spacy.tokens import Doc

from ...formats.doc_annotations import annotations_of, is_entity, is_outside
from ...pipeline.evaluation import Entity, Tally, bare_copy, offsets_of_spans

_REACH = 30  # characters of an example on either side
_CUT_WORDS = re.compile(r"(?<=…)[A-Za-z]*\s|\s[A-Za-z]*(?=…$)")


class ClassScore(NamedTuple):
    """The scores of one class or of all, with the number of gold entities."""

    gold: int
    precision: float
    recall: float
    f: float


@dataclass(frozen=True)
class Mistake:
    """A gold entity and a prediction that disagree. Each is a term and its class, or is missing.

    The same mistake in another place is equal to this one.
    """

    gold: tuple[str, str] | None
    predicted: tuple[str, str] | None
    example: tuple[str, str, str] = field(compare=False)

    @property
    def label(self) -> str:
        """The class that the mistake is counted under: the gold one, if there is one."""
        return next(side[1] for side in (self.gold, self.predicted) if side)


class ErrorAnalysis:
    """A pipeline's scores against gold labels, with its mistakes by kind and by class.

    Every wrong prediction is one mistake, and so is every gold entity that no prediction touches.
    """

    def __init__(self) -> None:
        self.mistakes = {kind: Counter[Mistake]() for kind in ("boundary", "class", "missed", "spurious")}
        self.confusion = Counter[tuple[str | None, str | None]]()  # by gold class and predicted class
        self._tally = Tally()

    @classmethod
    def of(cls, nlp: Language, gold: Iterable[Doc]) -> "ErrorAnalysis":
        analysis = cls()
        for doc, reference in nlp.pipe(((bare_copy(nlp, doc), doc) for doc in gold), as_tuples=True):
            analysis.add(reference, offsets_of_spans(doc.ents))
        return analysis

    def add(self, doc: Doc, predicted: Sequence[Entity]) -> None:
        self._tally.add(doc, predicted)
        text, marks = doc.text, [mark for mark in annotations_of(doc) if mark.hard]
        gold = [(mark.start, mark.end, mark.labels[0]) for mark in marks if is_entity(mark)]
        gold_at = {at: entity for entity in gold for at in range(*entity[:2])}
        outside = {at for mark in marks if is_outside(mark) for at in range(mark.start, mark.end)}
        touched, paired = set(), set()
        for guess in predicted:
            overlapped = list(dict.fromkeys(gold_at[at] for at in range(*guess[:2]) if at in gold_at))
            touched.update(overlapped)
            if overlapped and overlapped[0][:2] == guess[:2]:
                paired.add(overlapped[0])
                self.confusion[overlapped[0][2], guess[2]] += 1
                if overlapped[0] != guess:
                    self._note("class", text, overlapped[0], guess)
            elif overlapped:
                self.confusion[None, guess[2]] += 1
                self._note("boundary", text, overlapped[0], guess)
            elif not outside.isdisjoint(range(*guess[:2])):  # Otherwise the gold is silent about it.
                self.confusion[None, guess[2]] += 1
                self._note("spurious", text, None, guess)
        for entity in gold:
            if entity not in paired:
                self.confusion[entity[2], None] += 1
            if entity not in touched:
                self._note("missed", text, entity, None)

    @property
    def classes(self) -> dict[str, ClassScore]:
        rows = self._tally.scores()["ents_per_type"]
        return {label: ClassScore(row["gold"], row["p"], row["r"], row["f"]) for label, row in rows.items()}

    @property
    def overall(self) -> ClassScore:
        scores = self._tally.scores()
        gold = sum(score.gold for score in self.classes.values())
        return ClassScore(gold, *(scores[f"ents_{name}"] or 0.0 for name in "prf"))

    def mistakes_of(self, label: str) -> dict[str, Counter[Mistake]]:
        """One class's mistakes, by kind."""
        return {
            kind: Counter({mistake: count for mistake, count in counts.items() if mistake.label == label})
            for kind, counts in self.mistakes.items()
        }

    def unshared_classes(self, labels: Sequence[str]) -> tuple[list[str], dict[str, str | None]]:
        """The model's `labels` that the gold lacks, and the gold's that the model lacks.

        With each of the latter comes the one of the former that most often has the same spans, if any does.
        """
        in_gold = [label for label, score in self.classes.items() if score.gold]
        only_model = [label for label in labels if label not in in_gold]

        def counterpart(gold: str) -> str | None:
            shared = {label: self.confusion[gold, label] for label in only_model}
            return max(filter(shared.__getitem__, shared), key=shared.__getitem__, default=None)

        return only_model, {label: counterpart(label) for label in in_gold if label not in labels}

    def row(self, gold: str | None, predicted: Iterable[str | None]) -> list[int]:
        return [self.confusion[gold, label] for label in predicted]

    def _note(self, kind: str, text: str, gold: Entity | None, guess: Entity | None) -> None:
        start, end, _ = next(entity for entity in (guess, gold) if entity)
        before = "…" * (start > _REACH) + text[max(start - _REACH, 0) : start]
        after = text[end : end + _REACH] + "…" * (end + _REACH < len(text))
        example = _CUT_WORDS.sub(" ", before), text[start:end], _CUT_WORDS.sub(" ", after)
        sides = (entity and (text[entity[0] : entity[1]], entity[2]) for entity in (gold, guess))
        self.mistakes[kind][Mistake(next(sides), next(sides), example)] += 1
