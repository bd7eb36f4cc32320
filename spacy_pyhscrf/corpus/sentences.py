"""Finding where sentences start, from punctuation and the layout of lines.

No entity crosses a sentence boundary, so a false boundary costs more than a missed one: in doubt, no cut.
"""

import re

import numpy as np

from .._util.arrays import Array, Bools, Ints
from .characters import DIGIT, HIRAGANA, LOWER, SYMBOL, UNSPACED, UPPER, kinds_of
from .spelling import code_points
from .text import Corpus

_STOP, _WIDE_STOP, _CLOSER, _QUOTE, _COMMA, _BULLET = range(1, 7)
_PUNCTUATION = np.zeros(0x10000, np.uint8)
_STOPS, _WIDE_STOPS = ".!?…।؟", "。｡．！？"
for _kind, _marks in enumerate(
    [_STOPS, _WIDE_STOPS, ")]}”’»」』）】〉》｣", "\"'", ",、，､", "-*•・●■◆#>|"], 1
):
    _PUNCTUATION[[ord(mark) for mark in _marks]] = _kind

_ABBREVIATION = re.compile(
    "al|approx|apr|aug|ave|ca|capt|cf|co|col|corp|dec|dept|dr|eqs?|etc|feb|figs?|fl|ft|gen|gov|inc|jan|jr|"
    "jul|jun|lbs?|lt|ltd|mrs?|ms|mt|nos?|nov|oct|oz|pkg|pp|prof|refs?|rep|rev|sen|sept?|sgt|spp?|sr|st|"
    "subsp|suppl|tbsp?|tsp|univ|var|viz|vol|vs|wt",
    re.IGNORECASE,
)
# After an abbreviation, only a word that is hardly ever part of a name shows that the sentence has ended.
_OPENER = re.compile(
    "After|All|Although|An|As|At|Both|But|For|He|Here|His|However|If|In|It|Its|On|Our|She|That|The|Their|"
    "Then|There|These|They|This|Those|Thus|To|We|When|While|With|You"
)
_POINT, _AFTER_ITEM_NUMBER = re.compile("[.．]"), re.compile("[.)]")
_LONGEST_ABBREVIATION = 5  # Letters, for those that are not listed.
_NARROWEST_WRAP, _NARROWEST_EVEN_WRAP, _WIDEST_WRAP = 35, 25, 135  # Characters.


def sentence_starts(corpus: Corpus, newlines: Ints) -> Bools:
    """Which words start a sentence. `newlines[i]` counts the line ends just before word i."""
    text = _WordEdges(corpus)
    starts = text.opens_document.copy()
    starts[_after_stops(text)] = True
    if newlines.any():
        starts[_after_lines(text, newlines)] = True
    return starts


def has_inner_stop(corpus: Corpus) -> bool:
    """Whether any word but the last could end a sentence."""
    stops = _STOPS + _WIDE_STOPS
    return any(corpus.types[word][-1] in stops for word in corpus.words[:-1].tolist())


class _WordEdges:
    """A corpus, with the first and last character of each word at hand."""

    def __init__(self, corpus: Corpus) -> None:
        characters, bounds = code_points(corpus.types)
        self.corpus = corpus
        self._first, self._last = characters[bounds[:-1]], characters[bounds[1:] - 1]
        self.first_mark = _PUNCTUATION.take(self._first, mode="clip").take(corpus.words)
        self.last_mark = _PUNCTUATION.take(self._last, mode="clip").take(corpus.words)
        self.opens_document = np.zeros(len(corpus), np.bool_)
        self.opens_document[corpus.documents[corpus.documents < len(corpus)]] = True

    def first_kind(self, words: Array) -> Ints:
        return kinds_of(self._first[self.corpus.words[words]])

    def last_kind(self, words: Array) -> Ints:
        return kinds_of(self._last[self.corpus.words[words]])

    def length(self, words: Array) -> Ints:
        return self.corpus.end_offsets[words] - self.corpus.offsets[words]

    def is_spaced(self, words: Array) -> Bools:
        """Whether whitespace comes before each word."""
        return self.corpus.offsets[words] > self.corpus.end_offsets[words - 1]

    def matches(self, words: Array, pattern: re.Pattern[str]) -> Bools:
        types, inverse = np.unique(self.corpus.words[words], return_inverse=True)
        strings = (self.corpus.types[number] for number in types.tolist())
        return np.array([bool(pattern.fullmatch(word)) for word in strings], np.bool_)[inverse]


def _after_stops(text: _WordEdges) -> Array:
    """The words that follow a sentence's final punctuation and the quotes and brackets that close on it."""
    stop = np.flatnonzero((text.last_mark[:-1] == _STOP) | (text.last_mark[:-1] == _WIDE_STOP))
    stop = stop[~text.opens_document[stop + 1]]
    if not len(stop):
        return stop
    closing = text.first_mark == _CLOSER
    quotes = np.flatnonzero(text.first_mark == _QUOTE)
    closing[quotes] = ~text.is_spaced(quotes) & (text.last_mark[quotes - 1] > 0)
    others = np.append(np.flatnonzero(~closing | text.opens_document), len(closing))
    after = others[np.searchsorted(others, stop, side="right")]
    stop, after = stop[after < len(closing)], after[after < len(closing)]

    before, kind = np.maximum(stop - 1, 0), text.first_kind(after)
    closed, bare = after > stop + 1, text.first_kind(stop) == SYMBOL
    is_point = text.matches(stop, _POINT)
    decimal = is_point & ~closed & (text.last_kind(before) == DIGIT) & (kind == DIGIT)
    decimal &= text.is_spaced(stop) == text.is_spaced(after)  # `0.5` and `0 . 5`, but not `in 2020. 5 more`
    initial = (text.length(before) == 1) & (text.first_kind(before) <= UPPER)
    abbreviated = ~bare | is_point & (initial | text.matches(before, _ABBREVIATION))

    plain_word = is_point & ~closed & (text.length(before) > _LONGEST_ABBREVIATION)
    narrow = np.where(abbreviated, text.matches(after, _OPENER), (kind != LOWER) | plain_word)
    narrow &= text.is_spaced(after)
    wide = ~(closed & (kind == HIRAGANA)) & ~(is_point & initial)  # 「行く。」と言った goes on.
    goes_on = np.isin(text.first_mark[after], (_STOP, _WIDE_STOP, _COMMA))
    return after[np.where(text.last_mark[stop] == _WIDE_STOP, wide, narrow) & ~decimal & ~goes_on]


def _after_lines(text: _WordEdges, newlines: Ints) -> Array:
    """The words that start a line, unless the line before was only wrapped: it is about as long as the
    lines around it, and had no room for the word."""
    first = np.flatnonzero((newlines > 0) | text.opens_document)
    last = np.append(first[1:], len(newlines)) - 1
    unspaced = (text.last_kind(last) >= HIRAGANA) & (text.last_kind(last) <= UNSPACED)
    length = text.corpus.end_offsets[last] - text.corpus.offsets[first]

    new_block = text.opens_document[first] | (newlines[first] > 1)
    block, width = np.cumsum(new_block), length.copy()
    for step in (1, 2, 3):
        same = block[step:] == block[:-step]
        width[step:] = np.maximum(width[step:], length[:-step] * same)
        width[:-step] = np.maximum(width[:-step], length[step:] * same)

    # Japanese is wrapped between any two characters, so its lines come out the same length.
    like_next = (np.abs(np.diff(length)) <= 1) & ~new_block[1:]
    even = like_next | np.append(False, like_next)[:-1]

    word, length, width = first[1:], length[:-1], width[:-1]
    full = length + 1 + text.length(word) >= 0.85 * width
    wide_enough = np.where(unspaced[:-1], even & (length >= _NARROWEST_EVEN_WRAP), width >= _NARROWEST_WRAP)
    wrapped = full & wide_enough & (width <= _WIDEST_WRAP)
    wrapped |= (text.last_mark[word - 1] == _COMMA) & (length >= _NARROWEST_WRAP // 2)
    following = np.minimum(word + 1, len(newlines) - 1)
    numbered = (
        (text.first_kind(word) == DIGIT)
        & text.matches(following, _AFTER_ITEM_NUMBER)
        & (text.length(word) < 3)
    )
    listed = (text.first_mark[word] == _BULLET) | numbered
    return word[new_block[1:] | listed | ~wrapped]
