"""The best Jaccard similarity of a set to any of many stored sets, exactly, without looking at most of them.

Elements are numbered from the commonest up, and a stored set is listed under each of its elements. A search
takes the query's elements from the rarest on. If the rarest element that a stored set shares with the query
has i rarer ones in the query and j in the set, the two share at most min(|query| - i, |set| - j). Lists are
grouped by j and size, so that this bound dismisses whole groups (the positional filter of Xiao et al., 2008).
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Floats, Ints, Keys, offsets_of, ranges
from .._util.hashing import mix, mix_all, position_of
from .._util.jit import int64, kernel, routine

LARGEST_SET = 2**12 - 1
_COMMON = 64  # A set holds this many of the commonest elements as the bits of one number.
_MEMORY = 1 << 15  # answers


class Sets(NamedTuple):
    """Sets of integers. Set i is `members[first[i]:first[i + 1]]`."""

    first: Ints
    members: Ints

    @classmethod
    def of(cls, owners: Array, members: Array, n_sets: int) -> "Sets":
        """From pairs of a set and a member, repeats allowed. Each set's members descend."""
        pairs = distinct(owners.astype(np.int64) << 32 | (2**31 - 1 - members))
        first = offsets_of(np.bincount(pairs >> 32, minlength=n_sets))
        return cls(first, (2**31 - 1 - (pairs & 0xFFFFFFFF)).astype(np.int32))

    def take(self, chosen: Array) -> "Sets":
        starts, ends = self.first[chosen], self.first[chosen + 1]
        return Sets(offsets_of(ends - starts), self.members[ranges(starts, ends)])


class SetIndex(NamedTuple):
    """An inverted index of labelled sets.

    The list of an element and a label is a run of groups, and a group one of postings.
    """

    sets: Sets
    lists: Keys  # [L] element << 8 | label, sorted
    first_group: Ints  # [L + 1]
    rarer: Ints  # [G] how many elements of each of the group's sets are rarer than the list's
    sizes: Ints  # [G] of each of the group's sets
    first_posting: Ints  # [G + 1]
    postings: Ints  # [P] sets
    bits: Keys  # [P] their common elements

    @classmethod
    def build(cls, sets: Sets, labels: Ints) -> "SetIndex":
        """No set is empty or over `LARGEST_SET`, and members descend."""
        sizes = np.diff(sets.first)
        owners = np.arange(len(sizes), dtype=np.int32).repeat(sizes)
        rarer = np.arange(len(owners)) - sets.first[owners]
        groups = (sets.members.astype(np.int64) << 8 | labels[owners]) << 24 | rarer << 12 | sizes[owners]
        order = np.argsort(groups)
        groups, first_posting = _runs(groups[order])
        lists, first_group = _runs(groups >> 24)
        common = sets.members < _COMMON
        bits = np.add.reduceat(
            common.astype(np.uint64) << (sets.members * common).astype(np.uint64), sets.first[:-1]
        )
        shapes = (groups >> 12 & LARGEST_SET).astype(np.int32), (groups & LARGEST_SET).astype(np.int32)
        postings = owners[order]
        return cls(
            sets, lists.astype(np.uint64), first_group, *shapes, first_posting, postings, bits[postings]
        )


class Searcher:
    """Searches for unions of some fixed sets, the parts. It remembers answers, so it is for one thread."""

    def __init__(self, index: SetIndex, parts: Sets) -> None:
        self.index, self.parts = index, parts
        n_elements = 1 + max(int(index.lists[-1:].sum()) >> 8, int(parts.members.max(initial=0)))
        self.scratch = np.zeros(n_elements, np.bool_), np.empty(n_elements, np.int32)
        self.memory = np.zeros(_MEMORY, np.uint64), np.empty(_MEMORY, np.float32)

    def best(self, sequence: Ints, start: Ints, end: Ints, label: Ints) -> Floats:
        """For each query, the best similarity of the union of `sequence[start:end]` to a set of its label."""
        best = np.empty(len(start), np.float32)
        _search(self.index, self.parts, sequence, start, end, label, *self.scratch, *self.memory, best)
        return best


def distinct(values: Array) -> Array:
    """As `np.unique`, whose hash table is several times slower than sorting when few values repeat."""
    return _runs(np.sort(values))[0]


def fingerprints(sets: Sets) -> Keys:
    """A hash of each set. None may be empty."""
    return np.add.reduceat(mix_all(mix_all(np.uint64(1), sets.members), sets.members), sets.first[:-1])


def _runs(ordered: Array) -> tuple[Array, Ints]:
    """The distinct values, and the boundaries of their runs."""
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)])
    return ordered[starts], np.append(starts, len(ordered)).astype(np.int32)


@kernel
def _search(
    index: SetIndex,
    parts: Sets,
    sequence: Ints,
    start: Ints,  # [Q]
    end: Ints,  # [Q]
    label: Ints,  # [Q]
    held: Array,  # [elements] scratch, all false before and after
    query: Ints,  # [elements] scratch
    asked: Keys,  # [a power of two] the hashes of recent queries
    answers: Floats,  # and their answers
    best: Floats,  # [Q] out
) -> None:
    for q in range(len(best)):
        size, key = int64(0), mix(np.uint64(2), np.uint64(label[q]))
        for t in range(start[q], end[q]):
            for at in range(parts.first[sequence[t]], parts.first[sequence[t] + 1]):
                element = parts.members[at]
                if not held[element]:
                    held[element], query[size] = True, element
                    key += mix(mix(np.uint64(1), np.uint64(element)), np.uint64(element))
                    size += 1
        slot = key & np.uint64(len(asked) - 1)
        if asked[slot] != key:
            asked[slot], answers[slot] = key, _best(index, query, size, held, int64(label[q]))
        best[q] = answers[slot]
        for i in range(size):
            held[query[i]] = False


@routine
def _best(index: SetIndex, query: Ints, size: int, held: Array, label: int) -> float:
    """The best so far is the fraction shared / united, so that all comparisons are exact."""
    bits = np.uint64(0)
    for i in range(size):  # An insertion sort, rarest first.
        element, at = query[i], i
        while at and query[at - 1] < element:
            query[at] = query[at - 1]
            at -= 1
        query[at] = element
        if element < _COMMON:
            bits |= np.uint64(1) << np.uint64(element)
    shared, united = 0, 1
    for i in range(size):
        listed = position_of(index.lists, np.uint64(int64(query[i]) << 8 | label))
        if listed < 0:
            continue
        for group in range(index.first_group[listed], index.first_group[listed + 1]):
            rarer, both = index.rarer[group], size + index.sizes[group]
            if (size - i) * united <= shared * (size + rarer):
                break
            bound = min(size - i, index.sizes[group] - rarer)
            if bound * united > shared * (both - bound):
                most = _most_shared(index, group, bound, bits, held, query[i] >= _COMMON)
                if most * united > shared * (both - most):
                    shared, united = most, both - most
    return shared / united


@routine
def _most_shared(index: SetIndex, group: int, bound: int, bits: np.uint64, held: Array, rare: bool) -> int:
    """The most that a set of the group shares with the query; the first to reach the bound will do.

    A set that shares an element rarer than the list's was counted in full under that element.
    """
    most, (first, members) = 0, index.sets
    for posting in range(index.first_posting[group], index.first_posting[group + 1]):
        count = _count_bits(index.bits[posting] & bits)
        if rare:
            for at in range(first[index.postings[posting]], first[index.postings[posting] + 1]):
                if members[at] < _COMMON:
                    break
                count += held[members[at]]
        most = max(most, count)
        if most >= bound:
            break
    return most


@routine
def _count_bits(bits: np.uint64) -> int:
    count = 0
    while bits:  # The compiler knows this loop, and makes one instruction of it.
        bits &= bits - np.uint64(1)
        count += 1
    return count
