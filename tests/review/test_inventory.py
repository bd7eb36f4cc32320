import json

import pytest
import spacy

from spacy_pyhscrf.formats import read_table, read_terms, write_table

RECORDS = [
    "Chop the garlic, then fry the Garlic.",
    "Nothing here.",
    "Add the ail to the pan.",
    "Chop the onion.",
    "Chop the onions.",
]


@pytest.fixture(scope="module")
def linked(tmp_path_factory, kitchen_texts):
    """A folder with a `model` in which two terms have one id, and `records.jsonl`."""
    folder, nlp = tmp_path_factory.mktemp("linked"), spacy.blank("en")
    food = [{"id": "007", "terms": ["garlic", "ail"]}, "onion", "onions", "rice"]
    nlp.add_pipe("pyhscrf").fit([*kitchen_texts, *RECORDS], {"FOOD": food, "TOOL": ["pan", "bowl", "pot"]})
    nlp.to_disk(folder / "model")
    (folder / "records.jsonl").write_text("\n".join(json.dumps({"text": text}) for text in RECORDS))
    return folder


@pytest.mark.parametrize("name", ["terms.csv", "terms.xlsx"])
def test_a_row_for_each_concept_or_group_and_the_table_is_a_seed_file(run, linked, tmp_path, name):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    run("terms", linked / "model", "--text", linked / "records.jsonl", "--output", tmp_path / name)
    header, *rows = read_table(tmp_path / name)
    assert header == ["term", "label", "id", "spellings", "mentions", "documents", "score", "example"]
    assert [row[:6] for row in rows] == [
        ["garlic", "FOOD", "007", "Garlic | ail", "3", "2"],
        ["onion", "FOOD", "", "onions", "2", "2"],
        ["pan", "TOOL", "", "", "1", "1"],
    ]
    assert rows[2][7] == "Add the ail to the [pan]."
    score = spacy.load(linked / "model")(RECORDS[2]).ents[-1]._.pyhscrf_score
    assert float(rows[2][6]) == pytest.approx(score, abs=0.006)

    rows[1][2] = "008"
    write_table(tmp_path / name, [header, *rows])
    ids = read_terms([tmp_path / name]).ids["FOOD"]
    assert [ids[term] for term in ("garlic", "ail", "onion", "onions")] == ["007", "007", "008", "008"]


def test_an_existing_table_is_replaced_only_on_request(run, linked, tmp_path):
    (text := tmp_path / "text.txt").write_text("?")
    (table := tmp_path / "terms.csv").write_text("term,label\nleek,FOOD\n")
    command = "terms", linked / "model", "--text", text, "--output", table
    assert "--overwrite" in run(*command, code=1).output and "leek" in table.read_text()
    assert "Wrote 0 terms" in run(*command, "--overwrite").output
    assert len(list(read_table(table))) == 1
