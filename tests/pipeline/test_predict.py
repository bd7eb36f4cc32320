"""`predict`, `set_annotations` and `span._.pyhscrf_score`."""

import json

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span

from spacy_pyhscrf.pipeline.entities import Entity

TEXT = "Heat some olive oil in a skillet until it is warm."


def entities(doc):
    return [(entity.text, entity.label_) for entity in doc.ents]


@pytest.mark.parametrize("options", [{}, {"overwrite": True}, {"retokenize": True}, {"classify": "ents"}])
def test_predict_leaves_the_docs_alone(nlp, ner, options):
    docs = [nlp(TEXT), nlp.make_doc(TEXT), nlp.make_doc("")]
    for name, value in options.items():
        setattr(ner, name, value)
    before = [doc.to_bytes() for doc in docs]
    predictions = ner.predict(iter(docs))
    assert [doc.to_bytes() for doc in docs] == before
    assert [entity[:3] for entity in predictions[0]] == [(10, 19, "FOOD"), (25, 32, "TOOL")]

    called = [ner(doc.copy()) for doc in docs]
    ner.set_annotations(docs, predictions)
    assert list(map(entities, docs)) == list(map(entities, called))


def test_no_docs_have_no_predictions(ner):
    assert ner.predict([]) == []


@pytest.mark.parametrize(
    ("retokenize", "expected", "scores"),
    [
        (True, [("rice", "FOOD"), ("pot", "TOOL"), ("New York", "CITY")], [0.6, 0.9, 0.7]),
        (False, [("rice/pot", "TOOL"), ("New York", "CITY")], [0.9, 0.7]),
    ],
)
def test_entities_that_share_a_token(nlp, ner, retokenize, expected, scores):
    doc, ner.retokenize = Doc(nlp.vocab, ["a", "rice/pot", "New York"]), retokenize
    found = [Entity(2, 6, "FOOD", 0.6), Entity(7, 10, "TOOL", 0.9), Entity(15, 19, "CITY", 0.7)]
    ner.set_annotations([doc], [found])
    assert entities(doc) == expected
    assert [entity._.pyhscrf_score for entity in doc.ents] == doc.spans["pyhscrf"].attrs["scores"] == scores


def test_the_score_beside_other_entities_and_after_every_journey(nlp, ner):
    nlp.add_pipe("entity_ruler", first=True).add_patterns([{"label": "VERB", "pattern": "Heat"}])
    ner.spans_key = "kitchen"
    doc = nlp(TEXT)
    doc.spans["sc"] = [doc.ents[0]]
    doc.spans["sc"].attrs["scores"] = [0.5]
    expected = [None, *doc.spans["kitchen"].attrs["scores"]]

    [stored] = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(spacy.blank("en").vocab)
    [sent] = nlp.pipe([TEXT], n_process=2)
    merged = nlp.create_pipe("merge_entities")(doc.copy())
    for copy in (doc, stored, sent, merged):
        assert [entity._.pyhscrf_score for entity in copy.ents] == expected
    assert Span(doc, 2, 4, "TOOL")._.pyhscrf_score is Span(doc, 2, 3, "FOOD")._.pyhscrf_score is None


def test_a_later_component_that_merges_tokens(nlp, ner, run, tmp_path):
    text = "Mix olive oil with black pepper using a wooden spoon"
    before = nlp(text)
    expected = [(entity.text, entity._.pyhscrf_score) for entity in before.ents]
    nlp.add_pipe("merge_entities")
    doc = nlp(text)
    assert (len(doc), len(expected)) == (len(before) - 3, 3)
    assert [(entity.text, entity._.pyhscrf_score) for entity in doc.ents] == expected
    assert entities(ner(doc)) == entities(before)

    nlp.to_disk(tmp_path / "model")
    spans = json.loads(run("tag", tmp_path / "model", "-", input=text).stdout)["spans"]
    assert [text[span["start"] : span["end"]] for span in spans] == [name for name, _ in expected]
    nlp.add_pipe("pyhscrf_realign")
    doc = nlp(text)
    assert [(span.text, span._.pyhscrf_score) for span in doc.spans["pyhscrf"]] == expected
