import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import spacy

from spacy_pyhscrf.corpus.spelling import term_identity
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.formats import read_terms
from spacy_pyhscrf.review.mentions import Context, distinct_terms, identities, sample_contexts
from spacy_pyhscrf.review.suggestions import expected_gain
from spacy_pyhscrf.review.term_statistics import TermStatistics
from spacy_pyhscrf.review.terminology import Terminology

ASSETS = Path(__file__).resolve().parents[2] / "assets"


def rows_of(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")  # Without it, Excel does not read UTF-8.
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def save(rows, path):
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_spellings_of_a_term_are_one_question():
    corpus = Corpus.from_words([[["Olive", "oil", "olive", "oil", "olive", "oil", "ALL", "all"]]])
    terms, numbers = distinct_terms(corpus, np.array([0, 2, 4, 6, 7]), np.array([2, 4, 6, 7, 8]))
    assert (terms, numbers.tolist()) == (["olive oil", "ALL", "all"], [0, 0, 0, 1, 2])


def test_contexts_keep_to_their_sentence_and_differ():
    corpus = Corpus.from_words([[["boil", "rice"], ["rice", "cooks", "fast"], ["boil", "rice"]]])
    contexts = sample_contexts(corpus, np.array([1, 2, 6]), np.array([2, 3, 7]), 3)
    assert list(map(str, contexts)) == ["boil [rice]", "[rice] cooks fast"]
    assert str(Context.of(corpus, 2, 3, reach=1)) == "[rice] cooks"


def test_frequent_and_doubtful_terms_are_worth_most(predictions_of):
    nouns = (
        ["foil"] * 20 + ["rice"] * 20 + ["olive oil"] * 20 + ["zucchini"] * 20 + ["lid"] * 2 + ["Salt"] * 30
    )
    probabilities = {
        ("foil", "TOOL"): 0.3,
        ("lid", "TOOL"): 0.3,
        ("rice", "FOOD"): 0.99,
        ("Salt", "FOOD"): 0.3,
    }
    probabilities |= {("olive oil", "FOOD"): 0.7, ("oil", "FOOD"): 0.3}
    predictions = predictions_of([f"take the {noun} ." for noun in nouns], probabilities)
    statistics = TermStatistics.of(
        predictions, Terminology.of(predictions.corpus, spacy.blank("en")), {"FOOD": ["salt"]}, 100
    )
    gain, oil = (
        dict(zip(statistics.terms, expected_gain(statistics), strict=True)),
        statistics.terms.index("oil"),
    )
    assert (statistics.count[oil], statistics.probability[oil], statistics.nested[oil]) == pytest.approx(
        (20, 0.3, 0.7)
    )
    assert gain["foil"] > max(gain["lid"], gain["rice"], gain["oil"])  # rare, certain, and a fragment
    assert gain["zucchini"] > 0  # The model has missed it altogether.
    assert "Salt" not in gain


def test_a_filled_sheet_is_a_seed_file(run, cooking, tmp_path):
    sheet, text = tmp_path / "terms.csv", ("--text", cooking / "text.txt")
    run("suggest", cooking / "model", *text, "--output", sheet)
    rows, seeds = rows_of(sheet), json.loads((cooking / "seeds.json").read_text())
    assert list(rows[0])[:6] == ["term", "label", "proposed", "probability", "count", "example 1"]
    assert len({term_identity(row["term"]) for row in rows} - identities(seeds)) == len(rows) == 50
    for row in rows:
        assert row["label"] == "" and row["proposed"] in seeds and 0 <= float(row["probability"]) <= 1
        assert term_identity(row["example 1"].split("[")[1].split("]")[0]) == term_identity(row["term"])

    rows[0]["label"], rows[1]["label"] = "NEW", "O"
    save(rows, sheet)
    assert read_terms([sheet]).terms == {"NEW": [rows[0]["term"]], "O": [rows[1]["term"]]}
    assert "would be lost" in run("suggest", cooking / "model", *text, "--output", sheet, code=1).output
    run("suggest", cooking / "model", *text, "--seeds", sheet, "--output", tmp_path / "next.csv")
    assert not {row["term"] for row in rows[:2]} & {row["term"] for row in rows_of(tmp_path / "next.csv")}


def test_a_formula_stays_text_and_comes_back_unchanged(run, awkward, tmp_path):
    sheet = tmp_path / "terms.csv"
    run("suggest", awkward / "model", "--text", awkward / "text.txt", "--pretokenized", "--output", sheet)
    rows = rows_of(sheet)
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    save([row | {"label": "FOOD"} for row in rows if "SUM" in row["term"]], sheet)
    assert "=SUM(1)" in read_terms([sheet]).terms["FOOD"]


@pytest.mark.parametrize(
    ("options", "together", "apart"),
    [
        (["--text", ASSETS / "cooking-en/text.txt"], ("saucepan", "pan"), "salt"),
        (
            ["--text", ASSETS / "cooking-ja/text.txt", "--lang", "ja", "--pretokenized"],
            ("中火", "弱火"),
            "砂糖",
        ),
    ],
)
def test_groups_need_no_model(run, tmp_path, options, together, apart):
    run("suggest", *options, "--output", tmp_path / "groups.csv")
    group = {row["term"]: row["group"] for row in rows_of(tmp_path / "groups.csv")}
    assert len(group) == 50
    assert group[together[0]] == group[together[1]] != group[apart]


def test_groups_leave_out_what_the_model_has_a_class_for(run, cooking, tmp_path):
    run(
        "suggest",
        cooking / "model",
        "--groups",
        "--text",
        cooking / "text.txt",
        "-o",
        tmp_path / "groups.csv",
    )
    terms = {row["term"] for row in rows_of(tmp_path / "groups.csv")}
    assert terms and not terms & {"salt", "sugar", "saucepan", "pan"}


@pytest.mark.parametrize("text", ["?", "Leeks.", "the the the"])
def test_hardly_any_text(run, cooking, tmp_path, text):
    (path := tmp_path / "text.txt").write_text(text)
    for model in ([], [cooking / "model"]):
        run("suggest", *model, "--text", path, "--output", tmp_path / "terms.csv")
        assert len(rows_of(tmp_path / "terms.csv")) <= 3


def test_no_text(run, tmp_path):
    (path := tmp_path / "text.txt").write_text(" \n")
    assert "text.txt" in run("suggest", "--text", path, "--output", tmp_path / "terms.csv", code=1).output


def test_registering_the_commands_imports_nothing_heavy():
    code = "import sys, spacy_pyhscrf.cli; print(*{'numba', 'flask', 'scipy.cluster'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
