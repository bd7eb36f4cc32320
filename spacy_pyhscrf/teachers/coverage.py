"""Choosing the sentences on which to spend a slow teacher's word budget."""

import heapq
from collections.abc import Iterator

import numpy as np

from .._util.arrays import Bools, Ints
from ..corpus.text import Corpus

_REPEAT = 0.3  # What a word is worth, beside what it was worth before it was last covered.
_MOST_WORDS = 3_000_000  # In a longer text, only evenly spaced sentences are candidates.
_OVERHEAD = 5  # words; without it, headings of one word would come first


def choose_sentences(corpus: Corpus, budget: int, labelled: Bools) -> Ints:
    """Distinct sentences of at most `budget` words in all, the most useful first.

    The `labelled[S]` ones come first, with up to half of the budget. The order of the rest depends only on
    which distinct sentences there are, so labelling more of them finds the others in a teacher's cache.
    """
    numbers: dict[tuple[str, ...], int] = {}
    bounds = corpus.sentences.tolist()
    spaced = np.arange(corpus.n_sentences) % (len(corpus) // _MOST_WORDS + 1) == 0
    for s in [*np.flatnonzero(labelled).tolist(), *np.flatnonzero(spaced).tolist()]:
        numbers.setdefault(tuple(corpus.strings(bounds[s], bounds[s + 1])), s)
    distinct = [s for _, s in sorted(numbers.items())]
    sizes = np.diff(corpus.sentences)
    first = np.array([s for s in numbers.values() if labelled[s]], np.int32)
    chosen = dict.fromkeys(first[np.cumsum(sizes[first]) <= budget // 2].tolist())
    left = budget - int(sizes[list(chosen)].sum())
    for s in _by_coverage(corpus, distinct):
        if s not in chosen and sizes[s] <= budget:
            if (left := left - int(sizes[s])) < 0:
                break
            chosen[s] = None
    return np.array(list(chosen), np.int32)


def _by_coverage(corpus: Corpus, sentences: list[int]) -> Iterator[int]:
    """Greedy maximum coverage of the word types, with lazy updates (Minoux, 1978)."""
    types = [corpus.words[corpus.sentences[s] : corpus.sentences[s + 1]].tolist() for s in sentences]
    costs = [len(own) + _OVERHEAD for own in types]
    types = [list(dict.fromkeys(own)) for own in types]
    counts = np.bincount([word for own in types for word in own], minlength=len(corpus.types))
    worth = np.log1p(counts).tolist()

    def priority(i: int) -> tuple[float, int]:
        return -sum([worth[word] for word in types[i]]) / costs[i], i

    queue = sorted(map(priority, range(len(sentences))))
    while queue:
        best = priority(heapq.heappop(queue)[1])
        if queue and best > queue[0]:
            heapq.heappush(queue, best)
            continue
        yield sentences[best[1]]
        for word in types[best[1]]:
            worth[word] *= _REPEAT
