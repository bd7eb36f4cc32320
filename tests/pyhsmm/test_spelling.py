"""The base measure that knows spelling, against its formula written out with strings."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.spelling import code_points
from spacy_pyhscrf.crf.spelling import word_keys
from spacy_pyhscrf.pyhsmm.spelling import SpellingEstimator

VOCABULARIES = st.lists(st.text("abA1", min_size=1, max_size=5), min_size=2, max_size=12, unique=True)


def signatures(word):
    kinds = ("0" if letter.isdigit() else "X" if letter.isupper() else "x" for letter in word)
    shape = "".join(kind for kind, _ in itertools.groupby(kinds))
    return [(shape, word.rjust(4)[4 + max(len(word) - 4, 0) - size :]) for size in range(5)]


def label_probabilities(word, shares, prior, fewest=0):
    probabilities = prior
    for signature in signatures(word):
        alike = [share for other, share in shares.items() if signature in signatures(other)]
        if len(alike) >= fewest:
            probabilities = (sum(alike) + 5 * probabilities) / (len(alike) + 5)
    return probabilities


def estimated(words, counts, outside=0, min_count=1):
    estimator = SpellingEstimator(words, word_keys(words).shape, np.full(len(words), outside), 3, min_count)
    estimator.update(counts)
    return estimator


def lift_of(model, words):
    return model.lift[model.rows(*code_points(words), word_keys(words).shape)]


@given(VOCABULARIES, st.integers(0, 10**6), st.integers(1, 3))
def test_lifts_follow_the_formula_and_each_label_sums_to_one(words, seed, min_count):
    counts = np.random.default_rng(seed).integers(0, 4, (len(words), 3))
    estimator, with_general = estimated(words, counts, 1, min_count), counts + np.array([1, 0, 0])
    shares = dict(zip(words, with_general / with_general.sum(axis=1, keepdims=True), strict=True))
    prior = (sum(shares.values()) + 5 / 3) / (len(words) + 5)

    new = ["bbab", "A1a", "a1"]
    whole = np.array([label_probabilities(w, shares, prior, max(2, min_count)) for w in words + new])
    expected = whole / whole[: len(words)].mean(axis=0)
    np.testing.assert_allclose(lift_of(estimator.model, words + new), expected, rtol=1e-5)

    others = [{other: shares[other] for other in words if other != word} for word in words]
    held_out = np.array([label_probabilities(*pair, prior) for pair in zip(words, others, strict=True)])
    np.testing.assert_allclose(estimator.lift, held_out / held_out.mean(axis=0), rtol=1e-5)


def test_a_new_word_is_likeliest_in_the_class_whose_words_it_resembles():
    words = ["the", "with", "under", "kinase", "ligase", "lipase", "IL-2", "TNF-1", "CD-40"]
    model = estimated(words, np.eye(3, dtype=int).repeat(3, axis=0)).model
    assert lift_of(model, ["over", "protease", "NF-7"]).argmax(axis=1).tolist() == [0, 1, 2]
