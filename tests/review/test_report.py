import json
from collections import Counter

import pytest
import spacy
from spacy.tokens import Doc

from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.review.changes import Change, Changes
from spacy_pyhscrf.review.predictions import CorpusPredictions
from spacy_pyhscrf.review.report.error_analysis import ErrorAnalysis
from spacy_pyhscrf.review.report.findings import OddSeed, check_seeds, confused_classes, profile_class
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
    assert analysis.overall == (4, 0.25, 0.25, 0.25)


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


def test_a_text_with_no_entity_and_bad_arguments(run, cooking, tmp_path):
    (text := tmp_path / "text.txt").write_text("?")
    run("report", cooking / "model", "--text", text, "--output", tmp_path / "report.html")
    assert "0 mentions of 0 terms" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "would be replaced" in run("report", cooking / "model", "--text", text, "-o", text, code=1).output
    assert "--text, --gold" in run("report", cooking / "model", "-o", tmp_path / "r.html", code=1).output
