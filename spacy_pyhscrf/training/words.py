"""The words and sentences that training works on."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .._util.arrays import run_of
from ..corpus.annotations import OUTSIDE
from ..corpus.cutting import in_plain_words
from ..corpus.matching import TermMatching
from ..corpus.text import Corpus
from ..corpus.units import Units
from .budget import without_unused_types
from .data import TermLists, TrainingData

# A mark that could end a sentence stands inside it, or a full stop after it would look like an initial's.
_AT_RISK = re.compile(r"[.!?…।؟。．！？].|\b[A-Za-z]$")


def in_one_set_of_units(
    corpus: Corpus, data: TrainingData, seeds: TermLists, annotated: list[int]
) -> tuple[Corpus, Units]:
    """The corpus, which is `data`'s or a sample of it, cut as the model will cut any text.

    Annotated and unlabelled text may have been cut differently. The larger of the two decides.
    """
    corpus = replace(corpus, matching=TermMatching.of(data.language))
    others = chain(*data.dictionary.values(), _annotated_entities(data, annotated))
    terms = list(dict.fromkeys(chain(*seeds.values(), filter(_AT_RISK.search, others))))
    is_annotated = np.isin(run_of(corpus.documents, corpus.sentences[:-1]), annotated)
    if is_annotated.all() or not is_annotated.any():
        units = Units.learn(corpus := in_plain_words(corpus), terms)
        return without_unused_types(units.terms.apply(corpus)), units
    deciding = is_annotated == (2 * np.diff(corpus.sentences)[is_annotated].sum() > len(corpus))
    units = Units.learn(corpus.select(np.flatnonzero(deciding)), terms)
    return without_unused_types(units.recut(corpus)), units


def _annotated_entities(data: TrainingData, documents: list[int]) -> Iterator[str]:
    corpus = data.corpus
    for document in documents:
        first, last = corpus.documents[document : document + 2].tolist()
        gaps = corpus.offsets[first:last] - np.append(0, corpus.end_offsets[first:last])[:-1]
        text = "".join(
            " " * n + word for n, word in zip(gaps.tolist(), corpus.strings(first, last), strict=True)
        )
        for span in data.annotations[document]:
            if span.exact and not span.negated and OUTSIDE not in span.labels:
                yield " ".join(text[span.start : span.end].split())
