import csv
import gzip
import json
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, DocBin, SpanGroup

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import FileError, PyhscrfWarning
from spacy_pyhscrf.formats import (
    Record,
    annotations_of,
    guard_cell,
    is_pretokenized,
    read_annotations,
    read_records,
    read_terms,
    read_texts,
    set_annotations,
    unguard_cell,
    write_records,
    write_table,
)

WORDS = st.text("ab卵をé😀/&\\|-?#\"',;O=_", min_size=1, max_size=4) | st.sampled_from(
    ["O", "B-F", "F-B", "?", "#"]
)
LABELS = st.sampled_from(["F", "Ac", "cell_type", "B", "食材", "A-1", "A/B"])
ONE, TWO = st.tuples(LABELS), st.lists(LABELS | st.just("O"), min_size=2, max_size=2, unique=True).map(tuple)
ENTITY = st.fixed_dictionaries({"labels": ONE})
OUTSIDE = st.just({"labels": ("O",)})
KNOWLEDGE = st.one_of(
    st.none(),
    OUTSIDE,
    ENTITY,
    st.fixed_dictionaries({"labels": ONE | TWO, "exact": st.booleans()}),
    st.fixed_dictionaries({"labels": ONE, "negated": st.just(True), "exact": st.booleans()}),
    st.fixed_dictionaries({"labels": ONE, "hard": st.just(False), "source": st.just("seed")}),
)
FIELDS = st.dictionaries(st.sampled_from(["id", "meta"]), st.integers(0, 2**63) | st.text("a\n卵\u2028"))


def corpora(knowledge):
    """Documents of sentences of chunks, each chunk some words and what is known of them."""
    chunk = st.tuples(st.lists(WORDS, min_size=1, max_size=3), knowledge)
    return st.lists(
        st.lists(st.lists(chunk, min_size=1, max_size=4), min_size=1, max_size=3), min_size=1, max_size=3
    )


def build(nlp, document):
    words, starts, annotations, at = [], [], [], 0
    for sentence in document:
        starts.append(len(words))
        for chunk, known in sentence:
            words += chunk
            if known:
                annotations.append(SpanAnnotation(at, at + len(" ".join(chunk)), **known))
            at += len(" ".join(chunk)) + 1
    doc = Doc(nlp.vocab, words, sent_starts=[i in starts for i in range(len(words))])
    set_annotations(doc, annotations)
    return doc


def meaning(doc):
    """What is known of each character but spaces, and where each exact entity starts."""
    known = [[] for _ in doc.text]
    for span in annotations_of(doc):
        is_run = not span.exact or span.labels == ("O",)
        for i in range(span.start, span.end):
            known[i].append(
                (
                    span.labels,
                    span.hard,
                    span.negated,
                    None if is_run else i == span.start,
                )
            )
    return [(c, annotations) for c, annotations in zip(doc.text, known, strict=True) if not c.isspace()]


def sentences(doc):
    return [[token.text for token in sentence] for sentence in doc.sents]


@given(corpus=corpora(KNOWLEDGE))
def test_annotations_survive_a_default_docbin(nlp, corpus):
    doc = build(nlp, corpus[0])
    (again,) = DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(nlp.vocab)
    assert annotations_of(again) == annotations_of(doc)
    assert len(annotations_of(doc)) == sum(
        known is not None for sentence in corpus[0] for _, known in sentence
    )


@pytest.mark.parametrize("format", ["conll", "kytea", "kytea-bio", "kytea-partial"])
@given(corpus=corpora(KNOWLEDGE))
def test_tagged_words(nlp, save, format, corpus):
    # The first sentence shows the order of the tags, which `B-B` alone would not.
    docs = [build(nlp, [[(["x", "y"], {"labels": ("FOOD",)})], *document]) for document in corpus]
    path = save("")
    assert write_records(map(Record, docs), path, format=format) == len(docs)
    again = [record.doc for record in read_annotations(path, nlp, format=format)]
    assert [s for doc in again for s in sentences(doc)] == [s for doc in docs for s in sentences(doc)]
    assert [c for doc in again for c in meaning(doc)] == [c for doc in docs for c in meaning(doc)]
    assert len(again) == len(docs) or (len(docs) == 1 and format != "conll")


@pytest.mark.parametrize("name", ["out.jsonl", "out.jsonl.gz", "out.spacy"])
@given(corpus=corpora(KNOWLEDGE), fields=FIELDS)
def test_offsets_and_fields(nlp, save, name, corpus, fields):
    docs, path = [build(nlp, document) for document in corpus], save("", name)
    write_records([Record(doc, fields) for doc in docs], path)
    again = [(r.doc.text, meaning(r.doc), r.fields) for r in read_annotations(path, nlp, allow_empty=True)]
    assert again == [(doc.text, meaning(doc), fields) for doc in docs]


@pytest.mark.filterwarnings("ignore:.*have no spans")
@pytest.mark.parametrize("format", ["prodigy", "doccano", "label-studio"])
@given(corpus=corpora(ENTITY | OUTSIDE))
def test_hand_over(nlp, save, format, corpus):
    def entities(doc):
        return doc.text, [(a.start, a.end, a.labels) for a in annotations_of(doc) if a.labels != ("O",)]

    docs, path = [build(nlp, document) for document in corpus], save("")
    write_records(map(Record, docs), path, format=format)
    again = read_annotations(path, nlp, allow_empty=True)
    assert [entities(record.doc) for record in again] == list(map(entities, docs))


@given(corpus=corpora(st.none()))
def test_tokenized(nlp, save, corpus):
    docs, path = [build(nlp, document) for document in corpus], save("")
    write_records(map(Record, docs), path, format="tokenized")
    again = [record.doc for record in read_texts(path, nlp, format="tokenized")]
    assert [s for doc in again for s in sentences(doc)] == [s for doc in docs for s in sentences(doc)]
    assert all(map(is_pretokenized, again))


@given(corpus=corpora(ENTITY | OUTSIDE))
def test_entity_table(nlp, save, corpus):
    docs, path = [build(nlp, document) for document in corpus], save("", "out.csv")
    write_records([Record(doc, {"id": "=1+1"}) for doc in docs], path)
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert [(int(r["document"]), int(r["start"]), unguard_cell(r["entity"]), r["label"]) for r in rows] == [
        (i, ent.start_char, ent.text, ent.label_) for i, doc in enumerate(docs, 1) for ent in doc.ents
    ]
    assert all(row["id"] == "'=1+1" for row in rows)


@given(st.text("'=+-@ \ta＝"))
def test_a_guarded_cell_is_no_formula_and_comes_back(text):
    assert not guard_cell(text).lstrip(" ").startswith(tuple("=+-@\t＝"))
    assert unguard_cell(guard_cell(text)) == text


@given(st.lists(WORDS | st.sampled_from(["=SUM(1)", "'=x", "# 1", "term", "a; b"]), min_size=1, unique=True))
def test_a_written_table_is_a_seed_file(save, terms):
    path = save("", "terms.csv")
    write_table(path, [["term", "label", "proposed", "count"], *([term, "F", "T", 3] for term in terms)])
    assert read_terms([path]).terms == {"F": terms}


def tagged(nlp):
    doc = nlp("Fry garlic now")
    doc.spans["pyhscrf"] = SpanGroup(doc, spans=[doc.char_span(4, 10, "FOOD")], attrs={"scores": [0.87654]})
    return Record(doc, {"id": 7})


def test_a_taggers_spans_are_written_with_scores_that_survive_conversion(nlp, tmp_path):
    write_records([tagged(nlp)], tmp_path / "a.jsonl")
    write_records(read_records(tmp_path / "a.jsonl", nlp), tmp_path / "b.spacy")
    write_records(read_records(tmp_path / "b.spacy", nlp), tmp_path / "c.jsonl.gz")
    expected = {
        "id": 7,
        "text": "Fry garlic now",
        "spans": [{"start": 4, "end": 10, "label": "FOOD", "score": 0.8765}],
    }
    assert json.loads((tmp_path / "a.jsonl").read_text()) == expected
    assert json.loads(gzip.decompress((tmp_path / "c.jsonl.gz").read_bytes())) == expected


def test_prodigy_tokens_are_cut_to_fit_the_spans(nlp, tmp_path):
    doc = nlp("Fry garlic")
    set_annotations(doc, [SpanAnnotation(4, 7, ("FISH",))])
    write_records([Record(doc)], tmp_path / "a", format="prodigy")
    task = json.loads((tmp_path / "a").read_text())
    assert [(token["text"], token["ws"]) for token in task["tokens"]] == [
        ("Fry", True),
        ("gar", False),
        ("lic", False),
    ]
    assert (task["spans"][0]["token_start"], task["spans"][0]["token_end"]) == (1, 1)


def test_label_studio_gets_predictions(nlp, tmp_path):
    write_records([tagged(nlp)], tmp_path / "a", format="label-studio")
    (task,) = json.loads((tmp_path / "a").read_text())
    (region,) = task["predictions"][0]["result"]
    assert task["data"] == {"id": 7, "text": "Fry garlic now"}
    assert (region["from_name"], region["to_name"], region["type"]) == ("label", "text", "labels")
    assert region["value"] == {"start": 4, "end": 10, "text": "garlic", "labels": ["FOOD"]}


def test_words_are_cut_at_annotations_and_losses_are_counted(nlp, tmp_path):
    doc = nlp("Fry garlic oil")
    set_annotations(
        doc,
        [SpanAnnotation(4, 7, ("A B",)), SpanAnnotation(7, 14, ("OIL",)), SpanAnnotation(11, 14, ("FAT",))],
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PyhscrfWarning)
        write_records([Record(doc, {"id": 1})], tmp_path / "a.conll")
    assert (tmp_path / "a.conll").read_text() == "Fry\t?\ngar\tB-A_B\nlic\tB-OIL\noil\tI-OIL\n\n"
    told = " ".join(str(warning.message) for warning in caught)
    assert all(loss in told for loss in ("overlap another: 1", "respelled", "fields were left out: 1"))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(nlp, tmp_path):
    def records():
        yield tagged(nlp)
        raise FileError("input", "is bad")

    (tmp_path / "a.jsonl").write_text("old")
    with pytest.raises(FileError):
        write_records(records(), tmp_path / "a.jsonl")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.jsonl", "old")]
