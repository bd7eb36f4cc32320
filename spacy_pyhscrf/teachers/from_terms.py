"""The seed scorer as a teacher: what the user's terms and annotations say of the whole training text."""

import re

import numpy as np

from .._util.arrays import ranges
from ..corpus.supervision import Supervision
from ..corpus.terms import TermIndex
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..settings import MAX_CHUNK_WORDS
from .protocol import SoftLabels, TrainingText
from .seed_scorer import SeedMatches, score_seeds

_MOST_ABSENT = 20_000
_FEW_TERMS = 4  # A class's name helps beside one or two terms, and not beside ten.
_NAME_JOINT = re.compile(r"_|(?<=[a-z])(?=[A-Z])")


class SeedTeacher:
    """Finds the spans that are like the user's seeds, dictionary entries and annotated entities."""

    name = "the seed scorer"

    def teach(self, text: TrainingText) -> SoftLabels:
        """Labelled sentences are cross-fitted in two halves, as each run reads the whole text.

        Each half is labelled with the other's entities as seeds. The rest of the text gets the mean.
        """
        if not text.folds:
            return _score(text, text.supervision)
        folds, runs = text.folds, []
        for half in range(2):
            hidden = folds.labelled & (folds.words % 2 == half)
            edges, probabilities, *_ = _score(text, text.supervision.without(hidden))
            weights = np.where(folds.labelled, hidden, 0.5)[edges.start]
            runs.append(SoftLabels(edges, probabilities * weights).take(weights > 0))
        edges, probabilities, *_ = SoftLabels.join(runs)
        _, first, span = np.unique(encode(edges), return_index=True, return_inverse=True)
        return SoftLabels(edges.take(first), np.bincount(span, probabilities))


def _score(text: TrainingText, supervision: Supervision) -> SoftLabels:
    given = text.corpus, text.statistics, examples_of(text, supervision), len(text.labels)
    return SoftLabels(*score_seeds(*given, threads=text.settings.n_threads, progress=text.progress))


def examples_of(text: TrainingText, supervision: Supervision) -> SeedMatches:
    """Everything that the user has named, wherever it occurs: terms, soft marks and annotated entities."""
    corpus, gazetteer = text.corpus, text.gazetteer
    matches = text.term_matches
    found = Edges(matches.start, matches.end, gazetteer.labels[matches.term])
    noisy = matches.term >= gazetteer.n_seeds

    # Where a file already says which of the seeds' matches count, one that it lacks was deleted.
    deleted = np.zeros(len(corpus), np.bool_)
    documents = np.array(supervision.premarked, np.int32)
    deleted[ranges(corpus.documents[documents], corpus.documents[documents + 1])] = True
    deleted[ranges(supervision.soft.start, supervision.soft.end)] = False
    seeds = found.take(~noisy & ~(deleted[found.start] & deleted[found.end - 1]))

    trusted = Edges.join([seeds, supervision.soft, _annotated_terms(corpus, supervision)])
    edges = Edges.join([trusted, found.take(noisy)])
    _, first = np.unique(encode(edges), return_index=True)
    denied = supervision.outside[edges.start] & (edges.label > 0)
    first = first[((edges.end - edges.start <= MAX_CHUNK_WORDS) & ~denied)[first]]

    absent = np.setdiff1d(np.arange(len(gazetteer.labels)), matches.term)
    sample = (absent < gazetteer.n_seeds) | (np.arange(len(absent)) % (len(absent) // _MOST_ABSENT + 1) == 0)
    terms = [(gazetteer.index.terms[term], int(gazetteer.labels[term])) for term in absent[sample].tolist()]
    shown = edges.take(first)
    return SeedMatches(shown, first >= trusted.size, terms + _class_names(text, shown))


def _class_names(text: TrainingText, shown: Edges) -> list[tuple[str, int]]:
    """The name of a class with few terms speaks for its words, as a term that does not occur would."""
    n_terms = np.bincount(text.gazetteer.labels, minlength=len(text.labels))
    return [
        (_NAME_JOINT.sub(" ", name), label)
        for label, name in enumerate(text.labels)
        if label and 0 < n_terms[label] <= _FEW_TERMS and label in shown.label and len(name.encode()) > 2
    ]


def _annotated_terms(corpus: Corpus, supervision: Supervision) -> Edges:
    """The annotated entities, and their other mentions."""
    rows = np.stack(supervision.entities, axis=1).tolist()
    named = list(dict.fromkeys((corpus.text(start, end), label) for start, end, label in rows))
    matches = TermIndex.build([term for term, _ in named]).find(corpus)
    labels = np.array([label for _, label in named], np.int32)[matches.term]
    return Edges.join([supervision.entities, Edges(matches.start, matches.end, labels)])
