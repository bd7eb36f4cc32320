"""Grouping the spellings of one class by the rules of linking, where few or none of them have ids."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ..corpus.spelling import primary_code
from .concepts import THRESHOLD, abbreviation_key, exact_key
from .everyday import everyday_words
from .nearest import NearestTerms


def group_variants(
    spellings: Sequence[str],
    counts: Sequence[int],
    ids: Sequence[str] | None = None,
    abbreviations: Iterable[tuple[str, str]] = (),
    threshold: float | None = None,
    language: str = "en",
) -> list[int]:
    """For each spelling, the number of the commonest spelling in its group.

    Spellings with one id are a group. One without an id joins a spelling that it matches exactly; or else its
    long form, among the `abbreviations` (pairs of a short and a long form); or else the most similar
    spelling that has an id or is commoner.
    """
    ids = ids or [""] * len(spellings)
    order = sorted(range(len(spellings)), key=lambda i: (not ids[i], -counts[i], len(spellings[i])))
    texts, parent = [spellings[i] for i in order], list(range(len(order)))  # From here on, by rank.

    def root(rank: int) -> int:
        while parent[rank] != rank:
            rank = parent[rank]
        return rank

    def join(one: int, other: int) -> None:
        first, second = sorted((root(one), root(other)))
        if not ids[order[second]]:  # Two ids are never one group.
            parent[second] = first

    key_of = partial(exact_key, language=primary_code(language))
    by_id: dict[str, int] = {}
    by_key: dict[str, int] = {}
    for rank, i in enumerate(order):
        if ids[i]:
            parent[rank] = by_id.setdefault(ids[i], rank)
        join(rank, by_key.setdefault(key_of(texts[rank]), rank))

    long_forms: dict[str, int] = {}
    for short, long in abbreviations:
        if key_of(long) in by_key:
            long_forms.setdefault(abbreviation_key(short), by_key[key_of(long)])
    abbreviated = {rank for rank, text in enumerate(texts) if abbreviation_key(text) in long_forms}
    for rank in sorted(abbreviated):
        join(rank, long_forms[abbreviation_key(texts[rank])])

    threshold = THRESHOLD if threshold is None else threshold
    if texts and threshold < 1:
        concepts = np.array([by_id.get(ids[i], rank) for rank, i in enumerate(order)], np.int32)
        one_class = np.zeros(len(texts), np.int32)
        index = NearestTerms(texts, one_class, concepts, everyday_words(language))
        # A spelling that has joined a group by similarity draws no others: a chain would drift in meaning.
        drawing = np.zeros(len(texts), np.bool_)
        for rank, text in enumerate(texts):
            is_free = not ids[order[rank]] and parent[rank] == rank and rank not in abbreviated
            other = int(index.find([text], one_class[:1], threshold, drawing)[0][0]) if is_free else -1
            if other >= 0:
                join(rank, other)
            drawing[rank] = other < 0

    heads: dict[int, int] = {}
    for rank in sorted(range(len(order)), key=lambda rank: -counts[order[rank]]):
        heads.setdefault(root(rank), order[rank])
    head_of = {i: heads[root(rank)] for rank, i in enumerate(order)}
    return [head_of[i] for i in range(len(order))]
