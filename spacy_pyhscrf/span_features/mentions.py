"""Where else a document mentions a name: in full, by an abbreviation that it defines, or in short."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Ints, Keys, ranges, run_of
from .._util.hashing import mix_all
from ..corpus.spelling import fold_all
from ..corpus.text import Corpus
from ..crf.rows import RowIndex
from ..crf.spelling import WordKeys, word_keys
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..word_statistics.abbreviations import find_abbreviations
from ..word_statistics.categories import WordCategory, categories_of

SAME, ABBREVIATED, SHORTENED = range(3)


class Mentions(NamedTuple):
    """The spans that mention some names. Each has its name's label, and comes once for each kind of link."""

    edges: Edges
    kind: Ints
    support: Array  # the highest confidence among those names


class MentionIndex:
    """Finds the mentions of names in a corpus.

    Two runs of words have one key if they are in one document and read the same.
    """

    def __init__(self, corpus: Corpus, keys: WordKeys | None = None) -> None:
        """`keys` are those of the corpus's types, if the caller has them."""
        self.corpus = corpus
        keys, folded = keys or word_keys(corpus.types), fold_all(corpus.types)
        lower = np.fromiter(map(str.islower, corpus.types), np.bool_, len(folded))
        self.categories = categories_of(folded)
        self.proper: Bools = (
            ~lower
            & (self.categories == WordCategory.CONTENT)
            & (np.fromiter(map(len, folded), np.int32, len(folded)) > 1)
        )
        self.origins = mix_all(np.uint64(1), np.arange(corpus.n_documents)).repeat(np.diff(corpus.documents))
        self.words = np.where(lower, keys.identity, keys.exact)[corpus.words]
        # Case counts, but for the capital that a sentence gives to a word which is in lower case elsewhere.
        first, plain = corpus.sentences[:-1], lower[corpus.words]
        identity = keys.identity[corpus.words[first]]
        plain &= RowIndex.build(identity).rows(keys.identity)[corpus.words] >= 0
        in_lower_case = RowIndex.build(mix_all(self.origins[plain], self.words[plain]))
        common = in_lower_case.rows(mix_all(self.origins[first], identity)) >= 0
        self.words[first[common]] = identity[common]
        self._capital_by_place = first[common]

    @cached_property
    def capitalised(self) -> Bools:
        """[N] whether the word has a capital of its own."""
        has_capital = np.array([word.lower() != word for word in self.corpus.types], np.bool_)
        capitalised = has_capital[self.corpus.words]
        capitalised[self._capital_by_place] = False
        return capitalised

    def mentions(self, names: Edges, confidences: Array) -> Mentions:
        """Every mention of the names, themselves included."""
        keys = self._keys(names.start, names.end)[0]
        best = _best_of_each(mix_all(keys, names.label), confidences)
        names, keys, confidences = names.take(best), keys[best], confidences[best]

        defined = self._definitions()
        either, other = (
            np.vstack([defined[:, :2], defined[:, 2:]]),
            np.vstack([defined[:, 2:], defined[:, :2]]),
        )
        abbreviated, definition = equal_pairs(keys, self._keys(*either.T)[0])
        long = np.flatnonzero(names.end - names.start > 1)
        shortened, word = np.tile(long, 2), np.concatenate([names.start[long], names.end[long] - 1])
        proper = self.proper[self.corpus.words[word]]

        name = np.concatenate([np.arange(names.size), abbreviated, shortened[proper]])
        start = np.concatenate([names.start, other[definition, 0], word[proper]])
        end = np.concatenate([names.end, other[definition, 1], word[proper] + 1])
        kinds = np.arange(3, dtype=np.int32).repeat([names.size, len(abbreviated), proper.sum()])
        keys, prefixes = self._keys(start, end)
        alias = _best_of_each(mix_all(keys, names.label[name] * 3 + kinds), confidences[name])
        start, end, found = self._find(keys[alias], prefixes)
        alias = alias[found]
        return Mentions(
            Edges.of(start, end, names.label[name[alias]]), kinds[alias], confidences[name[alias]]
        )

    def _keys(self, start: Array, end: Array) -> tuple[Keys, Keys]:
        """The key of each run of words, and those of all their beginnings."""
        keys, prefixes, going = self.origins[start], [self.origins[:0]], np.arange(len(start))
        while len(going):
            keys[going] = mix_all(keys[going], self.words[start[going] + len(prefixes) - 1])
            prefixes.append(keys[going])
            going = going[end[going] - start[going] >= len(prefixes)]
        return keys, np.concatenate(prefixes)

    def _find(self, wanted: Keys, prefixes: Keys) -> tuple[Array, Array, Array]:
        """The start and end of each run with a wanted key, and which key. All runs grow together."""
        corpus, promising = self.corpus, RowIndex.build(prefixes)
        closes = np.zeros(len(corpus) + 1, np.bool_)
        closes[corpus.sentences] = True
        start, keys, runs = np.arange(len(corpus)), self.origins, list[tuple[Array, Array, Keys]]()
        while not runs or len(start):
            keys = mix_all(keys, self.words[start + len(runs)])
            kept = promising.rows(keys) >= 0
            start, keys = start[kept], keys[kept]
            runs.append((start, start + len(runs) + 1, keys))
            going = ~closes[start + len(runs)]
            start, keys = start[going], keys[going]
        start, end, keys = map(np.concatenate, zip(*runs, strict=True))
        run, which = equal_pairs(keys, wanted)
        return start[run], end[run], which

    def _definitions(self) -> Ints:
        """[A, 4] the start and end of each long form, and of its abbreviation."""
        corpus = self.corpus
        # The finder wants a stop before and after every sentence.
        types = np.insert(corpus.words, corpus.sentences, 0)
        categories = np.insert(self.categories[corpus.words], corpus.sentences, WordCategory.STOP)
        places = find_abbreviations(corpus.types, types, categories)
        stops = corpus.sentences + np.arange(len(corpus.sentences))
        return places - 1 - run_of(stops, places[:, :1])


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


def _best_of_each(keys: Array, values: Array) -> Array:
    """The position of each key's highest value."""
    order = np.argsort(-values, kind="stable")
    return order[np.unique(keys[order], return_index=True)[1]]


def equal_pairs(left: Array, right: Array) -> tuple[Array, Array]:
    """All i and j for which left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    low, high = np.searchsorted(right[order], left), np.searchsorted(right[order], left, "right")
    return np.arange(len(left)).repeat(high - low), order[ranges(low, high)]


Documents = MentionIndex
