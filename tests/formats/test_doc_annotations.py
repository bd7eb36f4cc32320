import pytest
from spacy.tokens import Doc, DocBin, Span

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.formats import annotations_of, set_annotations

TEXT = "Fry garlic in olive oil today"
GARLIC = SpanAnnotation(4, 10, ("FOOD",), "seed", hard=False)
OIL = SpanAnnotation(14, 23, ("FOOD",), "seed", hard=False)


def stored(doc):
    return next(DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(doc.vocab))


@pytest.fixture
def generated(nlp):
    doc = nlp(TEXT)
    set_annotations(doc, [GARLIC, OIL])
    return stored(doc)


def test_a_plain_doc_gives_entities_outside_runs_and_blocked_tokens(nlp):
    doc = nlp(TEXT)
    assert annotations_of(doc) == []
    doc.set_ents([Span(doc, 3, 5, "FOOD")], outside=[doc[0:2]], blocked=[doc[5:6]], default="missing")
    assert annotations_of(doc) == [
        SpanAnnotation(0, 10, ("O",)),
        SpanAnnotation(14, 23, ("FOOD",)),
        SpanAnnotation(24, 29, ("O",), "blocked"),
    ]


def test_spacys_two_ways_to_reject_a_label(nlp):
    doc = Doc(nlp.vocab, ["a", "pan"], ents=["B-!TOOL", None])
    doc.spans["incorrect_spans"] = [Span(doc, 1, 2, "FOOD")]
    assert annotations_of(doc) == [
        SpanAnnotation(0, 1, ("TOOL",), negated=True),
        SpanAnnotation(2, 5, ("FOOD",), negated=True),
    ]


def test_rejected_spans_are_where_spacys_ner_looks(nlp):
    doc = nlp(TEXT)
    set_annotations(doc, [SpanAnnotation(0, 3, ("FOOD",), negated=True)])
    doc = stored(doc)
    assert [(span.text, span.label_) for span in doc.spans["incorrect_spans"]] == [("Fry", "FOOD")]


def test_soft_annotations_show_as_entities_among_missing_values(generated):
    assert [token.ent_iob_ for token in generated] == ["", "B", "", "B", "I", ""]
    assert annotations_of(generated) == [GARLIC, OIL]


def test_a_annotation_inside_a_token_keeps_its_offsets_and_leaves_the_token_missing(nlp):
    doc, annotations = (
        nlp("Fry garlic"),
        [SpanAnnotation(0, 3, ("O",)), SpanAnnotation(4, 7, ("FISH",)), SpanAnnotation(7, 10, ("O",))],
    )
    set_annotations(doc, annotations)
    assert [token.ent_iob_ for token in doc] == ["O", ""]
    assert annotations_of(stored(doc)) == annotations


def test_assigning_ents_changes_only_what_was_edited(generated):
    generated.ents = [generated.ents[0], Span(generated, 5, 6, "TIME")]
    assert annotations_of(stored(generated)) == [
        GARLIC,
        SpanAnnotation(14, 23, ("O",)),
        SpanAnnotation(24, 29, ("TIME",)),
    ]


def test_a_relabelled_or_shortened_entity_becomes_hard(generated):
    generated.set_ents([Span(generated, 1, 2, "HERB"), Span(generated, 3, 4, "FOOD")], default="missing")
    assert annotations_of(generated) == [SpanAnnotation(4, 10, ("HERB",)), SpanAnnotation(14, 19, ("FOOD",))]


def test_one_token_can_be_set_outside_and_one_entity_to_unknown(generated):
    generated.set_ents([], outside=[generated[0:1]], missing=[generated[1:2]], default="unmodified")
    assert annotations_of(generated) == [SpanAnnotation(0, 3, ("O",)), OIL]


def test_a_new_entity_splits_a_stored_outside_run(nlp):
    doc = nlp(TEXT)
    set_annotations(doc, [SpanAnnotation(0, 13, ("O",)), OIL])
    doc.set_ents([Span(doc, 1, 2, "FOOD")], default="unmodified")
    assert annotations_of(doc) == [
        SpanAnnotation(0, 3, ("O",)),
        SpanAnnotation(4, 10, ("FOOD",)),
        SpanAnnotation(11, 13, ("O",)),
        OIL,
    ]


def test_an_entity_added_to_a_doc_with_no_annotations_leaves_the_rest_unknown(nlp):
    doc = nlp(TEXT)
    set_annotations(doc, [])
    doc.ents = [Span(doc, 1, 2, "FOOD")]
    assert annotations_of(doc) == [SpanAnnotation(4, 10, ("FOOD",))]


def test_annotations_outside_the_text_are_refused(nlp):
    with pytest.raises(PyhscrfError, match="does not fit a text of 3"):
        set_annotations(nlp("Fry"), [GARLIC])


@pytest.mark.parametrize(
    "attrs, cause",
    [
        ({"version": 2, "marks": []}, "newer release"),
        ({"version": 1}, "damaged"),
        ({"version": 1, "marks": [[0, 99, ["A"], "seed", True, True, False]]}, "damaged"),
        ({"version": 1, "marks": [["0", 3, ["A"], "seed", True, True, False]]}, "damaged"),
    ],
)
def test_bad_bookkeeping_is_refused(generated, attrs, cause):
    generated.spans["pyhscrf_marks"].attrs = attrs
    with pytest.raises(PyhscrfError, match=cause):
        annotations_of(generated)
