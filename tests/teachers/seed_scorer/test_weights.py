from dataclasses import replace

import pytest

from spacy_pyhscrf.errors import ModelError
from spacy_pyhscrf.teachers.seed_scorer.features.spans import SPAN_FEATURES, span_feature
from spacy_pyhscrf.teachers.seed_scorer.weights import SHIPPED, load_networks, save_networks, shipped_networks


@pytest.fixture
def new_feature():
    @span_feature
    def ends_sentence(candidates):
        spans = candidates.spans
        return {"ends sentence": spans.statistics.stream.words[spans.edges.end] < 0}

    yield
    SPAN_FEATURES.remove(ends_sentence)


def test_every_input_has_a_name_of_its_own():
    for network in shipped_networks():
        assert len(set(network.input_names)) == len(network.input_names) == len(network.layers[0]) - 1


def test_a_new_feature_is_named_until_the_scorer_is_refitted(new_feature):
    with pytest.raises(ModelError, match=r"New inputs: \['span: ends sentence'\]. Missing: \[\]"):
        load_networks(SHIPPED)


def test_weights_whose_inputs_are_in_another_order_are_refused(tmp_path):
    first, *others = shipped_networks()
    save_networks([replace(first, input_names=first.input_names[::-1]), *others], tmp_path / "weights.npz")
    with pytest.raises(ModelError, match="stage WORDS"):
        load_networks(tmp_path / "weights.npz")
