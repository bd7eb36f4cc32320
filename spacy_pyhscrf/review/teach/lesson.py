"""One sitting at the teaching page: the model of the moment, its questions, and retraining."""

import threading
import traceback
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...corpus.annotations import OUTSIDE
from ...corpus.spelling import term_identity
from ...corpus.text import Corpus
from ...corpus.units import Units
from ...errors import PyhscrfError
from ...model import Model
from ...pipeline.documents import corpus_of
from ...pipeline.pipelines import component_of
from ..changes import Changes
from ..groups import suggest_groups
from ..mentions import identities
from ..reading import Reading
from ..suggestions import Suggestion, suggest_terms
from ..vocabulary import Vocabulary
from .notebook import Notebook, Notes, Step
from .precision import Prediction, sample_predictions
from .trainer import Trainer

_QUESTIONS = 300  # prepared after each training
_GROUPED_TERMS = 96


class Stage(NamedTuple):
    stage: str
    done: int = 0
    total: int = 0


@dataclass(frozen=True)
class Round:
    """What one model has to show and to ask. Before the first model there are only groups."""

    groups: Sequence[Sequence[Suggestion]] = ()
    model: Model | None = None
    reading: Reading | None = None
    questions: Sequence[Suggestion] = ()
    sample: Sequence[Prediction] = ()
    changes: Changes | None = None
    warnings: Sequence[str] = ()


class Lesson:
    """Callers hold `lock`. Training runs in a thread of its own, and answers are taken meanwhile."""

    def __init__(self, notebook: Notebook, trainer: Trainer) -> None:
        self.notebook, self.language, self._trainer = notebook, trainer.nlp.lang, trainer
        self._corpus, self._fixed_classes = corpus_of(trainer.texts), trainer.fixed_classes()
        self._vocabulary: Vocabulary | None = None
        self.lock = threading.RLock()
        self.round = Round()
        self.training: Stage | None = None
        self.failure: str | None = None

    def begin(self) -> None:
        """Prepare the first questions: of the pipeline's model, else of one trained on the seeds, if any."""
        notes, model = self.notebook.notes, component_of(self._trainer.nlp).model

        def prepare() -> None:
            self._study(model)  # With no model, these groups are the way on if the training fails.
            if model is None and (self._fixed_classes or any(notes.seeds[name] for name in notes.classes)):
                self._study(*self._trainer.train(notes.seeds, self._report))

        self._in_background(prepare)

    def answer(self, terms: Sequence[str], label: str, asked: str | None = None) -> None:
        """Give the terms a class, which may be new. `asked` is the term shown, if its boundary was fixed."""
        notes = self.notebook.current()
        terms, label = notes.tidy(terms, label)
        # A term that was too long is wrong wherever it stands. One that was too short may be whole elsewhere.
        if asked and label != OUTSIDE and all(term_identity(term) in term_identity(asked) for term in terms):
            notes = notes.without([asked]).adding([asked], OUTSIDE)
        step = Step(", ".join(terms) or "New class", label)
        self.notebook.record(step, notes.without(terms).adding(terms, label).passing(asked))

    def skip(self, term: str) -> None:
        self.notebook.record(Step(term, note="skipped"), self.notebook.current().passing(term))

    def forget(self, term: str) -> None:
        notes = self.notebook.current().without([term])
        removed = notes.removed | {term_identity(term)}
        self.notebook.record(Step(term, note="removed"), replace(notes, removed=removed))

    def rename(self, old: str, new: str) -> None:
        """Rename a class. If the new name is taken, the two classes become one."""
        notes = self.notebook.current()
        _, new = Notes(dict.fromkeys(notes.seeds.keys() - {old}, ())).tidy([], new)
        if old not in notes.classes:
            raise PyhscrfError(f"There is no class {old!r}.")
        if old in self._fixed_classes:
            raise PyhscrfError(f"{old!r} is named in patterns, a dictionary or annotations. Rename it there.")
        if old != new:
            step = Step(f"{old} merged into" if new in notes.seeds else f"{old} renamed", new)
            self.notebook.record(step, notes.renaming(old, new))

    def judge(self, key: str, right: bool) -> None:
        prediction = next((prediction for prediction in self.round.sample if prediction.key == key), None)
        if prediction is None:
            raise PyhscrfError("The model has changed since that prediction was shown. Reload the page.")
        notes = self.notebook.current()
        step = Step(prediction.context.parts[1], note="right" if right else "wrong")
        self.notebook.record(step, replace(notes, verdicts={**notes.verdicts, key: right}))

    def undo(self) -> None:
        self.notebook.undo()

    def retrain(self) -> None:
        seeds = self.notebook.current().seeds
        self._in_background(lambda: self._study(*self._trainer.train(seeds, self._report)))

    def settled(self) -> set[str]:
        """The identities of the terms that need no question."""
        return identities(self.notebook.notes.seeds) | self.notebook.notes.passed

    def current_name(self, label: str) -> str:
        """What a class of the model is called now: it has gone where most of its seeds have."""
        seeds, model = self.notebook.notes.seeds, self.round.model
        if label in seeds or model is None:
            return label
        members = set(map(term_identity, model.seeds.get(label, ())))
        heirs = Counter(
            name for name, terms in seeds.items() for term in terms if term_identity(term) in members
        )
        return max(heirs, key=heirs.__getitem__, default=label)

    def _report(self, stage: str, done: int, total: int) -> None:
        self.training = Stage(stage[:1].upper() + stage[1:], done, total)

    def _in_background(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except (PyhscrfError, OSError) as error:
                self.failure = f"Training failed: {error}"
            except Exception as error:
                traceback.print_exc()
                self.failure = f"Training failed with {type(error).__name__}. The terminal has the details."
            finally:
                self.training = None

        if self.training is None:
            self.training, self.failure = Stage("Starting"), None
            threading.Thread(target=run, daemon=True).start()

    def _study(self, model: Model | None, warnings: Sequence[str] = ()) -> None:
        self.training = Stage("Choosing what to ask" if model else "Grouping the terms")
        seeds = self.notebook.notes.seeds
        if model is None:
            vocabulary = self._vocabulary_of(Units.learn(self._corpus).recut(self._corpus))
            self.round = Round(suggest_groups(vocabulary, None, seeds, _GROUPED_TERMS))
            return
        ner = component_of(self._trainer.nlp)
        reading = Reading.of(model, self._corpus, ner.threshold, ner.agree)
        vocabulary, earlier = self._vocabulary_of(reading.corpus), self.round.reading
        self.round = Round(
            suggest_groups(vocabulary, reading, seeds, _GROUPED_TERMS),
            model,
            reading,
            suggest_terms(model, reading, vocabulary, seeds, _QUESTIONS),
            sample_predictions(reading),
            Changes.between(earlier.tally, reading.tally, self.current_name) if earlier else None,
            warnings,
        )

    def _vocabulary_of(self, corpus: Corpus) -> Vocabulary:
        """It stays the same for as long as the models cut the text into the same words."""
        if self._vocabulary is None or not np.array_equal(self._vocabulary.corpus.offsets, corpus.offsets):
            self._vocabulary = Vocabulary.of(corpus, self._trainer.nlp, self._trainer.cache_dir)
        return self._vocabulary
