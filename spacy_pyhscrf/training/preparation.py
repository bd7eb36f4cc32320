"""From what the user gave to one corpus in one set of units, with what is known of it."""

import dataclasses
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._util.arrays import Array, Bools, Ints, ranges
from ..corpus.annotations import OUTSIDE
from ..corpus.supervision import CHOSEN, INFERRED, Supervision
from ..corpus.terms import Matches, TermIndex
from ..corpus.text import Corpus
from ..corpus.units import Units
from ..errors import PyhscrfError
from ..lattice.edges import Edges
from ..model.gazetteer import Gazetteer
from ..model.seed_boundaries import boundaries_before
from ..settings import MAX_CHUNK_WORDS, MAX_CLASSES, Settings
from ..teachers.folds import Folds
from . import input_checks
from .budget import within_budget
from .data import Summary, TermLists, TrainingData
from .placement import Annotations, place_annotations
from .seeds import count_matches, merge_annotations, seed_annotations, with_variants
from .words import in_one_set_of_units

_LONGEST_SENTENCE = 500  # Longer ones are cut for training, so that every batch is small.
_LITTLE_TEXT = 3_000  # words
_TEXT_WEIGHT = 0.3  # What a sentence that a teacher labelled counts, until cross-validation knows better.
_ENOUGH_LABELLED = 50_000  # words. With more, the seed scorer has nothing to add.
_FUSED_SHARE = 0.2  # Seeds may be fused if annotated entities run across this share of their boundaries.


@dataclass(frozen=True, eq=False)
class PreparedData:
    """The training text in its final words and sentences, with the terms and annotations placed on it."""

    corpus: Corpus
    units: Units
    labels: tuple[str, ...]
    gazetteer: Gazetteer
    term_matches: Matches  # of the gazetteer's terms
    supervision: Supervision
    seeds: TermLists  # as the user gave them
    general: Corpus | None  # if PYHSMM is to seat it
    teacher_weight: float  # what a sentence labelled by the teachers counts; 0 if they are not to run
    positive_only: bool  # whether the user's annotations hardly say where entities are not
    folds: Folds
    seed_boundaries: Ints | None  # see `boundaries_before`; None if entities may run across them

    @property
    def has_little_text(self) -> bool:
        return self.teacher_weight > 0 and len(self.corpus) < _LITTLE_TEXT and not self.folds

    def select(self, sentences: Array) -> "PreparedData":
        """These sentences alone, to train on without teachers."""
        corpus = self.corpus.select(sentences)
        supervision = self.supervision.select(ranges(*self.corpus.sentences[[sentences, sentences + 1]]))
        matches = self.gazetteer.index.find(corpus)
        return dataclasses.replace(self, corpus=corpus, term_matches=matches, supervision=supervision)


def prepare(
    data: TrainingData, settings: Settings, summary: Summary, rng: np.random.Generator
) -> PreparedData:
    corpus, labels = data.corpus, _labels(data, settings)
    if not len(corpus):
        raise PyhscrfError("There is no text to learn from: every document is empty.")
    seeds = with_variants(data.seeds, data.variants)
    annotated = _annotated_documents(data.annotations)
    premarked = [
        number
        for number, annotations in data.annotations.items()
        if any(m.source == "seed" for m in annotations)
    ]
    corpus, annotations, n_repeated = place_annotations(
        corpus, _with_selection(data), set(annotated) - {*premarked}
    )
    if n_repeated:
        summary.notes.append(f"{n_repeated:,} annotated sentences are in the text too, and count once.")
    if len(corpus) > settings.max_words:
        matches = TermIndex.build([term for terms in seeds.values() for term in terms]).find(corpus)
        corpus = within_budget(
            corpus, settings.max_words, _annotated_documents(annotations), matches, rng, data.weak_documents
        )
        summary.notes.append(
            f"The text has {len(data.corpus):,} words and the budget (max_words) is {settings.max_words:,}, "
            f"so training used a sample of whole documents with {len(corpus):,} words. Annotated documents "
            "and the seeds' matches were chosen first."
        )
    corpus, units = in_one_set_of_units(corpus, data, seeds, annotated)
    gazetteer = Gazetteer.build(labels, seeds, data.dictionary)
    matches = gazetteer.index.find(corpus)
    of_seeds = matches.take(matches.term < gazetteer.n_seeds)
    count_matches(corpus, data.seeds, data.variants, of_seeds, summary)

    obeyed = settings.hard_seeds or not settings.seed_scorer  # Without the scorer nothing could weigh them.
    if obeyed:
        terms, own = (
            (seeds, of_seeds) if seeds or annotated or data.annotations else (data.dictionary, matches)
        )
        found = seed_annotations(corpus, terms, hard=True, matches=own)
        annotations = merge_annotations(
            annotations, {number: found[number] for number in found.keys() - premarked}
        )
    supervision = Supervision.build(corpus, annotations, labels, harden=obeyed)
    supervision = dataclasses.replace(supervision, premarked=premarked)
    summary.warnings += supervision.warnings
    recut = _recut_sentences(corpus, supervision.cuttable(len(corpus)))
    if not np.array_equal(recut.sentences, corpus.sentences):  # No match crosses a sentence.
        corpus, matches = recut, gazetteer.index.find(recut)
    if settings.features != "rich":  # The paper's features do not include the seeds themselves.
        entries = matches.take(matches.term >= gazetteer.n_seeds)
        matches = entries._replace(term=entries.term - gazetteer.n_seeds)
        gazetteer = Gazetteer.build(labels, {}, data.dictionary)
    named = Edges.join(
        [gazetteer.as_edges(matches, MAX_CHUNK_WORDS)[0], supervision.soft, supervision.needed]
    )
    if not (data.taught_classes or (named if settings.seed_scorer else supervision.needed).label.any()):
        cause = (
            "No seed was found in the text. Check the terms' spelling and the text's language."
            if seeds or data.dictionary
            else "No annotated entity could be used."
        )
        raise PyhscrfError(" ".join(["There is nothing to learn from.", cause, *summary.warnings[:3]]))
    folds = Folds.of(corpus, supervision, settings.cross_validation)
    prepared = PreparedData(
        corpus,
        units,
        labels,
        gazetteer,
        matches,
        supervision,
        seeds={label: list(terms) for label, terms in data.seeds.items()},
        general=data.general if settings.seat_general else None,
        teacher_weight=_teacher_weight(data, settings, supervision),
        positive_only=bool(supervision.outside.sum() < supervision.known.sum() / 4),
        folds=folds,
        seed_boundaries=_seed_boundaries(gazetteer, matches, supervision) if gazetteer.n_seeds else None,
    )
    summary.warnings += input_checks.scant_text(corpus, prepared.general, prepared.has_little_text)
    summary.warnings += [
        *input_checks.unexemplified(labels, Edges.join([named, _one_of_each(labels, data.taught_classes)])),
        *(sparse := list(input_checks.sparse_annotation(corpus, supervision))),
    ]
    if sparse and folds:
        summary.notes.append("If entities were left unmarked, any estimate of quality below is too high.")
    summary.warnings += input_checks.odd_classes(data.seeds, labels)
    summary.notes += input_checks.shared_terms(data.seeds)
    return prepared


def _annotated_documents(annotations: Annotations) -> list[int]:
    return [number for number, own in annotations.items() if any(one.source not in INFERRED for one in own)]


def _with_selection(data: TrainingData) -> Annotations:
    """The annotations, with those of chosen sentences saying so themselves, as they may change document."""
    return {**data.annotations} | {
        number: [one if one.source in INFERRED else dataclasses.replace(one, source=CHOSEN) for one in own]
        for number, own in data.annotations.items()
        if number in data.chosen
    }


def _teacher_weight(data: TrainingData, settings: Settings, supervision: Supervision) -> float:
    """0 if there are no teachers, or if the annotations leave them nothing to add."""
    known = supervision.known
    in_context = known.sum() if supervision.outside.any() else 0
    needed = data.teachers or (settings.seed_scorer and in_context < _ENOUGH_LABELLED)
    return _TEXT_WEIGHT if needed and known.mean() <= 0.98 else 0.0


def _seed_boundaries(gazetteer: Gazetteer, matches: Matches, supervision: Supervision) -> Ints | None:
    """The places between seeds of different classes, unless the user's own entities often run across them."""
    annotated, (start, end, _) = supervision.annotated, supervision.entities
    boundaries = boundaries_before(*gazetteer.as_edges(matches, MAX_CHUNK_WORDS), len(annotated))
    fused, seen = (boundaries[end - 1] - boundaries[start]).sum(), np.diff(boundaries)[annotated].sum()
    return None if fused > _FUSED_SHARE * seen else boundaries


def _labels(data: TrainingData, settings: Settings) -> tuple[str, ...]:
    classes = sorted(data.named_classes | data.taught_classes)
    if settings.features == "rich":
        classes.sort(key=partial(_first_examples, data))
    if not classes:
        raise PyhscrfError("There is no class to learn. Give seeds, a dictionary or annotated entities.")
    if len(classes) > MAX_CLASSES:
        raise PyhscrfError(
            f"There are {len(classes):,} classes, and the limit is {MAX_CLASSES}. If {classes[0]!r} is a "
            "term and not a class, the columns of a seed file are the wrong way round."
        )
    return (OUTSIDE, *classes)


def _first_examples(data: TrainingData, label: str) -> tuple[bool, list[str], str, tuple[int, int]]:
    """A key that numbers the classes by their examples. By their names, a renaming would change the model."""
    seeds, entry = sorted(data.seeds.get(label, ())), min(data.dictionary.get(label, ()), default="")
    places = (
        (number, one.start) for number, own in data.annotations.items() for one in own if label in one.labels
    )
    return not seeds, seeds, entry, next(places, (0, 0))


def _one_of_each(labels: tuple[str, ...], classes: frozenset[str]) -> Edges:
    numbers = np.flatnonzero([label in classes for label in labels])
    return Edges.of(0 * numbers, 0 * numbers + 1, numbers)


def _recut_sentences(corpus: Corpus, cuttable: Bools) -> Corpus:
    """Join sentences that a annotated span runs across, and cut very long ones."""
    bounds = corpus.sentences[cuttable[corpus.sentences]]
    long = np.flatnonzero(np.diff(bounds) > _LONGEST_SENTENCE)
    if len(long):
        step, free = _LONGEST_SENTENCE // 2, np.flatnonzero(cuttable)
        wanted = np.concatenate([np.arange(bounds[s] + step, bounds[s + 1] - step, step) for s in long])
        bounds = np.union1d(bounds, free[np.searchsorted(free, wanted)])
    return dataclasses.replace(corpus, sentences=bounds.astype(np.int32))
