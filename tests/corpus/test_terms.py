import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.corpus.text import Corpus


def matches(terms, *sentences):
    found = TermIndex.build(terms).find(Corpus.from_words([[sentence.split() for sentence in sentences]]))
    return sorted(zip(*(column.tolist() for column in found), strict=True))


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("olive oil", "Olive OIL"),
        ("NF-kappa B", "NF - kappaB"),
        ("olive oil", "olive-oil"),
        ("ＩＬ－２", "IL-2"),
        ("たまねぎ", "ﾀﾏ ﾈｷﾞ"),
        ("中川 潤", "中 川潤"),
        ("café", "cafe\u0301"),
        ("Parkinson’s", "Parkinson ' s"),
        ("ASPIRIN", "aspirin"),
    ],
)
def test_spellings_that_match(term, text):
    assert matches([term], text) == [(0, len(text.split()), 0)]


@pytest.mark.parametrize(
    ("term", "text"),
    [("ALL", "all"), ("apart", "a part"), ("15", "1 - 5"), ("oil", "boiled"), ("-", "a - b")],
)
def test_spellings_that_do_not(term, text):
    assert matches([term], text) == []


def test_no_match_crosses_a_sentence():
    assert matches(["olive oil"], "an olive", "oil it") == []


@given(
    st.lists(st.text("一二三", min_size=1, max_size=4), max_size=5),
    st.lists(st.text("一二三", min_size=1, max_size=2)),
)
def test_every_run_of_words_that_spells_a_term_is_found(terms, words):
    runs = [(start, end) for end in range(len(words) + 1) for start in range(end)]
    expected = [(s, e, n) for s, e in runs for n, term in enumerate(terms) if "".join(words[s:e]) == term]
    assert matches(terms, " ".join(words)) == sorted(expected)
