"""The order of work, from the user's input to a frozen model."""

from collections.abc import Callable
from importlib.metadata import version

import numpy as np

from .._util.cache import cached, digest
from .._util.threads import single_threaded_blas, thread_map, together
from ..corpus.text import Corpus
from ..corpus.units import Units
from ..crf.feature_index import Lexicon
from ..errors import PyhscrfError
from ..model import Model
from ..settings import Settings
from ..teachers.from_terms import SeedTeacher
from ..teachers.protocol import SoftLabels, TrainingText
from ..word_statistics.statistics import build_statistics
from .auxiliary import fit_pointwise, span_feature_sources
from .combiner import combine
from .data import Progress, Summary, TrainingData
from .fitting import fit
from .lexicon import lexicon_of, with_pretrained
from .preparation import PreparedData, prepare
from .self_training import self_train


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
    progress = progress or (lambda stage, done, total: None)
    threads = settings.n_threads
    rng, summary = np.random.default_rng(settings.seed), Summary()
    with single_threaded_blas():
        progress("Matching seeds", 0, 1)
        prepared = prepare(data, settings, summary, rng)
        auxiliary = span_feature_sources(data, settings, prepared, summary)
        lexicon, soft_labels = gather_evidence(data, prepared, settings, threads, progress)

        def learn(prepared: PreparedData, soft_labels: SoftLabels | None) -> Model:
            if settings.has_crf:
                return fit(prepared, lexicon, soft_labels, auxiliary, settings, rng, progress)
            return fit_pointwise(prepared, settings, rng, progress)

        for model in self_train(learn, prepared, soft_labels, summary, rng):
            observe(model)
        summary.entities = _count_entities(model, prepared.corpus, threads, progress)
    return model, summary


def gather_evidence(
    data: TrainingData, prepared: PreparedData, settings: Settings, threads: int, progress: Progress
) -> tuple[Lexicon, SoftLabels | None]:
    """What the unlabelled text says of words, and with the seeds' help of chunks."""
    corpus, rich = prepared.corpus, settings.features == "rich"
    if not (settings.has_crf and (rich or prepared.teacher_weight)):
        return Lexicon.empty(corpus), None
    progress("Corpus statistics", 0, 1)
    general = data.general and _recut(data.general, prepared.units, settings.cache_dir)
    statistics = build_statistics(
        corpus, general, data.language, data.vectors, threads=threads, cache_dir=settings.cache_dir
    )
    terms = prepared.gazetteer, prepared.term_matches
    text = TrainingText(corpus, prepared.labels, *terms, prepared.supervision, statistics, settings, progress)
    has_examples = len(prepared.term_matches.term) or prepared.supervision.soft.size or data.marks
    teachers = [*([SeedTeacher()] if prepared.teacher_weight and has_examples else []), *data.teachers]
    soft_labels, lexicon = together(
        lambda: combine(teachers, text) if teachers else None,
        lambda: lexicon_of(statistics, general, data.language, settings.cache_dir) if rich else None,
        threads,
    )
    return with_pretrained(lexicon, statistics, data.vectors) if lexicon else Lexicon.empty(
        corpus
    ), soft_labels


def _recut(corpus: Corpus, units: Units, cache_dir: str | None) -> Corpus:
    if cache_dir is None:
        return units.recut(corpus)
    inputs = *corpus.to_arrays().values(), *units.to_arrays().values()
    key = digest([f"recut {version('spacy-pyhscrf')}", *inputs])
    return Corpus.from_arrays(cached(cache_dir, key, lambda: units.recut(corpus).to_arrays()))


def _count_entities(model: Model, corpus: Corpus, threads: int, progress: Progress) -> dict[str, int]:
    progress("Tagging the text", 0, 1)
    pieces = [piece for _, piece in corpus.pieces(70_000)]
    found = np.concatenate(thread_map(lambda piece: model.tag(piece)[0].label, pieces, threads))
    progress("Tagging the text", 1, 1)
    counts = np.bincount(found, minlength=len(model.labels)).tolist()
    return dict(zip(model.labels[1:], counts[1:], strict=True))
