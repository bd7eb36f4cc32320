"""The component beside spaCy's own: splitting tokens under a shared encoder, and being sourced."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import spacy
from spacy.cli.package import get_meta
from spacy.tokens import Doc
from spacy.training import Example

JOINED = ["Heat", "some", "olive", "oil", "in", "a", "skillet.", "Wait", "for", "a", "while"]
LISTENER = {"@architectures": "spacy.Tok2VecListener.v1", "width": 96}


@pytest.fixture
def shared_encoder(nlp, ner):
    """An encoder, our component, which splits `skillet.`, and a tagger that listens to the encoder."""
    units = ner.model.units
    ner.model, ner.retokenize = replace(ner.model, units=replace(units, margins=units.margins * 0)), True
    nlp.add_pipe("tok2vec", first=True)
    nlp.add_pipe("tagger", config={"model": {"@architectures": "spacy.Tagger.v2", "tok2vec": LISTENER}})
    nlp.initialize(lambda: [example(nlp)])
    return nlp


def example(nlp):
    return Example(Doc(nlp.vocab, JOINED), Doc(nlp.vocab, JOINED, tags=JOINED))


def test_pieces_keep_their_token_s_vector_and_other_documents_their_tags(shared_encoder):
    nlp, text = shared_encoder, "We like to wait for a while"
    whole = nlp(Doc(nlp.vocab, JOINED), disable=["pyhscrf"])
    split, other = nlp.pipe([Doc(nlp.vocab, JOINED), nlp.make_doc(text)])
    assert [token.text for token in split[6:8]] == ["skillet", "."]
    np.testing.assert_allclose(split.tensor, whole.tensor[[*range(7), *range(6, 11)]], atol=1e-5)
    assert [token.tag_ for token in other] == [token.tag_ for token in nlp(text)]
    assert nlp.analyze_pipes()["summary"]["pyhscrf"]["retokenizes"]


@pytest.mark.parametrize("annotates", [["pyhscrf"], ["tok2vec", "pyhscrf"]])
def test_an_annotating_component_splits_nothing_while_others_train(shared_encoder, annotates):
    nlp = shared_encoder
    assert nlp.update([example(nlp)], annotates=annotates)["tagger"] > 0
    assert nlp(Doc(nlp.vocab, JOINED)).ents[-1].text == "skillet"


def test_a_transformer_s_tokens_are_not_split(shared_encoder):
    doc = Doc(shared_encoder.vocab, JOINED, user_data={("._.", "trf_data", None, None): "aligned to these"})
    assert shared_encoder(doc).ents[-1].text == "skillet."


@pytest.mark.parametrize("pickled", [False, True])
def test_a_sourced_component_s_options_are_saved(nlp, tmp_path, pickled):
    other = spacy.blank("en")
    other.add_pipe("pyhscrf", "kitchen", source=nlp)
    if pickled:
        nlp, other = pickle.loads(pickle.dumps((nlp, other)))
    other.get_pipe("kitchen").threshold = 0.9
    other.to_disk(tmp_path)
    assert spacy.load(tmp_path).get_pipe("kitchen").threshold == 0.9
    assert nlp.config["components"]["pyhscrf"]["threshold"] == 0.9  # The two pipelines share the object.


def test_a_sourced_component_is_fitted_after_its_new_neighbours(nlp, gold_docs):
    seen = []
    spacy.Language.component("pyhscrf_witness", func=lambda doc: seen.append(doc.text) or doc)
    other = spacy.blank("en")
    other.add_pipe("pyhscrf_witness")
    other.add_pipe("pyhscrf", source=nlp).fit(annotations=gold_docs[:20])
    assert seen == [doc.text for doc in gold_docs[:20]]


@pytest.mark.parametrize("sourced", [False, True])
def test_a_package_accepts_every_later_release(nlp, tmp_path, sourced):
    other = spacy.blank("en")
    other.add_pipe("pyhscrf", source=nlp)
    (other if sourced else nlp).to_disk(tmp_path)
    [ours] = [line for line in get_meta(tmp_path, {})["requirements"] if "pyhscrf" in line]
    assert ours.startswith("spacy-pyhscrf>=")
    assert "<" not in ours
