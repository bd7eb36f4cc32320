"""A trained model. It never changes, so any number of threads may use it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, run_of
from ..corpus.terms import Matches
from ..corpus.text import Corpus
from ..corpus.units import Units
from ..crf.features import SentenceBatch
from ..crf.rows import Bags
from ..crf.spelling import WordKeys, spell, summary_keys, word_keys
from ..crf.weights import SpanFeatures, Weights, position_scores_of
from ..lattice.candidates import ANY, propose
from ..lattice.edges import Edges
from ..lattice.inference import expect
from ..lattice.lattice import Lattice, Potentials, encode
from ..lattice.viterbi import best_path
from ..pyhsmm.generative import Generative
from ..settings import MAX_CHUNK_WORDS, Settings
from .auxiliary import AuxiliaryModels
from .decoding import best_entities
from .gazetteer import SEED, Gazetteer, rejected_edges, term_features

_PIECE_CELLS = 30_000  # Words times labels scored at a time, so that the work stays in the processor's cache.


class Scored(NamedTuple):
    """A piece of a corpus with its lattice. The piece starts at the corpus's word `first`."""

    first: int
    batch: SentenceBatch
    slots: Floats
    lattice: Lattice
    chunks: Ints
    span_features: SpanFeatures
    seeds: Edges  # their matches
    potentials: Potentials


@dataclass(frozen=True, eq=False)
class Model:
    labels: tuple[str, ...]  # O first
    settings: Settings
    seeds: Mapping[str, Sequence[str]]
    units: Units
    crf: Weights
    generative: Generative | None
    gazetteer: Gazetteer
    longest: int  # words in a chunk
    threshold: float
    seed_floor: float  # How far a seed's match is trusted where the model finds no entity.
    auxiliary: AuxiliaryModels = field(default_factory=AuxiliaryModels)

    def tag(
        self,
        corpus: Corpus,
        *,
        threshold: float | None = None,
        blocked: Bools | None = None,
        agree: bool | None = None,
    ) -> tuple[Edges, Floats]:
        """The entities in text order, and their probabilities. None covers a `blocked` word."""
        if agree is None:
            agree = self.settings.decoder == "marginals"
        keys = word_keys(corpus.types)
        if threshold is None and self.settings.decoder == "viterbi" and not agree:
            return self._gather(self.score(corpus, blocked, keys=keys), None)
        threshold = self.threshold if threshold is None else threshold
        pieces = self.score(corpus, blocked, keys=keys)
        edges, probabilities = self._gather(pieces, min(threshold, 0.01) if agree else threshold)
        if agree:
            from .agreement import agreed

            probabilities = agreed(corpus, edges, probabilities, keys)
        chosen = best_entities(edges, probabilities, threshold)
        return edges.take(chosen), probabilities[chosen]

    def candidates(self, corpus: Corpus, minimum: float = 0.01) -> tuple[Edges, Floats]:
        """Every entity edge with at least this probability. They may overlap."""
        return self._gather(self.score(corpus), minimum)

    def classify(self, corpus: Corpus, start: Ints, end: Ints) -> Floats:
        """[n, Z] the probability of each class, given that the span is an entity."""
        n_classes = len(self.labels) - 1
        # A span that no chunk can be is judged by its last words.
        start = np.maximum(
            start, np.maximum(corpus.sentences[run_of(corpus.sentences, end - 1)], end - MAX_CHUNK_WORDS)
        )
        edges = Edges.of(
            start.repeat(n_classes), end.repeat(n_classes), np.tile(np.arange(n_classes) + 1, len(end))
        )
        scores = sum(self.explain(corpus, edges).values(), np.zeros(edges.size)).reshape(-1, n_classes)
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.pad(odds / odds.sum(axis=1, keepdims=True), ((0, 0), (1, 0))).astype(np.float32)

    def explain(self, corpus: Corpus, edges: Edges) -> dict[str, Floats]:
        """What each source gives to each edge's log score: see `explanation.explain`."""
        from .explanation import explain

        return explain(self, corpus, edges)

    def to_bytes(self) -> bytes:
        from .storage import to_bytes

        return to_bytes(self)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Model":
        from .storage import from_bytes

        return from_bytes(data)

    def __reduce__(self) -> tuple[object, tuple[bytes]]:
        return Model.from_bytes, (self.to_bytes(),)

    def score(
        self,
        corpus: Corpus,
        blocked: Bools | None = None,
        wanted: Edges | None = None,
        keys: WordKeys | None = None,
    ) -> Iterator[Scored]:
        """The lattice of each piece of the corpus, with the `wanted` edges in it whatever their scores."""
        if not len(corpus):
            return
        crf, keys = self.crf, keys or word_keys(corpus.types)
        by_type = self._sum_rows(corpus.types, keys)
        all_matches, all_kinds = self.gazetteer.find(corpus, self.longest)
        dense, all_features = (
            self.auxiliary.dense(corpus, self.settings.pointwise),
            self.auxiliary.features_in(corpus),
        )
        transitions = crf.transitions.astype(np.float64)
        for first, piece in corpus.pieces(max(_PIECE_CELLS // len(self.labels), 500)):
            last = first + len(piece)
            batch = SentenceBatch.of(piece, keys, crf.rich, dense[first:last])
            slots = crf.slots(batch, by_type, piece.words, crf.context_bags(batch))
            position_scores = position_scores_of(slots, batch.sentences)
            if blocked is not None:
                position_scores[blocked[first:last], ANY, 1:] = -np.inf
            here = slice(*np.searchsorted(all_matches.start, [first, last]))
            matches, kinds = all_matches.take(here).shifted(-first), all_kinds[here]
            codes = [propose(position_scores, transitions, batch.sentences, self.longest, self.settings.beam)]
            codes.append(encode(matches.take(matches.label > 0)))
            if wanted is not None:
                codes.append(
                    encode(wanted.take((wanted.start >= first) & (wanted.start < last)).shifted(-first))
                )
            lattice = Lattice.build(batch.sentences, *codes)
            chunks = crf.chunk_rows(batch, lattice)
            span_features = all_features(
                term_features(lattice, matches, kinds), np.arange(first, last, dtype=np.int32), lattice
            )
            potentials = Potentials(
                crf.edge_scores(lattice, position_scores, chunks, span_features),
                np.exp(transitions),
                np.empty(0),
            )
            potentials.scores[rejected_edges(lattice, matches, kinds)] = -np.inf
            if self.generative is not None:
                potentials = self.generative.join(potentials, lattice, batch.words, crf.generative.item())
            seeds = matches.take((kinds == SEED) & (matches.label > 0))
            yield Scored(first, batch, slots, lattice, chunks, span_features, seeds, potentials)

    def _sum_rows(self, words: Sequence[str], keys: WordKeys) -> Floats:
        """[V, W] each word type's scores: one stored row if it is common, or else its features' sum."""
        crf = self.crf
        summaries = crf.word_index.rows(summary_keys(keys))
        sums = crf.words.take(summaries, axis=0)
        if len(rare := np.flatnonzero(summaries < 0)):
            first, features, values = spell(
                [words[v] for v in rare.tolist()], keys.take(rare), crf.frequency_bands, crf.rich
            )
            spelled = np.zeros((len(rare), sums.shape[1]), np.float32)
            Bags(first, crf.word_index.rows(features), values).add_to(spelled, crf.words)
            sums[rare] = spelled
        return sums

    def _gather(self, pieces: Iterable[Scored], minimum: float | None) -> tuple[Edges, Floats]:
        """The entity edges with this probability, or with no `minimum` those of the best path."""
        found, probabilities = [], [np.empty(0, np.float32)]
        for first, _, _, lattice, _, _, seeds, potentials in pieces:
            marginals = expect(lattice, potentials)[0].edges
            if self.seed_floor and seeds.size:
                _raise_seeds(lattice, potentials, marginals, seeds, self.seed_floor)
            kept = best_path(lattice, potentials) if minimum is None else marginals >= max(minimum, 1e-9)
            chosen = np.flatnonzero(kept & (lattice.label > 0))
            found.append(lattice.edges.take(chosen).shifted(first))
            probabilities.append(np.minimum(marginals[chosen], 1).astype(np.float32))
        return Edges.join(found), np.concatenate(probabilities)


def _raise_seeds(
    lattice: Lattice, potentials: Potentials, marginals: Array, seeds: Edges, floor: float
) -> None:
    """Give each seed's match `floor` of the probability that the model gives to its words being all O."""
    seeds = Edges(*Matches(*seeds).longest_first())
    at = lattice.locate(seeds)
    outside = marginals[lattice.first_edge[1:-1]]  # A word's O edge is the first that ends with it.
    least = np.minimum.reduceat(np.append(outside, 1), np.stack([seeds.start, seeds.end], axis=1).ravel())[
        ::2
    ]
    marginals[at] += np.where(np.isfinite(potentials.scores[at]), floor * least, 0)
