"""The spans that a sentence is shown with: the model's, corrected by the answers that it has not learned."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...corpus.annotations import OUTSIDE
from ...corpus.spelling import term_identity
from ..predictions import CorpusPredictions
from .answers import Answers
from .sentence_file import EntitySpan
from .source_text import Place

_LONGEST = 8  # words in an answered term that is looked for


def predicted_spans(predictions: CorpusPredictions, place: Place) -> list[EntitySpan]:
    corpus, entities, words = predictions.corpus, predictions.entities, place.words(predictions.corpus)
    within = entities.take(slice(*np.searchsorted(entities.start, [words.start, words.stop])))
    return [
        EntitySpan(
            int(corpus.offsets[start]) - place.start,
            int(corpus.end_offsets[end - 1]) - place.start,
            predictions.labels[label],
        )
        for start, end, label in np.stack(within, axis=1).tolist()
        if end <= words.stop
    ]


def unlearned_labels(answers: Answers, learned: Answers) -> dict[str, str]:
    """By identity, the label of each term and span that was answered after the last training began."""
    changed = answers.sentences_changed_since(learned)
    labels = {
        term_identity(sentence.text[start:end]): label
        for sentence in answers.labelled
        if sentence.text in changed
        for start, end, label in sentence.spans
    }
    for key in answers.terms_changed_since(learned) & answers.by_identity.keys():
        labels[key] = next(iter(answers.by_identity[key]))
    return labels


def corrected(
    text: str, words: Sequence[tuple[int, int]], spans: Sequence[EntitySpan], labels: Mapping[str, str]
) -> list[EntitySpan]:
    """Mark each match of `labels` in place of the spans inside it, so that nobody answers a term twice.

    A match that is part of a longer span is left alone. A match of a rejected term only removes that span.
    """
    bounds = ((start, end) for i, (start, _) in enumerate(words) for _, end in words[i : i + _LONGEST])
    keyed = ((start, end, term_identity(text[start:end])) for start, end in bounds) if labels else ()
    matches = [
        EntitySpan(start, end, labels[key])
        for start, end, key in keyed
        if key in labels and term_identity(text[start]) and term_identity(text[end - 1])
    ]
    kept = list(spans)
    for match in sorted(matches, key=lambda match: match.start - match.end):
        touched = [span for span in kept if span.start < match.end and match.start < span.end]
        if match.label == OUTSIDE:
            kept = [span for span in kept if span[:2] != match[:2]]
        elif all(match.start <= span.start and span.end <= match.end for span in touched):
            kept = [*(span for span in kept if span not in touched), match]
    return sorted(kept)
