"""Edits to the generated labels, made in the ways that people make them."""

import json
from pathlib import Path

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span
from typer.testing import CliRunner

from scripts.corpora import Run
from scripts.labels import Labels
from spacy_pyhscrf.cli import app as pyhscrf
from spacy_pyhscrf.formats.doc_annotations import annotations_of

LABELS = Path("corpus/own/labels.spacy")
LINES = ["Fry the  garlic in a wok.", "Add salt and garlic.", "Rest."]


@pytest.fixture(autouse=True)
def labelled(step):
    Path("text.txt").write_text("\n".join(LINES))
    Path("seeds.json").write_text(json.dumps({"FOOD": ["garlic", "salt"]}))
    step("prepare", text="text.txt", seeds="seeds.json")
    step("label")


def load(path=LABELS):
    return list(DocBin().from_disk(path).get_docs(spacy.blank("en").vocab))


def save(docs):
    DocBin(docs=docs).to_disk(LABELS)


def add_wok():
    docs = load()
    docs[0].ents = [*docs[0].ents, Span(docs[0], 6, 7, "TOOL")]
    save(docs)


def annotations():
    """What training is given beside the text and the seeds."""
    options = dict(option.split("=") for option in Labels(Run.load("")).training_options())
    if options == {"--text": "text.txt"}:
        return []
    assert sorted(doc.text for path in options.values() for doc in load(path)) == sorted(LINES)
    return [
        (doc.text[mark.start : mark.end], "not " * mark.negated + mark.labels[0])
        for doc in load(options["--annotations"])
        for mark in annotations_of(doc)
    ]


def convert(source, target):
    assert CliRunner().invoke(pyhscrf, ["convert", str(source), str(target)]).exit_code == 0


def test_matches_are_entities_and_other_words_are_unknown():
    assert [word.ent_iob_ for word in load()[1]] == ["", "B", "", "B", ""]
    assert annotations() == []


def test_an_edit_outlasts_new_seeds_and_reordered_text(step):
    add_wok()
    Path("text.txt").write_text("\n".join(reversed(LINES)))
    for seeds in {"FOOD": ["salt"], "TOOL": ["wok"]}, {"FOOD": ["wok"]}, {"ACTION": ["fry"]}:
        Path("seeds.json").write_text(json.dumps(seeds))
        step("label")
        assert annotations() == [("wok", "TOOL")]
    assert [entity.text for doc in load() for entity in doc.ents] == ["Fry", "wok"]


def test_a_removed_match_stays_removed_until_it_is_put_back(step):
    docs = load()
    docs[1].set_ents([], missing=[docs[1][1:2]], default="unmodified")
    save(docs)
    for _ in range(2):
        step("label")
        assert annotations() == [("salt", "not FOOD")]
    docs = load()
    assert [entity.text for entity in docs[1].ents] == ["garlic"]
    docs[1].set_ents([Span(docs[1], 1, 2, "FOOD")], default="unmodified")
    save(docs)
    step("label")
    assert annotations() == [("salt", "FOOD")]


def test_editing_as_conll(step):
    text = Path("labels.conll")
    convert(LABELS, text)
    convert(text, LABELS)
    assert annotations() == []
    edits = {"wok\t?": "wok\tB-TOOL", "salt\tB-FOOD?": "salt\tB-FOOD", "Rest\t?": "Rest\tO"}
    for old, new in edits.items():
        text.write_text(text.read_text().replace(old, new))
    convert(text, LABELS)
    step("label")
    assert annotations() == [("wok", "TOOL"), ("salt", "FOOD"), ("Rest", "O")]


def test_a_tool_that_knows_only_entities_changes_nothing_else(step):
    add_wok()
    docs = [Doc(doc.vocab).from_json({**doc.to_json(), "spans": {}}) for doc in load()]
    assert [word.ent_iob_ for word in docs[1]] == ["O", "B", "O", "B", "O"]
    save(docs)
    step("label")
    assert annotations() == [("wok", "TOOL")]


def test_edits_to_a_document_that_is_gone_are_kept_aside(step):
    add_wok()
    Path("text.txt").write_text("\n".join(LINES[1:]))
    assert "labels-1.spacy" in step("label")
    assert load(LABELS.with_name("labels-1.spacy"))[0].ents[-1].text == "wok"


def test_a_damaged_file_is_not_overwritten(step):
    LABELS.write_bytes(damaged := LABELS.read_bytes()[:-20])
    assert str(LABELS) in step("label", fails=True)
    assert LABELS.read_bytes() == damaged


def test_the_labels_hold_the_matches_that_training_finds(step):
    Path("notes.txt").write_text("It is rich in vitamin D.\n\nI use Yippee! Mail daily.\n", encoding="utf-8")
    Path("terms.json").write_text('{"X": ["vitamin D", "Yippee! Mail"]}', encoding="utf-8")
    step("prepare", text="notes.txt", seeds="terms.json")
    assert "2 seed matches" in step("label")
    assert "0 of them edited" in step("label")
