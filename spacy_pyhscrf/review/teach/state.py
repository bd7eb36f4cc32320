"""An `AnnotationSession` as the JSON that the page draws."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ...corpus.annotations import OUTSIDE
from ...training.estimate import LEAST_SENTENCES
from ..advice import advise
from ..changes import Changes
from ..colours import hues
from ..mentions import is_answered
from ..sentences import RANDOM_EVERY
from ..suggestions import Suggestion
from .answers import Answers
from .precision import PrecisionCheck
from .proposals import corrected, predicted_spans, unlearned_labels
from .sentence_file import LabelledSentence
from .session import AnnotationSession

# The state is sent after every answer, so it has only the start of each long list. The rest has a route.
_RECENT_EDITS = 6
_RECENT_SENTENCES = 4
_LISTED_CHANGES = 40

Json = dict[str, Any]


def describe(session: AnnotationSession) -> Json:
    # Read before the snapshot, so that a page that hears of no training also gets its result.
    training = describe_training(session)
    store, answers, snapshot = session.store, session.store.current(), session.snapshot
    questions, sentence = session.open_questions(), session.next_sentence()
    terms, sentences = session.unlearned()
    return {
        "language": session.retrainer.nlp.lang,
        "file": str(store.path),
        "sentences_file": str(store.sentences_path),
        "output": session.retrainer.output and str(session.retrainer.output),
        "history": [edit._asdict() for edit, _ in reversed(store.undo_stack[-_RECENT_EDITS:])],
        "can_redo": bool(store.redo_stack),
        "classes": _classes(session),
        "rejected": list(answers.seeds.get(OUTSIDE, ())),
        "training": training,
        "failure": session.failure,
        "trained": snapshot.model is not None,
        "can_train": session.can_train(),
        "auto_retrain": session.auto_retrain,
        "due": session.is_retraining_due(),
        "pending": terms + sentences,
        "pending_sentences": sentences,
        "warnings": snapshot.summary.warnings if snapshot.summary else [],
        "question": asdict(questions[0]) if questions else None,
        "sentence": sentence and describe_sentence(session, sentence),
        "labelled": len(answers.labelled),
        "recent": describe_answered(answers, _RECENT_SENTENCES),
        "groups": _groups(session),
        "changes": describe_changes(snapshot.changes, _LISTED_CHANGES),
        "check": _precision_check(session),
        "quality": _quality(session),
        "advice": _advice(session, questions),
    }


def describe_training(session: AnnotationSession) -> Json | None:
    progress = session.training
    return progress._asdict() if progress else None


def describe_changes(changes: Changes | None, limit: int | None = None) -> Json | None:
    if changes is None:
        return None
    return {
        kind: {"total": len(listed), "terms": [change._asdict() for change in listed[:limit]]}
        for kind, listed in vars(changes).items()
    }


def describe_answered(answers: Answers, limit: int | None = None) -> list[Json]:
    """The labelled and skipped sentences, latest first."""
    return [
        {
            "number": number,
            "text": s.text,
            "spans": [span._asdict() for span in s.spans],
            "skipped": s.skipped,
        }
        for number, s in list(enumerate(answers.sentences.values()))[::-1][:limit]
    ]


def describe_sentence(session: AnnotationSession, sentence: LabelledSentence) -> Json:
    """A sentence for the editor, with the user's spans if it has been labelled, and otherwise the model's."""
    answers, snapshot = session.store.answers, session.snapshot
    labelled = sentence.text in answers.sentences and not sentence.skipped
    spans, words, before, after = list(sentence.spans), [], "", ""
    if snapshot.predictions and (place := session.source.place_of(sentence)):
        corpus, start = snapshot.predictions.corpus, place.start
        words = [
            (int(corpus.offsets[i]) - start, int(corpus.end_offsets[i]) - start) for i in place.words(corpus)
        ]
        before, after = session.source.neighbours(corpus, place)
        if not labelled:
            names, predicted = session.class_names(), predicted_spans(snapshot.predictions, place)
            renamed = [span._replace(label=name) for span in predicted if (name := names[span.label])]
            spans = corrected(sentence.text, words, renamed, unlearned_labels(answers, snapshot.learned))
    return {
        "text": sentence.text,
        "words": words,
        "spans": [span._asdict() for span in spans],
        "before": before,
        "after": after,
        "labelled": labelled,
    }


def _classes(session: AnnotationSession) -> list[Json]:
    answers, predictions, names = session.store.answers, session.snapshot.predictions, session.class_names()
    found: Counter[str | None] = Counter()
    if predictions is not None:
        counts = np.bincount(predictions.entities.label, minlength=len(predictions.labels)).tolist()
        for label, count in zip(predictions.labels[1:], counts[1:], strict=True):
            found[names[label]] += count
    spans = Counter(span.label for sentence in answers.labelled for span in sentence.spans)
    return [
        {
            "name": name,
            "hue": hue,
            "seeds": list(answers.seeds.get(name, ())),
            "ids": list(answers.seeds.get(name, {}).values()),
            "spans": spans[name],
            "found": found[name],
        }
        for name, hue in hues(filter(None, names.values())).items()
    ]


def _groups(session: AnnotationSession) -> list[list[Json]]:
    answered = session.store.answers.by_identity.keys() | session.store.answers.skipped_terms
    groups = (
        [
            {"term": entry.term, "count": entry.count, "example": str(entry.contexts[0])}
            for entry in group
            if not is_answered(entry.term, answered)
        ]
        for group in session.snapshot.groups
    )
    return list(filter(None, groups))


def _precision_check(session: AnnotationSession) -> Json:
    sample, verdicts, earlier = session.snapshot.sample, session.store.answers.verdicts, session.earlier_check
    check, mention = PrecisionCheck.of(sample, verdicts), None
    if check.judged < len(sample):
        asked = sample[check.judged]
        name = session.class_names()[asked.label] or asked.label
        mention = asdict(asked.context) | {"key": asked.key, "name": name}
    return check._asdict() | {
        "size": len(sample),
        "mention": mention,
        "verdicts": len(verdicts),
        "earlier": earlier._asdict() if earlier else None,
    }


def _quality(session: AnnotationSession) -> Json:
    snapshot, names = session.snapshot, session.class_names()
    per_class = snapshot.estimate["per_class"] if snapshot.estimate else {}
    classes = [{"name": names.get(label) or label, **scores} for label, scores in per_class.items()]
    return {
        "estimate": _overall(snapshot.estimate),
        "classes": classes,
        "needed": LEAST_SENTENCES * RANDOM_EVERY,  # labelled sentences, for the first estimate
        "note": snapshot.summary.estimate_note if snapshot.summary and snapshot.learned.labelled else None,
        "trainings": [
            record._asdict() | {"estimate": _overall(record.estimate)} for record in session.store.trainings
        ],
    }


def _overall(estimate: Json | None) -> Json | None:
    return estimate and {key: value for key, value in estimate.items() if key != "per_class"}


def _advice(session: AnnotationSession, questions: Sequence[Suggestion]) -> Json | None:
    snapshot = session.snapshot
    if snapshot.model is None or snapshot.predictions is None:
        return None
    estimates = [record.estimate for record in session.store.trainings if record.estimate]
    if snapshot.estimate and snapshot.estimate not in estimates[-1:]:  # The model was trained elsewhere.
        estimates.append(snapshot.estimate)
    return advise(snapshot.predictions, questions, session.store.answers.replies, estimates)._asdict()
