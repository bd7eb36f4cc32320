import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.scorer import get_ner_prf
from spacy.tokens import Doc, Span
from spacy.training import Example

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.formats.doc_annotations import set_annotations
from spacy_pyhscrf.pipeline.evaluation import Tally, evaluate, offsets_of_spans, score_examples

NLP = spacy.blank("en")
TEXT = "Fry olive oil in pans"  # 0-3, 4-9, 10-13, 14-16, 17-21


def tally(marks, predicted):
    gold, counts = NLP(TEXT), Tally()
    set_annotations(gold, marks)
    counts.add(gold, predicted)
    return counts


def doc_of(chunks):
    doc, spans, start = Doc(NLP.vocab, ["w"] * 12), [], 0
    for length, label in chunks:
        if label and start + length <= len(doc):
            spans.append(Span(doc, start, start + length, label))
        start += length
    doc.ents = spans
    return doc


segmentations = st.lists(st.tuples(st.integers(1, 3), st.sampled_from(["", "A", "B"])), max_size=8)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(segmentations, segmentations), min_size=1, max_size=3))
def test_full_annotation_scores_as_in_spacy(pairs):
    examples = [Example(doc_of(predicted), doc_of(gold)) for predicted, gold in pairs]
    ours, theirs = score_examples(examples), get_ner_prf(examples)
    for name in ("ents_p", "ents_r", "ents_f"):
        assert ours[name] == pytest.approx(theirs[name] or 0)
    assert (ours["ents_per_type"] or {}).keys() == (theirs["ents_per_type"] or {}).keys()
    for label, row in (theirs["ents_per_type"] or {}).items():
        assert ours["ents_per_type"][label] == pytest.approx(row)

    counts = Tally()
    for example in examples:
        counts.add(example.reference, offsets_of_spans(example.predicted.ents))
    tokens = [pair for example in examples for pair in zip(example.x, example.y, strict=True)]
    same = sum((x.ent_iob_, x.ent_type_) == (y.ent_iob_, y.ent_type_) for x, y in tokens)
    assert counts.scores()["bio_accuracy"] == pytest.approx(same / len(tokens))


@pytest.mark.parametrize(
    ("mark", "verdict", "missed"),
    [
        (SpanAnnotation(4, 13, ("FOOD",)), "right", 0),
        (SpanAnnotation(4, 13, ("TOOL", "FOOD")), "right", 0),
        (SpanAnnotation(4, 13, ("TOOL",)), "wrong", 1),
        (SpanAnnotation(10, 13, ("FOOD",)), "wrong", 1),  # spaCy would ignore it: it touches an unknown word.
        (SpanAnnotation(4, 12, ("FOOD",)), "wrong", 1),
        (SpanAnnotation(10, 16, ("O",)), "wrong", 0),
        (SpanAnnotation(4, 13, ("FOOD",), negated=True), "wrong", 0),
        (SpanAnnotation(4, 9, ("FOOD",), negated=True), "unjudged", 0),
        (SpanAnnotation(4, 9, ("FOOD",), negated=True, exact=False), "wrong", 0),
        (SpanAnnotation(4, 9, ("FOOD",), exact=False), "unjudged", 0),
        (SpanAnnotation(4, 9, ("TOOL",), exact=False), "wrong", 0),
        (SpanAnnotation(4, 13, ("FOOD", "O")), "unjudged", 0),
        (SpanAnnotation(4, 13, ("FOOD",), "seed", hard=False), "unjudged", 0),
        (SpanAnnotation(17, 21, ("TOOL",)), "unjudged", 1),
    ],
)
def test_partial_gold_judges_only_what_it_can(mark, verdict, missed):
    counts = tally([mark], [(4, 13, "FOOD")])
    verdicts = {"right": counts.right.total(), "wrong": counts.wrong.total(), "unjudged": counts.unjudged}
    assert verdicts == {name: int(name == verdict) for name in verdicts}
    assert counts.missed.total() == missed


def test_bio_accuracy_counts_known_words_only():
    scores = tally(
        [SpanAnnotation(0, 3, ("O",)), SpanAnnotation(4, 13, ("FOOD",))], [(4, 9, "FOOD"), (17, 21, "TOOL")]
    ).scores()
    assert (scores["bio_accuracy"], scores["unknown_words"], scores["words"]) == (2 / 3, 2, 5)


def test_gold_that_says_nothing_gives_no_score():
    assert tally([], [(4, 13, "FOOD")]).scores()["ents_f"] is None


def test_the_pipeline_never_sees_the_gold_entities_or_their_token_boundaries():
    nlp = spacy.blank("en")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "FOOD", "pattern": "oil"}])
    gold = Doc(nlp.vocab, ["oil", "cloth", "and", "oil"], [False, True, True, False])
    gold.ents = [Span(gold, 0, 1, "FOOD"), Span(gold, 3, 4, "FOOD")]
    scores = evaluate(nlp, [gold])
    assert (scores["ents_p"], scores["ents_r"]) == (1, 0.5)
    assert len(gold.ents) == 2
