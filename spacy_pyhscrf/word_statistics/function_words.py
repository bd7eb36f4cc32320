"""Function words and punctuation in any language, found from word frequencies and from the text."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from .._util.arrays import Array, Floats, Ints
from .._util.groups import totals
from .categories import WordCategory, categories_of
from .stream import TokenStream

_FUNCTION_WORD = 6e-4  # The least general frequency of one. English has about 170 such words.
_CONJUNCTIONS = 3  # at most
_LEAST_SYMMETRY = 0.08  # by which a conjunction's two neighbours are more alike than other words' are
_BY_UNICODE_CATEGORY = {
    "Ps": WordCategory.OPEN,
    "Pe": WordCategory.CLOSE,
    "Pi": WordCategory.QUOTE,
    "Pf": WordCategory.QUOTE,
}
_BY_UNICODE_NAME = {
    **dict.fromkeys(["COMMA", "SEMICOLON", "VERTICAL LINE"], WordCategory.COMMA),
    **dict.fromkeys(["FULL STOP", "DANDA", "QUESTION", "EXCLAMATION", "COLON"], WordCategory.STOP),
}


def induce_categories(
    words: Sequence[str], frequencies: Floats, vectors: Floats, stream: TokenStream
) -> Ints:
    """[W] each folded word's `WordCategory`.

    A function word is one that is very common in general text. Its kind follows from its neighbours, and is
    named after the English words that behave so: `the` comes before a content word and after none, `of` comes
    between two, and `and` between two that are alike.
    """
    categories = categories_of(words)
    categories[categories < WordCategory.COMMA] = WordCategory.CONTENT  # Word lists play no part here.
    for i in np.flatnonzero(categories == WordCategory.CONTENT).tolist():
        if not any(map(str.isalnum, words[i])):
            categories[i] = _punctuation_category(words[i][:1] or " ")
    is_function = (categories == WordCategory.CONTENT) & (frequencies > _FUNCTION_WORD)
    is_content = np.append(
        np.isin(categories, [WordCategory.CONTENT, WordCategory.NUMBER]) & ~is_function, False
    )
    is_break = np.append(np.isin(categories, [WordCategory.COMMA, WordCategory.STOP]), True)

    at = np.flatnonzero(stream.original & np.append(is_function, False)[stream.words])
    word, before, after = stream.words[at], stream.words[at - 1], stream.words[at + 1]

    def share(holds: Array) -> Floats:
        return (totals(word, holds, len(words)) + 0.5) / (np.bincount(word, minlength=len(words)) + 1)

    follows, precedes = share(is_content[before]) > 0.55, share(is_content[after]) > 0.6
    kinds = {
        WordCategory.GENITIVE: follows & precedes,
        WordCategory.ADPOSITION: follows,
        WordCategory.DETERMINER: precedes,
        WordCategory.PRONOUN: share(is_break[before]) > 0.25,
    }
    categories[is_function] = np.select([*kinds.values()], [*kinds], WordCategory.AUXILIARY)[is_function]

    is_word = np.append(categories == WordCategory.CONTENT, False)  # Numbers are all alike.
    between = is_word[before] & is_word[after]
    cosines = np.einsum("ij,ij->i", vectors[before[between]], vectors[after[between]])
    excess = cosines - cosines.sum() / max(len(cosines), 1)
    symmetry = totals(word[between], excess, len(words)) / (np.bincount(word[between], None, len(words)) + 20)
    likeliest = np.argsort(-symmetry, kind="stable")[:_CONJUNCTIONS]
    least = max(_LEAST_SYMMETRY, symmetry.max(initial=0) / 2)
    categories[likeliest[symmetry[likeliest] > least]] = WordCategory.CONJUNCTION
    return categories


def _punctuation_category(mark: str) -> WordCategory:
    name = unicodedata.name(mark, "")
    named = next(
        (category for part, category in _BY_UNICODE_NAME.items() if part in name), WordCategory.JOINER
    )
    return _BY_UNICODE_CATEGORY.get(unicodedata.category(mark), named)
