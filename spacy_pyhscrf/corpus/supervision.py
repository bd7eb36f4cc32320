"""From annotations of characters to constraints on words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Bools, Ints, ranges
from ..lattice.constraints import Constraints
from ..lattice.edges import Edges
from ..settings import MAX_CHUNK_WORDS
from .annotations import SpanAnnotation
from .text import Corpus

INFERRED = "seed", "pattern"  # The sources of annotations that no person has placed.
CHOSEN = "chosen"  # The source of a person's annotations in a sentence that was not drawn at random.
_LOSSES = {
    "misaligned": "begin or end inside a word",
    "long": f"are longer than {MAX_CHUNK_WORDS} words",
    "conflict": "contradict another mark",
}


class PlacedAnnotation(NamedTuple):
    """An annotation of the words `start` to `end`, with its labels as numbers."""

    start: int
    end: int
    labels: frozenset[int]
    annotation: SpanAnnotation


@dataclass(frozen=True, eq=False)
class Supervision:
    """What the annotations say of the words of a corpus."""

    constraints: Constraints  # of the hard annotations
    entities: Edges  # hard annotations of one label that are certainly entities
    needed: Edges  # the edges that the constraints may need, so that a lattice must have them
    excluded: Edges  # the edges that a negated annotation rules out
    soft: Edges  # label 0 is a rejected span
    annotated: Bools  # [N] the words under a person's hard annotation
    chosen: Bools  # [N] those of them in sentences that were not drawn at random
    warnings: list[str]
    premarked: Sequence[int] = ()  # the documents whose seed matches came from a file

    @classmethod
    def build(
        cls,
        corpus: Corpus,
        annotations: Mapping[int, Sequence[SpanAnnotation]],
        labels: Sequence[str],
        harden: bool,
    ) -> "Supervision":
        """With `harden`, soft annotations are obeyed too, wherever no person says otherwise."""
        losses: Counter[str] = Counter()
        examples: dict[str, str] = {}

        def lose(cause: str, start: int, end: int) -> None:
            losses[cause] += 1
            examples.setdefault(cause, corpus.text(start, min(end, start + 8)))

        builder, soft, excluded = _Builder(len(corpus), len(labels)), [], []
        hard: list[PlacedAnnotation] = []
        annotated, chosen = np.zeros((2, len(corpus)), np.bool_)
        for placed, aligned in _place(corpus, annotations, labels):
            start, end, allowed, annotation = placed
            if annotation.hard and annotation.source not in INFERRED:
                annotated[start:end], chosen[start:end] = True, annotation.source == CHOSEN
            if not aligned or (annotation.exact and any(allowed) and end - start > MAX_CHUNK_WORDS):
                lose("long" if aligned else "misaligned", start, end)
            elif annotation.negated and annotation.exact and 0 not in allowed:
                excluded += [(start, end, label) for label in allowed]
            elif annotation.hard or harden:
                hard.append(placed)
            elif annotation.exact and not annotation.negated:
                soft += [(start, end, label) for label in sorted(allowed)]
        for placed in sorted(_merge_equal_spans(hard), key=_precedence):
            if not builder.add(placed) and placed.annotation.source != "seed":
                lose("conflict", placed.start, placed.end)
        warnings = [
            f"{count} marked spans {_LOSSES[cause]} and were left out (the first: {examples[cause]!r})."
            for cause, count in losses.items()
        ]
        entities, needed = _edges(builder.entities), _edges(builder.needed)
        spans = entities, needed, _edges(excluded), _edges(soft)
        return cls(builder.constraints(), *spans, annotated, chosen, warnings)

    def without(self, hidden: Bools) -> "Supervision":
        """As if nobody had annotated the `hidden` words, which are whole sentences."""
        label_sets, allowed, before, length = self.constraints
        constraints = Constraints(
            label_sets, allowed * ~hidden, np.where(hidden, -1, before), length * ~hidden
        )
        spans = self._spans(("entities", "needed", "excluded"), ~hidden)
        flags: dict[str, Any] = {"annotated": self.annotated & ~hidden, "chosen": self.chosen & ~hidden}
        return replace(self, constraints=constraints, **spans, **flags)

    def select(self, words: Ints) -> "Supervision":
        """That of a corpus which has only these words: whole sentences, in ascending order."""
        place = np.full(len(self.annotated), -1)
        place[words] = np.arange(len(words))
        spans: dict[str, Any] = {
            name: edges.shifted(place[edges.start] - edges.start)
            for name, edges in self._spans(("entities", "needed", "excluded", "soft"), place >= 0).items()
        }
        flags: dict[str, Any] = {"annotated": self.annotated[words], "chosen": self.chosen[words]}
        return replace(self, constraints=self.constraints.take(words), **spans, **flags)

    def _spans(self, names: Sequence[str], kept: Bools) -> dict[str, Any]:
        return {name: (edges := getattr(self, name)).take(kept[edges.start]) for name in names}

    @property
    def known(self) -> Bools:
        """[N] the words that have one possible label."""
        return (self.constraints.label_sets.sum(axis=1) == 1)[self.constraints.allowed]

    @property
    def outside(self) -> Bools:
        """[N] the words that are certainly O."""
        return (self.constraints.label_sets[:, 1:].sum(axis=1) == 0)[self.constraints.allowed]

    def cuttable(self, n_words: int) -> Bools:
        """[N + 1] the places where a sentence may end without cutting a marked span in two."""
        spans = Edges.join([self.needed, self.excluded, self.soft])
        free = np.ones(n_words + 1, np.bool_)
        free[ranges(spans.start + 1, spans.end)] = False
        return free


def _place(
    corpus: Corpus, annotations: Mapping[int, Sequence[SpanAnnotation]], labels: Sequence[str]
) -> Iterator[tuple[PlacedAnnotation, bool]]:
    """Each annotation on the words that it touches, and whether it fits. An inexact one shrinks to fit."""
    numbers: dict[tuple[str, ...], frozenset[int]] = {}
    for document, own in sorted(annotations.items()):
        first, last = corpus.documents[document : document + 2].tolist()
        starts, ends = corpus.offsets[first:last], corpus.end_offsets[first:last]
        left, right = [annotation.start for annotation in own], [annotation.end for annotation in own]
        touched = np.searchsorted(ends, left, "right"), np.searchsorted(starts, right)
        inside = np.searchsorted(starts, left), np.searchsorted(ends, right, "right")
        for annotation, row in zip(
            own, (np.stack([*touched, *inside], axis=1) + first).tolist(), strict=True
        ):
            if annotation.labels not in numbers:
                numbers[annotation.labels] = frozenset(
                    labels.index(name) for name in annotation.labels if name in labels
                )
            allowed = numbers[annotation.labels]
            start, end = row[:2] if annotation.exact and any(allowed) else row[2:]
            if start < end and allowed:
                yield PlacedAnnotation(start, end, allowed, annotation), [start, end] == row[2:]


def _merge_equal_spans(annotations: list[PlacedAnnotation]) -> list[PlacedAnnotation]:
    """One span that two annotations call entities of different classes is an entity of either."""
    entities: dict[tuple[int, int, bool], list[PlacedAnnotation]] = defaultdict(list)
    others = []
    for placed in annotations:
        if placed.annotation.exact and not placed.annotation.negated and 0 not in placed.labels:
            entities[placed.start, placed.end, placed.annotation.source == "seed"].append(placed)
        else:
            others.append(placed)
    return others + [
        same[0]
        if len(same) == 1
        else same[0]._replace(labels=frozenset().union(*(one.labels for one in same)))
        for same in entities.values()
    ]


def _precedence(placed: PlacedAnnotation) -> tuple[bool, bool, int]:
    """People before seeds, entities before O, and the longer first."""
    return (
        placed.annotation.source == "seed" or not placed.annotation.hard,
        0 in placed.labels,
        placed.start - placed.end,
    )


class _Builder:
    """Collects the hard annotations into constraints, one at a time."""

    def __init__(self, n_words: int, n_labels: int) -> None:
        self.everything = frozenset(range(n_labels))
        self.sets, self.numbers = [self.everything], {self.everything: 0}
        self.allowed, self.before, self.length = [0] * n_words, [-1] * n_words, [0] * n_words
        self.entities: list[tuple[int, int, int]] = []
        self.needed: list[tuple[int, int, int]] = []

    def add(self, placed: PlacedAnnotation) -> bool:
        """Apply an annotation, and say whether it agreed with the earlier ones. An entity applies whole."""
        start, end, labels, annotation = placed
        labels = self.everything - labels if annotation.negated else labels
        whole, size = annotation.exact and any(labels), end - start
        narrowed = {old: self.sets[old] & labels for old in set(self.allowed[start:end])}
        agrees = all(narrowed.values())
        if whole:
            if not agrees or (
                any(self.length[start:end]) and (self.before[start], self.length[start]) != (0, size)
            ):
                return False
            self.before[start:end], self.length[start:end] = range(size), [size] * size
            self.needed += [(start, end, label) for label in sorted(labels) if label]
            if len(labels) == 1:
                self.entities.append(self.needed[-1])
        elif 0 not in labels:
            spans = [(t, t + 1) for t in range(start, end)] + [(start, end)] * (1 < size <= MAX_CHUNK_WORDS)
            self.needed += [(*span, label) for span in spans for label in sorted(labels)]
        renumbered = {old: self._number(new) if new else old for old, new in narrowed.items()}
        self.allowed[start:end] = [renumbered[old] for old in self.allowed[start:end]]
        return agrees

    def _number(self, labels: frozenset[int]) -> int:
        if labels not in self.numbers:
            self.numbers[labels] = len(self.sets)
            self.sets.append(labels)
        return self.numbers[labels]

    def constraints(self) -> Constraints:
        sets = np.array(
            [[label in allowed for label in range(len(self.everything))] for allowed in self.sets]
        )
        return Constraints(
            sets, *(np.array(column, np.int32) for column in (self.allowed, self.before, self.length))
        )


def _edges(rows: list[tuple[int, int, int]]) -> Edges:
    return Edges.of(*np.array(rows, np.int32).reshape(-1, 3).T)
