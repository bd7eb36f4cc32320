"""What a belief says of the places in and around each candidate, and of other candidates like it."""

from collections.abc import Iterator

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Doubles, Floats, Ints
from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.grammar import Role
from spacy_pyhscrf.word_statistics.links import next_in_list

from ..scored_spans import ScoredSpans, sequences

N_OVERLAPPING, N_NEARBY = 6, 14
_REACH = 12  # words to either side that count as near
_OPENS, _CLOSES, _OPENED, _CLOSED = range(4)


class SpanNeighbourhood:
    """Looks up a belief's mass at the places that matter to a chunk."""

    def __init__(self, roles: Ints) -> None:
        self.size = len(roles)
        place = np.arange(self.size, dtype=np.int32)
        brackets = (place - 1) * np.roll(roles == Role.OPEN, 1), (place + 1) * (roles == Role.OPEN)
        self.partners = np.column_stack([*next_in_list(roles), *brackets]).astype(np.int32)

    def read(
        self, believed: Edges, strength: Floats, start: Ints, end: Ints, count: int = N_NEARBY
    ) -> Floats:
        """[count, chunks] the first N_OVERLAPPING are about the edges that overlap each chunk, and the rest
        about its neighbours."""
        found = np.zeros((count, len(start)), np.float32)
        if believed.size:
            opens, closes = (
                np.bincount(ends, strength, self.size) for ends in (believed.start, believed.end)
            )
            mass = np.column_stack([opens, closes, np.cumsum(opens), np.cumsum(closes)])
            _read_mass(mass, self.partners, start, end, found)
        return np.sqrt(found.clip(0, 3, out=found), out=found)

    def read_by_label(self, belief: ScoredSpans, edges: Edges, threads: int) -> Floats:
        """As `read`, where each edge sees only the belief in its own label."""
        found = np.empty((N_NEARBY, edges.size), np.float32)

        def read(label: int) -> None:
            believed, asking = (
                np.flatnonzero(belief.edges.label == label),
                np.flatnonzero(edges.label == label),
            )
            found[:, asking] = self.read(
                belief.edges.take(believed), belief.strength[believed], edges.start[asking], edges.end[asking]
            )

        thread_map(read, range(1, belief.n_labels), threads)
        return found


def peer_keys(belief: ScoredSpans) -> Iterator[Ints]:
    """Ways to group the candidates. The first five are by context."""
    statistics, (start, end, _) = belief.statistics, belief.edges
    words, shapes = statistics.stream.words, statistics.shapes[statistics.stream.types]
    left, right = words[start - 1] + 1, words[end] + 1
    yield left
    yield right
    yield factorize(left, words[start - 2])
    yield factorize(right, words[end + 1])
    yield factorize(left, right)
    yield statistics.stream.passage[start]
    yield factorize(words[start], end - start == 1)
    yield factorize(words[end - 1], end - start == 1)
    yield sequences(shapes, belief.edges)
    yield factorize(shapes[start - 1], shapes[start], shapes[end - 1], shapes[end])
    yield np.minimum(end - start, 8)


def ask_peers(belief: ScoredSpans, keys: list[Ints], threads: int) -> Floats:
    """[2 * keys, M] what is believed of the other terms in each group. The edges are sorted by term.

    For each key: how much more often than usual the label's candidates are believed, and how much more of
    the belief than usual goes to this label.
    """
    label, say = belief.edges.label, belief.say.astype(np.float32)
    believed, offered = (
        totals(label, values, belief.n_labels) + 1e-3 for values in (say * belief.strength, say)
    )
    priors = np.array([believed / (offered + 1), believed / believed.sum()], np.float64)

    def ask(key: Ints) -> Array:
        # Keys that occur once have nothing to tell, and would make the tables large.
        repeated = np.bincount(key) > 1
        key = (np.cumsum(repeated, dtype=np.int32) * repeated)[key]
        sums = np.zeros((int(repeated.sum()) + 1, belief.n_labels, 2))
        lifts = np.empty((2, len(key)), np.float32)
        _other_terms(key, belief.term, label, say * (key > 0), belief.strength, priors, sums, lifts)
        return np.log(lifts + 0.02)

    return np.vstack(thread_map(ask, keys, threads))


@kernel
def _read_mass(
    mass: Doubles,  # [P, 4] of the edges that start at a place, that end at it, and the running sums of both
    partners: Ints,  # [P, 4] the list's item before and after, the word before a bracket and the first in it
    start: Ints,  # [M]
    end: Ints,  # [M]
    found: Floats,  # [N_OVERLAPPING or N_NEARBY, M] out
) -> None:
    for i in range(len(start)):
        s, e = start[i], end[i]
        found[0, i], found[1, i] = mass[s, _OPENS], mass[e, _CLOSES]
        # The edges that hold the words on both sides of the chunk's start, and of its end.
        found[2, i] = mass[s, _OPENED] - mass[s, _CLOSED] - mass[s, _OPENS]
        found[3, i] = mass[e, _OPENED] - mass[e, _CLOSED] - mass[e, _OPENS]
        found[4, i] = mass[e - 1, _OPENED] - mass[s, _OPENED]
        found[5, i] = mass[e - 1, _CLOSED] - mass[s, _CLOSED]
        if len(found) == N_OVERLAPPING:
            continue
        found[6, i], found[7, i] = mass[s, _CLOSES], mass[e, _OPENS]
        found[8, i], found[9, i] = mass[partners[s, 0], _CLOSES], mass[partners[e, 1], _OPENS]
        found[10, i], found[11, i] = mass[partners[s, 2], _CLOSES], mass[partners[e, 3], _OPENS]
        found[12, i] = mass[s - 1, _CLOSES] + mass[e + 1, _OPENS]
        before = mass[s, _CLOSED] - mass[max(s - _REACH, 0), _CLOSED]
        after = mass[min(e + _REACH, len(mass) - 1), _OPENED] - mass[e - 1, _OPENED]
        found[13, i] = (before + after) / 3


@kernel
def _other_terms(
    key: Ints,  # [M]
    term: Ints,  # [M] in runs
    label: Ints,  # [M] never 0
    say: Floats,  # [M]
    strength: Floats,  # [M]
    priors: Doubles,  # [2, labels]
    sums: Doubles,  # [keys, labels, 2] zeros; becomes weight believed and offered; label 0 is all labels
    lifts: Floats,  # [2, M] out
) -> None:
    """For each term: take its edges out of the sums, read the sums, and put the edges back."""
    for i in range(len(key)):
        sums[key[i], label[i], 0] += say[i] * strength[i]
        sums[key[i], 0, 0] += say[i] * strength[i]
        sums[key[i], label[i], 1] += say[i]
    start = 0
    while start < len(key):
        end = start
        while end < len(key) and term[end] == term[start]:
            end += 1
        for sign in (-1.0, 1.0):
            for i in range(start, end):
                sums[key[i], label[i], 0] += sign * say[i] * strength[i]
                sums[key[i], 0, 0] += sign * say[i] * strength[i]
                sums[key[i], label[i], 1] += sign * say[i]
            if sign < 0:
                for i in range(start, end):
                    believed = max(sums[key[i], label[i], 0], 0.0)
                    lifts[0, i] = (believed / priors[0, label[i]] + 3.0) / (sums[key[i], label[i], 1] + 3.0)
                    lifts[1, i] = (believed / priors[1, label[i]] + 0.7) / (sums[key[i], 0, 0] + 0.7)
        start = end
