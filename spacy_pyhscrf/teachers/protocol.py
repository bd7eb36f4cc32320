"""What every teacher is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from .._util.arrays import Array, Bools
from ..corpus.supervision import Supervision
from ..corpus.terms import Matches
from ..corpus.text import Corpus
from ..crf.feature_index import Lexicon
from ..lattice.edges import Edges
from ..model.gazetteer import Gazetteer
from ..settings import Settings
from ..word_statistics.statistics import Statistics
from .folds import Folds

Progress = Callable[[str, int, int], None]  # the stage, its steps done, and its steps in all


@dataclass(frozen=True, eq=False)
class TrainingText:
    """The N words that a model is trained on, with all that the user has said about them."""

    corpus: Corpus
    labels: tuple[str, ...]  # [Z] O first
    gazetteer: Gazetteer  # the seeds and the dictionary
    term_matches: Matches  # of the gazetteer's terms
    supervision: Supervision
    statistics: Statistics
    settings: Settings
    progress: Progress
    lexicon: Lexicon  # the statistics as features of words
    folds: Folds
    earlier: Mapping[str, "SoftLabels"] = field(default_factory=dict)  # by the name of their teacher


class SoftLabels(NamedTuple):
    """Entity spans of the training text, which may overlap, and the probability that each is true.

    A span that is not listed has probability 0, except where the teacher abstains.
    """

    edges: Edges
    probabilities: Array  # [edges.size]
    words: Bools | None = None  # [N] the words that the teacher has read; None for all
    classes: Bools | None = None  # [Z] the labels that the teacher knows; None for all
    note: str = ""  # for the training summary

    @classmethod
    def join(cls, parts: Sequence["SoftLabels"]) -> "SoftLabels":
        probabilities = np.concatenate([np.empty(0), *(part.probabilities for part in parts)])
        return cls(Edges.join([part.edges for part in parts]), probabilities)

    def take(self, chosen: Array) -> "SoftLabels":
        return self._replace(edges=self.edges.take(chosen), probabilities=self.probabilities[chosen])


class Teacher(Protocol):
    """A source of knowledge that labels the training text. It is no part of the saved model."""

    @property
    def name(self) -> str:
        """What the training summary calls it."""

    def teach(self, text: TrainingText) -> SoftLabels:
        """Label the text. A sentence in one of `text.folds` must be labelled without that fold's help."""
