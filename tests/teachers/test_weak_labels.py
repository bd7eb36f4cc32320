"""Finding weak labels in the training text, and choosing sentences for a slow teacher."""

import numpy as np
import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf._util.store import Store
from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.formats import set_annotations
from spacy_pyhscrf.pipeline.teachers import parse_label_map
from spacy_pyhscrf.pipeline.weak_files import read_weak
from spacy_pyhscrf.teachers.coverage import choose_sentences
from spacy_pyhscrf.teachers.weak_labels import WeakLabels, WeakSentence

LABELS = "O", "FOOD", "TOOL"


def corpus_of(*sentences):
    return Corpus.from_words([[sentence.split() for sentence in sentences]])


def placed(corpus, *sentences):
    """The entities' words with their probabilities, and the words that the source has read."""
    labels = WeakLabels("weak", sentences, frozenset(["FOOD"])).on(corpus, LABELS)
    spans = zip(*labels.edges, labels.probabilities, strict=True)
    read = " ".join(corpus.types[word] for word in corpus.words[labels.words])
    return [(corpus.text(start, end), LABELS[label], p) for start, end, label, p in spans], read


def test_a_sentence_is_found_however_it_is_cut_into_words():
    corpus = corpus_of("Wait .", "Add sun - dried tomato 's .")
    weak = WeakSentence("Addsun-driedtomato's.", [(3, 18, "FOOD")], [])
    assert placed(corpus, weak) == ([("sun - dried tomato", "FOOD", 1)], "Add sun - dried tomato 's .")


def test_a_span_that_ends_inside_a_word_takes_the_word():
    assert placed(corpus_of("Add leeks"), WeakSentence("Addleeks", [(3, 7, "FOOD")], []))[0] == [
        ("leeks", "FOOD", 1)
    ]


def test_the_two_may_disagree_on_where_sentences_end():
    parts = WeakSentence("Addleek.", [(3, 7, "FOOD")], []), WeakSentence("Thenrice", [(4, 8, "FOOD")], [])
    whole = WeakSentence("Addleek.Thenrice", [(3, 7, "FOOD"), (12, 16, "FOOD")], [])
    expected = [("leek", "FOOD", 1), ("rice", "FOOD", 1)], "Add leek . Then rice"
    assert placed(corpus_of("Add leek . Then rice"), *parts) == expected
    assert placed(corpus_of("Add leek .", "Then rice"), whole) == expected


def test_a_sentence_that_only_begins_alike_is_not_read():
    assert placed(corpus_of("Add leek now"), WeakSentence("Add", [], [])) == ([], "")


def test_a_span_that_cannot_be_a_chunk_leaves_its_words_unknown():
    weak = WeakSentence("Addsaltedcodnow", [(3, 12, "FOOD")], [])
    assert placed(corpus_of("Add salted", "cod now"), weak) == ([], "Add now")


def test_alternatives_share_their_words_and_other_classes_are_unknown():
    weak = WeakLabels(
        "weak", [WeakSentence("pot", [(0, 3, "FOOD"), (0, 3, "TOOL")], [])], frozenset(LABELS[1:])
    )
    labels = weak.on(corpus_of("pot"), (*LABELS, "VERB"))
    assert labels.probabilities.tolist() == [0.5, 0.5]
    assert labels.classes.tolist() == [True, True, True, False]


def test_partial_annotation_stays_partial():
    doc = spacy.blank("en")("Fry  the garlic in a pan")
    marks = [
        SpanAnnotation(0, 3, ("O",)),
        SpanAnnotation(9, 15, ("FOOD",)),
        SpanAnnotation(21, 24, ("FOOD",), negated=True),
    ]
    set_annotations(doc, marks)
    corpus, sentences, unused = read_weak([doc])
    assert placed(corpus, *sentences) == ([("garlic", "FOOD", 1)], "Fry garlic")
    assert unused == 1


def test_the_budget_goes_to_new_words_and_not_to_copies():
    corpus = corpus_of(*["a b c"] * 5, "a b a", "d e f", "c b a")
    chosen = choose_sentences(corpus, 6, np.zeros(8, bool))
    assert {word for s in chosen for word in corpus.strings(3 * s, 3 * s + 3)} == set("abcdef")


@given(
    st.lists(st.lists(st.sampled_from("abcdefgh"), min_size=1, max_size=6), min_size=2), st.integers(12, 40)
)
def test_labelling_a_sentence_asks_for_no_other_new_one(sentences, budget):
    def chosen(sentences, labelled):
        numbers = choose_sentences(
            Corpus.from_words([sentences]), budget, np.arange(len(sentences)) == labelled
        )
        assert sum(len(sentences[s]) for s in numbers) <= budget
        return {tuple(sentences[s]) for s in numbers}

    before, after = chosen(sentences, -1), chosen(sentences[::-1], 0)
    assert tuple(sentences[-1]) in after
    assert after - before <= {tuple(sentences[-1])}


def test_a_damaged_store_is_a_miss_and_is_replaced(tmp_path):
    store = Store(str(tmp_path), "answers")
    store.path.write_bytes(b"not a database" * 100)
    assert store.get(["a"]) == {}
    store.put({"a": b"1"})
    assert store.get(["a", "b"]) == {"a": b"1"}


def test_label_maps_on_the_command_line():
    assert parse_label_map(["PERSON=PER, GPE=LOC", "NORP=O"]) == {"PERSON": "PER", "GPE": "LOC", "NORP": "O"}
    with pytest.raises(PyhscrfError, match="FROM=TO"):
        parse_label_map(["PERSON"])
