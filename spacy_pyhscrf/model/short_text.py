"""The candidates of a short text, from one kernel call.

For one sentence, `score_corpus` spends most of its time on allocating small arrays and passing them between
Python and the kernels. `ShortTextScorer` calls the same kernels from one kernel, in arrays that it reuses. It
serves the usual kind of model, and declines whatever does not fit its arrays.
"""

import math
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Doubles, Floats, Ints, Keys
from .._util.jit import int64, kernel, routine
from ..corpus.text import Corpus
from ..crf.features import SentenceBatch, context_keys, fill_chunk_keys
from ..crf.rows import find_rows, gather_rows
from ..crf.slots import edges_from_chunks, edges_from_positions, positions_from_slots
from ..lattice.candidates import propose_into
from ..lattice.edges import Edges
from ..lattice.inference import Expectations, Workspace, backward, forward
from ..lattice.lattice import Codes, Lattice, Potentials, index_edges
from ..pyhsmm.hierarchy import BaseMeasure, Words
from ..pyhsmm.scoring import ScoreCache, score_lattice
from .parts import ModelParts
from .scoring import WordTypes
from .seed_boundaries import boundaries_before
from .word_scores import type_scores

MOST_WORDS, _MOST_EDGES, _MOST_LINKS = 200, 1500, 20_000
_NONE = np.empty(0, np.int32)


class _Tables(NamedTuple):
    """The model's arrays."""

    word_keys: Keys
    word_slots: Ints
    words: Floats
    chunk_keys: Keys
    chunk_slots: Ints
    chunks: Floats
    term_weights: Floats  # [2, 1] of a seed's match and of an entry's
    transitions: Doubles  # as scores
    factors: Doubles  # their exponentials
    counts: Array
    hyper: Doubles
    lift: Floats


class _Scratch(NamedTuple):
    """Arrays for the largest text. The kernel uses the beginning of each."""

    slots: Floats  # [N, slots, Z]
    flat_slots: Floats  # [N, slots * Z] the same memory
    position_scores: Floats  # [N, 4, Z]
    ones: Floats  # [6 N]
    paths: Doubles  # for `propose_into`
    runs: Doubles
    codes: Codes  # [E]
    ints: Ints  # [8, E + 2]
    doubles: Doubles  # [5, E + 2]
    by_chunk: Doubles  # [2, E, Z]
    chunk_keys: Keys  # [E, 4]
    flat_chunk_keys: Keys  # the same memory
    chunk_rows: Ints  # [E, 4]
    flat_chunk_rows: Ints  # the same memory
    transitions: Doubles  # [Z + 1, Z + 1]
    links: Doubles


class ShortTextScorer:
    """Scores short texts with one model. An instance is for one thread at a time."""

    @staticmethod
    def serves(model: ModelParts) -> bool:
        has_extras = model.seed_floor or model.barred_words or any(vars(model.auxiliary).values())
        return bool(model.crf.rich and model.generative and model.settings.beam and not has_extras)

    def __init__(self, model: ModelParts) -> None:
        assert model.generative and model.settings.beam
        crf, generative, n, e, z = model.crf, model.generative, MOST_WORDS, _MOST_EDGES, len(model.labels)
        self._spelling, transitions = generative.spelling, crf.transitions.astype(np.float64)
        tables = _Tables(
            *(crf.word_index.keys, crf.word_index.slots, crf.words),
            *(crf.chunk_index.keys, crf.chunk_index.slots, crf.chunks),
            *(crf.span_features, transitions, np.exp(transitions)),
            *(generative.counts, generative.hyper, generative.spelling.lift),
        )
        slots = np.empty((n, crf.n_slots, z), np.float32)
        chunk_keys: Array = np.empty((e, 4), np.uint64)
        chunk_rows: Array = np.empty((e, 4), np.int32)
        self._scratch = _Scratch(
            *(slots, slots.reshape(n, -1), np.empty((n, 4, z), np.float32), np.ones(6 * n, np.float32)),
            *(np.empty((3, n + 1)), np.empty((2, n + 1, z)), np.empty(e, np.int64)),
            *(np.empty((8, e + 2), np.int32), np.empty((5, e + 2)), np.empty((2, e, z))),
            *(chunk_keys, chunk_keys.ravel(), chunk_rows, chunk_rows.ravel()),
            *(np.empty((z + 1, z + 1)), np.empty(_MOST_LINKS)),
        )
        largest = Lattice.build(np.array([0, n], np.int32))._replace(first_chunk=np.array([e]))
        cache = ScoreCache.for_lattice(largest, z)
        options = model.longest, float(model.settings.beam), crf.generative.item()
        self._fixed: tuple = tables, generative.base, *options, self._scratch, cache

    def candidates(
        self, model: ModelParts, corpus: Corpus, types: WordTypes, minimum: float
    ) -> tuple[Edges, Floats] | None:
        """The entity edges with this probability, or None if the text needs `score_corpus`."""
        (characters, keys), boundaries = types, _NONE
        matches, kinds = model.gazetteer.find(corpus, model.longest)
        if model.separates_seeds and len(kinds) > 1:
            boundaries = boundaries_before(matches, kinds, len(corpus))
        batch = SentenceBatch.of(corpus, keys, True, self._scratch.ones)
        by_type = type_scores(model.crf, characters, keys)
        signatures = self._spelling.rows(characters.written, characters.bounds, keys.shape)
        text = corpus.sentences, corpus.words, batch.words, batch.shapes, signatures
        count = _candidates(
            *text,
            by_type,
            context_keys(batch, True).ravel(),
            *matches,
            kinds,
            boundaries,
            minimum,
            *self._fixed,
        )
        if count < 0:
            return None
        found = self._scratch.ints[:3, :count].copy()
        return Edges(found[0], found[1], found[2]), self._scratch.doubles[0, :count].astype(np.float32)


@kernel
def _candidates(
    sentences: Ints,
    types: Ints,  # [N]
    keys: Keys,  # [N]
    shapes: Keys,  # [N]
    signatures: Ints,  # [V]
    by_type: Floats,  # [V, slots * Z]
    contexts: Keys,  # [N * P]
    match_start: Ints,  # [M]
    match_end: Ints,
    match_label: Ints,
    match_kind: Ints,
    boundaries: Ints,  # [N + 1], or empty
    minimum: float,
    model: _Tables,
    base: BaseMeasure,
    longest: int,
    beam: float,
    weight: float,
    scratch: _Scratch,
    cache: ScoreCache,
) -> int:
    """Leave the edges in `scratch.ints[:3]` and their marginals in `scratch.doubles[0]`, and count them."""
    n, ints, doubles, codes = len(types), scratch.ints, scratch.doubles, scratch.codes
    for t in range(n):
        for column in range(by_type.shape[1]):
            scratch.flat_slots[t, column] = by_type[types[t], column]
    for t in range(n + 1):
        ints[0, t] = t * (len(contexts) // n)
    rows, position_scores = ints[1][: len(contexts)], scratch.position_scores[:n]
    find_rows(model.word_keys, model.word_slots, contexts, rows, len(rows) < 0)
    gather_rows(ints[0], rows, scratch.ones, model.words, scratch.flat_slots[:n])
    positions_from_slots(scratch.slots[:n], sentences, position_scores)

    size = propose_into(
        position_scores,
        model.transitions,
        sentences,
        longest,
        beam,
        doubles[0],
        scratch.paths,
        scratch.runs,
        codes,
    )
    if size + n + len(match_kind) > len(codes):
        return -1
    for t in range(n):
        codes[size + t] = _code(t, t + 1, int64(0))
    size += n
    for m in range(len(match_kind)):
        if match_label[m] == 0:
            return -1
        codes[size + m] = _code(int64(match_start[m]), int64(match_end[m]), int64(match_label[m]))
    lattice = _lattice(codes[: size + len(match_kind)], sentences, ints)
    size, n_chunks = len(lattice.codes), lattice.first_chunk[n + 1]
    if lattice.first_link[size] > len(scratch.links):
        return -1

    scores, chunk_keys = doubles[1][:size], scratch.flat_chunk_keys[: 4 * n_chunks]
    scores[:], chunk_keys[:] = 0, 0
    fill_chunk_keys(
        keys, shapes, lattice.start, lattice.end, lattice.label, lattice.chunk, scratch.chunk_keys
    )
    find_rows(model.chunk_keys, model.chunk_slots, chunk_keys, scratch.flat_chunk_rows, size < 0)
    edges_from_chunks(model.chunks, scratch.chunk_rows, lattice.chunk, lattice.label, scores)
    for e in range(size if len(match_kind) else 0):
        kinds = 0  # A bit for each kind of term that the edge is, however many spellings of it are listed.
        for m in range(len(match_kind)):
            if codes[e] == _code(int64(match_start[m]), int64(match_end[m]), int64(match_label[m])):
                kinds |= 1 << match_kind[m]
        for kind in range(2):
            scores[e] += model.term_weights[kind, 0] if kinds >> kind & 1 else 0.0
    edges_from_positions(position_scores, lattice.start, lattice.end, lattice.label, scores)
    for e in range(size if len(boundaries) else 0):
        if boundaries[lattice.end[e] - 1] > boundaries[lattice.start[e]]:
            scores[e] = -math.inf

    potentials = Potentials(scores, scratch.transitions, scratch.links[: lattice.first_link[size]])
    potentials.links[:], cache.matters[:n], cache.depths[:n], cache.backoff[:n_chunks] = 1, False, 0, 0
    for r in range(len(model.factors)):
        for z in range(len(model.factors)):
            scratch.transitions[r, z] = model.factors[r, z]
    for t in range(n):
        ints[7, t] = signatures[types[t]]
    score_lattice(
        model.counts, model.hyper, base, Words(keys, ints[7], model.lift), lattice, weight, cache, potentials
    )

    marginals, work = (
        doubles[0],
        Workspace(doubles[2], doubles[3], doubles[4], scratch.by_chunk[0], scratch.by_chunk[1]),
    )
    marginals[:size], counts = 0, Expectations(marginals, scratch.transitions[:0], marginals[:0])
    for s in range(len(sentences) - 1):
        total = forward(lattice, potentials, work, sentences[s], sentences[s + 1])
        if total > 0:
            backward(lattice, potentials, work, sentences[s], sentences[s + 1], 1 / total, counts)
    count = 0
    for e in range(size):
        if lattice.label[e] and marginals[e] >= max(minimum, 1e-9):
            for column in range(3):
                ints[column, count] = ints[column, e]
            marginals[count] = min(marginals[e], 1)
            count += 1
    return count


@routine
def _code(start: int, end: int, label: int) -> int:
    return end << 32 | (end - start) << 16 | label


@routine
def _lattice(codes: Codes, sentences: Ints, ints: Ints) -> Lattice:
    """`Lattice.build`, with an insertion sort. The starts, ends and labels are the first rows of `ints`."""
    for i in range(1, len(codes)):
        code, at = codes[i], i
        while at and codes[at - 1] > code:
            codes[at] = codes[at - 1]
            at -= 1
        codes[at] = code
    first_edge, first_chunk = ints[4][: sentences[-1] + 2], ints[5][: sentences[-1] + 2]
    first_edge[:], first_chunk[:] = 0, 0
    size = index_edges(codes, ints[0], ints[1], ints[2], ints[3], first_edge, first_chunk, ints[6])
    edges = ints[0][:size], ints[1][:size], ints[2][:size], ints[3][:size]
    return Lattice(
        codes[:size],
        edges[0],
        edges[1],
        edges[2],
        edges[3],
        first_edge,
        first_chunk,
        ints[6][: size + 1],
        sentences,
    )
