"""The ways in which word types are tied to one another. Evidence of a class spreads along these."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from .._util.arrays import Array, Ints
from .._util.groups import factorize, tally
from .categories import DELIMITERS, WordCategory
from .letters import Letters, shared, weighted_by_rarity
from .morphology import stem_links
from .stream import TokenStream

_POSITIONS = 8  # parts of a sentence


def link_types(
    folded: Sequence[str],
    shapes: Ints,
    patterns: Ints,
    stream: TokenStream,
    categories: Ints,
    abbreviations: Ints,
) -> dict[str, csr_array]:
    """Matrices with a row for each of the V types, and one for the gap between sentences.

    The columns of `left`, `right`, `list` and `abbreviation` are types too. Those of the others are things
    that types share.
    """
    size = len(folded) + 1
    types, words = stream.types, stream.words
    at = np.flatnonzero(stream.original)

    def between(rows: Array, columns: Array) -> csr_array:
        return tally(types[rows], types[columns], (size, size)).sqrt()

    def both_ways(first: Array, second: Array) -> csr_array:
        differ = words[first] != words[second]
        return between(np.append(first[differ], second[differ]), np.append(second[differ], first[differ]))

    prefixes, suffixes, pieces = Letters.of([*folded, " "]).pieces
    after = next_in_list(categories)[1]
    listed = at[(after[at + 1] > 0) & (categories[at] == WordCategory.CONTENT)]
    return {
        "left": between(at, at - 1),
        "right": between(at, at + 1),
        "list": both_ways(listed, after[listed + 1]),
        "abbreviation": both_ways(abbreviations[:, 1] - 1, abbreviations[:, 2]),
        "left pair": shared(types[at], factorize(words[at - 2], words[at - 1]), size),
        "right pair": shared(types[at], factorize(words[at + 1], words[at + 2]), size),
        "frame": shared(types[at], factorize(words[at - 1], words[at + 1]), size),
        "passage": shared(types[at], stream.passage[at], size),
        "case": shared(types[at], words[at], size),
        "shape": shared(np.arange(len(shapes)), shapes, size),
        "pattern": shared(np.arange(len(patterns)), patterns, size),
        "position": tally(types[at], stream.position[at] * _POSITIONS, (size, _POSITIONS)).sqrt(),
        "segment": shared(types[at], np.cumsum(np.isin(categories, DELIMITERS))[at], size),
        "stem": stem_links([*folded, " "]),
        "prefix": prefixes,
        "suffix": suffixes,
        "piece": weighted_by_rarity(pieces, 2.0),
    }


def next_in_list(categories: Ints) -> tuple[Ints, Ints]:
    """[P] for a span that starts at p, where the item before it in a list ends; and for one that ends at p,
    where the next item starts. Place 0, which no span touches, where there is none."""
    joins = (categories == WordCategory.COMMA) | (categories == WordCategory.CONJUNCTION)
    place = np.arange(len(categories), dtype=np.int32)
    ahead, behind = place + 1 + np.roll(joins, -1), place - 1 - np.roll(joins, 2)
    goes_on = categories.take(ahead, mode="clip") == WordCategory.CONTENT
    return behind * np.roll(joins, 1), ahead * (joins & goes_on)
