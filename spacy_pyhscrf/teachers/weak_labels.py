"""Annotations that may be wrong, and how they are found in the training text.

A sentence is known by its characters without whitespace. So it is found wherever it occurs, whichever file
it came from and however it was cut into words.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Ints, offsets_of, ranges, run_of
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..settings import MAX_CHUNK_WORDS
from .protocol import SoftLabels


class WeakSentence(NamedTuple):
    """A sentence without its whitespace, and spans of those characters."""

    text: str
    entities: list[tuple[int, int, str]]  # start, end and class
    unknown: list[tuple[int, int]]  # where the source says nothing; the rest is O


@dataclass(frozen=True, eq=False)
class WeakLabels:
    """What one source, a file or a pipeline, has said of some sentences."""

    name: str
    sentences: Sequence[WeakSentence]
    classes: frozenset[str]  # It says nothing of any other class.

    def on(self, corpus: Corpus, labels: Sequence[str]) -> SoftLabels:
        """The labels on the corpus's words. A span that ends inside a word takes all of it."""
        characters = character_offsets(corpus)
        spans, unknown, read = [], [], []
        for at, number in locate([sentence.text for sentence in self.sentences], corpus):
            sentence = self.sentences[number]
            read.append((at, at + len(sentence.text), 0))
            spans += [(at + start, at + end, labels.index(name)) for start, end, name in sentence.entities]
            unknown += [(at + start, at + end, 0) for start, end in sentence.unknown]

        def in_words(rows: list[tuple[int, int, int]]) -> Edges:
            start, end, label = np.unique(np.array(rows, np.int64).reshape(-1, 3), axis=0).T
            first = np.searchsorted(characters, start, "right") - 1
            words = np.stack([first, np.searchsorted(characters, end), label], axis=1)
            return Edges.of(*np.unique(words, axis=0).T)

        edges, words = in_words(spans), np.zeros(len(corpus), np.bool_)
        sentence_end = corpus.sentences[np.searchsorted(corpus.sentences, edges.start, "right")]
        fits = (edges.end <= sentence_end) & (edges.end - edges.start <= MAX_CHUNK_WORDS)
        for (start, end, _), known in (
            (in_words(read), True),
            (in_words(unknown), False),
            (edges.take(~fits), False),
        ):
            words[ranges(start, end)] = known
        edges = edges.take(fits)
        # Spans that overlap are alternatives, and share their words.
        covered = ranges(edges.start, edges.end)
        words[covered] = True
        claims = np.bincount(covered, minlength=len(corpus))[covered]
        rivals = np.maximum.reduceat(claims, offsets_of(edges.end - edges.start)[:-1])
        return SoftLabels(edges, 1 / rivals, words, np.isin(labels, [labels[0], *self.classes]))

    def documents(self, corpus: Corpus) -> set[int]:
        """The corpus's documents that have any of these sentences."""
        starts = [at for at, _ in locate([sentence.text for sentence in self.sentences], corpus)]
        return set(run_of(character_offsets(corpus)[corpus.documents], np.array(starts)).tolist())


def character_offsets(corpus: Corpus) -> Ints:
    """[N + 1] where each word starts in the corpus's text without whitespace."""
    return offsets_of(corpus.end_offsets - corpus.offsets)


def sentence_keys(corpus: Corpus) -> list[str]:
    """Each sentence without its whitespace."""
    return ["".join(corpus.strings(start, end)) for start, end in pairwise(corpus.sentences.tolist())]


def absent(keys: Sequence[str], corpus: Corpus) -> Bools:
    """Which of these sentences the corpus lacks."""
    found = {keys[number] for _, number in locate(keys, corpus)}
    return np.array([key not in found for key in keys], np.bool_)


def locate(keys: Sequence[str], corpus: Corpus) -> Iterator[tuple[int, int]]:
    """Where the corpus has these sentences: pairs of a character offset and a number in `keys`.

    The two may disagree on where sentences end, so a run of keys may match a run of the corpus's sentences.
    If a key is given several times, its occurrences take those in turn.
    """
    numbers, turns = defaultdict(list), Counter[str]()
    for number, key in enumerate(keys):
        numbers[key].append(number)
    own = sentence_keys(corpus)
    text, ordered, longest = "".join(own), sorted(numbers), max(map(len, keys), default=0)
    bounds = character_offsets(corpus)[corpus.sentences].tolist()
    ends, done = set(bounds), 0

    def run_from(at: int) -> list[str]:
        """Keys that spell the text from here to the end of a sentence, if there are such."""
        run = []
        while ordered and text.startswith(
            key := ordered[bisect_right(ordered, text[at : at + longest]) - 1], at
        ):
            run.append(key)
            if (at := at + len(key)) in ends:
                return run
        return []

    for at, sentence in zip(bounds, own, strict=False):
        if at >= done:
            done = at
            for key in [sentence] if sentence in numbers else run_from(at):
                yield done, numbers[key][turns[key] % len(numbers[key])]
                turns[key] += 1
                done += len(key)
