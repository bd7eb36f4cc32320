"""Document-level agreement: a confident mention of a name raises the probability of its other mentions."""

import numpy as np

from .._util.arrays import Bools, Floats, Ints, Keys
from .._util.jit import int64, kernel
from ..corpus.text import Corpus
from ..crf.spelling import WordKeys
from ..lattice.edges import Edges
from ..span_features.mentions import MentionIndex, definitions_in, taken_by_longer

_CONFIDENT = 0.5  # A mention supports others if it is this probable.
# The most that a mention's log odds gain from the same name, from an abbreviation, and as a short form.
_GAINS = np.array([3.0, 5.0, 3.0])
_FEW = 100  # So few candidates are quickly compared in pairs.
_NO_LINK, _IF_ABBREVIATED, _POSSIBLE = range(3)


def agreed(corpus: Corpus, edges: Edges, probabilities: Floats, keys: WordKeys | None = None) -> Floats:
    """Raise each candidate's odds by how much surer the surest mention of its name is.

    The gain does not come from longer entities: `renal` elsewhere is no reason to cut `renal failure`.
    """
    if edges.size < 2 or (
        keys and edges.size <= _FEW and _nothing_repeats(corpus, edges, probabilities, keys)
    ):
        return probabilities
    sure = probabilities > _CONFIDENT
    if not sure.any():
        return probabilities
    support = MentionIndex(corpus, keys).support(edges.take(sure), probabilities[sure], edges)
    raised = (support > probabilities[:, None]).nonzero()[0]  # An edge may come once for each kind of link.
    if not len(raised):
        return probabilities
    own, result = probabilities[raised], probabilities.copy()
    room = np.maximum(1 - taken_by_longer(edges.take(raised), edges, probabilities), own)
    share = own / np.maximum(room, 1e-9)
    gain = (_GAINS * (support[raised] - share[:, None])).max(axis=1, initial=0)
    result[raised] = own * np.exp(gain) / (1 + np.expm1(gain) * share)
    return result


def _nothing_repeats(corpus: Corpus, edges: Edges, probabilities: Floats, keys: WordKeys) -> bool:
    """A quick proof that no candidate can gain, which spares most sentences the search for mentions."""
    lower = np.fromiter(map(str.islower, corpus.types), np.bool_, len(corpus.types))
    link = _closest_link(corpus.words, keys.identity, lower, *edges, probabilities)
    return link == _NO_LINK or (link == _IF_ABBREVIATED and not len(definitions_in(corpus)))


@kernel
def _closest_link(
    words: Ints, identity: Keys, lower: Bools, start: Ints, end: Ints, label: Ints, probabilities: Floats
) -> int:
    """Whether a confident candidate may be linked to a less probable one of its label."""
    link = _NO_LINK
    for name in range(len(start)):
        first, last = int64(start[name]), int64(end[name]) - 1
        for other in range(len(start) if probabilities[name] > _CONFIDENT else 0):
            if label[other] != label[name] or probabilities[other] >= probabilities[name]:
                continue
            link, word, size = _IF_ABBREVIATED, identity[words[start[other]]], end[other] - start[other]
            if size == last + 1 - first and word == identity[words[first]]:
                return _POSSIBLE
            for t in first, last:
                if size == 1 and not lower[words[t]] and word == identity[words[t]]:
                    return _POSSIBLE
    return link
