"""Word vectors from a corpus that is far too small for the usual methods.

Most entity words occur once or twice, so their own contexts say little. We factorise contexts and spelling
together, and then let each word borrow from the words beside it, spelled like it and nearest to it.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from .._util.arrays import Array, Floats, Ints
from .._util.groups import factorize, scaled_rows, tally, totals, unit_rows
from .._util.threads import thread_map, together
from .letters import Letters, weighted_by_rarity
from .stream import TokenStream

DIMENSIONS = 128
PLAIN_DIMENSIONS = 64
_RANK = 128
_COMMON = 8  # A rarer word is no context: its shape stands in for it.
_GENERAL_WEIGHT = 0.3
_NEAR = {-2: 0.6, -1: 1.0, 1: 1.0, 2: 0.6}
_WINDOW = (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5)
_WINDOW_WEIGHT = 0.7
_SPELLING_WEIGHT = 0.55
_PRETRAINED_WEIGHT = 0.7
_ANCHORS = 3000  # Words borrow from this many frequent ones, which keeps the cost linear.
_PIECE = 4096


class WordVectors(NamedTuple):
    """Two sets of unit vectors for the same words."""

    smooth: Floats  # [W, DIMENSIONS] after borrowing: better for telling what kind of word this is
    plain: Floats  # [W, PLAIN_DIMENSIONS] before it: better for fine distinctions


def word_vectors(
    words: Sequence[str],
    shapes: csr_array,  # [W, shapes] how often each word is written in each shape
    text: TokenStream,
    general: TokenStream | None,
    pretrained: Floats | None,  # [W, any] zero where a word has none
    threads: int,
) -> WordVectors:
    """Unit vectors for all the words. Only the words of `text`, which come first, choose the axes."""
    if not text.original.any():
        return WordVectors(
            *(np.zeros((len(words), size), np.float32) for size in (DIMENSIONS, PLAIN_DIMENSIONS))
        )
    sources = [(text, 1.0)] + ([(general, _GENERAL_WEIGHT)] if general else [])
    own = np.bincount(text.words[text.original]).astype(np.float32)
    counts: Array = sum(weight * _counts(stream, len(words)) for stream, weight in sources) + np.full(
        1, 0.5, np.float32
    )
    sample_weight: Array = np.log1p(own) ** 0.65  # a word's weight in the axes

    jobs = [(sources, (offset,)) for offset in _NEAR] + [(sources[:1], _WINDOW)]
    *near, window = thread_map(lambda job: _neighbours(job[0], job[1], len(words)), jobs, threads)
    pieces = [weighted_by_rarity(matrix) for matrix in Letters.of(words).pieces]
    spelling = hstack([pieces[0] * 0.6, *pieces[1:], scaled_rows(shapes, 0.5)], format="csr")
    merge = _rare_contexts_by_shape(counts, shapes)
    blocks = zip([*near, window], [*_NEAR.values(), _WINDOW_WEIGHT], strict=True)
    contexts = thread_map(lambda block: _associations(block[0] @ merge, len(own)) * block[1], blocks, threads)
    rows = [
        scaled_rows(hstack(contexts, format="csr")),
        scaled_rows(spelling, _SPELLING_WEIGHT / counts**0.15),
    ]
    vectors = _factorise(scaled_rows(hstack(rows, format="csr")), sample_weight, threads)
    plain = vectors

    alike = scaled_rows(hstack(pieces, format="csr"))
    context = [matrix.sqrt() for matrix in (near[1], near[2], window)]
    vectors = _borrow_by_spelling(vectors, alike, counts, len(own))
    vectors = _principal(_with_context(vectors, context, counts, threads), sample_weight, _RANK)
    vectors = _principal(_with_context(vectors, context, counts, threads), sample_weight, DIMENSIONS)
    vectors = _borrow_by_spelling(vectors, alike, counts, len(own))
    if pretrained is not None and pretrained[: len(own)].any():
        given = _completed(pretrained, vectors, sample_weight) * _PRETRAINED_WEIGHT
        vectors = _principal(np.hstack([vectors, given]), sample_weight, DIMENSIONS)
        plain = np.hstack([plain, given])
    smooth, plain = together(
        partial(_borrow_from_nearest, vectors, own, threads),
        partial(_principal, plain, sample_weight, PLAIN_DIMENSIONS),
        threads,
    )
    return WordVectors(unit_rows(smooth - smooth[: len(own)].mean(axis=0)), plain)


def _counts(stream: TokenStream, size: int) -> Floats:
    return np.bincount(stream.words[stream.original], minlength=size)[:size].astype(np.float32)


def _neighbours(sources: list[tuple[TokenStream, float]], offsets: Sequence[int], size: int) -> csr_array:
    """[W, W + 1] how often each word has each other at these offsets. The last column is the gap."""
    total = csr_array((size, size + 1), dtype=np.float32)
    for stream, weight in sources:
        at = np.flatnonzero(stream.original & (stream.words < size))
        for offset in offsets:
            others = stream.words.take(at + offset, mode="clip")
            listed = others < size
            total += tally(stream.words[at[listed]], others[listed] % (size + 1), total.shape) * weight
    return total


def _rare_contexts_by_shape(counts: Floats, shapes: csr_array) -> csr_array:
    """[W + 1, contexts] the context that each word counts as."""
    usual_shape = np.zeros(len(counts), np.int32)
    written = np.diff(shapes.indptr) > 0
    usual_shape[written] = shapes.indices[shapes.indptr[:-1][written]]
    context = factorize(np.append(np.where(counts >= _COMMON, np.arange(len(counts)), -2 - usual_shape), -1))
    return tally(np.arange(len(context)), context, (len(context), int(context.max()) + 1))


def _associations(counts: csr_array, n_own: int) -> csr_array:
    """Square roots of counts, scaled by their contexts as in CCA (Stratos, Collins and Hsu, 2015)."""
    roots = counts.sqrt()
    own = slice(roots.indptr[n_own])
    spread = np.maximum(totals(roots.indices[own], roots.data[own], roots.shape[1]), 1)
    roots.data /= (spread**0.375)[roots.indices]
    return roots


def _product(matrix: csr_array, dense: Floats, threads: int) -> Floats:
    dense = np.ascontiguousarray(dense, np.float32)
    starts = range(0, max(matrix.shape[0], 1), _PIECE)
    return np.vstack(thread_map(lambda start: matrix[start : start + _PIECE] @ dense, starts, threads))


def _axes(gram: Array, count: int) -> tuple[Floats, Floats]:
    """The leading eigenvalues and eigenvectors. Those past the matrix's rank are 1 and zeros."""
    values, axes = np.linalg.eigh(gram.astype(np.float64))
    values, axes = values[::-1][:count], axes[:, ::-1][:, :count]
    real = values > max(values[0] * 1e-6, 1e-12)
    return np.where(real, values, 1).astype(np.float32), (axes * real).astype(np.float32)


def _factorise(matrix: csr_array, sample_weight: Floats, threads: int) -> Floats:
    """Randomised SVD of the first rows, with every row projected on U * sqrt(S)."""
    fitted = scaled_rows(matrix[: len(sample_weight)], sample_weight)
    transposed = fitted.T.tocsr()
    basis: Array = np.random.default_rng(0).standard_normal((len(sample_weight), _RANK + 16), np.float32)
    for _ in range(2):
        basis = _product(fitted, _product(transposed, basis, threads), threads)
        values, axes = _axes(basis.T @ basis, _RANK + 16)
        basis = basis @ (axes / np.sqrt(values))
    loadings = _product(transposed, basis, threads)
    values, axes = _axes(loadings.T @ loadings, _RANK)
    vectors = unit_rows(_product(matrix, loadings @ (axes * values**-0.75), threads))
    return unit_rows(vectors - vectors[: len(sample_weight)].mean(axis=0))


def _principal(vectors: Floats, sample_weight: Floats, count: int) -> Floats:
    centred = vectors - vectors[: len(sample_weight)].mean(axis=0)
    weighted = centred[: len(sample_weight)] * np.sqrt(sample_weight)[:, None]
    return unit_rows(centred @ _axes(weighted.T @ weighted, count)[1])


def _with_context(vectors: Floats, context: list[csr_array], counts: Floats, threads: int) -> Floats:
    """Append the mean vector of the words to the left, of those to the right, and of rare ones nearby."""
    leading = np.vstack([vectors[:, :64], np.eye(1, 64, dtype=np.float32) / 2])
    rarity = np.append(np.log(counts.sum() / counts / 30).clip(0), np.float32(0))[:, None]

    def part(matrix: csr_array, values: Floats, weight: float) -> Floats:
        means = unit_rows(_product(matrix, values, threads))
        seen = np.diff(matrix.indptr) > 0
        return (means - means[seen].mean(axis=0)) * (seen * np.float32(weight))[:, None]

    jobs = zip(context, (leading, leading, leading * rarity), (0.5, 0.5, 0.4), strict=True)
    return unit_rows(np.hstack([vectors, *thread_map(lambda job: part(*job), jobs, threads)]))


def _borrow_by_spelling(vectors: Floats, pieces: csr_array, counts: Floats, n_own: int) -> Floats:
    """Add the mean vector of each of a word's pieces, the more so the rarer the word."""
    trust = np.log1p(counts[:n_own])[:, None]
    lenders = pieces[:n_own].T
    means = (lenders @ (vectors[:n_own] * trust)) / (lenders @ trust + 1)
    return unit_rows(vectors + unit_rows(pieces @ means) * (0.7 / counts**0.3)[:, None])


def _borrow_from_nearest(vectors: Floats, own: Floats, threads: int) -> Floats:
    """Move each word towards the frequent words that are most like it."""
    anchors: Ints = np.argsort(-own, kind="stable")[:_ANCHORS].astype(np.int32)
    lenders = vectors[anchors]

    def moved(start: int) -> Floats:
        piece = vectors[start : start + 256]
        pull = piece @ lenders.T
        itself = np.flatnonzero((anchors >= start) & (anchors < start + len(piece)))
        pull[anchors[itself] - start, itself] = 0
        np.maximum(pull, 0.05, out=pull)  # Not 0: powers of tiny numbers are denormal, and slow.
        for _ in range(3):  # to the power of 8
            pull *= pull
        pull /= pull.max(axis=1, keepdims=True)
        return unit_rows(piece + unit_rows(pull @ lenders))

    return np.vstack(thread_map(moved, range(0, len(vectors), 256), threads))


def _completed(pretrained: Floats, vectors: Floats, sample_weight: Floats) -> Floats:
    """The pretrained vectors' main axes. A word that has none gets a regression's guess from our own."""
    known = np.asarray(pretrained.any(axis=1))
    units = unit_rows(pretrained)
    units[~known] = units[: len(sample_weight)][known[: len(sample_weight)]].mean(axis=0)
    given = _principal(units, sample_weight, DIMENSIONS)
    inputs = vectors[known]
    mapping = np.linalg.solve(
        inputs.T @ inputs + np.eye(DIMENSIONS, dtype=np.float32), inputs.T @ given[known]
    )
    given[~known] = vectors[~known] @ mapping
    return given
