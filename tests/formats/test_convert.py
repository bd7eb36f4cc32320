import json
from itertools import pairwise

import spacy
from spacy.tokens import DocBin
from typer.testing import CliRunner

from spacy_pyhscrf.cli import app
from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.formats import Record, annotations_of, read_annotations, set_annotations, write_records


def convert(*arguments, **options):
    return CliRunner().invoke(app, ["convert", *map(str, arguments)], **options)


def test_unknown_stays_unknown_through_every_format(tmp_path):
    original = "Fry\t?\nolive\tB-FOOD\noil\tI-FOOD\n.\tO\n\n"
    names = ["a.conll", "b.spacy", "c.jsonl.gz", "d.kytea", "e.part", "f.conll"]
    (tmp_path / names[0]).write_text(original)
    for source, output in pairwise(names):
        result = convert(tmp_path / source, tmp_path / output)
        assert result.exit_code == 0 and "Entities: 1. Documents with unknown words: 1." in result.stderr
    assert (tmp_path / names[-1]).read_text() == original
    (doc,) = DocBin().from_disk(tmp_path / "b.spacy").get_docs(spacy.blank("en").vocab)
    assert [token.ent_iob_ for token in doc] == ["", "B", "I", "O"]


def test_seed_matches_edited_as_conll(nlp, tmp_path):
    doc = nlp("leek rice pan")
    leek = SpanAnnotation(0, 4, ("FOOD",), "seed", hard=False)
    set_annotations(doc, [leek, SpanAnnotation(5, 9, ("FOOD",), "seed", hard=False)])
    write_records([Record(doc)], tmp_path / "a.spacy")
    assert (
        convert(tmp_path / "a.spacy", "-", "--output-format", "conll").stdout
        == "leek\tB-FOOD?\nrice\tB-FOOD?\npan\t?\n\n"
    )
    convert("-", tmp_path / "a.spacy", input="leek\tB-FOOD?\nrice\t?\npan\tB-TOOL\n")
    (record,) = read_annotations(tmp_path / "a.spacy", nlp)
    assert annotations_of(record.doc) == [leek, SpanAnnotation(10, 13, ("TOOL",))]


def test_recipe_labels_change_order():
    result = convert("-", "-", "--output-format", "kytea-bio", input="溶き/F-B 卵/F-I を\n割/Ac-B る/O\n")
    assert result.stdout == "溶き/B-F 卵/I-F を\n割/B-Ac る/O\n"


def test_raw_text_is_all_unknown():
    assert json.loads(convert("-", "-", input="Fry it.").stdout) == {
        "text": "Fry it.",
        "spans": [],
        "unmarked": "unknown",
    }


def test_losses_are_reported(tmp_path):
    line = json.dumps({"text": "Fry garlic", "spans": [{"start": 4, "end": 7, "label": "FISH"}]})
    assert (
        "not in doc.ents, as they cut a token or overlap: 1"
        in convert("-", tmp_path / "a.spacy", input=line).stderr
    )
    result = convert("-", "-", "--partial", "--output-format", "doccano", input=line)
    assert "cannot mark words as unknown" in result.stderr


def test_bad_input_gives_a_message_and_no_file(tmp_path):
    result = convert("-", tmp_path / "a.conll", input='{"text": "a"}\n{')
    assert result.exit_code == 1 and "standard input, line 2: is not valid JSON" in result.stderr
    assert "end the name in" in convert("-", tmp_path / "a.xyz", input="a").stderr
    assert list(tmp_path.iterdir()) == []


def test_offsets_in_columns_are_not_passed_over_in_silence(tmp_path):
    (tmp_path / "a.csv").write_text("text,start,end,label\nFry the garlic,8,14,FOOD\n")
    assert "no entities were found" in convert(tmp_path / "a.csv", "-").stderr


def test_an_option_that_is_given_twice_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\nFry the garlic,Wash the pan\n")
    result = convert(tmp_path / "a.csv", "-", "--column", "a", "--column=b")
    assert "--column takes one value" in result.stderr and "Wash the pan" in result.stdout
