"""Whatever the bytes, a reader gives a result or a FileError, and a writer takes that result."""

import contextlib
import gzip
import json
import zlib

import pytest
import srsly
from hypothesis import given
from hypothesis import strategies as st
from spacy.attrs import IDS
from spacy.tokens import DocBin

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import FileError
from spacy_pyhscrf.formats import (
    INPUT_FORMATS,
    OUTPUT_FORMATS,
    read_records,
    read_rules,
    read_terms,
    read_texts,
    set_annotations,
    write_records,
)
from spacy_pyhscrf.formats.term_files import TERM_FORMATS

pytestmark = pytest.mark.filterwarnings("ignore")

SAMPLES = [
    "-DOCSTART-\tO\n\nFry\tO\nolive\tB-F\noil\tI-F|O\n\n# note\na\t?\nb\t!F\n",
    "Sentence,Word,Tag\n1,Fry,O\n,oil,B-F\n2,a,O\n",
    "Fry|V|O oil|N|B-F\n",
    "溶き/F-B 卵/F-I&O 1\\/2 を/O\n\n鍋/T-B\n",
    "鍋/T-B|に 水?を|入-れ/Ac-B|る\n",
    "7|t|Garlic.\n7|a|A pan\n7\t0\t6\tGarlic\tF\tD1\n7\tCID\tD1\tD2\n",
    "T1\tF 0 3;4 7\tFry oil\nT2\tF 4 7\toil\nR1\tIn T1 T2\n",
    '{"text": "Fry 😀 oil", "spans": [{"start": 6, "end": 9, "label": "F", "score": 1}], '
    '"answer": "reject"}\n',
    '[{"data": {"text": "oil"}, '
    '"annotations": [{"result": [{"value": {"start": 0, "end": 3, "labels": ["F"]}}]}]}]',
    'id,text,label\n1,"Fry, oil","[{""start"": 0, ""end"": 3, ""labels"": [""F""]}]"\n',
    "Warm the oil in a pan and\nadd the onions. Cook them\nslowly.\n\nServe.\n",
    "term;label\nleek;FOOD\npan;TOOL\n",
    "FOOD,TOOL\nleek,pan\nrice,\n",
    "FOOD\tleek\nFOOD\trice\nTOOL\tpan\n",
    "F: &a [leek, rice]\nT:\n  before: *a\n",
    '{"label": "F", "pattern": [{"lower": "a"}, {"TEXT": {"REGEX": "b+"}}]}\n',
]
PIECES = [
    *"\t\n\r ,;\"'|/\\&-?!#{}[]:*0²O\0\x1b\x1f\x85\u2028\u3000\ufeff\u0301😀",
    "\\ud800",
    "null",
    "9" * 30,
    "B-",
    "sep=",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 120), st.integers(0, 6), st.sampled_from(["", *PIECES])), max_size=5
)
KEYS = "text spans label labels start end data annotations predictions result value answer pattern lower"
JSON = st.recursive(
    st.sampled_from(
        [None, True, 0, 1, 3, -1, 1.5, 1e999, 10**30, "", " ", "F", "O", "a b c", "\ud800", "\0", "reject"]
    ),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=4)
    ),
    max_leaves=12,
)


def edited(text, edits):
    for at, size, piece in edits:
        at %= len(text) + 1
        text = text[:at] + piece + text[at + size :]
    return text


def exercise(nlp, save, content, name="input"):
    path = save(content, name)
    for format in (None, *INPUT_FORMATS):
        with contextlib.suppress(FileError):
            list(read_texts(path, nlp, format=format, pretokenized=True))
        try:
            records = list(read_records(path, nlp, format=format))
        except FileError:
            continue
        for output in OUTPUT_FORMATS if format is None else ():
            assert write_records(records, path.with_name("output"), format=output) == len(records)
    for format in (None, *TERM_FORMATS):
        with contextlib.suppress(FileError):
            assert all(
                term.encode() for terms in read_terms([path], format=format).terms.values() for term in terms
            )
    with contextlib.suppress(FileError):
        read_rules(path)


@given(sample=st.sampled_from(SAMPLES), edits=EDITS, name=st.sampled_from(["input", "F.csv", "pair.ann"]))
def test_edited_samples(nlp, save, sample, edits, name):
    save("Fry oil now", "pair.txt")
    exercise(nlp, save, edited(sample, edits), name)


@given(value=JSON, extra=st.sampled_from([{}, {"text": "a b c"}, {"label": "F"}, {"data": {"text": "a b"}}]))
def test_any_json(nlp, save, value, extra):
    exercise(nlp, save, json.dumps(value | extra if isinstance(value, dict) else value))


@given(
    opening=st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"\x1b$B", b"x\x9c"]), data=st.binary(max_size=30)
)
def test_any_bytes(nlp, save, opening, data):
    exercise(nlp, save, opening + data)
    exercise(nlp, save, gzip.compress(opening + data))


@given(
    key=st.sampled_from(["tokens", "lengths", "spaces", "span_groups", "attrs", "strings", "flags"]),
    at=st.integers(0, 900),
    byte=st.integers(0, 255),
)
def test_damaged_docbins(nlp, save, key, at, byte):
    doc = nlp("Fry olive oil")
    set_annotations(
        doc, [SpanAnnotation(4, 13, ("F",), hard=False), SpanAnnotation(0, 3, ("F",), negated=True)]
    )
    message = srsly.msgpack_loads(zlib.decompress(DocBin(docs=[doc]).to_bytes()))
    part = bytearray(srsly.msgpack_dumps(message[key]))
    part[at % len(part)] = byte
    whole = srsly.msgpack_dumps(message).replace(srsly.msgpack_dumps(message[key]), bytes(part))
    exercise(nlp, save, zlib.compress(whole))


@pytest.mark.parametrize("attribute, value", [("ENT_IOB", 1), ("NORM", 12345)])
def test_a_docbin_whose_damage_would_show_only_later(nlp, save, attribute, value):
    doc = nlp("garlic")
    doc.ents = [doc.char_span(0, 6, "F")]
    docs = DocBin(docs=[doc])
    docs.tokens[0][0, docs.attrs.index(IDS[attribute])] = value
    with pytest.raises(FileError, match="damaged"):
        list(read_records(save(docs.to_bytes()), nlp))
