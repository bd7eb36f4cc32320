"""The texts of the simulated users: excerpts of the corpora, some of them altered."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from spacy_pyhscrf._util.arrays import Array
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics, build_statistics

from .corpora import LabelledCorpus
from .instructions import as_instructions
from .records import as_records

T = TypeVar("T")
Term = tuple[str, int]  # with its label

_MOST_WORDS = 160_000
_SIZES = {5_000: 0.06, 15_000: 0.12, 25_000: 0.17, 45_000: 0.25, 80_000: 0.2, _MOST_WORDS: 0.2}
_WITH_GENERAL = 0.15
_INSTRUCTIONS_SHARE = 0.05  # of the excerpts, added for each corpus that can be put in the imperative
_CHARACTERS_SHARE = 0.4  # of a corpus's own, added if it can be cut into characters
_ALTERATIONS: dict[Callable[[LabelledCorpus, np.random.Generator], LabelledCorpus], float] = {
    lambda corpus, _: corpus: 0.55,
    lambda corpus, _: corpus.recut(): 0.11,
    lambda corpus, _: corpus.dense(): 0.08,
    lambda corpus, _: corpus.recased(str.lower): 0.07,
    lambda corpus, _: corpus.recased(str.upper): 0.03,
    lambda corpus, _: corpus.recased(lambda word: word[0].upper() + word[1:] if word[3:] else word): 0.04,
    lambda corpus, _: corpus.telegraphic(): 0.05,
    as_records: 0.07,
}


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A part of a labelled corpus, with its statistics."""

    source: str
    corpus: Corpus
    statistics: Statistics
    gold: Edges
    elsewhere: list[Term]  # entities from the rest of the corpus

    @classmethod
    def of(
        cls, part: LabelledCorpus, whole: LabelledCorpus, general: Corpus | None, cache: Path | None
    ) -> "Excerpt":
        corpus, (gold, names) = part.corpus(), part.entities()
        here = {term.lower() for term in spelled(corpus, gold.start, gold.end)}
        label_of = {name: label for label, name in enumerate(names, 1)}
        elsewhere = [
            (t, label_of[name]) for t, name in whole.mentions if name in label_of and t.lower() not in here
        ]
        return cls(
            part.name,
            corpus,
            build_statistics(corpus, general, part.language, cache_dir=cache),
            gold,
            elsewhere,
        )

    @cached_property
    def strings(self) -> list[str]:
        return spelled(self.corpus, self.gold.start, self.gold.end)


def spelled(corpus: Corpus, start: Array, end: Array) -> list[str]:
    return [" ".join(corpus.strings(*span)) for span in zip(start.tolist(), end.tolist(), strict=True)]


def draw_excerpts(
    corpora: Sequence[LabelledCorpus], general: Mapping[str, Corpus], count: int, cache: Path | None
) -> Iterator[Excerpt]:
    """About `count` excerpts, and at least one of each corpus."""
    drawn = 0
    for whole, share in _sources(corpora):
        for i in range(max(round(count * share), 1)):
            random = np.random.default_rng([i, len(whole), *whole.name.encode()])
            # Multiples of irrational numbers cover the choices more evenly than random draws would.
            size, alter = _choice(_SIZES, drawn * 2**0.5), _choice(_ALTERATIONS, drawn * 0.618034)
            part = whole.excerpt(size, random)
            part = alter(part if part.mentions else whole, random)
            with_general = random.random() < _WITH_GENERAL
            yield Excerpt.of(
                part if part.mentions else whole,
                whole,
                general.get(whole.language) if with_general else None,
                cache,
            )
            drawn += 1


def _choice(odds: Mapping[T, float], point: float) -> T:
    return list(odds)[int(np.searchsorted(np.cumsum([*odds.values()])[:-1], point % 1))]


def _sources(corpora: Sequence[LabelledCorpus]) -> Iterator[tuple[LabelledCorpus, float]]:
    """Each corpus and each rewritten copy, with its share of the excerpts.

    Labelled corpora are mostly about capitalised names and users' classes mostly are not, so a corpus without
    such names counts up to twice.
    """
    sizes = np.sqrt([min(len(corpus), _MOST_WORDS) for corpus in corpora])
    shares = sizes * [2 - np.mean([term[0].isupper() for term, _ in corpus.mentions]) for corpus in corpora]
    for corpus, share in zip(corpora, shares / shares.sum(), strict=True):
        yield corpus, share
        if instructions := as_instructions(corpus):
            yield instructions, _INSTRUCTIONS_SHARE
        if characters := corpus.in_characters():
            yield characters, _CHARACTERS_SHARE * share
