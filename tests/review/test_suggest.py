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
from spacy_pyhscrf.formats import read_table, read_terms, write_table
from spacy_pyhscrf.review.mentions import Context, distinct_terms, identities, sample_contexts
from spacy_pyhscrf.review.ranking import expected_gain
from spacy_pyhscrf.review.sheet import check_unanswered
from spacy_pyhscrf.review.suggestions import best_terms
from spacy_pyhscrf.review.term_candidates import TermCandidates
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


def candidates_of(predictions, seeds):
    return TermCandidates.find(predictions, Terminology.of(predictions.corpus, spacy.blank("en")), seeds)


def questions_of(predictions, seeds):
    candidates = candidates_of(predictions, seeds)
    return [candidates.unanswered.terms[number] for number, _ in best_terms(candidates)]


def test_frequent_and_doubtful_terms_are_worth_most(predictions_of):
    nouns = ["foil", "rice", "olive oil", "zucchini"] * 20 + ["lid"] * 2 + ["Salt"] * 30
    scores = {("foil", "TOOL"): 0.3, ("lid", "TOOL"): 0.3, ("rice", "FOOD"): 0.99, ("Salt", "FOOD"): 0.3}
    scores |= {("olive oil", "FOOD"): 0.7, ("oil", "FOOD"): 0.3}
    found = candidates_of(
        predictions_of([f"take the {noun} ." for noun in nouns], scores), {"FOOD": ["salt"]}
    )
    terms = found.unanswered
    gain, oil = dict(zip(terms.terms, expected_gain(found), strict=True)), terms.terms.index("oil")
    assert (terms.count[oil], found.probability[oil], found.nested[oil]) == pytest.approx((20, 0.3, 0.7))
    assert gain["foil"] > max(gain["lid"], gain["rice"], gain["oil"])  # rare, certain, and a fragment
    assert gain["zucchini"] > gain["rice"]  # The model has missed it altogether.
    assert gain["zucchini"] > max(gain["the"], gain["."])
    assert "Salt" not in gain


def test_which_terms_are_asked_about(predictions_of):
    parts = ["tyres", "TYRES", "Tyres", "oil", "OIL", "pump", "Bank of the West hose", "seal"]
    sentences = [
        f"{verb} {part} {when}" for part in parts for verb, when in zip("abcde", "vwxyz", strict=True)
    ]
    scores = {(term, "FOOD"): 0.4 for term in ("tyres", "TYRES", "OIL", "West")} | {("pump", "FOOD"): 0.97}
    asked = questions_of(predictions_of(sentences, scores), {"FOOD": ["oil"]})
    assert [term for term in asked if term.lower() == "tyres"] == ["tyres"]
    assert {"Bank of the West hose", "seal"} <= set(asked)  # a whole name, and a word that is no candidate
    assert not {"OIL", "pump", "Bank of the", "the West"} & set(asked)


def test_a_frequent_word_that_the_model_ignores_is_asked_about_early(predictions_of):
    scores = {(f"pump{letter}", "TOOL"): 0.4 for letter in "abcdefghijklmnopqrst"}
    sentences = [f"the {term} ." for term, _ in scores] * 5 + ["the oil ."] * 60 + ["the seal ."] * 9
    asked = questions_of(predictions_of(sentences, scores), {})
    assert asked.index("oil") < min(10, asked.index("seal")) and "the" not in asked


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


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet", ".tsv"])
def test_other_tables_are_filled_in_and_read_back(run, awkward, tmp_path, suffix):
    if package := {".xlsx": "openpyxl", ".parquet": "pyarrow"}.get(suffix):
        pytest.importorskip(package)
    sheet = tmp_path / f"terms{suffix}"
    command = "suggest", awkward / "model", "--text", awkward / "text.txt", "--pretokenized"
    run(*command, "--output", sheet)
    check_unanswered(sheet)
    if suffix == ".tsv":
        assert "\n'=SUM(1)\t" in sheet.read_text(encoding="utf-8")
    header, *rows = read_table(sheet)
    write_table(sheet, [header, *([row[0], "FOOD" * (row[0] == "=SUM(1)"), *row[2:]] for row in rows)])
    assert read_terms([sheet]).terms == {"FOOD": ["=SUM(1)"]}
    assert "would be lost" in run(*command, "--output", sheet, code=1).output


HEADER = "term,label,proposed,probability,count,example 1,example 2,example 3"


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\nleek,FOOD,FOOD,0.4,3,a,b,c,ask the chef\n",
        f"{HEADER}\nleek,,FOOD,0.4,3,a,b,c,ask the chef\n",
        f"{HEADER},mine\nleek,,FOOD,0.4,3,a,b,c,FOOD\n",
        f'{HEADER}\n"leek,FOOD,FOOD,0.4,3,a,b,c\nkale,FOOD,FOOD,0.4,3,a,b,c\n',
        f"{HEADER}\nleek,O,FOOD,0.4,3,a,b,c\n".replace(",", ";"),
        '{"FOOD": ["leek"]}',
        "\0\1\2",
    ],
)
def test_a_file_that_somebody_wrote_in_is_kept(run, cooking, tmp_path, content):
    (sheet := tmp_path / "terms.csv").write_text(content)
    assert "would be lost" in run("suggest", "--text", cooking / "text.txt", "-o", sheet, code=1).output
    assert sheet.read_text() == content


@pytest.mark.parametrize(
    "command", [["suggest"], ["terms", "--overwrite"], ["report"], ["export", "--output-format", "doccano"]]
)
def test_no_command_replaces_a_file_in_its_input_folder(run, cooking, tmp_path, command):
    (text := tmp_path / "notes.csv").write_text("text\nBoil the rice.\n")
    assert (
        "would be replaced" in run(*command, cooking / "model", "--text", tmp_path, "-o", text, code=1).output
    )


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
