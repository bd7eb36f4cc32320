"""Abbreviations that the text defines in brackets, by the rule of Schwartz and Hearst (2003)."""

from collections.abc import Sequence

import numpy as np

from .._util.arrays import Ints
from .categories import WordCategory

_LONGEST = 10  # characters in an abbreviation
_MOST_WORDS = 4  # that a tokenizer may have cut it into
_OPEN, _STOP = int(WordCategory.OPEN), int(WordCategory.STOP)
_CLOSERS = {int(WordCategory.CLOSE), int(WordCategory.COMMA), _STOP}


def find_abbreviations(strings: Sequence[str], types: Ints, categories: Ints) -> Ints:
    """[A, 4] the start and end of each long form, and of its abbreviation. All are places in a stream."""
    found = []
    for bracket in (categories == _OPEN).nonzero()[0].tolist():
        end = bracket + 1  # A stream starts and ends with a stop.
        while end - bracket <= _MOST_WORDS and categories[end] not in _CLOSERS:
            end += 1
        if categories[end] not in _CLOSERS or categories[end] == _STOP:
            continue
        short = "".join([strings[word] for word in types[bracket + 1 : end].tolist()])
        if not 2 <= len(short) <= _LONGEST or short == short.lower():
            continue
        first = max(bracket - min(len(short) + 5, 2 * len(short) + 1), 0)
        n_words = [*categories[first:bracket][::-1].tolist(), _STOP].index(_STOP)
        before = [strings[word][:100].lower() for word in types[bracket - n_words : bracket][::-1].tolist()]
        if length := _long_form_length(short.lower(), before):
            found.append((bracket - length, bracket, bracket + 1, end))
    return np.array(found, np.int32).reshape(-1, 4)


def _long_form_length(short: str, backwards: list[str]) -> int:
    """How many words it takes to hold the letters in order, the first of them at a word's start; or 0."""
    letters = [letter for letter in short if letter.isalpha()]
    if not letters:
        return 0
    for count, word in enumerate(backwards, 1):
        at = len(word)
        while (at := word.rfind(letters[-1], 0, at)) >= 0:
            if len(letters) > 1 or at == 0 or not word[at - 1].isalnum():
                letters.pop()
                if not letters:
                    return count if sum(map(len, backwards[:count])) > len(short) + 1 else 0
    return 0
