"""The quick paths for short texts give what the general ones give."""

import dataclasses

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.model.agreement import agreed
from spacy_pyhscrf.model.gazetteer import Gazetteer
from spacy_pyhscrf.model.scoring import WordTypes
from spacy_pyhscrf.model.short_text import MOST_WORDS, ShortTextScorer
from tests.training.common import corpus_from

WORDS = st.sampled_from(
    ["Mix", "garlic", "Garlic", "olive oil", "Olive Oil ( OO )", "OO", "pan", "wok-3", "."]
)
TEXTS = st.lists(st.lists(WORDS, min_size=1, max_size=8), min_size=1, max_size=3).map(
    lambda sentences: Corpus.from_words([[" ".join(words).split() for words in sentences]])
)


def with_terms(model, rejected=()):
    seeds = {"FOOD": ["garlic", "Garlic", "olive oil"], "TOOL": ["pan"], "O": rejected}
    gazetteer = Gazetteer.build(model.labels, seeds, {"FOOD": ["garlic"], "TOOL": ["oil pan"]})
    return dataclasses.replace(model, gazetteer=gazetteer, seed_floor=0.0, separates_seeds=True)


@given(st.lists(TEXTS, min_size=1, max_size=3))
def test_one_kernel_gives_the_candidates_of_the_general_path_also_when_reused(model, texts):
    model = with_terms(model)
    assert ShortTextScorer.serves(model)
    scorer = ShortTextScorer(model)
    for corpus in texts:
        edges, probabilities = scorer.candidates(model, corpus, WordTypes.of(corpus), 0.001)
        expected = model.candidates(corpus, 0.001)
        assert np.array_equal(edges, expected[0])
        np.testing.assert_allclose(probabilities, expected[1], rtol=1e-6)


def test_it_declines_a_rejected_term_and_a_lattice_that_is_too_large(model):
    wide = dataclasses.replace(
        with_terms(model), longest=20, settings=dataclasses.replace(model.settings, beam=1000)
    )
    for variant, text in (with_terms(model, ["leek"]), "Mix leek"), (wide, "leek " * MOST_WORDS):
        corpus = corpus_from([text])
        assert ShortTextScorer(variant).candidates(variant, corpus, WordTypes.of(corpus), 0.01) is None


@given(TEXTS, st.integers(0, 10**6))
def test_agreement_is_skipped_only_where_it_changes_nothing(model, corpus, seed):
    edges, rng = model.candidates(corpus, 0.001)[0], np.random.default_rng(seed)
    for _ in range(10):
        some = edges.take(rng.permutation(edges.size)[:3])
        probabilities = rng.random(some.size, np.float32)
        quick = agreed(corpus, some, probabilities, WordTypes.of(corpus).keys)
        assert np.array_equal(quick, agreed(corpus, some, probabilities))
