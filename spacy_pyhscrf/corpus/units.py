"""The words and sentences that a model was trained on, and how to bring any tokenizer's to them.

A classifier of the gaps between characters proposes to join words that touch and to split words that
training never saw. It must win by a margin, so that text cut as in training stays as it is.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, ranges, run_of
from ..errors import ModelError
from .characters import COMBINING, KIND_MASK, SYMBOL, describe
from .cutting import KeptTerms, in_plain_words, recut_at
from .gap_proposals import LEAST_MARGIN, propose_changes
from .gaps import CharacterSequence, GapWeights, WordHashes, fit, word_hashes
from .matching import FORMAT_1, TermMatching
from .spelling import code_points
from .text import Corpus

_KINDS = KIND_MASK + 1
_FEWEST_WORDS, _MOST_WORDS, _MOST_GAPS = 1_000, 300_000, 400_000
_RARE_CUT = 0.005  # Two kinds of character that are cut apart less often than this are never cut apart.

# The log odds that a change needs, by how well the training words bear it out.
_JOIN_MARGINS = 6.5, 2.5, 1.0  # The joined word is unknown; it is known; it is known and a part is not.
_SPLIT_MARGINS = 6.0, 5.0, 3.5  # Of the words on the two sides, none is known; one is; both are.
# A document with one clear change in this many words came from another tokenizer, and its margins are lower.
_FOREIGN_WORDS, _FOREIGN_DISCOUNT = 100, 2.5


@dataclass(frozen=True, eq=False)
class Units:
    """How the training text was cut into words, and how terms were found in it."""

    weights: GapWeights  # [a power of two, or 0] of the gap classifier; with none, it changes nothing
    margins: Floats  # [2, 3] for joins and for splits
    separable: Bools  # [kinds, kinds] whether a word may end between two kinds of character
    known: WordHashes  # the hashes of the training words, sorted
    matching: TermMatching
    terms: KeptTerms

    @classmethod
    def learn(cls, corpus: Corpus, terms: Sequence[str] = ()) -> "Units":
        """Learn from the corpus's own cut. The `terms` are kept whole and apart wherever they occur."""
        corpus, rules = in_plain_words(corpus), (corpus.matching, KeptTerms(terms))
        margins = np.array([_JOIN_MARGINS, _SPLIT_MARGINS], np.float32)
        if len(corpus) < _FEWEST_WORDS:
            nothing = np.zeros((_KINDS, _KINDS), np.bool_), np.zeros(0, np.uint32)
            return cls(np.zeros(0, np.int8), margins, *nothing, *rules)
        text = _DescribedCorpus(corpus)
        known = np.unique(text.keys(np.flatnonzero(np.bincount(corpus.words))))
        if len(corpus) > _MOST_WORDS:
            text = _DescribedCorpus(_sample(corpus))

        line = text.line()
        between, inside = _boundaries(text, line), ranges(line.starts + 1, line.starts + text.lengths)
        gaps = np.concatenate([between, inside])
        is_boundary = np.arange(len(gaps)) < len(between)
        left, right = line.kinds_round(gaps)
        pair = left * _KINDS + right
        cuts, totals = (np.bincount(some, minlength=_KINDS**2) for some in (pair[is_boundary], pair))
        separable = (cuts > _RARE_CUT * totals).reshape(_KINDS, _KINDS)
        separable[SYMBOL] = separable[:, SYMBOL] = True
        separable[:, COMBINING] = False
        examples = np.random.default_rng(0).permutation(np.flatnonzero(separable.ravel()[pair]))[:_MOST_GAPS]

        margins += np.clip(np.log10(50_000 / len(corpus)), 0, None)  # Little text makes a rash classifier.
        if text.touches.sum() < 0.05 * len(between):
            margins[0] = LEAST_MARGIN  # The text came cut, so words that touch are from another tokenizer.
        return cls(fit(line, gaps[examples], is_boundary[examples]), margins, separable, known, *rules)

    def recut(self, corpus: Corpus) -> Corpus:
        """The same characters at the same offsets, cut as the training text was."""
        if corpus.matching != self.matching:
            corpus = replace(corpus, matching=self.matching)
        came_cut = all(corpus.sentences_given) and not corpus.touches.any()
        if came_cut or self.matching == FORMAT_1:
            return self._classified(corpus)
        return self.terms.apply(self._classified(in_plain_words(corpus)))

    def _classified(self, corpus: Corpus) -> Corpus:
        """The corpus with the classifier's joins and splits."""
        if not len(self.weights) or not len(corpus):
            return corpus
        text = _DescribedCorpus(corpus)
        line = text.line()
        found = propose_changes(line, text.lengths, text.touches, self.weights, self.separable, self.known)
        if not len(found.word):
            return corpus

        joined, _, join_odds = found.take(found.place == 0)
        split, places, split_odds = found.take(found.place > 0)
        join_support, split_support = self._support(text, line, joined, line.starts[split] + places)
        joins = _accepted(corpus, joined, join_odds - self.margins[0, join_support])
        splits = _accepted(corpus, split, split_odds - self.margins[1, split_support])
        if not joins.any() and not splits.any():
            return corpus
        return recut_at(corpus, joined[joins], split[splits], places[splits])

    def to_arrays(self) -> dict[str, Array]:
        arrays = {name: getattr(self, name) for name in ("weights", "margins", "separable", "known")}
        if self.matching != FORMAT_1:
            described = json.dumps({"language": self.matching.language, "terms": self.terms.terms})
            arrays["matching"] = np.frombuffer(described.encode(), np.uint8)
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Units":
        def checked(name: str, dtype: type, shape: tuple[int, ...] | None = None) -> Array:
            array = arrays.get(name)
            if array is None or array.dtype != dtype or array.shape != (shape or (array.size,)):
                raise ModelError(
                    f"The model is damaged: the array '{name}' of its units is missing or misshapen."
                )
            return np.array(array)

        weights, margins = checked("weights", np.int8), checked("margins", np.float32, (2, 3))
        separable, known = checked("separable", np.bool_, (_KINDS, _KINDS)), checked("known", np.uint32)
        in_order = (known[1:] > known[:-1]).all() and (len(known) or not len(weights))
        if len(weights).bit_count() > 1 or not in_order or not np.isfinite(margins).all():
            raise ModelError("The model is damaged: the arrays of its units hold impossible values.")
        rules = (
            _rules_of(checked("matching", np.uint8)) if "matching" in arrays else (FORMAT_1, KeptTerms(()))
        )
        return cls(weights, margins, separable, known, *rules)

    def _knows(self, characters: Ints, starts: Array, ends: Array) -> Bools:
        keys = word_hashes(characters, starts, ends)
        return self.known.take(np.searchsorted(self.known, keys), mode="clip") == keys

    def _support(
        self, text: "_DescribedCorpus", line: CharacterSequence, joined: Array, cuts: Array
    ) -> tuple[Array, Array]:
        """For each join and each cut in the line, its column of `margins`, if all of them were made."""
        ends = line.starts + text.lengths
        new_starts = np.sort(np.append(np.delete(line.starts, joined), cuts), kind="stable")
        new_ends = np.sort(np.append(np.delete(ends, joined - 1), cuts), kind="stable")

        def is_known_at(positions: Array) -> Bools:
            new = run_of(new_starts, positions)
            return self._knows(line.characters, new_starts[new], new_ends[new])

        first, second = (self._knows(line.characters, line.starts[w], ends[w]) for w in (joined - 1, joined))
        join_support = is_known_at(line.starts[joined]) * (2 - (first & second))
        return join_support, is_known_at(cuts - 1).astype(np.int32) + is_known_at(cuts)


class _DescribedCorpus:
    """A corpus with the characters of its word types described."""

    def __init__(self, corpus: Corpus) -> None:
        characters, self.bounds = code_points(corpus.types)
        self.corpus, self.spellings = corpus, describe(characters)
        self.lengths = corpus.end_offsets - corpus.offsets
        self.touches = corpus.touches

    def line(self) -> CharacterSequence:
        return CharacterSequence.of(self.corpus, self.spellings, self.bounds, ~self.touches)

    def keys(self, types: Array) -> WordHashes:
        return word_hashes(self.spellings, self.bounds[types], self.bounds[types + 1])


def _rules_of(stored: Array) -> tuple[TermMatching, KeptTerms]:
    try:
        described = json.loads(stored.tobytes())
        return TermMatching.of(described["language"]), KeptTerms(described["terms"])
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ModelError(f"The model is damaged: its rules for terms cannot be read ({error!r}).") from None


def _sample(corpus: Corpus) -> Corpus:
    """Sentences from all over the corpus, about `_MOST_WORDS` words of them."""
    order = np.random.default_rng(0).permutation(corpus.n_sentences)
    enough = np.searchsorted(np.cumsum(np.diff(corpus.sentences)[order]), _MOST_WORDS) + 1
    return corpus.select(np.sort(order[:enough]))


def _boundaries(text: _DescribedCorpus, line: CharacterSequence) -> Ints:
    """The gaps in the line where words meet, and may have had no space in the raw text."""
    # In a document where no words touch, whoever cut it put the spaces in, so any of them may be new.
    document = np.repeat(np.arange(text.corpus.n_documents), np.diff(text.corpus.documents))
    is_raw = np.bincount(document[text.touches], minlength=text.corpus.n_documents) > 0
    meets = line.starts[1:] == line.starts[:-1] + text.lengths[:-1]
    return line.starts[1:][meets & (text.touches | ~is_raw[document])[1:]]


def _accepted(corpus: Corpus, words: Array, excess: Floats) -> Bools:
    """Which changes to make, given the words that they touch and their log odds less their margins."""
    document = run_of(corpus.documents, words)
    clear = np.bincount(document[excess > 0], minlength=corpus.n_documents)
    is_foreign = clear * _FOREIGN_WORDS >= np.diff(corpus.documents)
    return excess + _FOREIGN_DISCOUNT * is_foreign[document] > 0
