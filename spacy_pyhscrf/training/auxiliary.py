"""Preparing the optional auxiliary models: the pointwise classifier, dictionary similarity and rules."""

import dataclasses

import numpy as np

from .._util.arrays import Array, Floats, run_of
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from ..model import Model
from ..model.auxiliary import AuxiliaryModels
from ..model.storage import as_stored
from ..settings import MAX_CHUNK_WORDS, Settings
from ..span_features.pointwise import Pointwise, Regression, as_dense_features, possible_tags, search_weights
from ..span_features.rules import Rules
from ..span_features.similarity import Similarity
from .data import Progress, Summary, TrainingData, stage
from .preparation import PreparedData

_ENOUGH = 100  # annotated entities, and words outside them
_FOLDS = 3
_PASSAGE = 20  # Sentences of a document that stay in one fold, since they share their names.


def span_feature_sources(
    data: TrainingData, settings: Settings, prepared: PreparedData, summary: Summary
) -> AuxiliaryModels:
    """Dictionary similarity and rules, where the inputs and settings call for them."""
    labels = prepared.labels
    if unknown := sorted(data.rules.keys() - set(labels)):
        raise PyhscrfError(
            f"There are rules for the class {unknown[0]!r}, but no term or annotation has it. "
            f"The classes are: {', '.join(sorted(labels[1:]))}."
        )
    if not settings.has_crf:
        if data.rules or settings.dictionary_similarity:
            summary.warnings.append(
                f"Rules and dictionary similarity need the CRF, which pointwise={settings.pointwise} "
                "does not train. Use pointwise=stacked to have them too."
            )
        return AuxiliaryModels()
    (terms, classes), wanted = prepared.gazetteer.entries, settings.dictionary_similarity
    if wanted and not terms:
        summary.warnings.append("The setting dictionary_similarity does nothing without a dictionary.")
    if wanted is None:  # Only a person's labels show what a near miss of an entry is worth.
        wanted = min(prepared.supervision.entities.size, prepared.supervision.outside.sum()) >= _ENOUGH
    similarity = Similarity.build(terms, classes, len(labels)) if wanted and terms else None
    return AuxiliaryModels(
        similarity=similarity, rules=Rules.build(labels, data.rules) if data.rules else None
    )


def with_pointwise(
    auxiliary: AuxiliaryModels,
    prepared: PreparedData,
    settings: Settings,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[AuxiliaryModels, Floats]:
    """Add the classifier, if it is wanted, and give its predictions for the training text as dense features.

    For the CRF to learn how far to trust it, the annotated sentences must be as new to the classifier as any
    other text will be. So each third of them is scored by a classifier that learned from the other two.
    """
    corpus, supervision = prepared.corpus, prepared.supervision
    if settings.pointwise == "off":
        return auxiliary, auxiliary.dense(corpus, "off")
    if not (supervision.outside.any() and supervision.needed.size):
        raise PyhscrfError(
            f"With pointwise={settings.pointwise} a classifier learns from the annotated words alone, so it "
            "needs both entities and words outside every entity. Give some fully annotated sentences."
        )
    regression = Regression(corpus, possible_tags(supervision.constraints), settings.min_count)
    annotated, stacked = regression.annotated, settings.pointwise == "stacked"
    tick = stage(progress, "Training the pointwise classifier", len(annotated) * (_FOLDS if stacked else 1))
    classifier = regression.fit(annotated, rng, tick)
    classifier = Pointwise(classifier.index, as_stored(classifier.weights))
    confidences = classifier.confidences(corpus)
    if stacked:
        fold = folds(corpus, annotated)
        for held in range(_FOLDS):
            words = np.flatnonzero(fold == held)
            others = regression.fit(annotated[fold[annotated] != held], rng, tick)
            confidences[words] = regression.confidences(others, words)
    dense = as_dense_features(confidences, corpus.sentences, settings.pointwise)
    return dataclasses.replace(auxiliary, pointwise=classifier), dense


def folds(corpus: Corpus, annotated: Array) -> Array:
    """[N] the fold of each word's sentence; -1 if it has none of the `annotated` words."""
    sentences = np.unique(run_of(corpus.sentences, annotated))
    document = run_of(corpus.documents, corpus.sentences[sentences])
    within = np.arange(len(sentences)) - np.searchsorted(document, document)
    opens = within % max(1, min(_PASSAGE, len(sentences) // (2 * _FOLDS))) == 0
    fold = np.full(corpus.n_sentences, -1)
    fold[sentences] = np.cumsum(opens) % _FOLDS
    return fold.repeat(np.diff(corpus.sentences))


def fit_pointwise(
    prepared: PreparedData, settings: Settings, rng: np.random.Generator, progress: Progress
) -> Model:
    """The model whose lattice is scored by the classifier's confidences alone."""
    auxiliary, _ = with_pointwise(AuxiliaryModels(), prepared, settings, rng, progress)
    weights = search_weights(len(prepared.labels))
    return Model(
        prepared.labels,
        dataclasses.replace(settings, threads=0, cache_dir=None, generative=False, features="rich"),
        prepared.seeds,
        prepared.units,
        dataclasses.replace(weights, span_features=np.zeros_like(auxiliary.first_weights)[:, None]),
        None,
        prepared.gazetteer,
        settings.max_length or MAX_CHUNK_WORDS,
        threshold=0.35,
        seed_floor=0.0,
        auxiliary=auxiliary,
    )
