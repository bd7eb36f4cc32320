"""Building a lattice and scoring its edges. Training and tagging both do that through `score_with_crf`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints
from ..corpus.text import Corpus
from ..crf.features import SentenceBatch
from ..crf.spelling import Characters, WordKeys, characters_of, keys_of
from ..crf.weights import SpanFeatures, Weights, position_scores_of
from ..lattice.candidates import ANY, propose
from ..lattice.edges import Edges
from ..lattice.lattice import Codes, Lattice, Potentials, encode
from ..pyhsmm.hierarchy import Words
from .auxiliary import SpanFeatureFinder
from .gazetteer import SEED, rejected_edges, term_features
from .parts import ModelParts
from .seed_boundaries import boundaries_before, fuses_seeds
from .word_scores import type_scores

_PIECE_CELLS = 30_000  # Words times labels scored at a time, so that the work stays in the processor's cache.
_NO_FEATURES = SpanFeatures(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class WordTypes(NamedTuple):
    """The characters and the hashes of a corpus's word types."""

    characters: Characters
    keys: WordKeys

    @classmethod
    def of(cls, corpus: Corpus) -> "WordTypes":
        characters = characters_of(corpus.types)
        return cls(characters, keys_of(characters))


class CrfScores(NamedTuple):
    """A lattice with the CRF's potentials, and the features of its edges that gave them."""

    lattice: Lattice
    chunks: Ints  # [C, Q] the rows of each chunk's features
    span_features: SpanFeatures
    potentials: Potentials


class ScoredPiece(NamedTuple):
    """Some sentences of a corpus, with the lattice and potentials that a trained model gives them."""

    first: int  # the corpus's word that the piece starts with
    batch: SentenceBatch
    slots: Floats  # [N, slots, Z]
    lattice: Lattice
    chunks: Ints
    span_features: SpanFeatures
    seeds: Edges  # their matches
    potentials: Potentials
    words: Words | None  # as PYHSMM reads them, if the model has it


def score_with_crf(
    crf: Weights,
    batch: SentenceBatch,
    position_scores: Floats,
    *,
    words: Ints,
    matches: tuple[Edges, Array],
    find_features: SpanFeatureFinder,
    longest: int,
    beam: float | None,
    required: Sequence[Codes] = (),
) -> CrfScores:
    """Score the chunks within the beam, the matches of the user's terms, and the `required` edges.

    words: Where each word of the batch is in the corpus.
    matches: The terms' matches in the batch, and whether each is of a seed or of a dictionary entry.
    """
    transitions, (terms, kinds) = crf.transitions.astype(np.float64), matches
    proposed = propose(position_scores, transitions, batch.sentences, longest, beam)
    listed = [encode(terms)[terms.label > 0]] if terms.size else []
    lattice = Lattice.build(batch.sentences, proposed, *listed, *required)
    chunks = crf.chunk_rows(batch, lattice)
    of_terms = term_features(lattice, terms, kinds) if terms.size else _NO_FEATURES
    span_features = find_features(of_terms, words, lattice)
    scores = crf.edge_scores(lattice, position_scores, chunks, span_features)
    return CrfScores(lattice, chunks, span_features, Potentials(scores, np.exp(transitions), np.empty(0)))


def score_corpus(
    model: ModelParts,
    corpus: Corpus,
    blocked: Bools | None = None,
    wanted: Edges | None = None,
    types: WordTypes | None = None,
) -> Iterator[ScoredPiece]:
    """Score a corpus with the CRF and PYHSMM, a piece at a time.

    blocked: The words that no entity may cover.
    wanted: Edges to put in the lattices whatever their scores.
    types: Those of the corpus, if the caller has read them.
    """
    if not len(corpus):
        return
    crf, (characters, keys) = model.crf, types or WordTypes.of(corpus)
    by_type = type_scores(crf, characters, keys)
    all_matches, all_kinds = model.gazetteer.find(corpus, model.longest)
    dense = model.auxiliary.dense(corpus, model.settings.pointwise)
    find_features = model.auxiliary.features_in(corpus)
    if model.generative is not None:
        signatures = model.generative.spelling.rows(characters.written, characters.bounds, keys.shape)
    if model.barred_words is not None and wanted is None:
        barred = (model.barred_words.rows(keys.identity) >= 0)[corpus.words]
        blocked = barred if blocked is None else barred | blocked
    size = max(_PIECE_CELLS // len(model.labels), 500)
    for first, piece in corpus.pieces(size) if len(corpus) > size else [(0, corpus)]:
        last = first + len(piece)
        batch = SentenceBatch.of(piece, keys, crf.rich, dense[first:last])
        slots = crf.slots(batch, by_type, piece.words, crf.context_bags(batch))
        position_scores = position_scores_of(slots, batch.sentences)
        if blocked is not None:
            position_scores[blocked[first:last], ANY, 1:] = -np.inf
        matches, kinds = all_matches, all_kinds
        if piece is not corpus:
            here = slice(*np.searchsorted(all_matches.start, [first, last]))
            matches, kinds = all_matches.take(here).shifted(-first), all_kinds[here]
        required = []
        if wanted is not None:
            required = [encode(wanted.take((wanted.start >= first) & (wanted.start < last)).shifted(-first))]
        lattice, chunks, span_features, potentials = score_with_crf(
            crf,
            batch,
            position_scores,
            words=np.arange(first, last, dtype=np.int32),
            matches=(matches, kinds),
            find_features=find_features,
            longest=model.longest,
            beam=model.settings.beam,
            required=required,
        )
        seeds, words = matches, None
        if matches.size:
            potentials.scores[rejected_edges(lattice, matches, kinds)] = -np.inf
            seeds = matches.take((kinds == SEED) & (matches.label > 0))
        if model.separates_seeds and matches.size > 1:
            boundaries = boundaries_before(matches, kinds, len(piece))
            potentials.scores[fuses_seeds(lattice.edges, boundaries)] = -np.inf
        if model.generative is not None:
            words = Words(batch.words, signatures[piece.words], model.generative.spelling.lift)
            potentials = model.generative.join(potentials, lattice, words, crf.generative.item())
        yield ScoredPiece(first, batch, slots, lattice, chunks, span_features, seeds, potentials, words)
