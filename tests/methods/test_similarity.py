import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.span_features.similarity import MEASURES, Similarity
from spacy_pyhscrf.span_features.similarity_index import Searcher, SetIndex, Sets


def jaccard(one, other):
    return len(one & other) / max(len(one | other), 1)


def as_sets(sets):
    owners = np.arange(len(sets)).repeat(list(map(len, sets)))
    return Sets.of(owners, np.array([member for own in sets for member in own], np.int64), len(sets))


@given(st.integers(0, 2**32), st.sampled_from([5, 40, 70, 400]))
def test_the_index_agrees_with_a_scan(seed, n_elements):
    rng = np.random.default_rng(seed)

    def draw(count, largest):
        sizes = rng.integers(1, largest, count)
        return [set((n_elements * rng.random(size) ** 2).astype(int).tolist()) for size in sizes]

    stored, parts, labels = draw(150, 14), draw(30, 6), rng.integers(1, 3, 150).astype(np.int32)
    start = rng.integers(0, 27, 60)
    queries = Edges.of(start, start + rng.integers(1, 4, 60), rng.integers(1, 4, 60))
    searcher = Searcher(SetIndex.build(as_sets(stored), labels), as_sets(parts))
    expected = [
        max((jaccard(set().union(*parts[a:b]), stored[i]) for i in np.flatnonzero(labels == z)), default=0)
        for a, b, z in zip(*queries, strict=True)
    ]
    for _ in range(2):  # The second time, from memory.
        assert searcher.best(np.arange(30, dtype=np.int32), *queries) == pytest.approx(expected)


def six_sets(text):
    words = re.findall(r"[A-Za-z0-9]+|[ァ-ヶ]+|\S", text)
    long = words
    for characters, kind in (
        ("[A-Z]", "X"),
        ("[a-z]", "x"),
        ("[0-9]", "d"),
        ("[ァ-ヶ]", "ア"),
        ("[東京]", "字"),
    ):
        long = [re.sub(characters, kind, word) for word in long]
    short = [re.sub(r"(.)\1+", r"\1*", word) for word in long]
    folded = [re.sub(r"\d", "0", word.lower()) for word in words]
    return [own for form in (folded, long, short) for own in (set("".join(form)), set(form))]


def measure(terms, labels, words, label):
    corpus = Corpus.from_words([[words]])
    similarity = Similarity.build(terms, np.array(labels, np.int32), 3)
    return similarity.measurer(corpus)(corpus.words, Edges.of([0], [len(words)], [label]))[:, 0]


LETTERS = "abcAB12-&トマ東京"


@given(
    st.lists(st.tuples(st.text(LETTERS + " ", max_size=9), st.integers(0, 2)), max_size=12),
    st.lists(st.text(LETTERS, min_size=1, max_size=5), min_size=1, max_size=3),
)
def test_the_six_measures_are_as_defined(entries, words):
    own = [six_sets(term) for term, label in entries if label == 1]
    chunk = six_sets(" ".join(words))
    expected = [max((jaccard(chunk[m], sets[m]) for sets in own), default=0) for m in range(6)]
    assert measure([t for t, _ in entries], [z for _, z in entries], words, 1) == pytest.approx(expected)


def test_the_papers_example():
    values = measure(["George", "George Dillon"], [1, 1], ["George", "Duffield"], 1)
    named = dict(zip(MEASURES, values, strict=True))
    assert (named["text words"], named["short shape words"]) == (0.5, 1)


def test_an_entry_is_like_its_text_however_a_tokenizer_cut_that():
    assert measure(["IL-2 東京大学"], [1], ["IL", "-", "2", "東京", "大学"], 1).tolist() == [1] * 6


def test_likeness_to_an_entry_decides_the_class_of_a_new_name(writing):
    """No name is an entry or occurs twice, and neither spelling nor context says which class it has."""
    rng = np.random.default_rng(0)
    stems = ["".join(rng.choice(list("abcdefghijklmnopqrstuvwxyz"), 6)) for _ in range(240)]
    names = [(stem, "XY"[i % 2]) for i, stem in enumerate(stems)]
    dictionary = {label: [f"{stem} major" for stem, own in names if own == label] for label in "XY"}
    data = writing.data(
        [f"we saw [{stem}|{label}] there ." for stem, label in names[:200]], dictionary=dictionary
    )
    right = {}
    for on in (False, True):
        model, _ = writing.train(data, dictionary_similarity=on)
        found = writing.tag(model, *(f"we saw {stem} there ." for stem, _ in names[200:]))
        right[on] = len(set(found) & set(names))
    assert right[False] < 30 and right[True] > 36


def test_there_is_a_warning_without_a_dictionary(writing, recipes):
    model, summary = writing.train(writing.data(recipes), dictionary_similarity=True, epochs=1)
    assert model.auxiliary.similarity is None
    assert any("without a dictionary" in warning for warning in summary.warnings)


def test_it_is_on_by_default_with_a_dictionary_and_enough_annotation(writing, recipes):
    for count, expected in ((20, False), (150, True)):
        model, _ = writing.train(writing.data(recipes[:count], dictionary={"FOOD": ["rice"]}), epochs=1)
        assert (model.auxiliary.similarity is not None) == expected
