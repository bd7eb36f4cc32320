"""Pitman-Yor restaurants (Teh, 2006), with real tables.

A dish keeps its tables as a histogram of their sizes (Blunsom et al., 2009): a linked list of bins, largest
first, so that a customer is placed in a few steps however many tables there are.
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Doubles, Keys
from .._util.jit import int64, prefetch_row, routine
from ..lattice.random import uniform
from .counts import delete, slot_of

BINS = np.dtype(
    [
        ("depths", np.int64),  # at which their words were seated in the word model, to unseat them
        ("size", np.int32),  # the customers at each table
        ("tables", np.int32),  # 0 in a free bin
        ("next", np.int32),  # bin 0 ends a list, and its own `next` heads the free bins
        ("level", np.int32),
    ]
)
DISCOUNT, CONCENTRATION = range(2)
ENTRIES_USED, BINS_USED = range(2)


class Seating(NamedTuple):
    """The seating arrangement of all restaurants, their hyperparameters, and the random state."""

    counts: Array  # of COUNTS
    bins: Array  # of BINS
    used: Array  # [2] int64
    hyper: Doubles  # [levels, 2]
    random: Keys  # [1]


@routine
def predict(
    counts: Array, hyper: Doubles, level: int, restaurant: np.uint64, dish: np.uint64, parent: float
) -> float:
    """p(dish) = (c(dish) - d t(dish) + (theta + d t) * parent) / (theta + c)"""
    total = counts[slot_of(counts, restaurant)]
    if total.customers == 0:
        return parent
    own = counts[slot_of(counts, dish)]
    discount, concentration = hyper[level, DISCOUNT], hyper[level, CONCENTRATION]
    mass = own.customers - discount * own.tables + (concentration + discount * total.tables) * parent
    return mass / (concentration + total.customers)


@routine
def prefetch_tables(seating: Seating, dish: np.uint64) -> None:
    """Start to fetch the dish's first bin from memory."""
    at = seating.counts[slot_of(seating.counts, dish)].histogram
    prefetch_row(seating.bins, int64(at))


@routine
def join_table(seating: Seating, level: int, restaurant: np.uint64, dish: np.uint64, parent: float) -> bool:
    """Seat a customer at one of the dish's tables, or say that it needs a new one."""
    counts, bins = seating.counts, seating.bins
    own = counts[slot_of(counts, dish)]
    if own.customers == 0:
        return False
    total = counts[slot_of(counts, restaurant)]
    discount, concentration = seating.hyper[level, DISCOUNT], seating.hyper[level, CONCENTRATION]
    old = own.customers - discount * own.tables
    remaining = uniform(seating.random) * (old + (concentration + discount * total.tables) * parent)
    if remaining >= old:
        return False
    before, at = 0, int64(own.histogram)
    while bins[at].next:
        remaining -= bins[at].tables * (bins[at].size - discount)
        if remaining < 0:
            break
        before, at = at, bins[at].next
    own.customers += 1
    total.customers += 1
    _resize_table(bins, seating.used, own, before, at, int64(1))
    return True


@routine
def open_table(seating: Seating, level: int, restaurant: np.uint64, dish: np.uint64, depths: int) -> None:
    """Seat a customer at a new table."""
    counts, bins = seating.counts, seating.bins
    for key in (restaurant, dish):
        entry = counts[slot_of(counts, key)]
        seating.used[ENTRIES_USED] += entry.customers == 0
        entry.key, entry.level = key, level
        entry.customers += 1
        entry.tables += 1
    own = counts[slot_of(counts, dish)]
    last, at = 0, int64(own.histogram)
    while at:
        if bins[at].size == 1 and bins[at].depths == depths:
            bins[at].tables += 1
            return
        last, at = at, bins[at].next
    _link(bins, own, last, _new_bin(bins, seating.used, int64(1), depths, level, at))


@routine
def unseat(seating: Seating, restaurant: np.uint64, dish: np.uint64) -> int:
    """Remove one of the dish's customers at random. If that empties a table, gives its depths; or else -1."""
    counts, bins = seating.counts, seating.bins
    own = counts[slot_of(counts, dish)]
    remaining = uniform(seating.random) * own.customers
    before, at = 0, int64(own.histogram)
    while bins[at].next:
        remaining -= bins[at].tables * bins[at].size
        if remaining < 0:
            break
        before, at = at, bins[at].next
    depths = bins[at].depths if bins[at].size == 1 else -1
    _resize_table(bins, seating.used, own, before, at, int64(-1))
    for key in (dish, restaurant):
        slot = slot_of(counts, key)
        counts[slot].customers -= 1
        counts[slot].tables -= depths >= 0
        if counts[slot].customers == 0:
            delete(counts, slot)
            seating.used[ENTRIES_USED] -= 1
    return depths


@routine
def _resize_table(bins: Array, used: Array, dish: np.record, before: int, at: int, change: int) -> None:
    """Move one table from bin `at`, which follows bin `before`, to the bin for one customer more or fewer."""
    here = bins[at]
    size, neighbour = here.size + change, before if change > 0 else here.next
    if neighbour and bins[neighbour].size == size and bins[neighbour].depths == here.depths:
        bins[neighbour].tables += 1
    elif size and here.tables == 1:
        here.size = size
        return
    elif size:
        following = at if change > 0 else neighbour
        added = _new_bin(bins, used, size, here.depths, int64(here.level), following)
        _link(bins, dish, before if change > 0 else at, added)
    here.tables -= 1
    if here.tables == 0:
        _link(bins, dish, before, int64(here.next))
        here.next, bins[0].next = bins[0].next, at
        used[BINS_USED] -= 1


@routine
def _new_bin(bins: Array, used: Array, size: int, depths: int, level: int, following: int) -> int:
    used[BINS_USED] += 1
    at = int64(bins[0].next) or used[BINS_USED]  # With no freed bin, bins 1 to `used` are the ones in use.
    added = bins[at]
    bins[0].next = added.next
    added.depths, added.size, added.tables, added.next, added.level = depths, size, 1, following, level
    return at


@routine
def _link(bins: Array, dish: np.record, before: int, at: int) -> None:
    if before:
        bins[before].next = at
    else:
        dish.histogram = at
