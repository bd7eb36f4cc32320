"""Term files as people and language models write them: read as meant, or refused with both readings."""

import json

import pytest

from spacy_pyhscrf._util.reading_log import reading_shown
from spacy_pyhscrf.errors import FileError, PyhscrfWarning
from spacy_pyhscrf.formats import Terms, clean_terms, merge_terms, read_terms

KITCHEN = {"FOOD": ["garlic", "leek"], "TOOL": ["pan"]}
ROWS = [["garlic", "FOOD"], ["leek", "FOOD"], ["pan", "TOOL"]]
COLUMNS = {"term": ["garlic", "leek", "pan"], "label": ["FOOD", "FOOD", "TOOL"]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "## FOOD\n- garlic\n- leek\n\n## TOOL\n- pan\n",
        "# My seeds\n\n### FOOD\n1. garlic\n2. leek\n\n---\n### TOOL\n1. pan\n",
        "# FOOD\ngarlic\nleek\n# TOOL\npan\n",
        "**FOOD:**\n* garlic\n* leek\n\n**TOOL:**\n* pan\n",
        "[FOOD]\ngarlic\nleek\n[TOOL]\npan\n",
        "FOOD:\ngarlic\nleek\n\nTOOL:\npan\n",
        "FOOD:\n  garlic\n  leek\nTOOL:\n  pan\n",
        "FOOD\ngarlic\nleek\n\nTOOL\npan\n",
        "| term | label |\n|---|---|\n| garlic | FOOD |\n| leek | FOOD |\n| pan | TOOL |\n",
        "Here are your seeds:\n\n## FOOD\n- garlic\n- leek\n## TOOL\n- pan\n",
        "FOOD\n- garlic\n- leek\nTOOL\n- pan\n",
        "label,term 1,term 2\nFOOD,garlic,leek\nTOOL,pan,\n",
        "class,description,example\nFOOD,to eat,garlic\nFOOD,,leek\nTOOL,to use,pan\n",
        "garlic|FOOD\nleek|FOOD\npan|TOOL\n",
        ",FOOD,TOOL\n0,garlic,pan\n1,leek,\n",
        ",term,label\n0,garlic,FOOD\n1,leek,FOOD\n2,pan,TOOL\n",
        "NAME,TYPE\ngarlic,FOOD\nleek,FOOD\npan,TOOL\n",
        "term,label,synonyms\ngarlic,FOOD,leek\npan,TOOL,\n",
        COLUMNS,
        {name: dict(enumerate(cells)) for name, cells in COLUMNS.items()},
        {"columns": ["term", "label"], "index": [0, 1, 2], "data": ROWS},
        {str(i): {"term": term, "label": label} for i, (term, label) in enumerate(ROWS)},
        {"schema": {"fields": []}, "data": [{"Term": term, "Label": label} for term, label in ROWS]},
        ROWS,
        {term: {"label": label} for term, label in ROWS},
        {label: {"description": "A class.", "examples": terms} for label, terms in KITCHEN.items()},
        {label: {"name": label.title(), "terms": terms} for label, terms in KITCHEN.items()},
        {"classes": [{"name": label, "examples": terms} for label, terms in KITCHEN.items()]},
        {"cooking": KITCHEN},
        [{"label": "FOOD", "term": "garlic", "synonyms": ["leek"]}, {"label": "TOOL", "term": "pan"}],
    ],
    ids=lambda content: str(content)[:40],
)
def test_layouts(save, content):
    assert (
        read_terms(save(content if isinstance(content, str) else json.dumps(content), "kitchen")).terms
        == KITCHEN
    )


@pytest.mark.filterwarnings("ignore:.*has no classes")
@pytest.mark.parametrize("suffix", [".txt", ".csv"])
@pytest.mark.parametrize(
    "terms",
    [
        ["NASA", "IBM", "United Nations"],
        ["NASA", "Red Cross"],
        ["Smith, John", "Miller, Anna", "Smith, Lee"],
        ["Smith, John", "Smith, Anna", "Smith, Lee", "Okafor, Ben"],
        ["1,2-dichloroethane", "1,3-butadiene", "benzene"],
        ["N,N-dimethylformamide", "N,N-diethylamine", "O,O-diethyl phosphate"],
        ["Apple, Inc.", "Intel", "Tesla, Inc."],
    ],
)
def test_a_list_named_after_its_class(save, terms, suffix):
    assert read_terms(save("\n".join(terms), "THING" + suffix)).terms == {"THING": terms}


@pytest.mark.parametrize(
    "content, name, message",
    [
        ("Austin, TX\nDallas, TX\nReno, NV\n", "CITY.txt", "could be a table .* or a list"),
        (
            "Smith, John\nMiller, Anna\nSmith, Lee\nOkafor, Ben\n",
            "people.txt",
            "could be a table .* or a list",
        ),
        ("NASA\nIBM\nRed Cross\n", "orgs.csv", "class 'NASA' .* or of the class 'orgs'"),
        ("NAME,TYPE,CITY\nAnna,sedan,Paris\nBen,sedan,Rome\n", "a.csv", "could be classes above their terms"),
        ("Name,Category,Brand\nAnna,sedan,Ford\nBen,coupe,Fiat\n", "a.csv", "could be classes above"),
        ("FOOD: garlic, leek\nTOOL: pan\n", "a.yaml", r'write a list, as in \["garlic", "leek"\]'),
        ("FOOD: garlic; leek\nTOOL: pan\n", "a.txt", "write a list"),
        ('{"F": "卵、玉ねぎ", "T": ["鍋"]}', "a.json", "write a list"),
        ("FOOD: |\n  garlic\n  leek\n", "a.yaml", "write a list"),
        ("FOOD:\n  garlic\n  leek\n", "a.yaml", "line 2: YAML joins these lines"),
        ('{"ACTION": {"REPLACE": ["repl"], "CHECK": ["chk"]}}', "a.json", "could be a title .* or a class"),
        ('{"FOOD": {"garlic": "D1"}, "TOOL": ["pan"]}', "a.json", "needs a list of terms"),
        ("term,label,proposed\nleek,yes,FOOD\n", "a.csv", "line 2: has 'yes' for a label"),
        ("Some seeds.\n\n## FOOD\n- garlic\n", "a.md", "line 1: .* stands above the first class"),
        ("term,label,term,label\ngarlic,FOOD,pan,TOOL\n", "a.csv", "has several columns 'label'"),
        ("term,FOOD,TOOL\ngarlic,x,\npan,,x\nleek,x,\n", "a.csv", "does not show which cells are classes"),
        ("term,id\ngarlic,D1\n", "seeds.csv", "lists terms with no classes"),
    ],
)
def test_two_readings_are_named(save, content, name, message):
    with pytest.raises(FileError, match=message):
        read_terms(save(content, name))


def test_the_option_settles_it(save):
    cities, table = save("Austin, TX\nReno, NV\n", "CITY.txt"), save("NAME,TYPE\nAnna,sedan\n", "a.csv")
    assert read_terms(cities, format="list").terms == {"CITY": ["Austin, TX", "Reno, NV"]}
    assert read_terms(cities, format="csv").terms == {"TX": ["Austin"], "NV": ["Reno"]}
    assert read_terms(table, format="columns").terms == {"NAME": ["Anna"], "TYPE": ["sedan"]}


@pytest.mark.parametrize(
    "content, message",
    [
        ("term,label\nleek,FOOD\n01-Oct,GENE\n2.31E+19,GENE\n#NAME?,GENE\n", "line 3: .* of 3 term"),
        ("term,label\ngarlic,FOOD\nleek,\n", "line 3: skipped 1 row"),
        ('{"FOOD": ["garlic, leek, rice"]}', "has one term"),
        ('{"version": 2, "description": "Mine", "FOOD": ["leek"]}', "skipped 'version', 'description'"),
        (
            "term,label,id\nleek,FOOD,D1\nleek,FOOD,D2\n",
            "second id, and keep their first: 'leek' is D1 and D2",
        ),
    ],
)
def test_doubts_are_reported(save, content, message):
    with pytest.warns(PyhscrfWarning, match=message):
        read_terms(save(content, "seeds"))


@pytest.mark.filterwarnings("error")
def test_numbers_and_dates_stay_as_written(save):
    assert read_terms(save('{"V": [1.10, 1e5, 7, NaN]}')).terms == {"V": ["1.10", "1e5", "7"]}
    assert read_terms(save("term,label\nOct-1,GENE\n01-Oct,DATE\n")).terms == {
        "GENE": ["Oct-1"],
        "DATE": ["01-Oct"],
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "term\tlabel\tid\ngarlic\tFOOD\t007\nail\tFOOD\t007\nleek\tFOOD\t\n",
        "term,label,id,spellings,mentions\ngarlic,FOOD,007,garlic | ail,3\nleek,FOOD,,,1\nthe,,,,9\n",
        '{"FOOD": [{"id": "007", "terms": ["garlic", "ail"]}, "leek"]}',
        "FOOD:\n- {term: garlic, id: 007, synonyms: [ail]}\n- leek\n",
        '{"FOOD": {"007": ["garlic", "ail"], "": ["leek"]}}',
        '{"label": "FOOD", "pattern": "garlic", "id": "007"}\n'
        '{"label": "FOOD", "pattern": [{"lower": "ail"}], "id": "007"}\n'
        '{"label": "FOOD", "pattern": "leek"}\n',
    ],
)
def test_ids(save, content):
    expected = Terms({"FOOD": ["garlic", "ail", "leek"]}, ids={"FOOD": {"garlic": "007", "ail": "007"}})
    assert read_terms(save(content, "seeds")) == expected


def test_ids_survive_merging_and_saving(save):
    shape = [{"SHAPE": "Xddd"}]
    first = clean_terms({"A": [{"id": 1, "terms": ["x", "y", "z"]}, [{"SHAPE": "dd"}]]})
    second = clean_terms({"A": [{"id": 2, "terms": ["y", shape]}], "O": ["z"]})
    merged = merge_terms(first, second)
    assert (merged.ids, merged.pattern_ids) == ({"A": {"x": "1", "y": "2"}}, {"A": {1: "2"}})
    assert read_terms(save(json.dumps(merged.by_class()))) == merged


def test_one_line_says_what_was_read(save):
    path, lines = save("term,label,id,note\ngarlic,FOOD,D1,\nleek,FOOD,,\npan,TOOL,,\n"), []
    with reading_shown(lines.append):
        read_terms(path)
    assert lines == [f"Read {path} as csv (utf-8, without 'note'): 3 terms (FOOD 2, TOOL 1), 1 with an id."]


def test_a_spreadsheets_error_is_no_class(save):
    with pytest.raises(FileError, match="#N/A"):
        read_terms([save("term,label\npump,PART\nseal,#N/A\n", "lookup.csv")])
