"""Sums over the paths of a lattice: the partition function, marginals and samples.

Write e for an edge with label z(e) and c for a chunk. The forward step is split in two, so that a word costs
L Z^2 + L^2 Z operations on the full lattice of Z labels and chunks up to L words, and not L^2 Z^2:

    leaving[c, z] = sum over edges p of c:                  alpha[p] * transitions[z(p), z]
    incoming[e]   = sum over chunks c that end at start[e]: leaving[c, z(e)] * links[e, c]
    alpha[e]      = incoming[e] * exp(scores[e])

The alphas of the edges that end at t are kept divided by exp(scale[t]).
"""

import math
from typing import NamedTuple

import numpy as np

from .._util.arrays import Doubles, Ints, Keys
from .._util.jit import int64, kernel, natural, routine
from .lattice import Lattice, Potentials
from .random import uniform


class Workspace(NamedTuple):
    """The arrays that the forward pass fills, and that the backward pass and sampling read."""

    alpha: Doubles  # [E]
    incoming: Doubles  # [E]
    scale: Doubles  # [N + 1]
    leaving: Doubles  # [C, Z]
    arriving: Doubles  # [C, Z] the derivative of the log partition function by `leaving`

    @classmethod
    def for_lattice(cls, lattice: Lattice, n_labels: int) -> "Workspace":
        edges, chunks = lattice.size, (lattice.n_chunks, n_labels)
        scale = np.empty(len(lattice.first_edge))
        return cls(np.empty(edges), np.empty(edges), scale, np.empty(chunks), np.empty(chunks))


class Expectations(NamedTuple):
    """How often a random path uses each part of the lattice. The last two are empty unless asked for."""

    edges: Doubles  # [E]
    transitions: Doubles  # [Z + 1, Z + 1]
    links: Doubles  # [links]


def expect(
    lattice: Lattice, potentials: Potentials, weights: Doubles | None = None
) -> tuple[Expectations, Doubles]:
    """The marginals of the edges, and each sentence's log partition function.

    With a weight for each sentence, transitions and links are counted too, and all counts are weighted.
    """
    n_sentences, n_labels = len(lattice.sentences) - 1, len(potentials.transitions) - 1
    if weights is None:
        weights = np.ones(n_sentences)
        counts = Expectations(np.zeros(lattice.size), np.empty((0, 0)), np.empty(0))
    else:
        counts = Expectations(*map(np.zeros_like, potentials))
    log_partition = np.empty(n_sentences)
    _expect(lattice, potentials, Workspace.for_lattice(lattice, n_labels), weights, counts, log_partition)
    return counts, log_partition


@kernel
def _expect(
    lattice: Lattice,
    potentials: Potentials,
    work: Workspace,
    weights: Doubles,
    counts: Expectations,
    log_partition: Doubles,
) -> None:
    for s in range(len(weights)):
        first, last = lattice.sentences[s], lattice.sentences[s + 1]
        total = forward(lattice, potentials, work, first, last)
        log_partition[s] = work.scale[last] + math.log(total)
        if total > 0:
            backward(lattice, potentials, work, first, last, weights[s] / total, counts)


@routine
def forward(lattice: Lattice, potentials: Potentials, work: Workspace, first: int, last: int) -> float:
    """Filter the sentence of words `first` to `last`. Gives its partition function over exp(scale[last])."""
    scores, transitions, links = potentials
    alpha, incoming, scale, leaving, _ = work
    start, label, first_chunk = lattice.start, lattice.label, lattice.first_chunk
    boundary = len(transitions) - 1
    scale[first] = 0.0
    for t in range(first + 1, last + 1):
        low, high = natural(lattice.first_edge[t]), lattice.first_edge[t + 1]
        top = -math.inf
        for e in range(low, high):
            alpha[e] = scores[e] + scale[natural(start[e])]
            top = max(top, alpha[e])
        total = 0.0
        for e in range(low, high):
            if alpha[e] == -math.inf:
                alpha[e] = 0.0
                continue
            z, begin, inflow = natural(label[e]), natural(start[e]), 0.0
            if begin == first:
                inflow = transitions[boundary, z]
            else:
                link = natural(lattice.first_link[e])
                for c in range(natural(first_chunk[begin]), first_chunk[begin + 1]):
                    inflow += leaving[c, z] * links[natural(link)] if len(links) else leaving[c, z]
                    link += 1
            incoming[e] = inflow
            alpha[e] = inflow if alpha[e] == top else inflow * math.exp(alpha[e] - top)
            total += alpha[e]
        if total > 0 and not 1e-20 < total < 1e20:  # Rescaling only now and then saves a logarithm a word.
            top += math.log(total)
            for e in range(low, high):
                alpha[e] /= total
        scale[t] = top if total > 0 else -math.inf
        previous = -1
        for e in range(low, high):
            c, r, mass = natural(lattice.chunk[e]), natural(label[e]), alpha[e]
            if c != previous:
                for z in range(boundary):
                    leaving[c, z] = mass * transitions[r, z]
            else:
                for z in range(boundary):
                    leaving[c, z] += mass * transitions[r, z]
            previous = c
    total = 0.0
    for e in range(lattice.first_edge[last], lattice.first_edge[last + 1]):
        total += alpha[e] * transitions[label[e], boundary]
    return total


@routine
def backward(
    lattice: Lattice,
    potentials: Potentials,
    work: Workspace,
    first: int,
    last: int,
    unit: float,  # the sentence's weight over what `forward` returned
    counts: Expectations,
) -> None:
    """Differentiate `forward`, which needs no exponentials:

    marginal[p]       = alpha[p] * sum over z: transitions[z(p), z] * arriving[chunk[p], z]
    arriving[c, z(e)] = sum over edges e that follow c: marginal[e] * links[e, c] / incoming[e]
    """
    _, transitions, links = potentials
    alpha, incoming, _, leaving, arriving = work
    first_chunk, boundary = lattice.first_chunk, len(transitions) - 1
    detailed = len(counts.transitions) > 0
    for c in range(first_chunk[first + 1], first_chunk[last]):
        for z in range(boundary):
            arriving[c, z] = 0.0
    for e in range(lattice.first_edge[last + 1] - 1, lattice.first_edge[first + 1] - 1, -1):
        mass, r = alpha[e], natural(lattice.label[e])
        start, own = natural(lattice.start[e]), natural(lattice.chunk[e])
        if mass == 0:
            continue
        if lattice.end[e] == last:
            marginal = mass * transitions[r, boundary] * unit
            if detailed:
                counts.transitions[r, boundary] += marginal
        else:
            marginal = 0.0
            for z in range(boundary):
                marginal += transitions[r, z] * arriving[own, z]
            marginal *= mass
            if detailed:
                for z in range(boundary):
                    counts.transitions[r, z] += mass * transitions[r, z] * arriving[own, z]
        counts.edges[e] += marginal
        if start == first:
            if detailed:
                counts.transitions[boundary, r] += marginal
            continue
        share, link = marginal / incoming[e], natural(lattice.first_link[e])
        for c in range(natural(first_chunk[start]), first_chunk[start + 1]):
            flow = share * links[link] if len(links) else share
            arriving[c, r] += flow
            if len(counts.links):
                counts.links[link] = flow * leaving[c, r]
            link += 1


@routine
def sample(
    lattice: Lattice,
    potentials: Potentials,
    work: Workspace,
    first: int,
    last: int,
    total: float,  # what `forward` returned; above 0
    random: Keys,
    labels: Ints,  # [N] out: the label of each chunk of the path, at its first word
    lengths: Ints,  # [N] out: likewise its length
) -> None:
    """Draw a path from the end: p precedes e with probability alpha[p] * transition * link / incoming[e]."""
    _, transitions, links = potentials
    t, z, link = int64(last), len(transitions) - 1, -1
    while t > first:
        remaining, chosen = uniform(random) * total, 0
        for p in range(lattice.first_edge[t], lattice.first_edge[t + 1]):
            weight = work.alpha[p] * transitions[lattice.label[p], z]
            if link >= 0 and len(links):
                weight *= links[link + lattice.chunk[p] - lattice.first_chunk[t]]
            if weight > 0:
                chosen = p
                remaining -= weight
                if remaining < 0:
                    break
        start, z = lattice.start[chosen], lattice.label[chosen]
        labels[start], lengths[start] = z, t - start
        t, total, link = start, work.incoming[chosen], lattice.first_link[chosen]
