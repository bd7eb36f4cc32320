"""From words' scores to chunks' scores, and the transposes that carry the gradient back.

A word's row holds a score for each label in each slot that the word can fill for a chunk. The paper's
features use the first five slots only.
"""

from .._util.arrays import Bools, Doubles, Floats, Ints
from .._util.jit import kernel, natural
from ..lattice.candidates import ANY, BEGIN, END, ONLY

TWO_LEFT, LEFT, RIGHT, TWO_RIGHT, INSIDE, FIRST, LAST, ALONE = range(8)
CONTEXT_SLOTS, PAPER_SLOTS, RICH_SLOTS = 4, 5, 8


@kernel
def positions_from_slots(slots: Floats, sentences: Ints, position_scores: Floats) -> None:
    """slots[N, 5 or 8, Z] -> position_scores[N, 4, Z]. Context moves to a chunk's first or last word."""
    n_labels, rich = slots.shape[2], slots.shape[1] == RICH_SLOTS
    for s in range(len(sentences) - 1):
        first, last = natural(sentences[s]), sentences[s + 1]
        for t in range(first, last):
            for z in range(n_labels):
                begin = end = only = position_scores.dtype.type(0)
                if rich:
                    begin, end, only = slots[t, FIRST, z], slots[t, LAST, z], slots[t, ALONE, z]
                if t - 1 >= first:
                    begin += slots[t - 1, LEFT, z]
                if t - 2 >= first:
                    begin += slots[t - 2, TWO_LEFT, z]
                if t + 1 < last:
                    end += slots[t + 1, RIGHT, z]
                if t + 2 < last:
                    end += slots[t + 2, TWO_RIGHT, z]
                position_scores[t, BEGIN, z], position_scores[t, ANY, z] = begin, slots[t, INSIDE, z]
                position_scores[t, END, z], position_scores[t, ONLY, z] = end, only


@kernel
def slots_from_positions(position_scores: Floats, sentences: Ints, slots: Floats) -> None:
    """The transpose of `positions_from_slots`."""
    n_labels, rich = slots.shape[2], slots.shape[1] == RICH_SLOTS
    for s in range(len(sentences) - 1):
        first, last = natural(sentences[s]), sentences[s + 1]
        for t in range(first, last):
            for z in range(n_labels):
                slots[t, TWO_LEFT, z] = position_scores[t + 2, BEGIN, z] if t + 2 < last else 0
                slots[t, LEFT, z] = position_scores[t + 1, BEGIN, z] if t + 1 < last else 0
                slots[t, RIGHT, z] = position_scores[t - 1, END, z] if t - 1 >= first else 0
                slots[t, TWO_RIGHT, z] = position_scores[t - 2, END, z] if t - 2 >= first else 0
                slots[t, INSIDE, z] = position_scores[t, ANY, z]
                if rich:
                    slots[t, FIRST, z] = position_scores[t, BEGIN, z]
                    slots[t, LAST, z] = position_scores[t, END, z]
                    slots[t, ALONE, z] = position_scores[t, ONLY, z]


@kernel
def edges_from_positions(
    position_scores: Floats, start: Ints, end: Ints, label: Ints, scores: Doubles
) -> None:
    """scores[e] += BEGIN[first word] + sum of ANY + END[last word], and ONLY if that is one word"""
    for e in range(len(scores)):
        first, last, z = natural(start[e]), natural(end[e] - 1), natural(label[e])
        score = position_scores[first, BEGIN, z] + position_scores[last, END, z]
        for t in range(first, last + 1):
            score += position_scores[t, ANY, z]
        scores[e] += score + position_scores[first, ONLY, z] if first == last else score


@kernel
def positions_from_edges(
    amounts: Doubles, start: Ints, end: Ints, label: Ints, position_scores: Floats
) -> None:
    """The transpose of `edges_from_positions`."""
    for e in range(len(amounts)):
        first, last, z, amount = natural(start[e]), natural(end[e] - 1), natural(label[e]), amounts[e]
        position_scores[first, BEGIN, z] += amount
        position_scores[last, END, z] += amount
        for t in range(first, last + 1):
            position_scores[t, ANY, z] += amount
        if first == last:
            position_scores[first, ONLY, z] += amount


@kernel
def edges_from_chunks(weights: Floats, rows: Ints, chunk: Ints, label: Ints, scores: Doubles) -> None:
    """scores[e] += sum over the rows[C, Q] of e's chunk: weights[row, label[e]], for each entity edge"""
    for e in range(len(scores)):
        for q in range(rows.shape[1] if label[e] else 0):
            row = rows[natural(chunk[e]), q]
            if row >= 0:
                scores[e] += weights[row, natural(label[e])]


@kernel
def chunks_from_edges(
    amounts: Doubles, rows: Ints, chunk: Ints, label: Ints, by_row: Floats, touched: Bools
) -> None:
    """The transpose of `edges_from_chunks`, which also flags the rows that it changes."""
    for e in range(len(amounts)):
        for q in range(rows.shape[1] if label[e] else 0):
            row = rows[natural(chunk[e]), q]
            if row >= 0:
                by_row[row, natural(label[e])] += amounts[e]
                touched[row] = True
