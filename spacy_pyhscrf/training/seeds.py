"""Seeds in the training text: their matches as annotations, and the seeds that match nothing."""

import difflib
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from .._util.arrays import run_of
from ..corpus.annotations import SpanAnnotation
from ..corpus.spelling import fold, fold_all
from ..corpus.terms import Matches, TermIndex
from ..corpus.text import Corpus
from .data import Summary, TermLists

_NAMED = 20  # How many unmatched seeds get a warning and a search for near spellings each.


def with_variants(seeds: TermLists, variants: TermLists) -> dict[str, list[str]]:
    return {
        label: list(dict.fromkeys(spelling for term in terms for spelling in (term, *variants.get(term, ()))))
        for label, terms in seeds.items()
    }


def seed_annotations(
    corpus: Corpus, seeds: TermLists, hard: bool, matches: Matches | None = None
) -> dict[int, list[SpanAnnotation]]:
    """The seeds' matches by document, longest first. A term given under two classes may be either."""
    classes = [label for label, terms in seeds.items() for _ in terms]
    if matches is None:
        matches = TermIndex.build([term for terms in seeds.values() for term in terms]).find(corpus)
    matches = matches.longest_first()
    spans: dict[tuple[int, int, int], set[str]] = defaultdict(set)
    places = (
        run_of(corpus.documents, matches.start),
        corpus.offsets[matches.start],
        corpus.end_offsets[matches.end - 1],
    )
    for document, start, end, term in np.stack([*places, matches.term], axis=1).tolist():
        spans[document, start, end].add(classes[term])
    annotations = defaultdict(list)
    for (document, start, end), labels in spans.items():
        annotations[document].append(SpanAnnotation(start, end, tuple(sorted(labels)), "seed", hard))
    return dict(annotations)


def count_matches(
    corpus: Corpus, seeds: TermLists, variants: TermLists, matches: Matches, summary: Summary
) -> None:
    """Say in the summary how often each seed occurs, and warn of those that never do.

    The `matches` are those of the terms of `with_variants`.
    """
    terms = list(dict.fromkeys(term for listed in seeds.values() for term in listed))
    spellings = [spelling for listed in with_variants(seeds, variants).values() for spelling in listed]
    starts = defaultdict(set)
    for start, _, number in np.stack(matches, axis=1).tolist():
        starts[spellings[number]].add(start)
    counts = {term: len(starts[term].union(*(starts[v] for v in variants.get(term, ())))) for term in terms}
    summary.seed_matches = {label: {term: counts[term] for term in listed} for label, listed in seeds.items()}
    missing = [term for term in terms if not counts[term]]
    summary.unmatched = {term: [] for term in missing}
    for term in missing[:_NAMED]:
        near = summary.unmatched[term] = _near_spellings(corpus, term)
        hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
        summary.warnings.append(f"The seed {term!r} was not found in the text.{hint}")
    if rest := missing[_NAMED:]:
        named = ", ".join(map(repr, rest[:_NAMED])) + (", ..." if len(rest) > _NAMED else "")
        summary.warnings.append(f"{len(rest)} more seeds were not found in the text: {named}")


def _near_spellings(corpus: Corpus, term: str) -> list[str]:
    """Phrases of the text that are spelled like the term, among those that begin or end much as it does."""
    wanted = fold(term)
    head, tail = (wanted[:2], wanted[-2:]) if wanted.isascii() else (wanted[:1], wanted[-1:])
    folded = fold_all(corpus.types)
    phrases: dict[str, str] = {}
    for forwards in (True, False):
        fits = np.array(
            [word.startswith(head) if forwards else word.endswith(tail) for word in folded], np.bool_
        )
        for place in _distinct_places(
            corpus, np.flatnonzero(fits[corpus.words]), len(term.split()) > 1, forwards
        ):
            for size in range(1, min(len(term.split()) + 2, 6)):
                start, end = (place, place + size) if forwards else (place + 1 - size, place + 1)
                if start >= 0 and end <= len(corpus):
                    text = corpus.text(start, end)
                    if (text[0].isalnum(), text[-1].isalnum()) == (term[0].isalnum(), term[-1].isalnum()):
                        phrases.setdefault(fold(text), text)
    return [
        phrases[near]
        for near in difflib.get_close_matches(wanted, phrases, 3, 0.8 if wanted.isascii() else 0.6)
    ]


def _distinct_places(corpus: Corpus, places: np.ndarray, paired: bool, forwards: bool) -> Sequence[int]:
    """One place for each word, or if `paired` for each word with its neighbour, and at most a thousand."""
    keys = corpus.words[places].astype(np.int64)
    if paired:
        keys = keys << 32 | corpus.words.take(places + (1 if forwards else -1), mode="clip")
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return places[first[np.argsort(-counts, kind="stable")[:1000]]].tolist()


def merge_annotations(*sources: Mapping[int, Sequence[SpanAnnotation]]) -> dict[int, list[SpanAnnotation]]:
    merged: dict[int, list[SpanAnnotation]] = defaultdict(list)
    for source in sources:
        for document, annotations in source.items():
            merged[document].extend(annotations)
    return dict(merged)
