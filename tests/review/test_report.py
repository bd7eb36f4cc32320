import json
from collections import Counter

import pytest
import spacy
from spacy.tokens import Doc

from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.review.changes import Change, Changes
from spacy_pyhscrf.review.predictions import CorpusPredictions
from spacy_pyhscrf.review.report.error_analysis import ClassScore, ErrorAnalysis
from spacy_pyhscrf.review.report.findings import (
    OddSeed,
    check_seeds,
    confused_classes,
    profile_class,
    untagged_terms,
    weakest_class,
)
from spacy_pyhscrf.review.terminology import Terminology


def test_mistakes_by_kind():
    words = ["olive", "oil", "pan", "rice", "table", "salt", "leek", "kale"]
    tags = ["B-FOOD", "I-FOOD", "B-TOOL", "B-FOOD", "O", "B-FOOD", None, "O"]
    gold, analysis = Doc(spacy.blank("en").vocab, words, ents=tags), ErrorAnalysis()
    guesses = {"oil": "FOOD", "pan": "FOOD", "table": "TOOL", "salt": "FOOD", "leek": "FOOD"}
    analysis.add(gold, [(t.idx, t.idx + len(t), guesses[t.text]) for t in gold if t.text in guesses])
    assert {kind: [(m.gold, m.predicted) for m in found] for kind, found in analysis.mistakes.items()} == {
        "boundary": [(("olive oil", "FOOD"), ("oil", "FOOD"))],
        "class": [(("pan", "TOOL"), ("pan", "FOOD"))],
        "missed": [(("rice", "FOOD"), None)],
        "spurious": [(None, ("table", "TOOL"))],  # Not `leek`, of which the gold says nothing.
    }
    axis = ["FOOD", "TOOL", None]
    assert [analysis.row(label, axis) for label in axis] == [[1, 0, 2], [1, 0, 0], [1, 1, 0]]
    assert [counts.total() for counts in analysis.mistakes_of("TOOL").values()] == [0, 1, 0, 1]
    assert analysis.overall == (4, 0.25, 0.25, 0.25)


def test_class_names_that_differ_are_paired_by_their_spans():
    gold = Doc(spacy.blank("en").vocab, ["rice", "pan", "boil"], ents=["B-Ingredient", "B-TOOL", "B-ACTION"])
    (analysis := ErrorAnalysis()).add(gold, [(0, 4, "FOOD"), (5, 8, "TOOL")])
    expected = ["FOOD", "TIME"], {"Ingredient": "FOOD", "ACTION": None}
    assert analysis.unshared_classes(["FOOD", "TIME", "TOOL"]) == expected
    assert analysis.unshared_classes(["ACTION", "Ingredient", "TOOL"]) == ([], {})


def test_the_commonest_untagged_terms(predictions_of):
    nouns = ["oil"] * 9 + ["fan belt"] * 5 + ["pump"] * 12 + ["today"] * 8 + ["filter"] * 3
    sentences = [f"{('the', 'a', 'this')[i % 3]} {noun} ." for i, noun in enumerate(nouns)]
    predictions = predictions_of(sentences, {("pump", "TOOL"): 0.9, ("oil", "FOOD"): 0.1})
    listed = untagged_terms(
        predictions, Terminology.of(predictions.corpus, spacy.blank("en")), {"O": ["today"]}
    )
    assert [entry[:2] for entry in listed] == [("oil", 9), ("fan belt", 5), ("filter", 3)]


def test_the_weakest_class_is_by_the_best_evidence(predictions_of):
    predictions = predictions_of(["rice pan"], {("rice", "FOOD"): 0.6, ("pan", "TOOL"): 0.9})
    estimate = {"per_class": {"FOOD": {"f": 0.8, "entities": 9}, "TOOL": {"f": 0.3, "entities": 9}}}
    gold = {"FOOD": ClassScore(20, 0.1, 0.1, 0.1), "TOOL": ClassScore(20, 0.5, 0.5, 0.5)}
    assert weakest_class(predictions, None, {}) == ("FOOD", pytest.approx(0.75), "probabilities")
    assert weakest_class(predictions, estimate, {}) == ("TOOL", 0.3, "estimate")
    assert weakest_class(predictions, estimate, gold) == ("FOOD", 0.1, "gold")


def test_changes_ignore_spelling_and_renaming():
    earlier = Counter({("Rice", "FOOD"): 3, ("pan", "FOOD"): 2, ("table", "TOOL"): 1})
    later = Counter({("rice", "DISH"): 4, ("pan", "TOOL"): 2, ("pan", "DISH"): 1, ("leek", "DISH"): 5})
    assert Changes.between(earlier, later, lambda label: label.replace("FOOD", "DISH")) == Changes(
        [Change("leek", None, "DISH", 5)],
        [Change("table", "TOOL", None, 1)],
        [Change("pan", "DISH", "TOOL", 2)],
    )


def test_top_doubtful_and_confused_terms(predictions_of):
    probabilities = {
        ("rice", "FOOD"): 0.95,
        ("foil", "FOOD"): 0.55,
        ("foil", "TOOL"): 0.4,
        ("it", "FOOD"): 0.02,
    }
    predictions = predictions_of(["wrap it in foil", "rice and rice", "foil the rice"], probabilities)
    food = profile_class(predictions, 1)
    assert [entry[:2] for entry in food.top] == [("rice", 3), ("foil", 2)]
    assert [entry.term for entry in food.doubtful] == ["foil"]
    assert food.histogram == [0, 0, 0, 0, 0, 2, 0, 0, 0, 3]
    assert profile_class(predictions, 2).top == []
    assert confused_classes(predictions) == [("FOOD", "TOOL", 2, ["foil"])]


def test_a_misplaced_seed_and_a_missing_one_are_named(kitchen_texts):
    nlp = spacy.blank("en")
    seeds = {"FOOD": ["garlic", "onion", "butter", "rice", "skillet"], "TOOL": ["pan", "bowl", "pot", "wokk"]}
    with pytest.warns(UserWarning, match="wokk"):
        (ner := nlp.add_pipe("pyhscrf")).fit(kitchen_texts, seeds)
    predictions = CorpusPredictions.of(ner.model, corpus_of(map(nlp.make_doc, kitchen_texts)))
    found = check_seeds(predictions, Terminology.of(predictions.corpus, nlp), seeds)
    assert found == ([("wokk", "TOOL")], [OddSeed("skillet", "FOOD", "TOOL")])


def test_the_page_agrees_with_evaluate(run, cooking, tmp_path, page):
    model, gold = cooking / "model", cooking / "test.conll"
    run("evaluate", model, gold, "--output", tmp_path / "scores.json")
    run("report", model, "--text", cooking / "text.txt", "--gold", gold, "--output", tmp_path / "report.html")
    scores = json.loads((tmp_path / "scores.json").read_text())
    page.goto((tmp_path / "report.html").as_uri())
    total = page.locator("#scores .total td").all_inner_texts()
    assert total[2:] == [f"{100 * scores[f'ents_{name}']:.1f}" for name in "prf"]
    assert page.locator(".histogram").count() == 5
    assert page.locator("#documents mark").count() > 50
    assert page.evaluate("document.documentElement.scrollWidth") <= 1200


def test_markup_stays_text(run, awkward, cooking, tmp_path, page, markup):
    options = (
        "--gold",
        awkward / "test.conll",
        "--compare",
        cooking / "model",
        "--output",
        tmp_path / "r.html",
    )
    run("report", awkward / "model", *options)
    page.goto((tmp_path / "r.html").as_uri())
    assert page.locator("script, img").count() == 0
    assert page.locator("b", has_text="whisk").filter(has_not_text="<b>").count() == 0
    word, name = markup
    assert word in page.inner_text("#classes") and "<b>whisk</b>" in page.inner_text("#changes")
    for section in ("#classes", "#changes", "#gold", "#documents"):
        assert name in page.inner_text(section)


def test_the_page_shows_the_estimate_and_differing_class_names(run, cooking, tmp_path, page):
    gold, renamed = cooking / "test.conll", tmp_path / "renamed.conll"
    run("train", "--text", cooking / "text.txt", "--annotations", gold, "--output", tmp_path / "model")
    renamed.write_text(gold.read_text(encoding="utf-8").replace("-FOOD", "-Ingredient"), encoding="utf-8")
    run("report", tmp_path / "model", "--gold", renamed, "--output", tmp_path / "report.html")
    estimate = spacy.load(tmp_path / "model").get_pipe("pyhscrf").model.estimate
    page.goto((tmp_path / "report.html").as_uri())
    f, low, high = (f"{100 * estimate[key]:.0f}" for key in ("f", "f_low", "f_high"))
    assert page.locator("#estimate .total td").last.inner_text() == f"{f} ({low} to {high})"
    assert "The gold's Ingredient may be the model's FOOD" in page.inner_text("#class-names")


def test_a_text_with_no_entity_and_bad_arguments(run, cooking, tmp_path):
    (text := tmp_path / "text.txt").write_text("?")
    run("report", cooking / "model", "--text", text, "--output", tmp_path / "report.html")
    assert "0 mentions of 0 terms" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "would be replaced" in run("report", cooking / "model", "--text", text, "-o", text, code=1).output
    assert "--text, --gold" in run("report", cooking / "model", "-o", tmp_path / "r.html", code=1).output
