"""The order of work, from the user's input to a frozen model."""

import dataclasses
import re
from collections.abc import Callable
from importlib.metadata import version

import numpy as np

from .._util.cache import cached, digest
from .._util.threads import single_threaded_blas, thread_map
from ..corpus.spelling import INVISIBLE
from ..corpus.text import Corpus
from ..corpus.units import Units
from ..crf.feature_index import Lexicon
from ..errors import PyhscrfError
from ..lattice.edges import Edges
from ..model import Model
from ..model.seed_boundaries import fuses_seeds
from ..settings import MAX_CHUNK_WORDS, Settings
from ..teachers.from_terms import SeedTeacher
from ..teachers.protocol import SoftLabels, TrainingText
from ..word_statistics.statistics import build_statistics
from .auxiliary import fit_pointwise, span_feature_sources
from .combiner import Combination, combine
from .data import Progress, Summary, TrainingData
from .fitting import fit
from .input_checks import odd_yields
from .lexicon import lexicon_of, with_pretrained
from .preparation import PreparedData, prepare
from .self_training import self_train
from .validation import cross_validate, validated, why_no_estimate

_TEACHERS_ESTIMATE = (
    "The estimate is of the teachers together. The saved model runs without them, and may be several "
    "points lower on new text."
)

_INVISIBLE_WORD = re.compile(f"[{INVISIBLE}]+")


def train(
    data: TrainingData,
    settings: Settings,
    progress: Progress | None = None,
    observe: Callable[[Model], object] = lambda model: None,
) -> tuple[Model, Summary]:
    """Learn a model. The same data and settings give the same model, on any number of threads.

    `observe` is shown the first model, and the model after each round of self-training.
    """
    if settings.generative and settings.seat_general and data.general is None:
        raise PyhscrfError(
            "These settings learn what is not an entity from a general corpus: give one "
            "(--general, or --paths.general for a config)."
        )
    progress = progress or _silent
    rng, summary = np.random.default_rng(settings.seed), Summary()
    with single_threaded_blas():
        progress("Matching seeds", 0, 1)
        prepared = prepare(data, settings, summary, rng)
        auxiliary = span_feature_sources(data, settings, prepared, summary)
        lexicon, combination = ask_teachers(data, prepared, settings, progress)
        if combination and combination.text_weight is not None:
            prepared = dataclasses.replace(prepared, teacher_weight=combination.text_weight)
        if combination and combination.note:
            summary.notes.append(combination.note)
        soft_labels = None
        if combination and prepared.teacher_weight:
            soft_labels = _admissible(combination.soft_labels, prepared)

        def learn(
            part: PreparedData, soft_labels: SoftLabels | None = None, show: Progress = progress
        ) -> Model:
            if not settings.has_crf:
                return fit_pointwise(part, settings, rng, show)
            model = fit(part, lexicon, soft_labels, auxiliary, settings, rng, show)
            return dataclasses.replace(model, separates_seeds=prepared.seed_boundaries is not None)

        for model in self_train(learn, prepared, soft_labels, summary, rng):
            observe(model)
        if prepared.folds:
            held_out = soft_labels or cross_validate(
                lambda part: learn(part, None, _silent), prepared, progress
            )
            model = validated(model, held_out, soft_labels is not None, prepared, summary)
        summary.estimate_note = None if summary.estimate else why_no_estimate(prepared)
        if summary.estimate and data.teachers and soft_labels:
            summary.notes.append(_TEACHERS_ESTIMATE)
        _describe_entities(model, prepared, bool(data.teachers), settings.n_threads, progress, summary)
    return model, summary


def ask_teachers(
    data: TrainingData, prepared: PreparedData, settings: Settings, progress: Progress
) -> tuple[Lexicon, Combination | None]:
    """What the unlabelled text says of its words, and what the teachers say of its spans."""
    corpus, rich = prepared.corpus, settings.features == "rich"
    if not (settings.has_crf and (rich or prepared.teacher_weight)):
        return Lexicon.empty(corpus), None
    progress("Corpus statistics", 0, 1)
    general = data.general and _recut(data.general, prepared.units, settings.cache_dir)
    statistics = build_statistics(
        corpus, general, data.language, data.vectors, threads=settings.n_threads, cache_dir=settings.cache_dir
    )
    lexicon = lexicon_of(statistics, general, data.language, settings.cache_dir)
    lexicon = with_pretrained(lexicon, statistics, data.vectors)
    has_examples = len(prepared.term_matches.term) or prepared.supervision.soft.size or data.annotations
    teachers = [*([SeedTeacher()] if settings.seed_scorer and has_examples else []), *data.teachers]
    text = TrainingText(
        corpus=corpus,
        labels=prepared.labels,
        gazetteer=prepared.gazetteer,
        term_matches=prepared.term_matches,
        supervision=prepared.supervision,
        statistics=statistics,
        settings=settings,
        progress=progress,
        lexicon=lexicon,
        folds=prepared.folds,
    )
    combination = combine(teachers, text) if teachers and prepared.teacher_weight else None
    return lexicon if rich else Lexicon.empty(corpus), combination


def _silent(stage: str, done: int, total: int) -> None:
    pass


def _admissible(soft_labels: SoftLabels, prepared: PreparedData) -> SoftLabels:
    """Without the spans that fuse two seeds, or that begin or end with an invisible character."""
    corpus, edges = prepared.corpus, soft_labels.edges
    visible = np.array([not _INVISIBLE_WORD.fullmatch(word) for word in corpus.types])[corpus.words]
    kept = visible[edges.start] & visible[edges.end - 1]
    if prepared.seed_boundaries is not None:
        kept &= ~fuses_seeds(edges, prepared.seed_boundaries)
    return soft_labels.take(kept)


def _recut(corpus: Corpus, units: Units, cache_dir: str | None) -> Corpus:
    if cache_dir is None:
        return units.recut(corpus)
    inputs = *corpus.to_arrays().values(), *units.to_arrays().values()
    key = digest([f"recut {version('spacy-pyhscrf')}", *inputs])
    return Corpus.from_arrays(cached(cache_dir, key, lambda: units.recut(corpus).to_arrays()))


def _describe_entities(
    model: Model,
    prepared: PreparedData,
    other_teachers: bool,
    threads: int,
    progress: Progress,
    summary: Summary,
) -> None:
    """Count what the model finds in its own training text, and warn if that is implausible."""
    progress("Tagging the text", 0, 1)
    pieces = prepared.corpus.pieces(70_000)
    found = Edges.join(thread_map(lambda piece: model.tag(piece[1])[0].shifted(piece[0]), pieces, threads))
    progress("Tagging the text", 1, 1)
    counts = np.bincount(found.label, minlength=len(model.labels)).tolist()
    summary.entities = dict(sorted(zip(model.labels[1:], counts[1:], strict=True)))
    from_terms_alone = not (other_teachers or prepared.supervision.annotated.any())
    if from_terms_alone and prepared.teacher_weight and not prepared.has_little_text:
        matches = prepared.gazetteer.as_edges(prepared.term_matches, MAX_CHUNK_WORDS)[0]
        summary.warnings += odd_yields(model.labels, found, matches, len(prepared.corpus))
