"""What a pretrained encoder gives to training: word vectors for the student, and a teacher."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from .._util.arrays import Array, Floats, Ints
from ..corpus.text import Corpus
from ..word_statistics.general import listed_frequencies
from .protocol import Progress

_GENERAL_WORDS = 40_000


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
