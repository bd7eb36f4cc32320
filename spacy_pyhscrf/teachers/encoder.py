"""What a pretrained encoder gives to training: word vectors for the student, and a teacher."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from .._util.arrays import Array, Floats, Ints, offsets_of, ranges
from .._util.threads import thread_map
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from ..word_statistics.general import listed_frequencies
from .coverage import choose_sentences
from .folds import N_FOLDS
from .probe import fit_probe, spans_of, tags_of, whitened
from .protocol import Progress, SoftLabels, TrainingText
from .weak import weighted_mean

_GENERAL_WORDS = 40_000
_L2, _L2_OF_GUESSES = 0.05, 0.3  # for a probe that learns from a person, and from another teacher
_PIECE = 10_000  # words
_PROBE_SHARE = 0.3  # of the result, beside the teacher that it learned from


class Sentence(NamedTuple):
    """A sentence's text, and the characters at which its words start and end."""

    text: str
    starts: Ints
    ends: Ints


class Encoder(Protocol):
    """A frozen pretrained model."""

    def encode(self, sentences: Sequence[Sentence], progress: Progress) -> list[Array]:
        """[words, D] for each sentence: its words' vectors in their context."""

    def embed(self, words: Sequence[str]) -> Floats:
        """[words, D'] out of context."""


def word_vectors(encoder: Encoder, corpus: Corpus, language: str) -> tuple[list[str], Floats]:
    """Vectors for the corpus's words and the language's commonest others, as from a table of static ones.

    The student's words have no case, so a vector is that of the word in lower case and with a capital.
    """
    listed = islice(listed_frequencies(language), _GENERAL_WORDS)
    words = list(dict.fromkeys([*(word.lower() for word in corpus.types), *listed]))
    return words, np.hstack([encoder.embed(words), encoder.embed([word.capitalize() for word in words])])


@dataclass(frozen=True)
class EncoderTeacher:
    """A linear probe on the encoder's vectors.

    It learns from the labelled sentences, if there are any. Otherwise it learns from the earlier teachers,
    and corrects them: a word is judged by a probe that has seen only other words.
    """

    encoder: Encoder
    name: str = "the encoder"

    def teach(self, text: TrainingText) -> SoftLabels:
        corpus, rng = text.corpus, np.random.default_rng(text.settings.seed)
        if not (text.folds or text.earlier):
            return SoftLabels.join([])._replace(classes=np.zeros(len(text.labels), np.bool_))
        vectors = ContextualVectors(self.encoder, text)
        encoded = vectors.encoded
        fold: Array
        if text.folds:
            entities = text.supervision.entities
            targets, fold, l2 = SoftLabels(entities, np.ones(entities.size)), text.folds.words, _L2
            settled = text.supervision.outside.copy()
            settled[ranges(entities.start, entities.end)] = True
            examples = encoded[(settled & text.folds.labelled)[encoded]]
        else:
            targets, examples, l2 = _latest(text), encoded, _L2_OF_GUESSES
            fold = rng.integers(N_FOLDS, size=len(text.lexicon.vectors))[
                text.lexicon.word_of_type[corpus.words]
            ]

        text.progress("Probing the encoder", 0, 1)
        inputs, tags = vectors.of(examples), tags_of(targets, examples, len(text.labels))
        probes = {}
        for held_out in np.unique(fold).tolist():  # Fold -1 is the unlabelled text.
            kept = fold[examples] != held_out
            probes[held_out] = fit_probe(inputs[kept], tags[kept], l2, rng)

        def label(first: int, piece: Corpus) -> SoftLabels:
            words = first + np.arange(len(piece))
            inputs, logits = vectors.of(words), np.empty((len(piece), tags.shape[1]), np.float32)
            for number, weights in probes.items():
                logits[fold[words] == number] = inputs[fold[words] == number] @ weights
            edges, probabilities, *_ = spans_of(logits, piece.sentences)
            return SoftLabels(edges.shifted(first), probabilities)

        labels = SoftLabels.join(
            thread_map(lambda pair: label(*pair), corpus.pieces(_PIECE), text.settings.n_threads)
        )
        if not text.folds:
            labels = weighted_mean([targets, labels], [1 - _PROBE_SHARE, _PROBE_SHARE])
        text.progress("Probing the encoder", 1, 1)
        return labels._replace(note=f"The encoder read {len(encoded):,} of {len(corpus):,} words.")


class ContextualVectors:
    """A whitened vector for each word of the text.

    The encoder reads what its budget allows. Any other word gets the mean vector of the same word where it
    was read, or else a regression's guess from its static vector.
    """

    def __init__(self, encoder: Encoder, text: TrainingText) -> None:
        corpus = self._corpus = text.corpus
        chosen = np.sort(choose_sentences(corpus, text.settings.encoder_words, text.folds.sentences >= 0))
        if not len(chosen):
            raise PyhscrfError("The setting encoder_words is too small for any sentence to be encoded.")
        starts, ends = corpus.sentences[chosen], corpus.sentences[chosen + 1]
        sentences = list(map(partial(_sentence, corpus), starts.tolist(), ends.tolist()))
        self.encoded = ranges(starts, ends)  # in ascending order
        self._vectors = whitened(np.concatenate(encoder.encode(sentences, text.progress)))

        counts = np.bincount(corpus.words[self.encoded], minlength=len(corpus.types))
        self._by_type = np.zeros((len(counts), self._vectors.shape[1]), np.float32)
        np.add.at(self._by_type, corpus.words[self.encoded], self._vectors)
        self._by_type /= np.maximum(counts, 1)[:, None]
        capital = [(1, word[0].isupper()) for word in corpus.types]
        static = np.hstack([text.lexicon.vectors[text.lexicon.word_of_type], np.array(capital, np.float32)])
        known = static[counts > 0]
        gram = known.T @ known + np.eye(known.shape[1], dtype=np.float32)
        self._by_type[counts == 0] = static[counts == 0] @ np.linalg.solve(
            gram, known.T @ self._by_type[counts > 0]
        )

    def of(self, words: Array) -> Floats:
        at = np.minimum(np.searchsorted(self.encoded, words), len(self.encoded) - 1)
        read = self.encoded[at] == words
        return np.where(read[:, None], self._vectors[at], self._by_type[self._corpus.words[words]])


def _latest(text: TrainingText) -> SoftLabels:
    """For each class, the labels of the last teacher that knows it."""
    parts, open_classes = [], np.ones(len(text.labels), np.bool_)
    for labels in reversed(list(text.earlier.values())):
        own = open_classes & (True if labels.classes is None else labels.classes)
        parts.append(labels.take(own[labels.edges.label]))
        open_classes &= ~own
    return SoftLabels.join(parts)


def _sentence(corpus: Corpus, start: int, end: int) -> Sentence:
    offsets, end_offsets = corpus.offsets[start:end], corpus.end_offsets[start:end]
    sizes = end_offsets - offsets
    starts = offsets_of(sizes[:-1] + (offsets[1:] > end_offsets[:-1]))
    return Sentence(corpus.text(start, end), starts, starts + sizes)
