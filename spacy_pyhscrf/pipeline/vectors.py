"""Another pipeline's static word vectors, as plain arrays for training."""

from collections.abc import Sequence
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np
import spacy
from spacy.language import Language
from spacy.vocab import Vocab
from thinc.api import to_numpy

from .._util.arrays import Floats
from ..errors import FileError, PyhscrfError

_OTHER_WORDS = 50_000  # They let the model judge common words that the training text does not have.


def load_vectors(source: str | PathLike[str] | Language | Vocab) -> Vocab:
    """The vocabulary of a pipeline that has vectors. None of its components is loaded."""
    vocab = source.vocab if isinstance(source, Language) else source
    if not isinstance(vocab, Vocab):
        installed = spacy.util.is_package(str(vocab))
        folder = spacy.util.get_package_path(str(vocab)) if installed else Path(vocab)
        if not (folder / "meta.json").is_file():
            raise FileError(vocab, "the vectors must be an installed spaCy pipeline, or a pipeline's folder")
        components = spacy.util.get_model_meta(folder).get("components", [])
        vocab = spacy.load(str(vocab) if installed else folder, exclude=components).vocab
    if not vocab.vectors.size:
        raise PyhscrfError(f"{source} has no static vectors. Of spaCy's pipelines, the md and lg ones do.")
    return vocab


def vectors_for(vocab: Vocab, words: Sequence[str]) -> tuple[list[str], Floats]:
    """The vectors of the words that have one, and of the most frequent others."""
    vectors = vocab.vectors
    if vectors.mode == "floret":  # It has a vector for any spelling, and no list of words.
        return list(words), to_numpy(vectors.get_batch(list(words))).astype(np.float32)
    rows = {}
    for word in words:
        row = vectors.key2row.get(vocab.strings[word], vectors.key2row.get(vocab.strings[word.lower()]))
        if row is not None:
            rows[word] = row
    # A table lists its words with the most frequent first.
    others = ((vocab.strings[key], row) for key, row in vectors.key2row.items() if key in vocab.strings)
    rows |= dict(list(islice(((word, row) for word, row in others if word not in rows), _OTHER_WORDS)))
    return list(rows), to_numpy(vectors.data)[list(rows.values())].astype(np.float32)
