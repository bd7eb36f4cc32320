"""Which id a mention gets, and which spellings are one group."""

import numpy as np
import pytest
import spacy

from spacy_pyhscrf.errors import ModelError
from spacy_pyhscrf.linking.concepts import Concepts
from spacy_pyhscrf.linking.definitions import defined_abbreviations
from spacy_pyhscrf.linking.variants import group_variants
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.pipeline.prediction import link_spans

PARTS = {
    "pump": ["hydraulic pump", "油圧ポンプ"],
    "belt": ["belt"],
    "saucepan": ["saucepan"],
    "clamp": ["clamp"],
    "seal": ["seal"],
    "hose": ["left front brake hose"],
    "engine": ["engine", "motor"],
    "mount": ["engine mount"],
    "battery": ["battery"],
    "lamp 2": ["warning lamp 2"],
    "ecu": ["electronic control unit"],
    "monoxide": ["CO"],
    "cobalt": ["Co"],
    "range": ["1-5"],
    "computer": ["コンピューター"],
}
ENTRIES = [(term, "PART", id) for id, terms in PARTS.items() for term in terms] + [("replace", "ACT", "swap")]


@pytest.fixture(scope="module")
def concepts():
    return Concepts.from_arrays(Concepts.build(ENTRIES, "en").to_arrays())


@pytest.fixture(scope="module")
def link(concepts):
    nlp = spacy.blank("en")

    def link(*texts, label="PART", threshold=None):
        """The ids of the spans between asterisks. Each text is a document."""
        spans = []
        for text in texts:
            doc, pieces = nlp(text.replace("*", "")), text.split("*")
            bounds = np.cumsum([len(piece) for piece in pieces]).tolist()
            spans += [doc.char_span(bounds[i], bounds[i + 1], label) for i in range(0, len(pieces) - 1, 2)]
        return link_spans(spans, concepts, threshold)

    return link


@pytest.mark.parametrize(
    ("mention", "id"),
    [
        *[(text, "pump") for text in ("HYDRAULIC-PUMP", "hydraulic pumps", "hydralic pump", "hyd pump")],
        *[
            (text, "pump")
            for text in ("pump, hydraulic", "hydraulic pmup", "main hydraulic pump", "油圧 ポンプ")
        ],
        ("batteries", "battery"),
        ("motor mount", "mount"),  # The terms show that a motor is an engine.
        ("コンピュータ", "computer"),
        ("CO", "monoxide"),
        ("Co", "cobalt"),
        ("1 - 5", "range"),
        *[
            (text, "")
            for text in ("15", "bolt", "seat", "right front brake hose", "warning lamp 3", "fuel pump")
        ],
        *[
            (text, "")
            for text in (
                "sauce",
                "clams",
                "pump",
                "replace",
                "?",
                "燃料ポンプ",
                "x" * 500,
                "a b " * 40 + "belt",
            )
        ],
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_mention_on_its_own(link, mention, id):
    assert link(f"*{mention}*") == [id]


def test_the_class_and_the_threshold(link):
    texts = "*Replace*", "*replacing*", "*repl*", "*belt*"
    assert link(*texts, label="ACT") == ["swap", "swap", "swap", ""]
    assert link(*texts, label="ACT", threshold=1) == ["swap", "", "", ""]
    assert link(*texts, label="OTHER") == ["", "", "", ""]


def test_an_abbreviation_holds_in_its_own_document(link):
    defining = "The *ECU* failed. An electronic control unit (ECU) is dear. Two *ECUs* came."
    assert link(defining, "The *ECU* failed.", threshold=1) == ["ecu", "ecu", ""]
    assert link("The *hydraulic pumps* (*HP*) leak.") == ["pump", "pump"]
    assert link("The *BELTS* slip.", "Bad engine line test sets (*BELTS*).") == ["belt", ""]


def test_the_abbreviations_of_each_document():
    docs = spacy.blank("en").pipe(["Nothing (here).", "", "Acute renal failure (ARF) is rare."])
    assert defined_abbreviations(corpus_of(docs)) == [{}, {}, {"ARF": "Acute renal failure"}]


def test_case_folds_as_the_language_folds_it():
    concepts = Concepts.from_arrays(Concepts.build([("Diyarbakır", "CITY", "21")], "tr").to_arrays())
    assert concepts.exact("DİYARBAKIR", "CITY") == "21"


def test_a_term_keeps_its_first_id():
    concepts = Concepts.build([("a", "X", "1"), ("a", "X", "2"), ("a", "Y", "3")], "xx")
    assert concepts.by_class() == {"X": {"a": "1"}, "Y": {"a": "3"}}
    assert Concepts.build([], "en") is None


@pytest.mark.parametrize(
    "table", [b"", b"[]", b'[["a"],["X"],[],["en"]]', b'[["a"],["X"],[1],["en"]]', b"[[],[],[]]", b"3"]
)
def test_damaged_concepts(concepts, table):
    with pytest.raises(ModelError, match="damaged"):
        Concepts.from_arrays(concepts.to_arrays() | {"table": np.frombuffer(table, np.uint8)})


@pytest.mark.parametrize("spellings", [("skill", "skillet"), ("ergot", "ergotamine"), ("47", "47 minutes")])
def test_spellings_that_only_look_alike(spellings):
    assert group_variants([*spellings, *(f"{n} minutes" for n in range(40))], [2] + [1] * 41)[:2] == [0, 1]


def test_grouping_variants():
    rows = [
        ("replace", 5, "swap", "c/o"),
        ("c/o", 9, "swap", "c/o"),
        ("repl", 2, "", "c/o"),
        ("replaced", 1, "done", "replaced"),
        ("Oil-Filter", 1, "", "oil filter"),
        ("oil filter", 4, "", "oil filter"),
        ("oil filters", 2, "", "oil filter"),
        ("OF", 1, "", "oil filter"),
        ("air filter", 3, "", "air filter"),
    ]
    spellings, counts, ids, heads = zip(*rows, strict=True)
    groups = group_variants(spellings, counts, ids, [("OF", "oil filter")])
    assert tuple(spellings[head] for head in groups) == heads
    assert len(set(group_variants(spellings, counts, threshold=1))) == len(rows) - 1
    assert group_variants([], []) == []
