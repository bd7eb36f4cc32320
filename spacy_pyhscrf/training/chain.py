"""PYHSMM's Markov chain over a training corpus."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Doubles, Keys
from ..corpus.minibatches import Minibatch
from ..corpus.text import Corpus
from ..crf.spelling import word_keys
from ..lattice.lattice import Lattice, Potentials
from ..pyhsmm.customers import Segmentation
from ..pyhsmm.generative import LENGTH_SHAPE, GenerativeModel, length_distribution
from ..pyhsmm.hierarchy import Words
from ..pyhsmm.sampler import Sampler
from ..pyhsmm.spelling import SpellingEstimator
from ..settings import Settings


class Chain(NamedTuple):
    """The state of the Gibbs sampler over a corpus."""

    sampler: Sampler
    words: Words
    path: Segmentation
    spelling: SpellingEstimator | None  # None if the base measure is uniform
    entity_length: float | None  # the mean; None if it is resampled

    @classmethod
    def start(
        cls,
        corpus: Corpus,
        general: Corpus | None,
        n_labels: int,
        settings: Settings,
        rng: np.random.Generator,
        *,
        seated: bool,
    ) -> "Chain":
        """Seat the general text as O chunks. If `seated`, the corpus starts so too, as in the paper."""

        def identities(text: Corpus) -> Keys:
            keys = word_keys(text.types)
            return keys.identity if settings.features == "rich" else keys.exact

        texts = {text: identities(text) for text in (corpus, general) if text}
        n_types = len(np.unique(np.concatenate([*texts.values()])))
        sampler = Sampler(n_labels, n_types + 1, rng, open_classes=settings.open_classes)
        for text, keys in texts.items():
            if seated or text is not corpus:
                for _, piece in text.pieces(10_000):
                    words = Words.unspelled(keys[piece.words], n_labels)
                    sampler.seat(words, piece.sentences, Segmentation.all_outside(len(piece)))
        path = Segmentation.all_outside(len(corpus)) if seated else Segmentation.unseated(len(corpus))
        keys = texts[corpus][corpus.words]
        if settings.base_measure == "uniform":
            return cls(sampler, Words.unspelled(keys, n_labels), path, None, settings.entity_length)
        spelling = _spelling_estimator(corpus, general, n_labels, settings.min_count)
        return cls(sampler, Words(keys, corpus.words, spelling.lift), path, spelling, settings.entity_length)

    def resample(
        self,
        batch: Minibatch,
        lattice: Lattice,
        given: Potentials,
        weight: float,
        marginals: Doubles | None = None,
    ) -> None:
        """Draw the batch's chunks anew: see `Sampler.sweep`."""
        own = self.path.take(batch.words)
        self.sampler.sweep(self.words.take(batch.words), lattice, given, weight, own, marginals)
        self.path.labels[batch.words], self.path.lengths[batch.words] = own

    def update_parameters(self) -> None:
        """After a sweep, resample the hyperparameters and estimate the base measure again."""
        self.sampler.resample_hyperparameters()
        if self.entity_length:
            p_continue = (self.entity_length - 1) / (self.entity_length - 1 + LENGTH_SHAPE)
            self.sampler.base = self.sampler.base._replace(lengths=length_distribution(p_continue))
        if self.spelling:
            self.spelling.update(self.path.count_labels(self.words))

    def held_out(self, batch: Minibatch, lattice: Lattice, keys: Keys) -> tuple[Doubles, Doubles, Doubles]:
        """log p_GEN of the batch, with its own counts out of the model, as a new text's are.

        `keys` are those of its words, some of which word dropout may have replaced.
        """
        words, path = self.words.take(batch.words), self.path.take(batch.words)
        self.sampler.unseat(words, batch.sentences, path)
        parts = self.sampler.model.log_parts(lattice, words._replace(keys=keys))
        self.sampler.seat(words, batch.sentences, path)
        return parts

    def freeze(self, min_count: int) -> GenerativeModel:
        return self.sampler.freeze(min_count, self.spelling.model if self.spelling else None)


def _spelling_estimator(
    corpus: Corpus, general: Corpus | None, n_labels: int, min_count: int
) -> SpellingEstimator:
    """Its vocabulary is the corpus's types, in their order, and then the others of the general text."""
    outside = dict.fromkeys(corpus.types, 0)
    if general:
        outside |= zip(general.types, np.bincount(general.words).tolist(), strict=False)
    types = list(outside)
    return SpellingEstimator(
        types, word_keys(types).shape, np.array([*outside.values()]), n_labels, min_count
    )
