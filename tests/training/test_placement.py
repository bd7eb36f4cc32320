"""A sentence that is given both as text and as annotation counts once, in its place in the text."""

import numpy as np

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.training import Summary, TrainingData
from spacy_pyhscrf.training.placement import place_annotations
from spacy_pyhscrf.training.preparation import prepare


def corpus_of(*documents):
    return Corpus.from_words([[sentence.split() for sentence in own.split(" | ")] for own in documents])


def placed(text, annotated, *spans):
    """The documents that are left, and the annotated strings in each."""
    corpus = corpus_of(text, annotated)
    annotations = {1: [SpanAnnotation(start, end, (label,)) for start, end, label in spans]}
    left, moved, _ = place_annotations(corpus, annotations, [1])
    written = text.replace(" | ", " ")
    return list(left.texts()), [(written[one.start : one.end], *one.labels) for one in moved.get(0, [])]


def test_the_labels_move_into_the_document():
    texts, spans = placed("Wait . | Fry olive oil . | Eat .", "Fry olive oil .", (0, 3, "O"), (4, 13, "FOOD"))
    assert texts == ["Wait . Fry olive oil . Eat .", ""]
    assert spans == [("Fry", "O"), ("olive oil", "FOOD")]


def test_the_copies_may_be_cut_into_other_words_and_sentences():
    texts, spans = placed(
        "We don't see Dr. | Ann Lee-Smith today", "We do n't see Dr. Ann Lee - Smith today",
        *[(3, 5, "O"), (6, 9, "O"), (18, 33, "PER")],
    )  # fmt: skip
    assert texts[1] == "" and spans == [("don't", "O"), ("Ann Lee-Smith", "PER")]


def test_the_annotated_copy_may_be_cut_into_two_sentences():
    texts, spans = placed("Wait . | Use p = . 05 salt", "Use p = . | 05 salt", (0, 12, "O"), (13, 17, "FOOD"))
    assert texts[1] == "" and spans == [("Use p = . 05", "O"), ("salt", "FOOD")]


def test_an_entity_that_the_texts_words_cannot_hold_keeps_its_own_copy():
    texts, spans = placed("Wait . | A garlic-free dish", "A garlic - free dish", (2, 8, "FOOD"))
    assert (texts, spans) == (["Wait .", "A garlic - free dish"], [])


def test_part_of_a_sentence_is_another_sentence():
    assert placed("Fry olive oil .", "olive oil", (0, 9, "FOOD")) == (["Fry olive oil .", "olive oil"], [])


def test_one_annotated_copy_labels_one_of_the_texts_copies():
    texts, spans = placed("Add salt | Add salt", "Add salt", (4, 8, "FOOD"))
    assert (texts, spans) == (["Add salt Add salt", ""], [("salt", "FOOD")])


def test_a_chosen_sentence_is_still_known_as_chosen_after_it_has_moved():
    corpus = corpus_of("Add salt | Add rice | Add leek", "Add rice", "Add leek")
    annotations = dict.fromkeys([1, 2], (SpanAnnotation(0, 3, ("O",)), SpanAnnotation(4, 8, ("FOOD",))))
    data, summary = TrainingData(corpus, annotations, chosen=frozenset([2])), Summary()
    supervision = prepare(data, Settings(), summary, np.random.default_rng(0)).supervision
    assert supervision.annotated.tolist() == [False, False, True, True, True, True]
    assert supervision.chosen.tolist() == [False, False, False, False, True, True]
    assert "2 annotated sentences are in the text too, and count once." in summary.notes
