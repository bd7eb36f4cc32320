"""The user's labelled sentences, divided for cross-validation."""

from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Bools, Ints, run_of
from ..corpus.supervision import Supervision
from ..corpus.text import Corpus

N_FOLDS = 4
_PASSAGE = 20  # The most consecutive sentences that stay in one fold.


@dataclass(frozen=True, eq=False)
class Folds:
    """A sentence is labelled if a person has said of most of its words whether they are in an entity.

    With fewer labelled sentences than folds, or no entity in them, none counts as labelled.
    """

    sentences: Ints  # [S] the fold of each sentence; -1 if it is not labelled
    words: Ints  # [N] the same for each word
    passages: Ints  # [N] equal for labelled words that must stay together; -1 for the others

    @classmethod
    def of(cls, corpus: Corpus, supervision: Supervision, wanted: bool = True) -> "Folds":
        labelled = _labelled(corpus, supervision) if wanted else np.empty(0, np.int64)
        # Neighbours share their names. If they were labelled together, new text is as unlike them as a whole.
        document = run_of(corpus.documents, corpus.sentences[labelled])
        run = np.cumsum((np.diff(labelled, prepend=-1) > 1) | (np.diff(document, prepend=-1) > 0))
        within = np.arange(len(labelled)) - np.searchsorted(run, run)
        passage = np.full(corpus.n_sentences, -1, np.int32)
        passage[labelled] = np.cumsum(within % np.clip(len(labelled) // (3 * N_FOLDS), 1, _PASSAGE) == 0) - 1
        fold, sizes = np.where(passage < 0, passage, passage % N_FOLDS), np.diff(corpus.sentences)
        return cls(fold, fold.repeat(sizes), passage.repeat(sizes))

    def __bool__(self) -> bool:
        return bool((self.sentences >= 0).any())

    @property
    def labelled(self) -> Bools:
        """[N] the words of the labelled sentences."""
        return self.words >= 0


def _labelled(corpus: Corpus, supervision: Supervision) -> Array:
    starts, sizes = corpus.sentences[:-1], np.diff(corpus.sentences)
    known = supervision.known & supervision.annotated
    n_known, has_outside = np.add.reduceat(known, starts), np.logical_or.reduceat(supervision.outside, starts)
    # Where only entities were marked, a sentence that they happen to fill is no sample of the text.
    complete = (n_known == sizes) & (has_outside.any() | (n_known[n_known > 0] == sizes[n_known > 0]).all())
    labelled = complete | (has_outside & (2 * n_known >= sizes))
    enough = labelled.sum() >= N_FOLDS and labelled[run_of(starts, supervision.entities.start)].any()
    return np.flatnonzero(labelled & enough)
