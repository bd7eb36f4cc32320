"""Groups of frequent domain terms that are in no class: the makings of a new class, or of the first seeds."""

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage

from ..corpus.spelling import term_identity
from ..corpus.terms import TermIndex
from .mentions import Seeds, identities, occurrences, sample_contexts
from .predictions import CorpusPredictions
from .suggestions import EXAMPLES, Suggestion
from .terminology import Terminology

_GROUP_SIZE = 6  # terms shown of each group
_POOL = 3  # terms clustered for each one shown


def suggest_groups(
    terminology: Terminology, predictions: CorpusPredictions | None, seeds: Seeds, count: int
) -> list[list[Suggestion]]:
    """Up to `count` terms in all. The group with the most mentions comes first."""
    corpus, known = terminology.corpus, identities(seeds)
    terms = [
        term for term in terminology.phrases(20 * count + len(known)) if term_identity(term) not in known
    ]
    matches = TermIndex.build(terms).find(corpus)
    found = occurrences(matches.term, len(terms))
    claimed = np.zeros(len(corpus)) if predictions is None else predictions.inside
    free = [i for i, at in enumerate(found) if len(at) and claimed[matches.end[at] - 1].mean() < 0.5]
    free = free[: _POOL * count]
    if not free:
        return []

    first = matches.take(np.array([found[i][0] for i in free]))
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
