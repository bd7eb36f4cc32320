"""Features of a word type, and of a pair of neighbouring words, whatever the classes are."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Floats, Ints
from .._util.groups import factorize, is_first, tally, totals
from ..corpus.characters import DIGIT, HIRAGANA, IDEOGRAPH, KATAKANA, SYMBOL, UPPER
from .categories import WordCategory
from .letters import Letters
from .morphology import inflection_features, means_by_ending
from .stream import TokenStream
from .table import Columns, FeatureTable

_FLOOR = 2e-8  # The general frequency of a word that is not known at all.
_EVERYDAY = 5e-4  # A word this frequent in general text ends a term, as punctuation does.
_SCRIPTS = {
    "capital": UPPER,
    "digit": DIGIT,
    "hiragana": HIRAGANA,
    "katakana": KATAKANA,
    "ideograph": IDEOGRAPH,
}
# The distributional features that stand in for a part of speech.
MORPHOLOGY = (
    *("inflected", "stem frequency", "ending's capitalised"),
    *("ending's left is common", "ending's right is common", "ending's left determiner"),
)


class WordFeatures(NamedTuple):
    """Four tables with a row for each word type, and a last one for the gap between sentences."""

    basic: FeatureTable  # frequency, burstiness, capitals and script
    distributional: FeatureTable  # how freely it combines with other words, and its ending
    category: FeatureTable  # which kind of function word it is
    context: FeatureTable  # which kinds of function word stand beside it


def burstiness_of(stream: TokenStream, size: int) -> Floats:
    """[W] the passages that a word would be found in if it fell at random, over those that it is found in."""
    words, passages = stream.words[stream.original], stream.passage[stream.original]
    found = np.bincount(words[is_first(factorize(words, passages))], minlength=size)
    n_passages = max(len(np.unique(passages)), 1)
    expected = -n_passages * np.expm1(-np.bincount(words, minlength=size) / n_passages)
    return ((expected + 0.5) / (found + 0.5)).astype(np.float32)


def describe_types(
    types: Sequence[str],
    folded: Sequence[str],  # [W] or the first of them, which the text has
    word_of_type: Ints,
    categories: Ints,  # [V + 1]
    stream: TokenStream,
    frequencies: tuple[Floats, Floats],  # [W] in the general text, and in the widest list that we have
    burstiness: Floats,
    general_words: Mapping[str, float],
) -> WordFeatures:
    size = len(burstiness)
    at = np.flatnonzero(stream.original)
    words, written = stream.words[at], stream.types[at]
    counts = np.bincount(words, minlength=size)
    letters = Letters.of(types)
    shares = letters.shares()
    capital = letters.kinds[letters.bounds[:-1]] == UPPER

    # Word lists leave out punctuation and numbers, which are as common in any text as in this one.
    own = counts / max(len(at), 1)
    unlettered = np.zeros(size, np.bool_)
    unlettered[word_of_type] = shares[:, [DIGIT, SYMBOL]].sum(axis=1) > 0.999
    general, listed = (np.log(np.where(unlettered, own, known) + _FLOOR) for known in frequencies)
    log_own = np.log(own + _FLOOR)

    def mean(values: Array, counted: Array | None = None) -> Array:
        """[W] over each word's mentions, shrunk towards the mean over all words."""
        counted = np.ones(len(at)) if counted is None else counted
        overall = (values * counted).sum() / (counted.sum() + 1)
        return (totals(words, values * counted, size) + overall / 2) / (totals(words, counted, size) + 0.5)

    opens = stream.words[at - 1] < 0
    basic = {
        "log count": np.log1p(counts),
        "frequency": listed,
        "contrast": log_own - listed,
        "burstiness": np.log(burstiness),
        "capitalised in mid-sentence": mean(capital[written], ~opens),
    }
    distributional = {
        "general frequency": general,
        "general contrast": log_own - general,
        "opens sentence": mean(opens),
        "lower case": mean(~capital[written]),
    }
    context: Columns = {}
    commonness = np.append(listed, np.log(_EVERYDAY * 10))
    for side, beside in (("left", at - 1), ("right", at + 1)):
        neighbour, category = stream.words[beside], categories[stream.types[beside]]
        pair = factorize(words, neighbour)
        is_break = (category != WordCategory.CONTENT) | (commonness[neighbour] > np.log(_EVERYDAY))
        distributional |= {
            f"{side} is common": mean(is_break),
            f"{side} frequency": mean(commonness[neighbour]),
            f"{side} capitalised": mean(np.append(capital, False)[stream.types[beside]]),
            f"{side} variety": mean(is_first(pair)),
            f"{side} repeats": mean((np.bincount(pair)[pair] - 1) / counts[words]),
        }
        rates = np.sqrt(tally(words, category, (size, len(WordCategory))).toarray() / (counts[:, None] + 0.5))
        context |= {f"{side} {each.name.lower()}": rates[:, each] for each in WordCategory}

    n_own = len(folded)
    telling = {name: distributional[name][:n_own] for name in ("left is common", "right is common")}
    telling["left determiner"] = context["left determiner"][:n_own]
    telling["capitalised"] = basic["capitalised in mid-sentence"][:n_own]
    distributional |= inflection_features(folded, general_words)
    distributional |= means_by_ending(folded, telling, np.minimum(counts[:n_own] / np.float32(3), 1))

    def table(of_words: Columns, of_types: Columns) -> FeatureTable:
        columns = {name: column[word_of_type] for name, column in of_words.items()} | of_types
        return FeatureTable.of({name: np.append(column, 0) for name, column in columns.items()})

    spelling = {"capitalised": capital, "log characters": np.log(np.diff(letters.bounds))}
    spelling |= {f"{name} share": np.sqrt(shares[:, kind]) for name, kind in _SCRIPTS.items()}
    marks = {"has symbol": shares[:, SYMBOL] > 0, "has hyphen": np.array(["-" in word for word in types])}
    return WordFeatures(
        table(basic, spelling),
        table(distributional, marks),
        FeatureTable.of({f"is {each.name.lower()}": categories == each for each in WordCategory if each}),
        table(context, {}),
    )


def collocation_features(stream: TokenStream, joined: Floats) -> FeatureTable:
    """A row for each place: how firmly the word before it is tied to the word at it."""
    words, before = stream.words + 1, np.roll(stream.words + 1, 1)
    pair = factorize(before, words)
    counted = stream.original | np.roll(stream.original, 1)
    others = np.maximum(totals(pair, counted)[pair] - 1, 0) * (words > 0) * (before > 0)
    counts = totals(words, stream.original) + 0.5
    return FeatureTable.of(
        {
            "log pair count": np.log1p(others),
            "forward probability": np.sqrt(others / counts[before]),
            "backward probability": np.sqrt(others / counts[words]),
            "within a listed word": joined,
        }
    )
