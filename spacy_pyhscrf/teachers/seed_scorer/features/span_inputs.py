"""The inputs of the networks that score spans: features of the span, of the words in it and beside it."""

import numpy as np

from spacy_pyhscrf._util.arrays import Ints
from spacy_pyhscrf.word_statistics.categories import ENDINGS
from spacy_pyhscrf.word_statistics.table import FeatureTable

from ..scored_spans import ScoredSpans
from .inputs import CLASS_NOISE, WORD_NOISE, Block, Inputs, computed, pooled
from .words import MAIN_SCORES


def pruner_inputs(spans: ScoredSpans, word_scores: FeatureTable, classes: FeatureTable) -> Inputs:
    """The few inputs that can be read without a look at any other candidate."""
    statistics = spans.statistics
    types, collocations = statistics.stream.types, statistics.collocations
    words = statistics.word_features.basic.beside(statistics.word_features.category)
    places, scored = np.arange(len(types), dtype=np.int32), _word_score_inputs(spans, word_scores, classes)

    def inputs(chosen: Ints) -> list[Block]:
        start, end, label = spans.edges.take(chosen)
        return [
            *scored(chosen),
            *(Block(name, words, types[at], WORD_NOISE) for name, at in _boundary_words(start, end).items()),
            Block("start", collocations, start),
            Block("end", collocations, end),
            computed("inner pairs", pooled(collocations, places, 1, label * 0, start + 1, end)),
        ]

    return inputs


def span_inputs(
    spans: ScoredSpans,
    word_scores: FeatureTable,
    span_features: list[FeatureTable],
    classes: FeatureTable,
    task: FeatureTable,
) -> Inputs:
    """The pruner's inputs, the span features, more about the words, and the class."""
    types, words = spans.statistics.stream.types, spans.statistics.word_features
    cheap, main = pruner_inputs(spans, word_scores, classes), word_scores.select(MAIN_SCORES)
    spelling = words.distributional.select(["has symbol", "has hyphen", *ENDINGS])
    outline = words.basic.select(["frequency", "capitalised"])
    held = [f"max {name}" for name in words.category.names]

    def inputs(chosen: Ints) -> list[Block]:
        start, end, label = spans.edges.take(chosen)
        blocks = [*cheap(chosen), *(Block("span", each, chosen) for each in span_features)]
        blocks += [
            Block(name, spelling, types[at], WORD_NOISE) for name, at in _boundary_words(start, end).items()
        ]
        for name, word in (("second word before", types[start - 2]), ("second word after", types[end + 1])):
            blocks.append(Block(name, main, word * (spans.n_labels - 1) + label - 1))
            blocks.append(Block(name, outline, word, WORD_NOISE))
        basic, category = (
            pooled(each, types, 1, label * 0, start, end) for each in (words.basic, words.category)
        )
        blocks.append(computed("words", basic)._replace(noise_std=WORD_NOISE))
        blocks.append(computed("words", category.select(held)))
        return [*blocks, Block("class", classes, label, CLASS_NOISE), Block("task", task, label)]

    return inputs


def later_span_inputs(
    spans: ScoredSpans, word_scores: FeatureTable, span_features: list[FeatureTable], classes: FeatureTable
) -> Inputs:
    """What has been found so far, and nothing that describes how the words look."""
    scored = _word_score_inputs(spans, word_scores, classes)
    return lambda chosen: [*scored(chosen), *(Block("span", each, chosen) for each in span_features)]


def _word_score_inputs(spans: ScoredSpans, word_scores: FeatureTable, classes: FeatureTable) -> Inputs:
    """The span's length, and the scores of the words in it and beside it."""
    types, main, n_classes = (
        spans.statistics.stream.types,
        word_scores.select(MAIN_SCORES),
        spans.n_labels - 1,
    )

    def inputs(chosen: Ints) -> list[Block]:
        start, end, label = spans.edges.take(chosen)
        column, length = label - 1, np.log(end - start, dtype=np.float32)
        lengths = {
            "log length": length,
            "one word": length == 0,
            "length against seeds": length - classes["log length"][label],
        }
        boundary = _boundary_words(start, end)
        return [
            computed("span", FeatureTable.of(lengths)),
            *(Block(name, word_scores, types[at] * n_classes + column) for name, at in boundary.items()),
            computed("words", pooled(main, types, n_classes, column, start, end)),
        ]

    return inputs


def _boundary_words(start: Ints, end: Ints) -> dict[str, Ints]:
    return {"first word": start, "last word": end - 1, "word before": start - 1, "word after": end}
