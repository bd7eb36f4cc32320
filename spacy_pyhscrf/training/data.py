"""What goes into training, and what it says when it is done."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._util.arrays import Floats
from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.text import Corpus
from ..teachers.protocol import Progress, Teacher

TermLists = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class TrainingData:
    """Everything that the user gave for one training run, as integers and strings."""

    corpus: Corpus  # the unlabelled and the annotated documents together
    annotations: Mapping[int, Sequence[SpanAnnotation]] = field(default_factory=dict)  # by document
    seeds: TermLists = field(default_factory=dict)  # by class; under O, terms that are not entities
    variants: TermLists = field(default_factory=dict)  # by seed, its other spellings
    dictionary: TermLists = field(default_factory=dict)  # by class
    rules: Mapping[str, TermLists] = field(default_factory=dict)  # by class, then kind of rule
    general: Corpus | None = None
    language: str = "en"
    vectors: tuple[Sequence[str], Floats] | None = None  # pretrained: the words, and a row for each
    teachers: Sequence[Teacher] = ()  # beside the built-in ones
    chosen: frozenset[int] = frozenset()  # the annotated documents that were not drawn at random
    taught_classes: frozenset[str] = frozenset()  # the classes of which `teachers` have examples
    weak_documents: frozenset[int] = frozenset()  # those with weak labels, which a sample should keep

    @property
    def named_classes(self) -> set[str]:
        """The classes of the user's own terms and annotations."""
        named = {label for terms in (self.seeds, self.dictionary) for label in terms if terms[label]}
        sets = {mark.labels for marks in self.annotations.values() for mark in marks if not mark.negated}
        return named.union(*sets) - {OUTSIDE}


@dataclass
class Summary:
    """What training matched, found and noticed. `fit` returns it."""

    seed_matches: dict[str, dict[str, int]] = field(default_factory=dict)  # by class, then seed
    unmatched: dict[str, list[str]] = field(default_factory=dict)  # by seed, near spellings in the text
    entities: dict[str, int] = field(default_factory=dict)  # by class, how many the training text has
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    estimate: dict[str, Any] | None = None  # cross-validated precision, recall and F; see docs/quality.md
    estimate_note: str | None = None  # why there is no estimate, and how to get one


def stage(progress: Progress, name: str, total: int) -> Callable[[int], None]:
    """Announce a stage, and give the function to call with each step's share of its `total`."""
    done = 0

    def tick(steps: int) -> None:
        nonlocal done
        done += steps
        progress(name, min(done, total), total)

    tick(0)
    return tick
