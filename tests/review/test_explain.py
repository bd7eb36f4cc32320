import math

import pytest
import spacy

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.review.explanation import explain

SENTENCE = "Fry the shallots in a skillet for 12 minutes."


@pytest.fixture(scope="module")
def nlp(cooking):
    return spacy.load(cooking / "model")


def explained(nlp, text, threshold=None):
    return explain(nlp.get_pipe("pyhscrf").model, corpus_of([nlp.make_doc(text)]), threshold)


def test_the_entities_are_the_pipelines(nlp):
    doc, chunks = nlp(SENTENCE), [entry.chunk for entry in explained(nlp, SENTENCE) if entry.tagged]
    assert len(chunks) >= 3
    assert [(chunk.text, chunk.label) for chunk in chunks] == [(span.text, span.label_) for span in doc.ents]
    assert [chunk.probability for chunk in chunks] == pytest.approx(
        list(doc.spans["pyhscrf"].attrs["scores"])
    )


def test_what_the_threshold_cuts_is_a_near_miss(nlp):
    weakest = min(
        (e for e in explained(nlp, SENTENCE) if e.tagged), key=lambda entry: entry.chunk.probability
    )
    strict = explained(nlp, SENTENCE, weakest.chunk.probability + 1e-4)
    assert weakest.chunk in [entry.chunk for entry in strict if not entry.tagged]


def test_the_parts_add_up_to_the_log_odds(nlp):
    """Alone in a sentence, a word is an entity or O, so the log score is the log of the two's ratio."""
    model, checked = nlp.get_pipe("pyhscrf").model, 0
    for word in ("parsley", "Whisk", "sugar", "skillet", "Grate", "milk"):
        corpus = Corpus.from_words([[[word]]])
        outside = 1 - model.candidates(corpus, minimum=0)[1].sum()
        for entry in explain(model, corpus):
            assert entry.log_score == pytest.approx(math.log(entry.chunk.probability / outside), abs=0.05)
            assert entry.runner_up.probability <= 1 - entry.chunk.probability + 1e-5
            checked += 1
    assert checked >= 3


def test_the_command(run, cooking):
    header, *rows = run("explain", cooking / "model", SENTENCE).stdout.splitlines()
    assert all(name in header for name in ("Probability", "Context", "Spelling", "Generative", "Runner-up"))
    for row in rows:
        *parts, total = (float(cell) for cell in row.split() if cell[0] in "+-")
        assert len(parts) >= 3 and sum(parts) == pytest.approx(total, abs=0.03)
    assert len(rows) >= 3
    assert "No entity" in run("explain", cooking / "model", " ").stdout
