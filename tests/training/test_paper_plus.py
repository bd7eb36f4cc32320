import numpy as np

from spacy_pyhscrf.crf.spelling import word_keys
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.model import Model
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.training import TrainingData, train
from spacy_pyhscrf.training.chain import Chain
from spacy_pyhscrf.training.domain_words import barred_words
from tests.conftest import FRAMES
from tests.training.common import corpus_from, found_in

GENERAL = corpus_from([frame.replace("FOOD", "thing").replace("TOOL", "thing") for frame in FRAMES] * 20)


def test_punctuation_and_everyday_words_are_barred_unless_a_labelled_entity_has_them():
    corpus = corpus_from(["The T - cells ( CD4 ) bind bind bind"])
    general = corpus_from([f"the the the cells cells bind {'sky ' * 14}"])
    words = ["the", "T", "-", "cells", "(", "CD4", "bind", "sky"]
    barred = np.isin(word_keys(words).identity, barred_words(corpus, general, Edges.of([1], [4], [1]), 5))
    assert np.array(words)[barred].tolist() == ["the", "(", "sky"]


def test_it_finds_new_words_and_no_barred_word_also_when_stored(kitchen, kitchen_seeds):
    data = TrainingData(corpus_from(kitchen), seeds=kitchen_seeds, general=GENERAL)
    model = Model.from_bytes(train(data, Settings.create("paper-plus"))[0].to_bytes())
    assert found_in(model, "Season with quinoa before you serve .") == [("quinoa", "FOOD")]
    assert found_in(model, "Wash the wok and dry it well .") == [("wok", "TOOL")]
    found = found_in(model, "Season with table before you serve garlic .", threshold=1e-6)
    assert found == [("garlic", "FOOD")]


def test_the_mean_length_of_entities_can_be_fixed():
    settings, rng = Settings(entity_length=2.3), np.random.default_rng(0)
    chain = Chain.start(corpus_from(["Fry it"]), None, 2, settings, rng, seated=True)
    chain.update_parameters()
    lengths = chain.sampler.base.lengths
    np.testing.assert_allclose(lengths @ np.arange(len(lengths)), 2.3)
