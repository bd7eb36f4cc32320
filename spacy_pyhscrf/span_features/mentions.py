"""Where else a document mentions a name: in full, by an abbreviation that it defines, or in short."""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._util.arrays import Array, Bools, Doubles, Ints, Keys, ranges
from .._util.hashing import mix, mix_run
from .._util.jit import int64, kernel, routine
from ..corpus.spelling import fold_all
from ..corpus.text import Corpus
from ..crf.spelling import WordKeys, word_keys
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..word_statistics.abbreviations import find_abbreviations
from ..word_statistics.categories import WordCategory, categories_of

SAME, ABBREVIATED, SHORTENED = range(3)
_RUN = np.uint64(0x72756E)


class Mentions(NamedTuple):
    """The spans that mention some names. Each has its name's label, and comes once for each kind of link."""

    edges: Edges
    kind: Ints
    support: Array  # the highest confidence among those names


class _Aliases(NamedTuple):
    """A hash table of the ways to mention some names.

    A run of words and a label have the key `mix(run's key, label)`. With label 0, the run begins an alias.
    """

    keys: Keys  # [a power of two] 0 in a free slot
    support: Doubles  # [slots, 3] by kind of link, the highest confidence of a name; 0 if there is none


class MentionIndex:
    """Finds the mentions of names in a corpus.

    Two runs of words have one key if they are in one document and read the same. Case counts, but for the
    capital that a sentence gives to a word which is in lower case elsewhere in the document.
    """

    def __init__(self, corpus: Corpus, keys: WordKeys | None = None) -> None:
        """`keys` are those of the corpus's types, if the caller has them."""
        self.corpus, keys = corpus, keys or word_keys(corpus.types)
        lower = np.fromiter(map(str.islower, corpus.types), np.bool_, len(corpus.types))
        self._words, self._cased = np.empty(len(corpus), np.uint64), np.empty(len(corpus), np.bool_)
        size = 2 << corpus.n_sentences.bit_length()
        text = corpus.words, corpus.sentences, corpus.documents
        scratch = np.zeros(size, np.uint64), np.zeros(size, np.bool_)
        _word_keys(*text, lower, keys.identity, keys.exact, *scratch, self._words, self._cased)

    @cached_property
    def capitalised(self) -> Bools:
        """[N] whether the word has a capital of its own."""
        has_capital = np.array([word.lower() != word for word in self.corpus.types], np.bool_)
        return has_capital[self.corpus.words] & self._cased

    def support(self, names: Edges, confidences: Array, spans: Edges) -> Doubles:
        """[spans, 3] by kind of link, the highest confidence of a name that the span mentions, or 0."""
        support = np.empty((spans.size, 3))
        _look_up(self._words, *self._aliases(names, confidences), *spans, support)
        return support

    def mentions(self, names: Edges, confidences: Array) -> Mentions:
        """Every mention of the names, themselves included."""
        aliases, labels = self._aliases(names, confidences), np.unique(names.label)
        found = np.empty((len(self.corpus), 3), np.int32)
        while (count := _search(self._words, self.corpus.sentences, aliases.keys, labels, found)) > len(
            found
        ):
            found = np.empty((count, 3), np.int32)
        spans, support = Edges.of(*found[:count].T), np.empty((count, 3))
        _look_up(self._words, *aliases, *spans, support)
        span, kind = support.nonzero()
        return Mentions(spans.take(span), kind.astype(np.int32), support[span, kind])

    def _aliases(self, names: Edges, confidences: Array) -> _Aliases:
        definitions, n_labels = definitions_in(self.corpus), int(names.label.max(initial=0)) + 1
        room = int((names.end - names.start).sum()) + 5 * names.size
        if len(definitions):
            room += int((definitions[:, 3] - definitions[:, 0]).sum()) + 2 * n_labels * len(definitions)
        size = 2 << room.bit_length()
        aliases = _Aliases(np.zeros(size, np.uint64), np.zeros((size, 3)))
        proper = self._proper_ends(names)
        _add_aliases(self._words, *names, confidences.astype(float), proper, definitions, n_labels, *aliases)
        return aliases

    def _proper_ends(self, names: Edges) -> Bools:
        """[names, 2] whether the first and the last word can stand for a longer name, as a surname does."""
        proper = np.zeros((names.size, 2), np.bool_)
        long = (names.end - names.start > 1).nonzero()[0]
        if len(long):
            types = self.corpus.words[np.array([names.start[long], names.end[long] - 1])].tolist()
            distinct = [v for v in {*types[0], *types[1]} if not self.corpus.types[v].islower()]
            folded = fold_all([self.corpus.types[v] for v in distinct])
            rows = zip(distinct, folded, categories_of(folded).tolist(), strict=True)
            fit = {v for v, word, category in rows if category == WordCategory.CONTENT and len(word) > 1}
            proper.T[:, long] = [[v in fit for v in ends] for ends in types]
        return proper


_definitions: WeakKeyDictionary[Corpus, Ints] = WeakKeyDictionary()


def definitions_in(corpus: Corpus) -> Ints:
    """[A, 4] the start and end of each long form, and of its abbreviation."""
    if corpus not in _definitions:  # Agreement and linking both ask.
        _definitions[corpus] = _find_definitions(corpus)
    return _definitions[corpus]


def _find_definitions(corpus: Corpus) -> Ints:
    symbols = [v for v, word in enumerate(corpus.types) if not word.isalnum()]
    of_symbols = categories_of(fold_all([corpus.types[v] for v in symbols]))
    if WordCategory.OPEN not in of_symbols.tolist():
        return np.empty((0, 4), np.int32)
    of_types = np.zeros(len(corpus.types), np.int32)  # The finder tells only punctuation from content.
    of_types[symbols] = of_symbols
    # It wants a stop before and after every sentence.
    is_word = np.ones(len(corpus) + len(corpus.sentences), np.bool_)
    is_word[corpus.sentences + np.arange(len(corpus.sentences))] = False
    types, categories = np.full((2, len(is_word)), int(WordCategory.STOP), np.int32)
    types[is_word], categories[is_word] = corpus.words, of_types[corpus.words]
    places = find_abbreviations(corpus.types, types, categories)
    return places - (~is_word).cumsum(dtype=np.int32)[places[:, :1]]


@routine
def _slot(table: Keys, key: np.uint64) -> int:
    """Where the key is, or the free slot where it would go."""
    mask = len(table) - 1
    slot = int64(key) & mask
    while table[slot] != key and table[slot] != 0:
        slot = (slot + 1) & mask
    return slot


@kernel
def _word_keys(
    words: Ints,  # [N]
    sentences: Ints,
    documents: Ints,
    lower: Bools,  # [V]
    identity: Keys,  # [V]
    exact: Keys,  # [V]
    openers: Keys,  # scratch: a hash table of the sentences' first words
    in_lower_case: Bools,  # scratch: whether the document has that word in lower case
    keys: Keys,  # [N] out: of the word and its document
    cased: Bools,  # [N] out: whether the key depends on the word's case
) -> None:
    s = 0
    for d in range(len(documents) - 1):
        document, first_sentence = mix(_RUN, np.uint64(d)), s
        while sentences[s] < documents[d + 1]:
            key = mix(document, identity[words[sentences[s]]])
            openers[_slot(openers, key)] = key
            s += 1
        for t in range(documents[d], documents[d + 1]):
            cased[t] = not lower[words[t]]
            keys[t] = mix(document, exact[words[t]] if cased[t] else identity[words[t]])
            if not cased[t]:
                slot = _slot(openers, keys[t])
                in_lower_case[slot] = openers[slot] != 0
        for t in sentences[first_sentence:s]:
            key = mix(document, identity[words[t]])
            if in_lower_case[_slot(openers, key)]:
                keys[t], cased[t] = key, False


@routine
def _add_alias(words: Keys, start: int, end: int, label: int, table: Keys) -> int:
    """Enter a run of words and all of its beginnings. Gives the run's slot."""
    run = _RUN
    for t in range(start, end):
        run = mix(run, words[t])
        beginning = mix(run, np.uint64(0))
        table[_slot(table, beginning)] = beginning
    key = mix(run, np.uint64(label))
    slot = _slot(table, key)
    table[slot] = key
    return slot


@routine
def _slot_of_run(words: Keys, start: int, end: int, label: int, table: Keys) -> int:
    return _slot(table, mix(mix_run(_RUN, words, start, end), np.uint64(label)))


@kernel
def _add_aliases(
    words: Keys,  # [N]
    starts: Ints,  # [names]
    ends: Ints,
    labels: Ints,
    confidences: Doubles,
    proper: Bools,  # [names, 2]
    definitions: Ints,  # [A, 4]
    n_labels: int,
    table: Keys,  # out
    support: Doubles,  # out
) -> None:
    for i in range(len(starts)):
        start, end, label = int64(starts[i]), int64(ends[i]), int64(labels[i])
        slot = _add_alias(words, start, end, label, table)
        support[slot, SAME] = max(support[slot, SAME], confidences[i])
        for side, t in enumerate((start, end - 1)):
            if proper[i, side]:
                slot = _add_alias(words, t, t + 1, label, table)
                support[slot, SHORTENED] = max(support[slot, SHORTENED], confidences[i])
    for places in definitions:
        for label in range(1, n_labels):
            for own, other in (0, 2), (2, 0):
                named = _slot_of_run(words, int64(places[own]), int64(places[own + 1]), label, table)
                confidence = support[named, SAME]
                if confidence > 0:
                    slot = _add_alias(words, int64(places[other]), int64(places[other + 1]), label, table)
                    support[slot, ABBREVIATED] = max(support[slot, ABBREVIATED], confidence)


@kernel
def _look_up(
    words: Keys, table: Keys, support: Doubles, start: Ints, end: Ints, label: Ints, out: Doubles
) -> None:
    for i in range(len(start)):
        slot = _slot_of_run(words, int64(start[i]), int64(end[i]), int64(label[i]), table)
        for kind in range(3):
            out[i, kind] = support[slot, kind]


@kernel
def _search(words: Keys, sentences: Ints, table: Keys, labels: Ints, found: Ints) -> int:
    """Extend a run from each word while it begins an alias. Counts the rows that `found` cannot hold too."""
    count = 0
    for s in range(len(sentences) - 1):
        for start in range(sentences[s], sentences[s + 1]):
            run = _RUN
            for last in range(start, sentences[s + 1]):
                run = mix(run, words[last])
                if not table[_slot(table, mix(run, np.uint64(0)))]:
                    break
                for label in labels:
                    if table[_slot(table, mix(run, np.uint64(label)))]:
                        if count < len(found):
                            found[count, 0], found[count, 1], found[count, 2] = start, last + 1, label
                        count += 1
    return count


def taken_by_longer(spans: Edges, candidates: Edges, probabilities: Array) -> Array:
    """For each span, about how probable it is that an entity goes on across either of its ends."""
    size = int(max(spans.end.max(initial=0), candidates.end.max(initial=0))) + 2
    steps = np.bincount(candidates.start + 1, probabilities, size) - np.bincount(
        candidates.end, probabilities, size
    )
    crossed = np.cumsum(steps).clip(0, 1)
    return np.maximum(crossed[spans.start], crossed[spans.end])


def probabilities_of(edges: Edges, candidates: Edges, probabilities: Array) -> Array:
    """0 for an edge that is no candidate."""
    edge, candidate = equal_pairs(encode(edges), encode(candidates))
    return np.bincount(edge, probabilities[candidate], edges.size)


def equal_pairs(left: Array, right: Array) -> tuple[Array, Array]:
    """All i and j for which left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    low, high = np.searchsorted(right[order], left), np.searchsorted(right[order], left, "right")
    return np.arange(len(left)).repeat(high - low), order[ranges(low, high)]
