import json

import pytest

from spacy_pyhscrf.errors import FileError, PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.formats import Terms, clean_terms, read_rules, read_terms

KITCHEN = {"FOOD": ["olive oil", "leek"], "TOOL": ["pan"]}


@pytest.fixture
def terms(save):
    return lambda content, name="seeds", **options: read_terms([save(content, name)], **options).terms


@pytest.mark.parametrize(
    "content",
    [
        '{"FOOD": [" olive  oil", "leek", "leek", ""], "TOOL ": "pan"}',
        '{"FOOD": ["olive oil"], "TOOL": ["pan"], "FOOD": ["leek"]}',
        '{"olive oil": "FOOD", "leek": "FOOD", "pan": "TOOL"}',
        json.dumps({"seeds": KITCHEN}),
        '[{"label": "FOOD", "terms": ["olive oil", "leek"]}, {"class": "TOOL", "term": "pan"}]',
        "# my seeds\nFOOD: [olive oil, leek]\nTOOL:\n- pan\n",
        "olive oil,FOOD\nleek,FOOD\npan,TOOL",
        "FOOD, olive oil\n\nFOOD, leek\n,\nTOOL, pan,\n",
        "Seeds for soup\n\nClass name;Seed terms;Note\nFOOD;olive oil;good, cheap\nFOOD;leek;\nTOOL;pan;\n",
        "用語\tクラス\nolive oil\tFOOD\nleek\tFOOD\npan\tTOOL",
        "olive oil\tFOOD\t12\nleek\tFOOD\t3\npan\tTOOL\t1",
        "FOOD,TOOL\nolive oil,pan\nleek\n",
        "FOOD,olive oil,leek\nTOOL,pan\n",
        "Thing,Class\nolive oil,FOOD\nleek,FOOD\npan,TOOL",
        "term,label,proposed,count\nolive oil,FOOD,TOOL,3\nleek,FOOD,FOOD,2\nthe,,FOOD,9\npan,TOOL,FOOD,1\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_layouts(terms, content):
    assert terms(content) == KITCHEN


@pytest.mark.parametrize(
    "content, expected",
    [
        ("leek,FOOD\npan,TOOL", {"FOOD": ["leek"], "TOOL": ["pan"]}),
        ("FOOD,TOOL\nleek,pan", {"FOOD": ["leek"], "TOOL": ["pan"]}),
        (
            "Chemical,Disease\nnicotine,pain\nNO,asthma",
            {"Chemical": ["nicotine", "NO"], "Disease": ["pain", "asthma"]},
        ),
        ("PER,LOC\nAnn,Rome\nBob,Oslo", {"PER": ["Ann", "Bob"], "LOC": ["Rome", "Oslo"]}),
        ("LTR,DNA\nTCR,protein\nIL-2,protein\nCD4,DNA", {"DNA": ["LTR", "CD4"], "protein": ["TCR", "IL-2"]}),
        (
            "LTR,dna\nTCR,protein\nTNF,protein\nHIV,protein",
            {"dna": ["LTR"], "protein": ["TCR", "TNF", "HIV"]},
        ),
        ("卵,F\n鍋,T\n切,Ac", {"F": ["卵"], "T": ["鍋"], "Ac": ["切"]}),
        ("F,T,Ac\n卵,鍋,切\n塩,皿,煮", {"F": ["卵", "塩"], "T": ["鍋", "皿"], "Ac": ["切", "煮"]}),
        ("卵,食材\n塩,食材\n鍋,道具", {"食材": ["卵", "塩"], "道具": ["鍋"]}),
        ("leek,food\nrice,food\noil,food\npan,tool", {"food": ["leek", "rice", "oil"], "tool": ["pan"]}),
        ("GAS: [NO, 1.10, 007]\nTOOL:\n", {"GAS": ["NO", "1.10", "007"], "TOOL": []}),
        (
            '{"CODE": [404], "TOOL": [], "pattern": ["stripes"]}',
            {"CODE": ["404"], "TOOL": [], "pattern": ["stripes"]},
        ),
        ("term,label,proposed\nleek,,FOOD\n", {}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_small_tables_and_scalars(terms, content, expected):
    assert terms(content) == expected


def test_a_table_that_could_be_read_two_ways_needs_a_header_or_a_format(terms):
    with pytest.raises(FileError, match="does not show which cells are classes"):
        terms("food,tool\nleek,pan\n")
    assert terms("food,tool\nleek,pan\n", format="columns") == {"food": ["leek"], "tool": ["pan"]}


@pytest.mark.parametrize(
    "content, message",
    [
        ('{"B-FOOD": ["olive oil"], "I-FOOD": ["leek"], "TOOL": ["pan"]}', "'.-FOOD' was read as 'FOOD'"),
        ('{"FOOD-B": ["olive oil", "leek"], "TOOL-B": ["pan"]}', "-B' was read as"),
        ("term,label\nolive oil,FOOD\nleek,Ｆood.\npan,TOOL", "was read as 'FOOD'"),
        ("My seeds\nolive oil,FOOD\nleek,FOOD\npan,TOOL", "line 1: skipped 'My seeds' as a title"),
        ("Wort,Klasse\nolive oil,FOOD\nleek,FOOD\npan,TOOL", "took 'Wort, Klasse' for a header"),
        ("olive oil\tFOOD\tD1\nleek\tFOOD\tD2\npan\tTOOL\tD3", "took column 1 for the terms and 2"),
        ("FOOD,TOOL,Notes\nolive oil,pan,cheap\nleek,,", "skipped the column 'Notes'"),
    ],
)
def test_repairs_are_reported(terms, content, message):
    with pytest.warns(PyhscrfWarning, match=message):
        assert terms(content) == KITCHEN


def test_a_guess_at_the_classes_is_reported(terms):
    with pytest.warns(PyhscrfWarning, match="took the first row, 'food, tool', for the classes"):
        assert terms("food,tool\nleek,pan\nrice,\n") == {"food": ["leek", "rice"], "tool": ["pan"]}
    with pytest.warns(PyhscrfWarning, match="took 'food' for a class"):
        assert terms('{"food": "leek"}') == {"food": ["leek"]}


def test_a_folder_with_a_list_for_each_class(save):
    save("# drugs\n1,2-DMH\n\n2,4-D\n", "lists/DRUG.txt")
    save("pain: acute\n", "lists/DISEASE")
    folder = save('term\n"a, b"\nthe\n', "lists/O.csv").parent
    assert read_terms([folder]).terms == {
        "DISEASE": ["pain: acute"],
        "DRUG": ["1,2-DMH", "2,4-D"],
        "O": ["a, b", "the"],
    }


def test_patterns_that_spell_a_term_in_any_case_become_terms(save):
    spelled = [[{"lower": "olive"}, {"LOWER": "oil"}], [{"ORTH": "卵"}]]
    kept = [[{"ORTH": "Go"}], [{"SHAPE": "Xddd"}], [{"TEXT": {"REGEX": r"^E\d+$"}}]]
    content = "".join(json.dumps({"label": "A", "pattern": pattern}) + "\n" for pattern in spelled + kept)
    assert read_terms([save(content)]) == Terms({"A": ["olive oil", "卵"]}, {"A": kept})


def test_a_later_file_overrules_about_o_and_two_classes_both_stay(save):
    first = save('{"FOOD": ["Olive-oil", "leek", "pan", "ALL"], "O": ["rice", "the"]}', "first")
    second = save("term,label\nolive oil,O\nall,O\nrice,FOOD\npan,TOOL\n", "second")
    assert read_terms([first, second]).terms == {
        "FOOD": ["leek", "pan", "ALL", "rice"],
        "O": ["the", "olive oil", "all"],
        "TOOL": ["pan"],
    }


@pytest.mark.parametrize(
    "content, name, message",
    [
        ('{"FOOD": ["leek",]}', "a", "line 1: is not valid JSON"),
        ("FOOD:\n  - leek: green\n", "a", "put a term that holds a colon in quotes"),
        ("FOOD:\n  - leek\n TOOL: [", "a.yaml", "line 3: is not valid YAML"),
        ("FOOD: " + "[" * 100, "a.yaml", "nested too deeply"),
        ("leek\npan\n", "seeds.txt", "lists terms with no classes"),
        ("term,label\nleek,FOOD\n1,2-DMH,DRUG\n", "a", "line 3: has too many cells"),
        ("leek,FOOD\nrice,FOOD\noil,FOOD\nsalt, fine,FOOD\negg,FOOD", "a", "line 4: .*quote"),
        (
            '{"label": "A", "pattern": "x"}\n{"label": "A", "pattern": [{"colour": "x"}]}',
            "a",
            "line 2: spaCy cannot",
        ),
        ('{"label": "A", "pattern": [{"TEXT": {"REGEX": "("}}]}', "a", "regular expression"),
        ('{"pattern": [{"lower": "x"}]}', "a", "has no label"),
    ],
)
def test_mistakes_are_named(terms, content, name, message):
    with pytest.raises(FileError, match=message):
        terms(content, name)


def test_terms_given_in_python_get_the_same_care():
    given = {"FOOD": {"leek ", "cre\u0300me"}, "TOOL": "pan", "CODE": ([{"shape": "ddd"}],)}
    assert clean_terms(given) == Terms(
        {"FOOD": ["crème", "leek"], "TOOL": ["pan"], "CODE": []}, {"CODE": [[{"SHAPE": "ddd"}]]}
    )
    for wrong in (["leek"], {"": ["leek"]}, {"FOOD": [["olive", "oil"]]}, {"FOOD": {"leek": 1}}):
        with pytest.raises(PyhscrfError):
            clean_terms(wrong)


def test_rules(save):
    expected = {"PER": {"before": ["Dr.", "Ms"]}, "ORG": {"suffix": ["Inc."]}}
    assert read_rules(save("PER:\n  Before: [Dr., Ms]\nORG:\n  suffix: Inc.\n")) == expected
    assert read_rules(save(json.dumps(expected))) == expected
    with pytest.raises(FileError, match="'left' under 'PER' is not one of before"):
        read_rules(save("PER:\n  left: [Dr.]"))
    with pytest.raises(FileError, match="needs rules by class"):
        read_rules(save('{"PER": ["Dr."]}'))
