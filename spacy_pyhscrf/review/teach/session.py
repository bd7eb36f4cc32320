"""The state behind the page: the answers, the latest model, the open questions and the running training."""

import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from ...corpus.annotations import OUTSIDE
from ...corpus.spelling import term_identity
from ...errors import PyhscrfError
from ...pipeline.pipelines import component_of, save_pipeline
from ...training import Summary
from ..mentions import is_answered
from ..suggestions import Suggestion
from .answers import Answers
from .precision import PrecisionCheck
from .retrainer import Retrainer
from .sentence_file import LabelledSentence, checked_spans
from .snapshot import ModelSnapshot, SnapshotBuilder
from .source_text import SourceText
from .store import AnswerStore, Edit, TrainingRecord

_DUE = 10  # New answers make a retraining due when they come to this, with a sentence counting as two terms.


class TrainingProgress(NamedTuple):
    """How far the running training is. `total` is 0 if its stage has no known length."""

    stage: str
    done: int = 0
    total: int = 0


class AnnotationSession:
    """One run of `teach`. Training has a thread of its own, and answers are taken meanwhile.

    Callers hold `lock`.
    """

    def __init__(self, store: AnswerStore, retrainer: Retrainer, auto_retrain: bool = True) -> None:
        self.store, self.retrainer, self.auto_retrain = store, retrainer, auto_retrain
        self.source, self.fixed_classes = SourceText(retrainer.texts), retrainer.fixed_classes
        self.lock = threading.RLock()
        self.snapshot = ModelSnapshot()
        self.training: TrainingProgress | None = None
        self.failure: str | None = None
        self.earlier_check: PrecisionCheck | None = None  # of the last model that the user judged
        self._builder = SnapshotBuilder(retrainer, self.source)
        self._attempted: Answers | None = None  # what the last training began with
        self._train_again = False
        # What has been asked, oldest first. The first of these that is unanswered is asked next, so a new
        # model never replaces the question that the user is reading, and undo brings its question back.
        self._asked_terms: dict[str, Suggestion] = {}
        self._asked_sentences: dict[str, LabelledSentence] = {}

    def begin(self) -> None:
        """Prepare the first questions: of the pipeline's model, or else of one trained on the answers."""
        answers = self.store.answers

        def prepare() -> None:
            if component_of(self.retrainer.nlp).model is not None:
                self._take_snapshot(self.retrainer.learned(answers))
                return
            self.training = TrainingProgress("Grouping the terms")
            untrained = self._builder.without_model(answers)
            if not self.can_train():
                self.snapshot = untrained
                return
            try:
                self._train()
            except Exception:
                self.snapshot = untrained  # Its groups and sentences are the way on.
                raise

        self._in_background(prepare)

    # Questions

    def open_questions(self) -> list[Suggestion]:
        """The terms to ask about, best first."""
        answers, names = self.store.answers, self.class_names()
        answered = answers.by_identity.keys() | answers.skipped_terms
        found: dict[str, Suggestion] = {}
        for question in chain(self._asked_terms.values(), self.snapshot.questions):
            label = names.get(question.proposed or "", question.proposed)
            if label and label in names.values() and not is_answered(question.term, answered):
                found.setdefault(term_identity(question.term), replace(question, proposed=label))
        for key, question in list(found.items())[:1]:
            self._asked_terms[key] = question
        return list(found.values())

    def next_sentence(self) -> LabelledSentence | None:
        unseen = map(self.source.sentence, self.snapshot.sentences)
        for sentence in chain(self._asked_sentences.values(), unseen):
            if sentence.text not in self.store.answers.sentences:
                return self._asked_sentences.setdefault(sentence.text, sentence)
        return None

    def class_names(self) -> dict[str, str | None]:
        """What each class of the model, or of the answers, is called now; None if it has been deleted.

        A class that has lost its name has gone where most of its seeds and spans have.
        """
        answers, model = self.store.answers, self.snapshot.model
        own = {name.casefold() for name in answers.classes}
        fixed = [name for name in self.fixed_classes if name.casefold() not in own]
        names: dict[str, str | None] = {name: name for name in (*answers.classes, *fixed)}
        for label in sorted(model.labels[1:]) if model else ():
            if label not in names:
                members = self.snapshot.learned.members(label)
                shared = {name: len(members & answers.members(name)) for name in answers.classes}
                heir = max(shared, key=shared.__getitem__) if any(shared.values()) else None
                names[label] = heir if members else label
        return names

    # Answers

    def answer(self, terms: Sequence[str], label: str, asked: str | None = None) -> None:
        """Give the terms a class, which may be new. `asked` is the term shown, if its boundary was fixed."""
        answers = self.store.current()
        terms, label = answers.tidy(terms, label) if terms else ([], _class_name(answers, label))
        ids = {term: answers.by_identity.get(term_identity(term), {}).get(label, "") for term in terms}
        edit = Edit(", ".join(terms) or "New class", label)
        self.store.record(edit, self._answered(answers, ids, label, asked))

    def link(self, term: str, other: str | None, label: str, asked: str | None = None) -> None:
        """Give a term the class and id of `other`, which joins `label` if it is new. None drops the id."""
        answers = self.store.current()
        (term, *others), label = answers.tidy([term, other] if other else [term], label)
        if other is None:
            self.store.record(Edit(term, note="has no id"), self._answered(answers, {term: ""}, label, asked))
            return
        key = term_identity(others[0] if others else term)
        if key == term_identity(term):
            raise PyhscrfError(f"{term!r} and {other!r} already match the same text.")
        classes = answers.by_identity.get(key, {label: ""})
        label = label if label in classes else next(iter(classes))
        if label == OUTSIDE:
            raise PyhscrfError(f"{other!r} is marked as no entity. Give it a class first.")
        other = next((seed for seed in answers.seeds.get(label, ()) if term_identity(seed) == key), others[0])
        concept = classes[label] or other
        answers = self._answered(answers.with_terms({other: concept}, label), {term: concept}, label, asked)
        self.store.record(Edit(f"{term} = {other}", label), answers)

    def skip(self, term: str) -> None:
        self.store.record(Edit(term, note="skipped"), self.store.current().skipping(term))

    def forget(self, term: str) -> None:
        self.store.record(Edit(term, note="removed"), self.store.current().without_terms([term]))

    def label_sentence(self, text: str, spans: Any) -> None:
        """Give a sentence that has been asked about all of its entities, as JSON."""
        answers = self.store.current()
        sentence = replace(self._known_sentence(text), spans=checked_spans(text, spans), skipped=False)
        if unknown := {span.label for span in sentence.spans} - set(self.class_names().values()):
            raise PyhscrfError(f"There is no class {min(unknown)!r}.")
        note = "corrected" if text in answers.sentences else "labelled"
        self.store.record(Edit(text, note=note), answers.with_sentence(sentence))

    def skip_sentence(self, text: str) -> None:
        """Pass over a sentence. If it was labelled, its labels are discarded."""
        answers = self.store.current()
        sentence = replace(self._known_sentence(text), spans=(), skipped=True)
        note = "discarded" if text in answers.sentences else "skipped"
        self.store.record(Edit(text, note=note), answers.with_sentence(sentence))

    def rename(self, old: str, new: str) -> None:
        """Rename a class in seeds and sentences. If the new name is taken, the two classes become one."""
        answers = self._with_editable(old)
        new = _class_name(answers.relabelled(old, None), new)
        if old != new:
            edit = Edit(f"{old} merged into" if new in answers.classes else f"{old} renamed", new)
            self.store.record(edit, answers.relabelled(old, new))

    def delete_class(self, name: str) -> None:
        """Remove a class with its seeds. Its spans become words outside any entity."""
        self.store.record(Edit(name, note="deleted"), self._with_editable(name).relabelled(name, None))

    def judge(self, key: str, right: bool) -> None:
        entity = next((entity for entity in self.snapshot.sample if entity.key == key), None)
        if entity is None:
            raise PyhscrfError(
                "The model has changed since that prediction was shown, so it was not counted."
            )
        answers = self.store.current()
        edit = Edit(entity.context.parts[1], note="right" if right else "wrong")
        self.store.record(edit, replace(answers, verdicts={**answers.verdicts, key: right}))

    def _answered(self, answers: Answers, ids: dict[str, str], label: str, asked: str | None) -> Answers:
        """The answers with these terms, and their ids, in one class and in no other."""
        keys, asked_key = set(map(term_identity, ids)), term_identity(asked or "")
        if ({asked_key, *keys} - answers.by_identity.keys()) & self._asked_terms.keys():
            answers = replace(answers, replies=(*answers.replies, label))
        # A term that was too long is wrong wherever it stands. One that was too short may be whole elsewhere.
        if asked and label != OUTSIDE and all(key in asked_key for key in keys):
            answers = answers.without_terms([asked]).with_terms({asked: ""}, OUTSIDE)
        answers = answers.without_terms(ids).with_terms(ids, label)
        return answers.skipping(asked) if asked else answers

    def _known_sentence(self, text: str) -> LabelledSentence:
        sentence = self.store.answers.sentences.get(text) or self._asked_sentences.get(text)
        if sentence is None:
            raise PyhscrfError("That sentence has not been asked about. Reload the page.")
        return sentence

    def _with_editable(self, name: str) -> Answers:
        """The answers, once it is certain that only they name this class."""
        answers = self.store.current()
        if name.casefold() in map(str.casefold, self.fixed_classes):
            raise PyhscrfError(
                f"{name!r} is named in patterns, a dictionary, annotations or weak labels. Change it there."
            )
        if name not in answers.classes:
            raise PyhscrfError(f"There is no class {name!r} among the seeds and sentences.")
        return answers

    # Training

    def can_train(self) -> bool:
        return self.retrainer.can_train(self.store.answers)

    def unlearned(self) -> tuple[int, int]:
        """How many terms, and how many sentences, have changed since the model was trained."""
        answers, learned = self.store.answers, self.snapshot.learned
        return len(answers.terms_changed_since(learned)), len(answers.sentences_changed_since(learned))

    def is_retraining_due(self) -> bool:
        terms, sentences = self.unlearned()
        idle = self.training is None and self.store.answers is not self._attempted
        return idle and terms + 2 * sentences >= _DUE and self.can_train()

    def retrain(self) -> None:
        """Train on the answers: now, or after the running training if that began without some of them."""
        answers = self.store.current()
        if self.training is None:
            self._in_background(self._train)
        elif answers is not self._attempted:
            self._train_again = True

    def _train(self) -> None:
        def report(stage: str, done: int, total: int) -> None:
            self.training = TrainingProgress(stage[:1].upper() + stage[1:], done, total)

        answers = self._attempted = self.store.answers
        summary = self.retrainer.train(answers, report)
        if (output := self.retrainer.output) is not None:
            report("Saving the model", 0, 0)
            # Saving replaces the whole folder. An answer written into it meanwhile would be lost.
            files = self.store.path.resolve(), self.store.sentences_path.resolve()
            with self.lock if any(output.resolve() in file.parents for file in files) else nullcontext():
                save_pipeline(self.retrainer.nlp, output)
        self._take_snapshot(answers, summary)
        n_seeds = sum(map(len, answers.seeds.values()))
        with self.lock:
            self.store.record_training(TrainingRecord(n_seeds, len(answers.labelled), self.snapshot.estimate))

    def _take_snapshot(self, learned: Answers, summary: Summary | None = None) -> None:
        self.training = TrainingProgress("Choosing what to ask")
        names = self.class_names()
        snapshot = self._builder.of_model(
            learned, self.store.answers, summary, self.snapshot, lambda label: names.get(label) or label
        )
        with self.lock:
            verdicts = self.store.answers.verdicts
            check = PrecisionCheck.of(self.snapshot.sample, verdicts)
            if check.judged and verdicts != self.snapshot.learned.verdicts:  # The outgoing model was judged.
                self.earlier_check = check
            self.snapshot = snapshot
            if self.retrainer.teacher and not self.store.answers.classes:
                self._adopt_classes()

    def _adopt_classes(self) -> None:
        """Make the teacher's classes the user's, or the first answer would leave only its own class."""
        answers = self.store.current()
        for label in component_of(self.retrainer.nlp).labels:
            answers = answers.with_terms({}, label)
        self.store.record(Edit("The teacher's classes", note="added"), answers)

    def _in_background(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except (PyhscrfError, OSError) as error:
                self.failure = f"Training failed: {error}"
            except Exception as error:
                traceback.print_exc()
                self.failure = f"Training failed with {type(error).__name__}. The terminal has the details."
            with self.lock:
                if self._train_again:
                    self._in_background(self._train)
                else:
                    self.training = None

        self.training, self.failure, self._train_again = TrainingProgress("Starting"), None, False
        threading.Thread(target=run, daemon=True).start()


def _class_name(answers: Answers, typed: str) -> str:
    _, name = answers.tidy([], typed)
    if name == OUTSIDE:
        raise PyhscrfError(
            f"A class cannot be called {typed.strip()!r}: in a seed file that means no entity."
        )
    return name
