"""Groups of frequent domain terms that are in no class: the makings of a new class, or of the first seeds."""

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage

from ..corpus.spelling import term_key
from .mentions import Seeds, identities, is_answered, sample_contexts
from .predictions import CorpusPredictions
from .suggestions import EXAMPLES, Suggestion
from .terminology import Terminology

_GROUP_SIZE = 6  # terms shown of each group
_POOL = 3  # terms clustered for each one shown


def suggest_groups(
    terminology: Terminology, predictions: CorpusPredictions | None, seeds: Seeds, count: int
) -> list[list[Suggestion]]:
    """Up to `count` terms in all. The group with the most mentions comes first."""
    corpus, known, phrases = terminology.corpus, identities(seeds), terminology.phrases
    terms, matches, found = phrases.terms, phrases.matches, phrases.places
    inside = np.zeros(len(corpus)) if predictions is None else predictions.inside
    untagged = np.flatnonzero(phrases.mean(inside[matches.end - 1]) < 0.5).tolist()
    spellings: dict[str, int] = {}
    for i in untagged:
        if len(spellings) < _POOL * count and not is_answered(terms[i], known):
            spellings.setdefault(term_key(terms[i]), i)
    free = list(spellings.values())
    if not free:
        return []

    first = phrases.first.take(np.array(free))
    vectors = terminology.vectors(first.start, first.end)
    n_groups = -(-len(free) // (2 * _GROUP_SIZE))
    cluster = (
        cut_tree(linkage(vectors, "ward"), n_groups).ravel() if n_groups > 1 else np.zeros(len(free), int)
    )
    groups = [np.array(free)[cluster == number][:_GROUP_SIZE] for number in range(n_groups)]
    groups.sort(key=lambda group: -sum(np.log(len(found[i])) for i in group))

    def describe(term: int) -> Suggestion:
        start, end, _ = matches.take(found[term])
        return Suggestion(terms[term], None, None, len(start), sample_contexts(corpus, start, end, EXAMPLES))

    shown = []
    for group in groups:
        if count > 0:
            shown.append([describe(term) for term in group[:count]])
            count -= len(group)
    return shown
