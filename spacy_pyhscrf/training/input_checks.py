"""Warnings about input that trains, but probably not into what the user wants."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..corpus.annotations import OUTSIDE
from ..corpus.supervision import Supervision
from ..corpus.terms import TermIndex
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from .data import TermLists

_RAREST_ENTITIES = 0.005  # for each annotated word
_FEW_NEW = 0.05  # entities beyond the seeds, for each of their matches
_MANY_NEW, _MUCH_TEXT = 20, 0.15  # the same, and the share of the words that the class covers


def sparse_annotation(corpus: Corpus, supervision: Supervision) -> Iterator[str]:
    """Annotation that calls unmarked words O, and looks as if only some entities were marked."""
    outside, entities = supervision.outside, supervision.entities
    n_outside = int(outside.sum())
    if n_outside < 200:
        return
    advice = "If unmarked words are unknown, and not outside every entity, pass --partial (partial=True)."
    sample = entities.take(slice(None, None, entities.size // 2000 + 1))
    terms = list(dict.fromkeys(corpus.text(start, end) for start, end, _ in np.stack(sample, 1).tolist()))
    matches = TermIndex.build(terms).find(corpus)
    annotated = matches.take(supervision.known[matches.start])
    mentions = np.bincount(annotated.term, minlength=len(terms))
    unmarked = np.bincount(annotated.term, outside[annotated.start], len(terms))
    repeated = mentions >= 2
    if repeated.sum() >= 5 and (2 * unmarked >= mentions)[repeated].mean() > 0.5:
        worst = int(unmarked.argmax())
        yield (
            f"The annotation looks sparse: {terms[worst]!r} is marked as an entity, yet left unmarked in "
            f"{unmarked[worst]:.0f} of its {mentions[worst]} mentions, and so are most other terms. {advice}"
        )
    elif entities.size < _RAREST_ENTITIES * n_outside:
        yield f"The annotation looks sparse: {entities.size} entities and {n_outside:,} O words. {advice}"


def unexemplified(labels: tuple[str, ...], named: Edges) -> Iterator[str]:
    for label in np.setdiff1d(np.arange(1, len(labels)), named.label):
        yield f"The class {labels[label]!r} has no example in the text, so it can hardly be learned."


def scant_text(corpus: Corpus, general: Corpus | None, is_little: bool) -> Iterator[str]:
    if is_little:
        yield (
            f"There is too little text ({len(corpus):,} words) to learn much beyond the seeds themselves. "
            "Some tens of thousands of words work far better."
        )
    if general and len(general) < len(corpus):
        yield (
            f"The general text ({len(general):,} words) is shorter than the text. These settings learn "
            "from it what is not an entity, and want several times as much."
        )


def odd_classes(seeds: TermLists, labels: tuple[str, ...]) -> Iterator[str]:
    """Classes with no term, and those that look like a slip in a sheet's column of labels."""
    for label, terms in seeds.items():
        if label not in labels:
            yield f"The class {label!r} has no seed that could be used, and was left out."
        larger = [other for other in seeds if len(seeds[other]) > len(terms) and len(other) > 2]
        like = [OUTSIDE] if label == "0" else [o for o in larger if _one_slip_apart(o, label)]
        if len(terms) == 1 and like:
            yield f"The class {label!r} has only the seed {terms[0]!r}. Was {like[0]!r} meant?"


def _one_slip_apart(one: str, other: str) -> bool:
    """Whether a letter was changed, added or left out, or two were swapped."""
    while one and one[:1] == other[:1]:
        one, other = one[1:], other[1:]
    swapped = one[:2] == other[1::-1] and one[2:] == other[2:]
    return swapped or one[1:] in (other[1:], other) or one == other[1:]


def shared_terms(seeds: TermLists) -> Iterator[str]:
    classes = Counter(term for label, terms in seeds.items() if label != OUTSIDE for term in set(terms))
    if shared := sorted(term for term, count in classes.items() if count > 1):
        shown = ", ".join(map(repr, shared[:10])) + (", ..." if len(shared) > 10 else "")
        yield f"These seeds have more than one class, and may be either: {shown}"


def odd_yields(labels: tuple[str, ...], entities: Edges, matches: Edges, n_words: int) -> Iterator[str]:
    """Classes in which a model trained from terms alone finds hardly anything else, or implausibly much.

    `entities` are what it finds in its training text, and `matches` are where the user's terms occur there.
    """
    is_new = ~np.isin(encode(entities), encode(matches))
    n_new, n_matches = (
        np.bincount(each, None, len(labels)) for each in (entities.label[is_new], matches.label)
    )
    covered = np.bincount(entities.label, entities.end - entities.start, len(labels)) / n_words
    classes = [label for label in range(1, len(labels)) if n_matches[label]]
    if few := [label for label in classes if n_new[label] <= _FEW_NEW * n_matches[label]]:
        counts = ", ".join(f"{labels[c]!r} ({n_new[c]:,} beside {n_matches[c]:,} matches)" for c in few)
        yield (
            f"Hardly any entities were found beyond the seeds of {counts}. That is right if the seeds are "
            "nearly the whole class. If not, add rarer and more varied seeds (`spacy pyhscrf suggest` lists "
            "candidates), or label some sentences with `spacy pyhscrf teach`."
        )
    for label in classes:
        if n_new[label] > _MANY_NEW * n_matches[label] and covered[label] > _MUCH_TEXT:
            yield (
                f"The class {labels[label]!r} covers {covered[label]:.0%} of the words: {n_new[label]:,} "
                f"entities beside its seeds' {n_matches[label]:,} matches. If that is too much, list "
                f"some wrong terms under the class {OUTSIDE!r}, add seeds for the classes that they belong "
                "to, or label some sentences with `spacy pyhscrf teach`."
            )
