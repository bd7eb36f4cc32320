"""Ids from training to Docs, and data frames into and out of the component."""

import json
import pickle
import re
import shlex
import subprocess

import pytest
import spacy
from spacy.tokens import DocBin, Span

from spacy_pyhscrf import tag_column
from spacy_pyhscrf.errors import PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.pipeline.inputs import Reader

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")

TEXT = "Heat some olive oils in a skillet until it is warm. Chop the leek and add it to the pot."
LINKED = [("olive oils", "oil"), ("skillet", "pan"), ("leek", ""), ("pot", "vessel")]
PATTERN = [{"LOWER": {"IN": ["pot", "bowl"]}}]


def read(texts=(), seeds=None, annotations=(), dictionary=None, **options):
    reader = Reader(spacy.blank("en"), (), False, False, None, **options)
    return reader.read(texts, seeds, annotations, dictionary, None, None, None), reader


def linked(spans):
    assert all(span.id_ == span.kb_id_ for span in spans)
    return [(span.text, span.id_) for span in spans]


@pytest.fixture(scope="module")
def trained(gold_docs, tmp_path_factory):
    patterns = tmp_path_factory.mktemp("ids") / "patterns.jsonl"
    patterns.write_text(json.dumps({"label": "TOOL", "id": "vessel", "pattern": PATTERN}))
    seeds = {
        "FOOD": [{"term": "olive oil", "id": "oil"}],
        "TOOL": [{"id": "pan", "terms": ["pan", "skillet"]}],
    }
    nlp = spacy.blank("en")
    summary = nlp.add_pipe("pyhscrf").fit(seeds=[seeds, patterns], annotations=gold_docs)
    return pickle.dumps(nlp), summary


@pytest.fixture
def linker(trained):
    return pickle.loads(trained[0])


def test_entities_have_their_ids_wherever_they_go(linker, tmp_path):
    linker.to_disk(tmp_path)
    doc = spacy.load(tmp_path)(TEXT)
    [stored] = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(spacy.blank("en").vocab)
    [sent] = linker.pipe([TEXT], n_process=2)
    for copy in (doc, stored, sent):
        assert linked(copy.ents) == linked(copy.spans["pyhscrf"]) == LINKED


def test_a_second_run_takes_back_an_id(linker):
    doc, ner = linker(TEXT), linker.get_pipe("pyhscrf")
    ner.link_threshold = 1
    assert linked(ner(doc).ents) == [("olive oils", ""), *LINKED[1:]]


def test_spans_from_another_component_are_linked(linker, nlp):
    doc, ner = linker.make_doc(TEXT), linker.get_pipe("pyhscrf")
    spans = [Span(doc, 6, 7, "TOOL"), Span(doc, 2, 4, "FOOD"), Span(doc, 6, 7, "FOOD"), doc[0:0]]
    assert ner.link(spans) == ["pan", "oil", "", ""]
    assert nlp.get_pipe("pyhscrf").link(spans) == [""] * 4
    doc.ents, ner.classify = [Span(doc, 2, 4, "THING"), Span(doc, 6, 7, "THING")], "ents"
    assert linked(ner(doc).ents) == LINKED[:2]


def test_the_summary_counts_a_pattern_s_matches(trained, gold_docs):
    expected = sum(token.text in ("pot", "bowl") for doc in gold_docs for token in doc)
    assert trained[1].seed_matches["TOOL"]['[{"LOWER": {"IN": ["pot", "bowl"]}}]'] == expected > 0


def test_a_seed_s_id_comes_before_an_annotation_s_and_that_before_a_dictionary_s():
    def record(id):
        return {"text": "Fry leek", "spans": [{"start": 4, "end": 8, "label": "FOOD", "id": id}]}

    seeds, dictionary = ({"FOOD": [{"term": "leek", "id": id}]} for id in ("seed", "listed"))
    inputs = (), seeds, list(map(record, ["rare", "usual", "usual"])), dictionary
    assert [id for *_, id in read(*inputs)[1].term_ids] == ["seed", "usual", "rare", "listed"]
    assert [id for *_, id in read(*inputs, min_count=2)[1].term_ids] == ["seed", "usual", "listed"]


def test_annotations_as_dicts_and_pairs(nlp):
    doc, pair = nlp.make_doc("Fry leek"), ("Fry leek", {"entities": [(4, 8, "FOOD")]})
    doc.ents = [Span(doc, 1, 2, "FOOD")]
    record = {"text": "Fry leek", "spans": [{"start": 4, "end": 8, "label": "FOOD"}], "selection": "chosen"}
    data, _ = read(["Unlabelled"], annotations=[pair, doc, record, list(pair)])
    assert (
        data.annotations[1]
        == data.annotations[2]
        == data.annotations[3]
        == data.annotations[4]
        == read(annotations=pair)[0].annotations[0]
    )
    assert data.chosen == {3}


def test_a_column_with_blanks_and_numbers():
    arrow, texts = pytest.importorskip("pyarrow"), ["Fry it", "", "12"]
    columns = [
        pd.Series(["Fry it", None, "12"], [7, 7, 1], dtype) for dtype in (object, "string", "category")
    ]
    columns += [pd.Series(["Fry it", pd.NaT, 12]), columns[1].to_numpy(), ["Fry it", float("nan"), "12"]]
    for column in (*columns, arrow.chunked_array([["Fry it"], [None, "12"]])):
        assert list(read(column)[0].corpus.texts()) == texts


def test_a_whole_table_is_refused(nlp):
    frame = pd.DataFrame({"id": [1], "Text": ["Fry it"]})
    for table in (frame, pytest.importorskip("pyarrow").table(frame)):
        for use in (read, lambda table: tag_column(nlp, table)):
            with pytest.raises(PyhscrfError, match=r"Choose a column, as in data\['Text'\]"):
                use(table)
    with pytest.raises(PyhscrfError, match="to_dict"):
        read(annotations=frame)


def test_tagging_a_column(linker):
    column = pd.Series([None, TEXT, "Wait for a while."], ["a", "b", "c"])
    entities = tag_column(linker, column)
    assert list(entities.index) == ["b"] * 4
    assert list(zip(entities["entity"], entities["id"].fillna(""), strict=True)) == LINKED
    assert [TEXT[row.start : row.end] for row in entities.itertuples()] == list(entities["entity"])
    assert list(entities["score"]) == linker(TEXT).spans["pyhscrf"].attrs["scores"]

    documents = tag_column(linker, column, rows="documents")
    assert documents["TOOL"].to_dict() == {"a": [], "b": ["skillet", "pot"], "c": []}
    assert documents["FOOD_id"]["b"] == ["oil", None]
    with pytest.warns(PyhscrfWarning, match="index has repeats"):
        tag_column(linker, pd.concat([column, column]))
    assert list(tag_column(linker, [])) == list(entities)
    linker.get_pipe("pyhscrf").set_ents = False
    assert tag_column(linker, column).equals(entities)


def test_seeds_that_are_all_patterns(kitchen_texts):
    nlp = spacy.blank("en")
    nlp.add_pipe("pyhscrf").fit(kitchen_texts[:150], {"TOOL": [[{"ORTH": "pan"}], [{"ORTH": "pot"}]]})
    assert [entity.text for entity in nlp("Wash the pan and dry it well.").ents] == ["pan"]


def test_the_way_from_a_workbook_to_counts(root, run, tmp_path, monkeypatch):
    pytest.importorskip("openpyxl")
    (tmp_path / "assets").symlink_to(root / "assets")
    monkeypatch.chdir(tmp_path)
    page = (root / "docs" / "counting.md").read_text("utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.S | re.M):
        if language == "python":
            exec(block, {})
            continue
        for command in re.findall(r"^cat (?s:.*?)^END$|^.+", block, re.M):
            if command.startswith("spacy pyhscrf "):
                run(*shlex.split(command)[2:])
            else:
                subprocess.run(command, shell=True, check=True)

    records, tagged = (pd.read_excel(name, dtype=str) for name in ("records.xlsx", "tagged.xlsx"))
    assert list(tagged["number"]) == list(records["number"])
    counts = pd.read_excel("counts.xlsx").set_index("concept")
    for concept, *spellings in ("frying-pan", "frying pan", "skillet"), ("egg", "egg", "eggs"):
        written = [records["method"].str.count(rf"(?i)\b{spelling}\b").sum() for spelling in spellings]
        assert (
            max(written) < counts["mentions"][concept] <= sum(written)
        )  # Both spellings are counted as one.
