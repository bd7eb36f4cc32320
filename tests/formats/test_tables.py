"""CSV, workbooks and Parquet: the same rows give the same result, and every cell stays what it was."""

import csv
import datetime
import json

import pytest

from spacy_pyhscrf.errors import FileError, PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.formats import cells, read_annotations, read_table, read_terms, read_texts, write_table
from tests.digests import contents

openpyxl = pytest.importorskip("openpyxl")
pd = pytest.importorskip("pandas")
pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

SUFFIXES = [".csv", ".tsv", ".xlsx", ".parquet"]
ORDERS = {
    "order": ["007", "008", None, "010", "011"],
    "note": [
        "Mix quinoa with sesame oil using a wooden spoon.",
        None,
        None,
        "=SUM(1)",
        " Wait,\nthen look. ",
    ],
    "label": ["a", "b", None, "d", "e"],
}


def saved(frame, path):
    if path.suffix in (".csv", ".tsv"):
        frame.to_csv(path, index=False, sep="\t" if path.suffix == ".tsv" else ",")
    else:
        (frame.to_excel if path.suffix == ".xlsx" else frame.to_parquet)(path, index=False)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_three_formats_give_one_model_and_the_same_entities(command, kitchen_texts, kitchen_seeds, tmp_path):
    texts = pd.DataFrame({"id": [f"{i:04}" for i in range(120)], "note": [None, *kitchen_texts[:119]]})
    seeds = pd.DataFrame(
        [(t, label) for label, terms in kitchen_seeds.items() for t in terms], columns=["term", "label"]
    )
    results = []
    for suffix in ".csv", ".xlsx", ".parquet":
        text, model = saved(texts, tmp_path / f"text{suffix}"), tmp_path / suffix[1:]
        command(
            "train",
            "--text",
            text,
            "--seeds",
            saved(seeds, tmp_path / f"seeds{suffix}"),
            "-o",
            model,
            "--no-cache",
            "--threads",
            1,
        )
        results.append((contents(model / "pyhscrf"), command("tag", model, text).stdout))
    assert results[0] == results[1] == results[2]
    assert len(results[0][1].splitlines()) == 120 and '"FOOD"' in results[0][1]


@pytest.mark.parametrize("source, output", list(zip(SUFFIXES * 2, SUFFIXES + SUFFIXES[::-1], strict=True)))
def test_a_row_for_each_document(tag, tmp_path, source, output):
    path = saved(pd.DataFrame(ORDERS), tmp_path / f"orders{source}")
    tag(path, "--rows", "documents", "--threshold", 0.5, "-o", written := tmp_path / f"out{output}")
    if output in (".csv", ".tsv"):
        frame = pd.read_csv(written, sep="," if output == ".csv" else "\t", dtype=str).map(
            cells.unguard_cell, na_action="ignore"
        )
    else:
        frame = pd.read_excel(written, dtype=str) if output == ".xlsx" else pd.read_parquet(written)
    found = frame.astype(object).fillna("").to_dict("list")
    assert list(found) == [*ORDERS, "FOOD", "TOOL"]
    assert {name: found[name] for name in ORDERS} == {
        name: [v or "" for v in values] for name, values in ORDERS.items()
    }
    assert (found["FOOD"][:3], found["TOOL"][0]) == (["quinoa | sesame oil", "", ""], "wooden spoon")


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
def test_numbers_and_dates_keep_their_types(tag, tmp_path, suffix):
    given = pd.DataFrame(
        {"n": [1, 2], "x": [0.5, None], "day": pd.to_datetime(["2026-01-02"] * 2), "text": "Wait."}
    )
    tag(saved(given, tmp_path / f"a{suffix}"), "--rows", "documents", "-o", out := tmp_path / f"b{suffix}")
    frame = pd.read_excel(out) if suffix == ".xlsx" else pd.read_parquet(out)
    pd.testing.assert_frame_equal(frame[list(given)], given, check_dtype=False)
    assert frame.dtypes["n"] == "int64"


def test_shards_of_parquet_make_one_dataset(tag, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "_SUCCESS").touch()
    for name, text in {"a": "", "b": "Wash the wooden spoon."}.items():
        saved(pd.DataFrame({"id": [7], "text": [text]}), tmp_path / "in" / f"{name}.parquet")
    stderr = tag(
        tmp_path / "in", "-o", f"{tmp_path}/out/", "--output-format", "parquet", "--processes", 2
    ).stderr
    assert "as 2 files of parquet (column 'text'): 2 documents, 1 of them empty." in stderr
    assert pq.read_schema(tmp_path / "out" / "a.parquet") == pq.read_schema(tmp_path / "out" / "b.parquet")
    assert pd.read_parquet(tmp_path / "out")[["id", "entity"]].values.tolist() == [[7, "wooden spoon"]]


def test_columns_that_come_late_and_ids(command, save, tmp_path):
    items = [{"id": 1, "text": "a", "spans": [[0, 1, "F"]]}] * 150
    items += [
        {"id": "x", "late": [1], "text": "a", "spans": [{"start": 0, "end": 1, "label": "F", "id": "D1"}]}
    ]
    path = save("\n".join(map(json.dumps, items)))
    command("convert", path, tmp_path / "a.parquet")
    last = pq.read_table(tmp_path / "a.parquet").to_pylist()[-1]
    assert (last["id"], last["late"], last["entity"], last["concept_id"]) == ("x", [1], "a", "D1")
    rows = list(csv.reader(command("convert", path, "-", "--rows", "documents").stdout[1:].splitlines()))
    assert dict(zip(rows[0], rows[-1], strict=True)) == {
        "id": "x",
        "late": "[1]",
        "text": "a",
        "F": "a",
        "F_id": "D1",
    }


TERMS = ["Oct-1", "=SUM(1)", "007", "1.10", "#N/A", "TRUE", "-ase", "a\x01b"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_written_table_is_a_seed_file(tmp_path, suffix):
    rows = [["term", "label", "id", "count"], *([term, "F", "001", 3] for term in TERMS)]
    write_table(path := tmp_path / f"terms{suffix}", rows)
    assert list(read_table(path)) == [list(map(str, row)) for row in rows]
    assert read_terms(path).ids == {"F": dict.fromkeys(TERMS, "001")}
    if suffix == ".xlsx":
        column = openpyxl.load_workbook(path).active["A"]
        assert {(cell.data_type, cell.number_format) for cell in column} == {("s", "@")}
    elif suffix != ".parquet":
        assert "\n'=SUM(1)" in path.read_text("utf-8")


def test_what_a_workbook_cannot_hold_is_refused(tmp_path):
    with pytest.raises(PyhscrfError, match="Row 2 has a cell of 40,000 characters"):
        write_table(tmp_path / "a.xlsx", [["text"], ["a" * 40_000]])
    assert not list(tmp_path.iterdir())


def test_choosing_a_sheet(nlp, tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", Orders=[["text"], ["Fry it."]], Seeds=[["FOOD", "TOOL"], ["leek", "pan"]]
    )
    with pytest.raises(FileError, match="several sheets; choose one of 'Sheet', 'Orders', 'Seeds'"):
        list(read_texts(path, nlp))
    with pytest.raises(FileError, match="has no sheet 'May'"):
        list(read_texts(path, nlp, sheet="May"))
    assert [record.doc.text for record in read_texts(path, nlp, sheet="orders")] == ["Fry it."]
    assert read_terms(path, sheet="3").terms == {"FOOD": ["leek"], "TOOL": ["pan"]}


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", About=[["Made on Monday"]], Seeds=[["term", "label"], ["leek", "FOOD"]]
    )
    with pytest.warns(PyhscrfWarning, match="read the sheet 'Seeds', and took 'About' for notes"):
        assert read_terms(path).terms == {"FOOD": ["leek"]}


def test_a_sheet_as_people_lay_it_out(nlp, tmp_path):
    rows = [
        ["Work orders"],
        [],
        [None, "No.", "What was done"],
        [None, 7, "Replaced the left pump seal", "urgent"],
    ]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Orders=rows))
    book["Orders"]["B4"].number_format = "0000"
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(PyhscrfWarning, match="skipped 1 row"):
        (record,) = read_texts(tmp_path / "a.xlsx", nlp)
    assert (record.doc.text, record.fields) == (
        "Replaced the left pump seal",
        {"No.": "0007", "column 4": "urgent"},
    )


def test_a_date_among_a_workbook_s_terms_is_reported(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", Seeds=[["term", "label"], [datetime.date(2026, 10, 1), "GENE"], [53, "GENE"]]
    )
    with pytest.warns(PyhscrfWarning, match="made a date"):
        assert read_terms(path).terms == {"GENE": ["2026-10-01", "53"]}


def test_a_dataset_s_parquet_brings_its_tag_names(nlp, tmp_path):
    features = {"info": {"features": {"ner_tags": {"feature": {"names": ["O", "B-FOOD"]}}}}}
    table = pa.table({"id": ["0"], "tokens": [["Fry", "garlic"]], "ner_tags": [[0, 1]]})
    pq.write_table(table.replace_schema_metadata({"huggingface": json.dumps(features)}), tmp_path / "a")
    (record,) = read_annotations(tmp_path / "a", nlp)
    assert [(ent.text, ent.label_) for ent in record.doc.ents] == [("garlic", "FOOD")]
    assert [record.doc.text for record in read_texts(tmp_path / "a", nlp)] == ["Fry garlic"]


@pytest.mark.parametrize("suffix", [".xlsx", ".parquet"])
def test_damage_and_a_missing_package(nlp, tmp_path, monkeypatch, suffix):
    path = saved(pd.DataFrame(ORDERS), tmp_path / f"a{suffix}")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(FileError, match="damaged or cut short"):
        list(read_texts(path, nlp))
    monkeypatch.setattr(cells, "find_spec", lambda _: None)
    for attempt in lambda: list(read_texts(path, nlp)), lambda: write_table(path, [["a"]]):
        with pytest.raises(PyhscrfError, match=r"pip install \"spacy-pyhscrf\[tables\]"):
            attempt()
