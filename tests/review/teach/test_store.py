"""The files that hold the answers."""

import json
import shutil
from pathlib import Path

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.errors import FileError, PyhscrfWarning
from spacy_pyhscrf.formats import annotations_of, read_annotations
from spacy_pyhscrf.review.teach.proposals import corrected
from spacy_pyhscrf.review.teach.sentence_file import (
    EntitySpan,
    LabelledSentence,
    format_sentences,
    parse_sentences,
)
from spacy_pyhscrf.review.teach.store import AnswerStore, Edit

HERE = Path(__file__).parent
BLANK = spacy.blank("xx")
RICE = LabelledSentence("Boil rice.", (EntitySpan(5, 9, "FOOD"),), {"selection": "random"})


def seeds(**classes):
    return {label: dict.fromkeys(terms, "") for label, terms in classes.items()}


@pytest.mark.parametrize("version", ["format-1", "format-2"])
def test_the_files_of_each_release_resume(tmp_path, version):
    path = shutil.copytree(HERE / version, tmp_path / "work") / "answers.json"
    written = path.read_bytes()
    for _ in range(2):  # The second time, the notes are in today's format.
        store = AnswerStore(path, seeds(FOOD=["garlic", "olive oil", "onion"], TOOL=["pan", "whisk"]))
        assert store.answers.classes == ["INGREDIENT", "TOOL", "SPICE"]
        assert list(store.answers.seeds["INGREDIENT"]) == ["olive oil", "onion", "玉ねぎ"]
        assert store.left_out == ["garlic"]
        verdicts = {json.loads(key)[1]: right for key, right in store.answers.verdicts.items()}
        assert verdicts == {"butter": True, "garlic": False}
        assert path.read_bytes() == written
    if version != "format-1":
        assert store.answers.seeds["INGREDIENT"]["玉ねぎ"] == "onion"
        assert store.answers.sentences["Serve."].skipped
        assert [sentence.spans for sentence in store.answers.labelled] == [((5, 9, "INGREDIENT"),)]
        assert (store.answers.replies, store.trainings) == (("O",), [(6, 1, None)])


def test_edits_of_the_files_during_a_run_are_kept(tmp_path):
    store = AnswerStore(path := tmp_path / "answers.json", seeds(FOOD=["rice"]))
    store.record(Edit("rice"), store.current().with_sentence(RICE))
    path.write_text('{"FOOD": ["rice", "leek", "kale"]}')
    with store.sentences_path.open("a") as file:
        file.write('{"text": "Eat kale.", "spans": [{"start": 4, "end": 8, "label": "FOOD"}], "by": "me"}')
    store.undo()
    store.record(Edit("FOOD"), store.current().relabelled("FOOD", "DISH"))
    assert json.loads(path.read_text()) == {"DISH": ["rice", "leek", "kale"]}
    lines = list(map(json.loads, store.sentences_path.read_text().splitlines()))
    assert [line["spans"][0]["label"] for line in lines] == ["DISH", "DISH"]
    assert (lines[0]["selection"], lines[1]["by"]) == ("random", "me")


def test_a_seed_deleted_from_the_file_stays_out_until_the_file_is_deleted(tmp_path):
    path, starting = tmp_path / "answers.json", seeds(FOOD=["rice", "leek"])
    AnswerStore(path, starting)
    path.write_text('{"FOOD": ["rice"]}')
    assert AnswerStore(path, starting).answers.seeds == seeds(FOOD=["rice"])
    path.unlink()
    assert AnswerStore(path, starting).answers.seeds == starting


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "term,label\nrice,FOOD"),
        ("a.json", '{"FOOD": ["ri'),
        ("a.json", '{"N": [[{"SHAPE": "dd"}]]}'),
        ("a.sentences.jsonl", '{"text": "Boil rice.", "spans": [{"sta'),
        ("a.sentences.jsonl", '{"text": "Boil rice."}'),
        ("a.sentences.jsonl", '{"text": "Boil", "spans": [{"start": 0, "end": 9, "label": "A"}]}'),
        (
            "a.sentences.jsonl",
            '{"text": "Boil", "spans": [{"start": 0, "end": 4, "label": "A", "soft": true}]}',
        ),
        ("a.sentences.jsonl", '{"text": "Boil", "spans": []}\n{"text": "Boil", "spans": [], "id": 2}'),
    ],
)
def test_a_file_that_cannot_be_kept_whole_is_left_alone(tmp_path, name, content):
    (path := tmp_path / name).write_text(content)
    with pytest.raises(FileError, match=name):
        AnswerStore(tmp_path / name.replace(".sentences.jsonl", ".json"), seeds(TOOL=["pan"]))
    assert path.read_text() == content


def test_a_file_that_is_damaged_during_a_run_is_left_alone(tmp_path):
    store = AnswerStore(tmp_path / "answers.json", seeds(FOOD=["rice"]))
    store.record(Edit("rice"), store.current().with_sentence(RICE))
    store.sentences_path.write_text(damaged := store.sentences_path.read_text()[:-5])
    for _ in range(2):
        with pytest.raises(FileError, match="line 1"):
            store.undo()
    assert store.sentences_path.read_text() == damaged


def test_a_seed_file_in_another_form_is_copied_before_it_is_rewritten(tmp_path):
    (path := tmp_path / "a.json").write_text(content := '[{"term": "rice", "label": "FOOD"}]')
    with pytest.warns(PyhscrfWarning, match="original"):
        AnswerStore(path, seeds(TOOL=["pan"]))
    assert json.loads(path.read_text()) == {"FOOD": ["rice"], "TOOL": ["pan"]}
    assert content in [file.read_text() for file in tmp_path.iterdir()]


@given(st.text('ab 東京😀\u0301\u2028\r\n\x85"\\', min_size=1, max_size=12), st.data())
def test_train_reads_the_very_characters_that_were_labelled(tmp_path_factory, text, data):
    text += "."
    inked = st.sampled_from([at for at, character in enumerate(text) if not character.isspace()])
    first, last = sorted([data.draw(inked), data.draw(inked)])
    sentence = LabelledSentence(text, (EntitySpan(first, last + 1, "X"),))
    (path := tmp_path_factory.getbasetemp() / "labelled.jsonl").write_bytes(format_sentences([sentence]))
    assert parse_sentences(path, path.read_bytes()) == {sentence.text: sentence}
    (record,) = read_annotations(path, BLANK)
    read = [
        (mark.start, mark.end, *mark.labels) for mark in annotations_of(record.doc) if mark.labels != ("O",)
    ]
    assert (record.doc.text, read) == (sentence.text, list(sentence.spans))


def test_an_answer_that_is_not_yet_learned_corrects_the_proposed_spans():
    text, words = "add olive oil to top pan", [(0, 3), (4, 9), (10, 13), (14, 16), (17, 20), (21, 24)]
    oil, top = EntitySpan(10, 13, "TOOL"), EntitySpan(17, 20, "FOOD")
    labels = {"oliveoil": "FOOD", "oil": "FOOD", "top": "O", "pan": "TOOL"}
    assert corrected(text, words, [oil, top], labels) == [(4, 13, "FOOD"), (21, 24, "TOOL")]
    longer = [EntitySpan(17, 24, "TOOL")]
    assert corrected(text, words, longer, {"top": "O", "pan": "FOOD"}) == longer
