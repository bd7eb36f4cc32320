"""Real files from annotation tools, against entities counted by regular expressions on their text."""

import re
from collections import Counter

import pytest

from spacy_pyhscrf.formats import annotations_of, read_annotations, read_terms


def begun(text):
    return re.findall(r"[\t |][BS]-(\w+)(?!\S)", text)


def iob1(text):
    tags = [line.split()[-1] if line.strip() else "O" for line in text.splitlines()]
    pairs = zip(["O", *tags], tags, strict=False)
    return [tag[2:] for last, tag in pairs if tag[0] == "B" or (tag[0] == "I" and last[2:] != tag[2:])]


def pubtator(text):
    return re.findall(r"^\d+\t\d+\t\d+\t[^\t]*\t(\w+)", text, re.MULTILINE)


def accepted(text):
    lines = [line for line in text.splitlines() if '"answer":"accept"' in line]
    return re.findall(r'"label":"(\w+)"', "".join(lines))


def once_for_all_annotators(text):
    span = r'"label": (\d+), "start_offset": (\d+), "end_offset": (\d+)'
    return [label for line in text.splitlines() for label, _, _ in set(re.findall(span, line))]


FILES = {
    "brat/20216392.ann": (22, lambda text: re.findall(r"^T\d+\t(\w+)", text, re.MULTILINE)),
    "conll/bc5cdr_bioes.head.tsv": (80, begun),
    "conll/fin_4col_iob1.head.txt": (6, iob1),
    "conll/jnlpba_medline_headers.iob2": (203, begun),
    "conll/spacy_ner-sent-per-line.iob": (7, begun),
    "conll/spacy_ner-token-per-line-conll2003.iob": (7, begun),
    "conll/spacy_ner-token-per-line.iob": (7, begun),
    "conll/wikigold_iob1.head.txt": (78, iob1),
    "doccano/export_example.jsonl": (4, lambda text: re.findall(r'\d, "(\w+)"\]', text)),
    "doccano/old_export.jsonl": (11, once_for_all_annotators),
    "prodigy/food_data.head.jsonl": (32, accepted),
    "pubtator/CDR_sample.txt": (925, pubtator),
    "pubtator/ncbi.head.txt": (28, pubtator),
}


@pytest.mark.parametrize("name", FILES)
def test_entities_of_each_class(nlp, shared, name):
    path, (total, labels_in) = shared / "formats" / name, FILES[name]
    found = Counter(
        span.labels[0] for record in read_annotations(path, nlp) for span in annotations_of(record.doc)
    )
    del found["O"]
    assert found == Counter(labels_in(path.read_text()))
    assert found.total() == total


@pytest.mark.parametrize("name, label", [("food_patterns.jsonl", "INGRED"), ("drugs_patterns.jsonl", "DRUG")])
def test_patterns(shared, name, label):
    path = shared / "formats" / "prodigy" / name
    text = path.read_bytes().decode("unicode_escape")
    spelled = (" ".join(re.findall(r'"lower":"([^"]*)"', line)) for line in text.splitlines())
    assert read_terms([path]).terms == {label: list(dict.fromkeys(spelled))}
