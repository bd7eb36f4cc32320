"""Annotations as tools, datasets and language models write them."""

import json
from pathlib import Path

import numpy as np
import pytest

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import FileError, PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.formats import (
    SELECTION_KEY,
    Record,
    annotations_of,
    read_annotations,
    read_records,
    records_of,
    set_annotations,
    write_records,
)

TEXT = "Fry garlic now"
FULL = ["Fry=O", "garlic=FOOD", "now=O"]
SPAN = {"start": 4, "end": 10, "label": "FOOD"}
CONLLU = (
    "1\tFry\t_\tVERB\t_\t_\t0\troot\t_\t{}\n"
    "2\tgarlic\t_\tNOUN\t_\tGender=Masc\t1\tobj\t_\t{}\n"
    "3\tnow\t_\tADV\t_\t_\t1\tadvmod\t_\t{}\n"
)


def lines(*items):
    return "".join(json.dumps({"text": TEXT} | item) + "\n" for item in items)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        lines({"entities": {"FOOD": ["garlic"], "TOOL": []}}),
        lines({"entities": {"FOOD": "Garlic"}}),
        lines({"entities": {"garlic": "FOOD"}}),
        lines({"entities": {"FOOD": [[4, 10]]}}),
        lines({"label": {"FOOD": {"garlic": [[4, 9]]}}}),
        lines({"Entities": [{"entity": "garlic", "type": "FOOD"}]}),
        lines({"entities": [{"name": "garlic", "category": "FOOD"}]}),
        lines({"entities": [["garlic", "FOOD"]]}),
        lines({"entities": [["FOOD", 4, 10]]}),
        lines({"entities": [["garlic", 4, 10, "FOOD"]]}),
        lines({"entities": [{"entity_group": "FOOD", "word": "garlic", "start": 4, "end": 10}]}),
        lines({"entities": json.dumps([SPAN])}),
        lines({"annotations": {"entities": [[4, 10, "FOOD"]]}}),
        lines({"mentions": [{"begin": 4, "end": 10, "type": "FOOD"}]}),
        lines({"label": "recipe", "gold": [SPAN]}),
        lines({"tokens": TEXT.split(), "ner_tags": ["O", "B-FOOD", "O"]}),
        json.dumps({"words": TEXT.split(), "labels": ["O", "B-FOOD", "O"], "pos_tags": [1, 2, 3]}),
        json.dumps({"classes": ["FOOD"], "annotations": [[TEXT, {"entities": [[4, 10, "FOOD"]]}]]}),
        f'text,label\n{TEXT},"[[4, 10, ""FOOD""]]"\n',
        f"text,entities\n{TEXT},\"[(4, 10, 'FOOD')]\"\n",
        f"id\ttext\tner\n1\t{TEXT}\t{{'FOOD': ['garlic']}}\n",
        f'spans,text\n"[[6, 12, ""FOOD""]]",  {TEXT}\n',
        f'spans,text\n"[[4, 10, ""FOOD""]]","  {TEXT}"\n',
        "id,tokens,ner_tags\n0,\"['Fry', 'garlic', 'now']\",\"['O', 'B-FOOD', 'O']\"\n",
        "id,tokens,ner_tags\n0,['Fry' 'garlic' 'now'],['O' 'B-FOOD' 'O']\n",
        CONLLU.format("NE=O", "NE=B-FOOD", "SpaceAfter=No|NE=O"),
        CONLLU.format("_", "Gloss=x|name=B-FOOD", "_"),
        "1-2\tFrygarlic" + "\t_" * 8 + "\n" + CONLLU.format("NER=O", "NER=S-FOOD", "NER=O"),
        CONLLU.format("O", "B-FOOD", "O"),
    ],
    ids=lambda content: content.replace(f'"text": "{TEXT}", ', "")[:50],
)
def test_shapes(annotations, content):
    assert annotations(content, "a.csv" if content.startswith("id,") else "a") == FULL


@pytest.mark.parametrize(
    "content, message",
    [
        (lines({"entities": ["garlic"]}), "line 1: the entity 'garlic' has no class"),
        (lines({"entities": [{"text": "garlic"}]}), "'garlic' has no class"),
        (f"text,entities\n{TEXT},garlic (FOOD)\n", "line 2: .* is not a list of spans"),
        (lines({"gold": [SPAN], "guess": [SPAN]}), "has spans in 'gold' and 'guess'; call one"),
        (json.dumps({"tokens": ["a", "b"], "ner_tags": [0, 1]}), "--tag-names O,B-FOOD"),
        (json.dumps({"tokens": ["a", "b"], "ner_tags": ["O"]}), "not a tag for each"),
        (json.dumps({"tokens": ["a", "b"], "entities": [[0, 1, "F"]]}), "not a tag for each"),
        (lines(*[{"entities": [[4, 9, "FOOD"]]}] * 2), "2 of 2 spans cut words.*look inclusive"),
        (CONLLU.format("_", "_", "_"), "holds no annotations"),
        (lines({"spans": []}, {"spans": []}), "holds no entities in its 2 documents"),
        ("Fry\tO\ngarlic\tO\n", "holds no entities"),
    ],
)
def test_what_cannot_be_used_is_refused(nlp, save, content, message):
    with pytest.raises(FileError, match=message):
        list(read_annotations(save(content), nlp))


def test_the_options_that_the_messages_name(annotations):
    numbered = json.dumps({"tokens": TEXT.split(), "ner_tags": [0, 1, 0]})
    assert (
        annotations(numbered, tag_names="O,B-FOOD")
        == annotations(numbered, tag_names="['O', 'B-FOOD']")
        == FULL
    )
    assert annotations(lines({"entities": [[4, 9, "FOOD"]]}), inclusive_ends=True) == FULL
    assert annotations(lines({"label": [[4, 10, "FOOD"]]}, {"label": []}), empty_unknown=True) == FULL
    assert annotations(json.dumps({"step": TEXT, "note": "a b", "spans": [SPAN]}), column="step") == FULL
    assert annotations(lines({"spans": [SPAN]}), column="step") == FULL


def test_strings_are_found_as_whole_words_and_the_rest_are_counted(annotations):
    item = {"text": "Boil olive oil, then oil", "entities": {"FOOD": ["oil", "olive  oil", "leeks"]}}
    with pytest.warns(PyhscrfWarning, match="left out 1 entity string.*'leeks'"):
        assert annotations(lines(item)) == ["olive oil=FOOD", "oil=FOOD"]


@pytest.mark.parametrize(
    "content, message, expected",
    [
        (
            lines({"spans": [SPAN | {"label": "food"}]}, {"spans": [SPAN]}),
            "'food' was read as 'FOOD'",
            FULL * 2,
        ),
        ("Fry\tO\ngarlic\tB-Food\nnow\tO\n\ngarlic\tB-FOOD\n", "'Food' was read as", [*FULL, FULL[1]]),
        (
            lines({"label": [[4, 10, "FOOD"]]}, {"label": []}),
            "1 document.*--empty-unknown",
            [*FULL, f"{TEXT}=O"],
        ),
        (lines({"entities": [SPAN], "guess": [[0, 3, "X"]]}), "skipped the spans in .'guess'", FULL),
        (
            lines({"spans": [[1, 2, "F"]]}),
            "1 of 1 spans cut words, as in 'r'",
            ["F=O", "r=F", "y garlic now=O"],
        ),
    ],
)
def test_doubts_are_reported(annotations, content, message, expected):
    with pytest.warns(PyhscrfWarning, match=message):
        assert annotations(content) == expected


@pytest.mark.parametrize(
    "item, expected",
    [
        ({"_view_id": "review", "view_id": "ner", "answer": "accept"}, ["garlic=FOOD"]),
        ({"_view_id": "review", "view_id": "ner", "answer": "reject"}, ["garlic=!FOOD"]),
        ({"_view_id": "review", "view_id": "ner_manual", "answer": "accept"}, FULL),
        ({"spans": [SPAN | {"score": 0.5, "rank": 0}], "answer": "accept"}, ["garlic=FOOD"]),
        ({"_view_id": "choice", "answer": "accept"}, ["garlic=FOOD"]),
    ],
)
def test_prodigy(annotations, item, expected):
    assert annotations(lines({"spans": [SPAN]} | item)) == expected


def test_each_annotator_s_file_makes_one_document(nlp, save):
    save(lines({"id": 1, "label": []}), "members/admin.jsonl")
    save(lines({"id": 1, "label": [[4, 10, "FOOD"]]}), "members/kim.jsonl")
    folder = save(lines({"id": 1, "label": [[0, 3, "ACT"], [4, 14, "X"]]}), "members/lee.jsonl").parent
    with pytest.warns(PyhscrfWarning, match="annotators differ on 1 document"):
        (record,) = read_annotations(folder, nlp)
    assert [(ent.text, ent.label_) for ent in record.doc.ents] == [("Fry", "ACT"), ("garlic", "FOOD")]


def test_doccano_counts_utf16_both_ways(nlp, save, annotations):
    item = {"text": "😀玉ねぎを鍋で炒める。", "label": [[2, 5, "F"], [6, 7, "T"]]}
    assert annotations(lines(item), partial=True) == ["玉ねぎ=F", "鍋=T"]
    write_records(read_annotations(save(lines(item)), nlp), path := save("", "out"), format="doccano")
    assert json.loads(path.read_text("utf-8")) == item


@pytest.mark.parametrize("start", [4, 5])
def test_brat_with_a_byte_order_mark_counted_or_not(save, annotations, start):
    save("\ufeff" + TEXT, "bom/a.txt")
    assert annotations(f"T1\tFOOD {start} {start + 6}\tgarlic\n", "bom/a.ann") == FULL


@pytest.mark.parametrize("row", ["{} -X- _ {}", "{} {}", "{}\t{}"])
def test_a_class_with_a_space(annotations, row):
    rows = zip(
        ["Use", "a", "big", "pan", "now"], ["O", "O", "B-Kitchen tool", "I-Kitchen tool", "O"], strict=True
    )
    assert annotations("\n".join(row.format(*pair) for pair in rows), partial=True) == [
        "big pan=Kitchen tool"
    ]


def ids(records):
    return [(span.start, span.id) for record in records for span in annotations_of(record.doc) if span.id]


@pytest.mark.filterwarnings("ignore:.*cut")
@pytest.mark.parametrize("format", ["jsonl", "docbin", "prodigy", "label-studio"])
def test_ids_and_the_selection_make_the_round_trip(nlp, save, format):
    doc = nlp(TEXT)
    set_annotations(doc, [SpanAnnotation(0, 2, ("X",), id="007"), SpanAnnotation(4, 10, ("FOOD",), id="D1")])
    doc.user_data[SELECTION_KEY] = "random"
    write_records([Record(doc)], path := save(""), format=format)
    (record,) = read_annotations(path, nlp)
    assert ids([record]) == [(0, "007"), (4, "D1")]
    assert [(ent.kb_id_, ent.id_) for ent in record.doc.ents] == [("D1", "D1")]
    assert record.doc.user_data[SELECTION_KEY] == "random"


def test_ids_of_pubtator_and_brat_but_not_doccano_s_row_numbers(nlp, save):
    pubtator = f"7|t|{TEXT}\n7\t0\t3\tFry\tACT\t-1\n7\t4\t10\tgarlic\tFOOD\tD1\n"
    save(TEXT, "linked/a.txt")
    brat = save("T1\tFOOD 4 10\tgarlic\nN1\tReference T1 D1\tGarlic\n", "linked/a.ann")
    assert ids(read_annotations(save(pubtator), nlp)) == ids(read_annotations(brat, nlp)) == [(4, "D1")]
    doccano = {
        "entities": [{"id": 5, "label": "FOOD", "start_offset": 4, "end_offset": 10}],
        "selection": "chosen",
    }
    (record,) = read_annotations(save(lines(doccano)), nlp)
    assert not ids([record]) and record.doc.user_data[SELECTION_KEY] == "chosen"


def test_annotations_given_in_python(nlp):
    items = [
        (TEXT, {"entities": [(np.int64(4), np.int64(10), "FOOD")]}),
        {"text": TEXT, "spans": [SPAN]},
        {"tokens": np.array(TEXT.split()), "ner_tags": ("O", "B-FOOD", "O")},
    ]
    assert [[(e.text, e.label_) for e in r.doc.ents] for r in records_of(items, nlp)] == [
        [("garlic", "FOOD")]
    ] * 3
    with pytest.raises(PyhscrfError, match='Annotation 2: has no "spans"'):
        list(records_of([items[0], {"text": TEXT}], nlp))


def test_convert_warns_of_no_entities_and_keeps_its_input(nlp, save, command):
    path = save(lines({"spans": []}), "a.jsonl")
    with pytest.warns(PyhscrfWarning, match="no entities"):
        list(read_records(path, nlp))
    assert "one of the inputs" in command("convert", path, path, code=1).stderr
    assert "one of the inputs" in command("convert", path.parent, path, code=1).stderr


@pytest.mark.filterwarnings("ignore:.*annotators differ")
@pytest.mark.parametrize("name", ["full.json", "min.json", "min.csv", "min.tsv"])
def test_what_label_studio_s_own_converter_wrote(nlp, name):
    """`benchmarks/label_studio.py` makes these files, from tasks that we wrote."""
    records = read_annotations(Path(__file__).with_name("label-studio") / name, nlp)
    found = {
        r.doc.text: (
            [(ent.text, ent.label_) for ent in r.doc.ents],
            r.doc.has_annotation("ENT_IOB"),
            r.doc.user_data[SELECTION_KEY],
        )
        for r in records
    }
    assert found == {
        '  😀 Fry the "wild" garlic,\nthen use a pan.': (
            [("garlic", "FOOD"), ("pan", "Kitchen tool")],
            True,
            "random",
        ),
        "Boil the leeks.": ([("leeks", "FOOD")], True, "chosen"),
        "Wait a minute.": ([], True, "random"),
        "Nobody saw this rice.": ([], False, "random"),
    }
