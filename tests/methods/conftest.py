"""Small corpora written inline: `[olive oil|FOOD]` is an entity, and ` / ` ends a sentence."""

import re

import pytest

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.training import TrainingData, train

ENTITY = re.compile(r"\[([^|]+)\|(\w+)\]|(\S+)")


class Writing:
    @staticmethod
    def corpus(*documents):
        plain = [ENTITY.sub(lambda found: found[1] or found[3], document) for document in documents]
        return Corpus.from_words([[s.split() for s in document.split(" / ")] for document in plain])

    @staticmethod
    def marks(document):
        marks, start = [], 0
        for name, label, word in ENTITY.findall(document):
            if word != "/":
                marks.append(SpanAnnotation(start, start + len(name or word), (label or "O",)))
                start += len(name or word) + 1
        return marks

    @classmethod
    def data(cls, annotated, unlabelled=(), **inputs):
        marks = dict(enumerate(map(cls.marks, annotated)))
        general = cls.corpus("the cat sat on a mat .")  # Saves loading wordfreq's list.
        return TrainingData(cls.corpus(*annotated, *unlabelled), marks, general=general, **inputs)

    @staticmethod
    def train(data, **settings):
        return train(data, Settings.create(**{"seed_scorer": False, "epochs": 6, "threads": 1} | settings))

    @classmethod
    def tag(cls, model, *documents, **options):
        corpus = cls.corpus(*documents)
        edges, _ = model.tag(corpus, **options)
        return [
            (corpus.text(start, end), model.labels[label]) for start, end, label in zip(*edges, strict=True)
        ]


@pytest.fixture(scope="session")
def writing():
    return Writing


@pytest.fixture(scope="session")
def recipes(kitchen):
    """The kitchen's sentences, a document each."""
    documents = []
    for words, entities in kitchen[:150]:
        written = list(words)
        for start, end, label in entities:
            written[start] = "[" + written[start]
            written[end - 1] += f"|{label}]"
        documents.append(" ".join(written))
    return documents
