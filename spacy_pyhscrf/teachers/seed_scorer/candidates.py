"""The spans that are worth scoring, chosen by what their words are like."""

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, Ints
from spacy_pyhscrf._util.groups import factorize, totals
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.categories import DELIMITERS
from spacy_pyhscrf.word_statistics.stream import TokenStream

from .scored_spans import ScoredSpans, SpanPositions

_FLOOR = 6e-4  # No span under this rough score is a candidate,
_PER_WORD, _PER_WORD_AND_CLASS = 1.3, 0.12  # and there are at most about this many.
_PIECE = 16_384
LONGEST = 40  # words
_MOST_DELIMITERS = 14  # that a delimited span may hold
_DELIMITED_FLOOR, _DELIMITED_PER_WORD = 0.002, 0.4


def propose(
    stream: TokenStream,
    positions: SpanPositions,  # [V + 1, classes] P(in the class), and P(first) and P(last) given that
    longest: Ints,  # [classes] in words
    threads: int,
) -> Edges:
    inside, first, last = (each.T for each in positions)
    table = np.stack([inside**0.25, first**0.8, last**0.8, (1 - first) ** 0.35, (1 - last) ** 0.35], axis=-1)
    table = np.ascontiguousarray(table, np.float32)

    def scan(starts: Ints, floor: float) -> tuple[Array, Floats]:
        size = 4 * len(starts)
        while True:
            found, scores = np.empty((size, 3), np.int32), np.empty(size, np.float32)
            size = _scan(stream.types, starts, table, longest, floor, found, scores)
            if size <= len(scores):
                return found[:size], scores[:size]

    sample = np.ascontiguousarray(stream.place[:: len(stream.place) // _PIECE + 1])
    scores = scan(sample, _FLOOR)[1]
    # A small corpus can afford more.
    budget = int(len(sample) * (_PER_WORD + _PER_WORD_AND_CLASS * len(longest) + 10_000 / len(stream.place)))
    floor = float(np.partition(scores, -budget)[-budget]) if len(scores) > budget else _FLOOR
    pieces = [stream.place[start : start + _PIECE] for start in range(0, len(stream.place), _PIECE)]
    return Edges.of(*np.vstack(thread_map(lambda starts: scan(starts, floor)[0], pieces, threads)).T)


def propose_delimited(seeds: ScoredSpans, inside: Floats, log_length: Floats) -> Edges:
    """Spans that start and end at the same punctuation as a class's seeds do, such as a reference's title.

    They may be long and hold any words. `inside` is [V + 1, classes]. `log_length` is each label's mean.

    score = mean(inside^0.5)^2 * the share of seeds that start so * that end so * a factor for the length
    """
    stream, (seed_start, seed_end, seed_label) = seeds.statistics.stream, seeds.edges
    marks = np.where(np.isin(seeds.statistics.categories[stream.types], DELIMITERS), stream.words, -2)
    kind, gaps = factorize(np.roll(marks, 1), marks), np.cumsum(stream.words < 0)
    delimited = (marks > -2) | (np.roll(marks, 1) > -2)
    places = np.flatnonzero(delimited)
    start, end = np.hstack([[places[:-step], places[step:]] for step in range(1, _MOST_DELIMITERS)])
    fits = (end - start > 1) & (end - start <= LONGEST) & (gaps[end - 1] == gaps[start - 1]) & (start > 0)
    start, end = start[fits], end[fits]
    found, scores = [Edges.of([], [], [])], [np.empty(0)]
    for label in range(1, seeds.n_labels):
        own = seed_label == label
        weight = (seeds.sample_weight * seeds.probability)[own]
        opens, closes = (
            np.sqrt(totals(kind[at[own]], weight * delimited[at[own]], kind.max() + 1) / (weight.sum() + 1))
            for at in (seed_start, seed_end)
        )
        ends = opens[kind[start]] * closes[kind[end]]
        alike = np.flatnonzero(ends > 0.1)
        s, e, total = (
            start[alike],
            end[alike],
            np.cumsum(np.sqrt(inside[:, label - 1])[stream.types], dtype=float),
        )
        score = ends[alike] * ((total[e - 1] - total[s - 1]) / (e - s)) ** 2
        score *= np.exp(-((np.log(e - s) - log_length[label]) ** 2))
        kept = score > _DELIMITED_FLOOR
        found.append(Edges.of(s[kept], e[kept], np.full(kept.sum(), label)))
        scores.append(score[kept])
    best = np.argsort(-np.concatenate(scores), kind="stable")[: int(_DELIMITED_PER_WORD * len(stream.place))]
    return Edges.join(found).take(best)


@kernel
def _scan(
    types: Ints,  # [P]
    starts: Ints,
    table: Floats,  # [classes, V + 1, 5] inside, opens, closes, is not first, is not last
    longest: Ints,  # [classes]
    floor: float,
    found: Ints,  # [capacity, 3] out: start, end, label
    scores: Floats,  # [capacity] out
) -> int:
    """score = mean(inside)^4 * opens(first) * closes(last) * product of (not last)(not first) between words

    It depends on the span's words alone, so a term is a candidate at all its mentions or at none.
    Spans that do not fit are counted too.
    """
    gap = table.shape[1] - 1
    count = 0
    for c in range(len(longest)):
        for start in starts:
            path, total = table[c, types[start], 1], 0.0
            for length in range(1, longest[c] + 1):
                word = types[start + length - 1]
                if word == gap:
                    break
                if length > 1:
                    path *= table[c, types[start + length - 2], 4] * table[c, word, 3]
                total += table[c, word, 0]
                mean = total / length
                score = mean * mean * mean * mean * path * table[c, word, 2]
                if score > floor:
                    if count < len(scores):
                        found[count, 0], found[count, 1], found[count, 2] = start, start + length, c + 1
                        scores[count] = score
                    count += 1
    return count
