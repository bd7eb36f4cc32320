"""Training on text, seeds and some labelled sentences, and what it then says of its quality."""

import dataclasses
import random

import numpy as np
import pytest

from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.model import Model
from spacy_pyhscrf.model.gazetteer import ENTRY, SEED
from spacy_pyhscrf.model.seed_boundaries import boundaries_before
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.teachers.protocol import SoftLabels
from spacy_pyhscrf.training import TrainingData, train
from tests.conftest import kitchen_sentences
from tests.digests import parts
from tests.training.common import corpus_from, f_score, found_in, marks_from

SEEDS = {"FOOD": ["garlic", "olive oil"], "TOOL": ["pan", "whisk"]}
TEXT = kitchen_sentences(300)


def trained(sentences=TEXT, settings=None, seeds=SEEDS, **given):
    return train(TrainingData(corpus_from(sentences), seeds=seeds, **given), Settings(**settings or {}))


def with_articles(sentences):
    """The user's TOOL takes in the word before it, which no seed shows."""
    return [(words, [(a - (label == "TOOL"), b, label) for a, b, label in own]) for words, own in sentences]


@pytest.fixture(scope="module")
def labelled():
    return trained(annotations=marks_from(with_articles(TEXT[:60])))


def test_labels_teach_where_spans_end_against_the_seeds(labelled):
    model, summary = labelled
    true_f = f_score(model, with_articles(kitchen_sentences(100, seed=1)))
    assert true_f > 0.95
    assert summary.estimate["f_low"] <= true_f <= summary.estimate["f_high"]
    assert summary.estimate["sentences"] == 60 and summary.estimate_note is None
    assert sum("Cross-validation" in note for note in summary.notes) == 1


def test_the_model_stores_its_estimate(labelled):
    model, summary = labelled
    assert Model.from_bytes(model.to_bytes()).estimate == summary.estimate


def test_the_model_depends_on_neither_the_threads_nor_the_names_of_the_classes():
    def renamed(label):
        return {"FOOD": "ZZ", "TOOL": "AA"}[label]

    def model(sentences, seeds, threads):
        return trained(sentences, {"threads": threads}, seeds, annotations=marks_from(sentences[:20]))[0]

    seeds = {
        "FOOD": ["garlic", "onion", "rice", "leek", "basil"],
        "TOOL": ["pan", "whisk", "pot", "bowl", "sieve"],
    }
    other = [(words, [(a, b, renamed(label)) for a, b, label in own]) for words, own in TEXT[:100]]
    first, second = model(TEXT[:100], seeds, 1), model(other, {renamed(k): v for k, v in seeds.items()}, 2)
    assert second.labels == ("O", *map(renamed, first.labels[1:]))
    assert parts(first.to_bytes()) == parts(
        dataclasses.replace(second, labels=first.labels, seeds=seeds, estimate=first.estimate).to_bytes()
    )


@pytest.mark.parametrize("n_labelled", [120, 200])
def test_labels_that_cannot_be_predicted_are_estimated_at_chance(n_labelled):
    """If a sentence's own labels reached its features, the estimate would be near 1."""
    rng = random.Random(0)
    names = ["".join(rng.choices("bcdfghklmn", k=8)) for _ in range(200)]
    sentences = [(["we", "saw", name, "today"], [(2, 3, rng.choice("ABCD"))]) for name in names]
    _, summary = trained(sentences, seeds={}, annotations=marks_from(sentences[:n_labelled]))
    assert 0.1 < summary.estimate["f"] < 0.4


def test_a_useless_teacher_is_given_no_weight():
    class Verbs:
        name = "verbs"

        def teach(self, text):
            starts = text.corpus.sentences[:-1]
            return SoftLabels(Edges.of(starts, starts + 1, np.ones(len(starts))), np.ones(len(starts)))

    model, summary = trained(annotations=marks_from(TEXT[:60]), teachers=[Verbs()])
    assert any(f"verbs {share}%" in note for note in summary.notes for share in range(3))
    assert f_score(model, kitchen_sentences(100, seed=1)) > 0.95


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({}, "no sentence is labelled"),
        ({"annotations": marks_from(TEXT[:5])}, "there are 5, with"),
        ({"annotations": marks_from(TEXT[:40], outside=False)}, "partial labels"),
        ({"annotations": marks_from(TEXT[:40]), "chosen": frozenset(range(4, 40))}, "drawn at random"),
        (
            {"annotations": marks_from(TEXT[:40]), "settings": {"cross_validation": False}},
            "cross_validation is off",
        ),
    ],
)
def test_the_summary_says_why_there_is_no_estimate(given, reason):
    model, summary = trained(TEXT[:60], **given)
    assert summary.estimate is None and model.estimate is None and reason in summary.estimate_note


def work_orders(fused):
    pairs = [(a, b) for a in ("replace", "repair", "fit") for b in ("blown", "worn", "bent")] * 8
    spans = [(0, 2, "ACTION")] if fused else [(0, 1, "ACTION"), (1, 2, "FAULT")]
    return [
        ([action, fault, "part", "on", "truck", str(n)], spans) for n, (action, fault) in enumerate(pairs)
    ]


def test_seeds_of_different_classes_are_not_fused():
    seeds = {"ACTION": ["replace", "change out"], "FAULT": ["blown"]}
    model, _ = trained(work_orders(fused=False), seeds=seeds)
    corpus = corpus_from(["REPLACE BLOWN part"])
    everything = dataclasses.replace(model, settings=dataclasses.replace(model.settings, beam=None))
    for tagger, crosses in (
        (everything, False),
        (dataclasses.replace(everything, separates_seeds=False), True),
    ):
        edges, _ = tagger.candidates(corpus, minimum=0)
        assert ((edges.start == 0) & (edges.end > 1)).any() == crosses
    assert found_in(model, "REPLACE BLOWN part")[:2] == [("REPLACE", "ACTION"), ("BLOWN", "FAULT")]


def test_the_users_own_labels_may_fuse_seeds():
    sentences = work_orders(fused=True)
    model, _ = trained(
        sentences, seeds={"ACTION": ["replace"], "FAULT": ["blown"]}, annotations=marks_from(sentences[:30])
    )
    assert found_in(model, "replace blown part") == [("replace blown", "ACTION")]


@pytest.mark.parametrize(
    ("matches", "expected"),
    [
        ([(0, 1, 1, SEED), (1, 2, 2, SEED)], 1),
        ([(0, 1, 1, SEED), (1, 2, 1, SEED)], 0),
        ([(0, 1, 1, SEED), (1, 2, 0, SEED)], 0),
        ([(0, 1, 1, SEED), (1, 2, 2, ENTRY)], 0),
        ([(0, 1, 1, SEED), (0, 2, 1, ENTRY), (1, 2, 2, SEED)], 0),
        ([(0, 1, 1, SEED), (1, 2, 1, SEED), (1, 2, 2, SEED)], 0),
    ],
)
def test_a_boundary_needs_seeds_of_two_classes_and_no_term_across_it(matches, expected):
    *edges, kinds = np.array(matches).T
    assert boundaries_before(Edges.of(*edges), kinds, 2).tolist() == [0, expected, expected]
