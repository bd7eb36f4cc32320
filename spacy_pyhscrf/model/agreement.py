"""Document-level agreement: a confident mention of a name raises the probability of its other mentions."""

import numpy as np

from .._util.arrays import Floats
from ..corpus.text import Corpus
from ..crf.spelling import WordKeys
from ..lattice.edges import Edges
from ..span_features.mentions import MentionIndex, taken_by_longer

_CONFIDENT = 0.5  # A mention supports others if it is this probable.
# The most that a mention's log odds gain from the same name, from an abbreviation, and as a short form.
_GAINS = np.array([3.0, 5.0, 3.0])


def agreed(corpus: Corpus, edges: Edges, probabilities: Floats, keys: WordKeys | None = None) -> Floats:
    """Raise each candidate's odds by how much surer the surest mention of its name is.

    The gain does not come from longer entities: `renal` elsewhere is no reason to cut `renal failure`.
    """
    sure = probabilities > _CONFIDENT
    if edges.size < 2 or not sure.any():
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
