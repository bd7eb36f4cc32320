"""What a pretrained encoder gives to training: word vectors for the student, and a teacher."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, offsets_of, ranges
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from ..word_statistics.general import listed_frequencies
from .coverage import choose_sentences
from .folds import N_FOLDS
from .probe import fit_probe, spans_of, tags_of, whitened
from .protocol import Progress, SoftLabels, TrainingText
from .spreading import label_the_rest
from .weak import weighted_mean

_GENERAL_WORDS = 40_000
_L2, _L2_OF_GUESSES = 0.05, 0.3  # for a probe that learns from a person, and from another teacher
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
    and corrects them: a word is judged by a probe that has seen only other words. Where the encoder's
    budget ends, a tagger extends the probe's labels, or else the earlier ones stand.
    """

    encoder: Encoder
    name: str = "the encoder"

    def teach(self, text: TrainingText) -> SoftLabels:
        corpus = text.corpus
        if not (text.folds or text.earlier):
            return SoftLabels.join([])._replace(classes=np.zeros(len(text.labels), np.bool_))
        chosen = np.sort(choose_sentences(corpus, text.settings.encoder_words, text.folds.sentences >= 0))
        if not len(chosen):
            raise PyhscrfError("The setting encoder_words is too small for any sentence to be encoded.")
        starts, ends = corpus.sentences[chosen], corpus.sentences[chosen + 1]
        sentences = list(map(partial(_sentence, corpus), starts.tolist(), ends.tolist()))
        vectors = whitened(np.concatenate(self.encoder.encode(sentences, text.progress)))
        words, read = ranges(starts, ends), np.zeros(len(corpus), np.bool_)
        read[words] = True

        def probed(tags: Floats, known: Bools, fold: Array, l2: float) -> SoftLabels:
            edges, probabilities, *_ = spans_of(
                _out_of_fold(vectors, tags, known, fold, l2, text), offsets_of(ends - starts)
            )
            return SoftLabels(edges.shifted(words[edges.start] - edges.start), probabilities, read)

        text.progress("Probing the encoder", 0, 1)
        if text.folds:
            entities, known = text.supervision.entities, text.supervision.outside.copy()
            known[ranges(entities.start, entities.end)] = True
            tags = tags_of(SoftLabels(entities, np.ones(entities.size)), words, len(text.labels))
            labels = probed(tags, (known & text.folds.labelled)[words], text.folds.words[words], _L2)
            labels = SoftLabels.join([labels, label_the_rest(labels, chosen, text)])
        else:
            earlier, rng = _latest(text), np.random.default_rng(text.settings.seed)
            fold = rng.integers(N_FOLDS, size=len(text.lexicon.vectors))[
                text.lexicon.word_of_type[corpus.words[words]]
            ]
            labels = probed(tags_of(earlier, words, len(text.labels)), read[words], fold, _L2_OF_GUESSES)
            labels = weighted_mean([earlier, labels], [1 - _PROBE_SHARE, _PROBE_SHARE])
        text.progress("Probing the encoder", 1, 1)
        return labels._replace(note=f"The encoder read {len(words):,} of {len(corpus):,} words.")


def _out_of_fold(
    vectors: Floats, tags: Floats, known: Bools, fold: Array, l2: float, text: TrainingText
) -> Floats:
    """[words, tags] each word's logits, from a probe that learned the `known` words of the other folds."""
    logits, rng = np.empty_like(tags), np.random.default_rng(text.settings.seed)
    for number in np.unique(fold).tolist():
        held_out = fold == number
        examples = known & ~held_out
        logits[held_out] = vectors[held_out] @ fit_probe(vectors[examples], tags[examples], l2, rng)
    return logits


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
