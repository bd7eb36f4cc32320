"""What linking knows of a language: its everyday words, and the endings that turn one word into another."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, islice

import numpy as np

from .._util.arrays import Array, Bools
from .words import ending_keys, words_of

_WORDS = 20_000
_STEM, _ENDING = 4, 4  # Letters: the least in a stem, and the most in an ending.
_LEAST_STEMS = 30  # that take both endings of a pair


@dataclass(frozen=True, eq=False)
class EverydayWords:
    """Hashes of facts from wordfreq's list. A model stores them, so that it links alike on every machine."""

    words: Array  # the checksums of the commonest words
    endings: Array  # sorted: the `ending_keys` of the pairs that many stems take, such as `y` and `ies`

    def includes(self, words: Sequence[str]) -> Bools:
        return np.fromiter(map(self._set.__contains__, _checksums(words)), np.bool_, len(words))

    @cached_property
    def _set(self) -> frozenset[int]:
        return frozenset(self.words.tolist())

    @classmethod
    def of(cls, words: Iterable[str]) -> "EverydayWords":
        distinct, by_stem = set(words), defaultdict(list)
        for word in distinct:
            for cut in range(max(_STEM, len(word) - _ENDING), len(word) + 1):
                by_stem[word[:cut]].append(word[cut:])
        pairs = Counter(
            (one, other)
            for endings in by_stem.values()
            for one, other in combinations(sorted(endings), 2)
            if one[:1] != other[:1]
        )
        regular = [pair for pair, count in pairs.items() if count >= _LEAST_STEMS]
        endings = ending_keys([*regular, *(pair[::-1] for pair in regular)])
        return cls(np.array(sorted(_checksums(distinct)), np.uint32), np.sort(endings))


@cache
def everyday_words(language: str) -> EverydayWords:
    """Empty if wordfreq has no list for the language."""
    from ..word_statistics.general import listed_frequencies

    commonest = islice(listed_frequencies(language), _WORDS)
    return EverydayWords.of(word for listed in commonest for word in words_of(listed))


def _checksums(words: Iterable[str]) -> list[int]:
    return [zlib.crc32(word.encode("utf-8", "surrogatepass")) for word in words]
