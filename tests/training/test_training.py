"""Training from each kind of supervision, on the synthetic kitchen corpus."""

import os
import subprocess
import sys

import numpy as np
import pytest

from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.crf.spelling import word_keys
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.teachers.from_terms import examples_of
from spacy_pyhscrf.training import Summary, TrainingData, train
from spacy_pyhscrf.training.budget import within_budget
from spacy_pyhscrf.training.input_checks import odd_classes
from spacy_pyhscrf.training.preparation import prepare
from tests.conftest import FOODS, TOOLS, kitchen_sentences
from tests.oracle import full_lattice
from tests.training.common import corpus_from, f_score, found_in, mark, marks_from

TEST = kitchen_sentences(100, seed=1)
GENERAL = corpus_from(["We like to wait for a while and then look at it on the table before you do ."] * 20)


def trained(sentences, preset="default", settings=None, **given):
    return train(TrainingData(corpus_from(sentences), **given), Settings.create(preset, **settings or {}))


def test_seeds_generalise_beyond_their_own_matches(kitchen, kitchen_seeds):
    model, summary = trained(kitchen, seeds=kitchen_seeds)
    assert ("ginger", "FOOD") in found_in(model, "Season with ginger before you serve .")
    assert ("sieve", "TOOL") in found_in(model, "Wash the sieve and dry it well .")
    assert summary.seed_matches["FOOD"]["garlic"] == sum(words.count("garlic") for words, _ in kitchen)


def test_full_annotation_is_learned_and_carries_over_to_new_words(kitchen):
    model, _ = trained(kitchen, annotations=marks_from(kitchen))
    assert f_score(model, TEST) == 1
    assert found_in(model, "Heat some quinoa in a wok until it is warm .") == [
        ("quinoa", "FOOD"),
        ("wok", "TOOL"),
    ]


def test_sparse_annotation_gets_a_warning_and_full_annotation_none(kitchen):
    sparse = [(words, entities[: number % 5 == 0]) for number, (words, entities) in enumerate(kitchen)]
    for sentences, expected in (sparse, 1), (kitchen, 0):
        _, summary = trained(sentences, settings={"epochs": 0}, annotations=marks_from(sentences))
        assert sum("--partial" in warning for warning in summary.warnings) == expected


def test_empty_and_mistyped_classes_are_named(kitchen, kitchen_seeds):
    seeds = kitchen_seeds | {"EMPTY": [], "O": [], "TOLL": ["pan"], "0": ["table"]}
    model, summary = trained(kitchen, seeds=seeds, dictionary={"UNLISTED": []})
    assert sorted(model.labels[1:]) == ["0", "FOOD", "TOLL", "TOOL"]
    for expected in "'EMPTY' has no seed", "Was 'TOOL' meant", "Was 'O' meant":
        assert sum(expected in warning for warning in summary.warnings) == 1
    assert summary.notes[-1].endswith("'pan'")


@pytest.mark.parametrize("name", ["Diseas", "Diseases", "Dizease", "Disaese", "isease", "Device", "Dis"])
def test_a_class_one_slip_from_a_larger_one_is_doubted(name):
    seeds = {"Disease": ["gout", "flu"], name: ["mumps"]}
    assert len(list(odd_classes(seeds, ("O", *seeds)))) == (name not in ("Device", "Dis"))


def test_a_class_with_few_terms_is_also_described_by_its_name():
    seeds = {
        "StockPot": ["pan"],
        "kitchen_tool": ["sieve"],
        "A": ["salt"],
        "FOOD": ["salt", "rice", "egg", "leek", "ham"],
        "UNSEEN": ["wok"],
        "O": ["the"],
    }
    data = TrainingData(corpus_from(["the pan , sieve , salt , rice , egg , leek , ham"]), seeds=seeds)
    prepared = prepare(data, Settings(), Summary(), np.random.default_rng(0))
    absent = {
        term: prepared.labels[label] for term, label in examples_of(prepared, prepared.supervision).absent
    }
    assert absent == {"wok": "UNSEEN", "Stock Pot": "StockPot", "kitchen tool": "kitchen_tool"}


def test_the_cache_changes_nothing(kitchen, kitchen_seeds, tmp_path):
    folders = None, str(tmp_path), str(tmp_path)
    models = {
        trained(kitchen, settings={"cache_dir": at}, seeds=kitchen_seeds)[0].to_bytes() for at in folders
    }
    assert len(models) == 1 and len(list(tmp_path.iterdir())) == 2


def test_a_dictionary_works_alone(kitchen):
    model, _ = trained(kitchen, dictionary={"FOOD": FOODS, "TOOL": TOOLS})
    assert f_score(model, TEST) > 0.85


@pytest.mark.parametrize("seed_scorer", [True, False])
def test_positive_only_annotation_does_not_collapse(kitchen, seed_scorer):
    marks = marks_from(kitchen[:200], outside=False)
    model, _ = trained(kitchen, settings={"seed_scorer": seed_scorer}, annotations=marks)
    assert f_score(model, TEST) > 0.8


def test_the_paper_preset_learns_its_seeds_and_the_generative_weight(kitchen, kitchen_seeds):
    model, _ = trained(kitchen, "paper", {"iterations": 5}, seeds=kitchen_seeds, general=GENERAL)
    assert ("olive oil", "FOOD") in found_in(model, "Season with olive oil before you serve .")
    assert model.crf.generative.item() > 0 and model.longest == 6


def test_long_entities_are_learned(kitchen):
    words = ["Read", *["The", "Big", "Book", "Of", "Very", "Good", "Things"] * 2, "today", "."]
    sentences = kitchen[:100] + [(words, [(1, 15, "TITLE")])] * 5
    model, _ = trained(sentences, annotations=marks_from(sentences))
    assert found_in(model, " ".join(words)) == [(" ".join(words[1:15]), "TITLE")]


def test_a_rejected_term_is_never_tagged(kitchen, kitchen_seeds):
    model, _ = trained(kitchen, seeds=kitchen_seeds | {"O": ["ginger"]})
    assert (
        found_in(model, "Season with ginger before you serve .", threshold=0.001).count(("ginger", "FOOD"))
        == 0
    )


def test_annotation_outranks_a_seed(kitchen, kitchen_seeds):
    marks = {
        number: [mark(words, t, t + 1, "O") for t, word in enumerate(words) if word == "butter"]
        for number, (words, _) in enumerate(kitchen)
    }
    model, _ = trained(kitchen, seeds=kitchen_seeds, annotations=marks)
    assert ("butter", "FOOD") not in found_in(model, "Season with butter before you serve .")


def test_too_little_text_is_named_and_still_matches_the_seeds():
    seeds = {"DRUG": ["aspirin", "Ultrasuonoterapia", "asprin"]}
    model, summary = trained(["aspirin helps", "nothing here", ""], seeds=seeds)
    assert any("too little text" in warning for warning in summary.warnings)
    assert summary.unmatched == {"Ultrasuonoterapia": [], "asprin": ["aspirin"]}
    assert found_in(model, "no ultrasuonoterapia or aspirin here") == [
        ("ultrasuonoterapia", "DRUG"),
        ("aspirin", "DRUG"),
    ]


@pytest.mark.parametrize(
    ("preset", "given", "message"),
    [
        ("default", {"seeds": {"DRUG": ["absent"]}}, "No seed was found"),
        ("default", {"seeds": {"O": ["text"]}}, "no class"),
        ("default", {"seeds": {str(n): ["text"] for n in range(256)}}, "limit is 255"),
        ("paper", {"seeds": {"DRUG": ["text"]}}, "general corpus"),
    ],
)
def test_hopeless_input_is_refused(preset, given, message):
    with pytest.raises(PyhscrfError, match=message):
        trained(["some text"], preset, **given)


def test_the_word_budget_keeps_whole_documents_and_rare_seeds(kitchen):
    corpus = corpus_from([*kitchen, "Add saffron now"])
    matches = TermIndex.build(["saffron", "garlic"]).find(corpus)
    sample = within_budget(corpus, 500, [7], matches, np.random.default_rng(0))
    sizes = np.diff(sample.documents)
    assert 480 < len(sample) <= 500 and sizes[7] and sizes[-1]
    assert ((sizes == 0) | (sizes == np.diff(corpus.documents))).all()


def test_a_minimum_count_keeps_rare_words_out_of_the_model(kitchen, kitchen_seeds):
    def holds_the_secret(min_count):
        sentences = [*kitchen, "Call Zorblatt now .", "Call Zorblatt later ."]
        model, _ = trained(sentences, settings={"min_count": min_count}, seeds=kitchen_seeds)
        secret, unknown = (corpus_from([f"Call {name} now ."]) for name in ("Zorblatt", "Quixwert"))
        generative = [next(model.score(text)) for text in (secret, unknown)]
        full = full_lattice([4], len(model.labels), 1)
        outside = [model.generative.log_parts(full, s.words)[0][full.label == 0] for s in generative]
        return word_keys(["Zorblatt"]).identity[0] in model.crf.word_index.keys, (
            outside[0] != outside[1]
        ).any()

    assert holds_the_secret(1) == (True, True)
    assert holds_the_secret(3) == (False, False)


def test_the_same_seed_gives_the_same_model_in_another_process_and_on_other_threads():
    script = """
import hashlib, sys
from tests.training.test_training import GENERAL, kitchen_sentences, trained
for preset in "default", "paper":
    settings = {"threads": int(sys.argv[1]), "seed": int(sys.argv[2]), "iterations": 2}
    seeds = {"FOOD": ["garlic", "onion"], "TOOL": ["pan"]}
    model, _ = trained(kitchen_sentences(200), preset, settings, seeds=seeds, general=GENERAL)
    print(hashlib.sha256(model.to_bytes()).hexdigest(), hashlib.sha256(model.crf.words).hexdigest())
"""

    def digests(threads, seed):
        environment = os.environ | {"PYTHONHASHSEED": threads}
        return subprocess.check_output([sys.executable, "-c", script, threads, seed], env=environment).split()

    first = digests("1", "0")
    assert len(first) == 4 and digests("2", "0") == first
    assert not set(digests("1", "1")) & set(first)
