"""Fitting PYHSMM and the CRF to prepared text, and freezing them."""

import dataclasses
from functools import partial

import numpy as np

from .._util.arrays import Doubles, run_of
from .._util.threads import together
from ..corpus.minibatches import EdgesBySentence
from ..corpus.text import Corpus
from ..crf.feature_index import FeatureIndex, Lexicon
from ..crf.learner import Learner
from ..crf.rows import RowIndex
from ..errors import PyhscrfError
from ..lattice.edges import Edges
from ..model import Model
from ..model.auxiliary import AuxiliaryModels
from ..model.decoding import threshold_for_expected_f
from ..model.storage import as_stored
from ..settings import MAX_CHUNK_WORDS, Settings
from ..teachers.protocol import SoftLabels
from ..teachers.targets import Targets
from .alternation import TrainingSet
from .auxiliary import with_pointwise
from .chain import Chain
from .data import Progress, stage
from .domain_words import barred_words
from .preparation import PreparedData
from .resampling import resample
from .schedule import run_schedule

_USUAL_SHARE = 0.15  # of words in entities, after Effland and Collins (2021)
_FEW_WORDS = 200  # From no more than these, guesses do worse than the seeds alone.
_ANNOTATED_THRESHOLD = 0.33
_NEW_TEXT = 0.6  # F is lower on new text than the teacher expects of its own, and so is the best threshold.


def fit(
    prepared: PreparedData,
    lexicon: Lexicon,
    soft_labels: SoftLabels | None,
    auxiliary: AuxiliaryModels,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> Model:
    """Train on a teacher's `soft_labels`, or without them by marginal likelihood on the annotations."""
    corpus, supervision, rich = prepared.corpus, prepared.supervision, settings.features == "rich"
    chain = None
    if settings.generative:
        n_labels = len(prepared.labels)
        chain = Chain.start(corpus, prepared.general, n_labels, settings, rng, seated=soft_labels is None)
    auxiliary, dense = with_pointwise(auxiliary, prepared, settings, rng, progress)
    soft_labels, feature_index = together(
        partial(_refined_by_pyhsmm, prepared, soft_labels, chain, settings, progress),
        partial(FeatureIndex.build, corpus, lexicon, dense, rich, settings.min_count),
        settings.n_threads,
    )

    training_set = _training_set(prepared, soft_labels, auxiliary, settings)
    barred = None
    if settings.domain_ratio:
        if prepared.general is None:
            raise PyhscrfError(
                "The setting domain_ratio compares with a general corpus: give one (--general)."
            )
        barred = RowIndex.build(
            barred_words(corpus, prepared.general, supervision.needed, settings.domain_ratio)
        )
        is_barred = barred.rows(feature_index.keys.identity) >= 0
        training_set = dataclasses.replace(training_set, barred=is_barred[corpus.words])
    entities = soft_labels[:2] if soft_labels else (supervision.needed, np.ones(supervision.needed.size))
    chunks, probabilities = entities if rich or not settings.all_chunks else _all_chunks(corpus, training_set)
    feature_index = feature_index.with_chunks(chunks, probabilities, settings.min_count)
    learner = Learner(feature_index, len(prepared.labels), auxiliary.first_weights, settings, rng)
    if settings.generative_weight is not None:
        learner.weights.generative[:] = settings.generative_weight
    run_schedule(training_set, learner, chain, progress)

    crf = learner.freeze()
    return Model(
        labels=prepared.labels,
        settings=dataclasses.replace(settings, threads=0, cache_dir=None),
        seeds=prepared.seeds,
        units=prepared.units,
        crf=dataclasses.replace(crf, words=as_stored(crf.words), chunks=as_stored(crf.chunks)),
        generative=chain.freeze(settings.min_count) if chain else None,
        gazetteer=prepared.gazetteer,
        longest=training_set.longest,
        threshold=_threshold(soft_labels, len(corpus)),
        seed_floor=0.9 if prepared.has_little_text else 0.0,
        auxiliary=auxiliary,
        barred_words=barred,
    )


def _refined_by_pyhsmm(
    prepared: PreparedData,
    soft_labels: SoftLabels | None,
    chain: Chain | None,
    settings: Settings,
    progress: Progress,
) -> SoftLabels | None:
    if not (soft_labels and chain and settings.sweeps):
        return soft_labels
    corpus = prepared.corpus
    tick = stage(progress, "Sampling PYHSMM", (settings.sweeps + 1) * len(corpus))
    return resample(corpus, Targets(corpus, prepared.supervision, soft_labels), chain, settings, tick)


def _training_set(
    prepared: PreparedData, soft_labels: SoftLabels | None, auxiliary: AuxiliaryModels, settings: Settings
) -> TrainingSet:
    corpus, supervision = prepared.corpus, prepared.supervision
    starts, share = corpus.sentences[:-1], None
    if soft_labels:
        weights = np.where(np.logical_and.reduceat(supervision.known, starts), 1.0, prepared.teacher_weight)
    else:
        weights = np.logical_or.reduceat(supervision.constraints.allowed > 0, starts).astype(np.float64)
        weights[run_of(corpus.sentences, supervision.excluded.start)] = 1
        share = settings.entity_share or (_USUAL_SHARE if prepared.positive_only else None)

    matches, span_features = prepared.gazetteer.as_edges(prepared.term_matches, MAX_CHUNK_WORDS)
    spans = Edges.join([matches, supervision.soft, supervision.needed])
    if soft_labels:
        spans = Edges.join([spans, soft_labels.edges.take(soft_labels.probabilities > 0.2)])
    longest = settings.max_length or min(int((spans.end - spans.start).max(initial=5)) + 1, MAX_CHUNK_WORDS)
    targets = Targets(corpus, supervision, soft_labels)
    return TrainingSet(
        targets,
        weights,
        EdgesBySentence(corpus, matches, span_features),
        auxiliary.features_in(corpus),
        longest,
        share,
    )


def _threshold(soft_labels: SoftLabels | None, n_words: int) -> float:
    if soft_labels is None:
        return _ANNOTATED_THRESHOLD
    return max(_NEW_TEXT * threshold_for_expected_f(*soft_labels[:2]), 0.06 if n_words > _FEW_WORDS else 0.5)


def _all_chunks(corpus: Corpus, training_set: TrainingSet) -> tuple[Edges, Doubles]:
    """Every chunk of the sentences that the CRF learns from."""
    sentence = run_of(corpus.sentences, np.arange(len(corpus)))
    start = np.flatnonzero(training_set.weights[sentence]).repeat(training_set.longest)
    end = start + np.resize(np.arange(training_set.longest) + 1, len(start))
    fits = end <= corpus.sentences[sentence[start] + 1]
    return Edges.of(start[fits], end[fits], np.ones(fits.sum())), np.ones(fits.sum())
