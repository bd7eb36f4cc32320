import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import log_softmax, logsumexp

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.corpus.supervision import Supervision
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.crf.optimisers import Adagrad
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.model.auxiliary import AuxiliaryModels
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.span_features.pointwise import Regression, context_keys, possible_tags
from spacy_pyhscrf.training import Summary
from spacy_pyhscrf.training.auxiliary import folds, with_pointwise
from spacy_pyhscrf.training.preparation import prepare

KINDS = dict(zip("abA1あ字.", "xxX0hk.", strict=True))


@given(
    st.lists(st.lists(st.text("".join(KINDS), min_size=1, max_size=3), min_size=1, max_size=4), min_size=1)
)
def test_two_words_share_a_context_feature_when_the_papers_template_reads_the_same(sentences):
    templates = []
    for words in sentences:
        for t in range(len(words)):
            window = ("###" + "".join(words[:t]))[-3:] + ("".join(words[t + 1 :]) + "###")[:3]
            x, c = window.lower(), "".join(KINDS.get(character, "#") for character in window)
            shared = (2, 3), (3, 4), (1, 3), (2, 4), (3, 5), (1, 4), (2, 5)
            templates += [x[a:b] for a, b in shared] + [c[a:b] for a, b in (*shared, (0, 3), (3, 6))]
    written = [(i % 16, text) for i, text in enumerate(templates)]
    keys = context_keys(Corpus.from_words([sentences])).ravel().tolist()
    assert len(set(written)) == len(set(keys)) == len(set(zip(written, keys, strict=True)))


def test_each_kind_of_mark_leaves_the_right_tags_open(writing):
    marks = [
        SpanAnnotation(0, 3, ("X",)),
        SpanAnnotation(4, 5, ("O",)),
        SpanAnnotation(6, 7, ("X", "Y")),
        SpanAnnotation(8, 9, ("Y",), exact=False),
        SpanAnnotation(10, 11, ("X",), exact=False, negated=True),
    ]
    supervision = Supervision.build(writing.corpus("a b c d e f g"), {0: marks}, ("O", "X", "Y"), False)
    names = np.array(["O", "BX", "IX", "BY", "IY"])
    tags = [" ".join(names[row]) for row in possible_tags(supervision.constraints)]
    assert tags == ["BX", "IX", "O", "BX BY", "BY IY", "O BY IY", "O BX IX BY IY"]


def test_the_gradient_is_that_of_the_annotated_words_likelihood(writing):
    rng, corpus = np.random.default_rng(0), writing.corpus("add the oil / add the salt to the oil")
    possible = rng.random((len(corpus), 3)) < 0.4
    possible[np.arange(len(corpus)), rng.integers(3, size=len(corpus))] = possible[2] = True
    regression = Regression(corpus, possible, 1)
    words, shape = regression.annotated, (len(regression.index.keys), 3)
    feature_index = np.zeros((len(words), shape[0] + 1))
    for first, rows, values in regression.features.bags(words):
        np.add.at(feature_index, (np.arange(len(words)).repeat(np.diff(first)), rows), values)

    def likelihood(weights):
        return logsumexp(
            log_softmax(feature_index[:, :-1] @ weights, axis=1), axis=1, b=possible[words]
        ).sum()

    weights, direction = rng.normal(0, 0.3, shape), rng.normal(size=shape)
    optimiser = Adagrad(weights.astype(np.float32), 0)
    regression.add_gradient(words, optimiser)
    slope = (likelihood(weights + 1e-5 * direction) - likelihood(weights - 1e-5 * direction)) / 2e-5
    assert 2 not in words
    assert np.vdot(optimiser.gradient, direction) == pytest.approx(slope, rel=1e-3)


@dataclasses.dataclass
class Fixed:
    table: np.ndarray

    def confidences(self, corpus):
        return self.table


def entities_of(tags):
    """A stray I begins an entity, as in conlleval."""
    entities = []
    for t, tag in enumerate(tags):
        label = (tag + 1) // 2
        if tag and tag % 2 == 0 and entities and entities[-1][1:] == (t, label):
            entities[-1] = entities[-1][0], t + 1, label
        elif tag:
            entities.append((t, t + 1, label))
    return entities


@pytest.fixture(scope="module")
def models(writing, recipes):
    uses = "classifier", "search", "stacked"
    return {use: writing.train(writing.data(recipes), pointwise=use)[0] for use in uses}


@given(st.integers(0, 2**32), st.integers(1, 5))
def test_the_lattice_decodes_confidences_as_enumeration_does(writing, models, seed, size):
    table = np.random.default_rng(seed).dirichlet(np.ones(5), size).astype(np.float32)
    legal = [
        tags
        for tags in itertools.product(range(5), repeat=size)
        if all(b in (0, 1, 3) or a in (b - 1, b) for a, b in itertools.pairwise((0, *tags)))
    ]
    best = max(legal, key=lambda tags: table[range(size), tags].prod())
    for use, tags in (("search", best), ("classifier", table.argmax(axis=1).tolist())):
        model = dataclasses.replace(models[use], auxiliary=AuxiliaryModels(Fixed(table)))
        edges, _ = model.tag(writing.corpus("word " * size))
        assert list(zip(*edges, strict=True)) == entities_of(tags)


@pytest.mark.parametrize("use", ["classifier", "search", "stacked"])
def test_every_use_learns_the_kitchen(writing, models, use):
    found = writing.tag(models[use], "Heat some olive oil in a skillet until it is warm .")
    assert found == [("olive oil", "FOOD"), ("skillet", "TOOL")]


def test_a_single_marked_word_teaches_a_new_name(writing, recipes):
    data = writing.data(recipes, ["Wait for tofu and then look again ."] * 3)
    marked = {len(recipes) + n: [SpanAnnotation(9, 13, ("FOOD",))] for n in range(3)}
    for marks, expected in ((data.annotations, []), (data.annotations | marked, [("tofu", "FOOD")])):
        model, _ = writing.train(dataclasses.replace(data, annotations=marks), pointwise="search")
        assert writing.tag(model, "Wait for tofu and then look again .") == expected


def test_the_crf_is_given_confidences_of_words_that_the_classifier_has_not_seen(writing):
    """Labels are random and each word occurs once, so only a classifier that has seen a word can be right."""
    rng = np.random.default_rng(0)
    words, is_entity = ["".join(rng.choice(list("abcdefgh"), 9)) for _ in range(300)], rng.random(300) < 0.5
    data = writing.data([f"[{word}|X]" if on else word for word, on in zip(words, is_entity, strict=True)])
    settings = Settings.create(pointwise="stacked", seed_scorer=False)
    prepared = prepare(data, settings, Summary(), rng)
    auxiliary, dense = with_pointwise(AuxiliaryModels(), prepared, settings, rng, lambda *_: None)
    assert (auxiliary.pointwise.confidences(prepared.corpus).argmax(axis=1) == is_entity).mean() > 0.9
    assert (dense.argmax(axis=1) == is_entity).mean() < 0.62


def test_folds_keep_documents_together_and_leave_out_unannotated_sentences(writing):
    corpus = writing.corpus(*["a / b / c"] * 9, "d")
    fold = folds(corpus, np.arange(27))
    assert fold[-1] == -1
    assert np.bincount(fold[:-1]).tolist() == [9, 9, 9]
    assert not np.ptp(fold[:-1].reshape(9, 3), axis=1).any()


def test_seeds_alone_are_refused(writing, recipes, kitchen_seeds):
    with pytest.raises(PyhscrfError, match="fully annotated sentences"):
        writing.train(writing.data([], recipes, seeds=kitchen_seeds), pointwise="search")
