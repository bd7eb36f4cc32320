"""The inputs of the networks that score spans: features of the span, of the words in it and beside it."""

import numpy as np

from spacy_pyhscrf._util.arrays import Ints
from spacy_pyhscrf.word_statistics.table import FeatureTable

from ..scored_spans import ScoredSpans
from .classes import ClassTables
from .inputs import WORD_NOISE, Block, Inputs, computed, pooled
from .words import MAIN_SCORES


def pruner_inputs(spans: ScoredSpans, word_scores: FeatureTable, classes: ClassTables) -> Inputs:
    """The few inputs that can be read without a look at any other candidate."""
    statistics = spans.statistics
    types = statistics.stream.types
    words = statistics.word_features.basic.beside(statistics.word_features.category)
    scored = _word_score_inputs(spans, word_scores, classes)
    delimited = FeatureTable.of(
        {f"seeds with {name}": classes.terms[name] for name in ("delimiter before", "delimiter after")}
    )

    def inputs(chosen: Ints) -> list[Block]:
        start, end, label = spans.edges.take(chosen)
        return [
            *scored(chosen),
            *(Block(name, words, types[at], WORD_NOISE) for name, at in _boundary_words(start, end).items()),
            Block("class", delimited, label, WORD_NOISE),
            *_collocations(spans, chosen),
        ]

    return inputs


def span_inputs(
    spans: ScoredSpans, word_scores: FeatureTable, span_features: list[FeatureTable], classes: ClassTables
) -> Inputs:
    """The span features and the words' scores, and nothing that describes how a word or a class looks.

    Given that too, the network learns to recognise the fitting corpora, and does worse on a new one.
    """
    types, categories = spans.statistics.stream.types, spans.statistics.word_features.category
    scored, main = _word_score_inputs(spans, word_scores, classes), word_scores.select(MAIN_SCORES)
    held = [f"max {name}" for name in categories.names]

    def inputs(chosen: Ints) -> list[Block]:
        start, end, label = spans.edges.take(chosen)
        further = {"second word before": types[start - 2], "second word after": types[end + 1]}
        return [
            *scored(chosen),
            *_collocations(spans, chosen),
            *(Block("span", each, chosen) for each in span_features),
            *(Block(name, main, word * (spans.n_labels - 1) + label - 1) for name, word in further.items()),
            computed("words", pooled(categories, types, 1, label * 0, start, end).select(held)),
            Block("task", classes.task, label, 0.5),
        ]

    return inputs


def _collocations(spans: ScoredSpans, chosen: Ints) -> list[Block]:
    (start, end, label), table = spans.edges.take(chosen), spans.statistics.collocations
    within = pooled(table, np.arange(len(table), dtype=np.int32), 1, label * 0, start + 1, end)
    return [Block("start", table, start), Block("end", table, end), computed("inner pairs", within)]


def _word_score_inputs(spans: ScoredSpans, word_scores: FeatureTable, classes: ClassTables) -> Inputs:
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
            "length against seeds": length - classes.terms["log length"][label],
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
