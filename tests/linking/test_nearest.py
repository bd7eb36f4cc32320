"""The two indexes of linking, against searches that look at everything."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from spacy_pyhscrf.linking.everyday import EverydayWords
from spacy_pyhscrf.linking.nearest import NearestTerms
from spacy_pyhscrf.linking.words import Spellings, _similarity, words_of


def search(terms, mentions, threshold, labels=None, wanted=None, common=()):
    labels = np.array(labels or [0] * len(terms), np.int32)
    known = EverydayWords.of(common)
    index = NearestTerms(terms, labels, np.arange(len(terms), dtype=np.int32), known)
    return index.find(mentions, np.array(wanted or [0] * len(mentions), np.int32), threshold)


@pytest.mark.parametrize("threshold", [0.3, 0.7])
def test_the_index_finds_the_best_of_all_terms(threshold):
    """The words have two letters, so none is a variant of another."""
    rng = random.Random(0)
    words = [a + b for a in "abcde" for b in "abcde"]
    phrases = [Counter(rng.choices(words, range(1, 26), k=rng.randint(1, 4))) for _ in range(700)]
    labels = [rng.randrange(2) for _ in phrases]
    terms, frequencies = phrases[:400], sum(phrases[:400], Counter())

    def weight(bag):
        return sum(
            math.log((frequencies.total() + 1000) / (frequencies[word] + 3)) for word in bag.elements()
        )

    def similarity(one, other):
        return 0 if one - other and other - one else 2 * weight(one & other) / weight(one + other)

    texts = [" ".join(phrase.elements()) for phrase in phrases]
    found, scores = search(texts[:400], texts[400:], threshold, labels[:400], labels[400:])
    assert 100 < (found >= 0).sum() < 300 or threshold < 0.5
    for mention, label, term, score in zip(phrases[400:], labels[400:], found, scores, strict=True):
        best = max(
            similarity(mention, other) for other, own in zip(terms, labels, strict=False) if own == label
        )
        assert score == pytest.approx(best if best >= threshold else 0, abs=1e-5)
        assert term < 0 or (labels[term], similarity(mention, terms[term])) == (label, pytest.approx(best))


def test_the_index_of_words_misses_no_variant():
    rng, compared = random.Random(0), Counter()
    for _ in range(300):
        word = "".join(rng.choices("abs", k=rng.randint(3, 12)))
        at, inserted = (
            rng.randrange(len(word) + 1),
            "".join(rng.choices("abs", k=rng.choice([0, 1, 1, 2, 6]))),
        )
        other = word[:at] + inserted + word[at + rng.choice([0, 1, 2, 9]) :]
        common = [each for each in (word, other) if rng.random() < 0.3]
        spellings = Spellings.of([other, word], np.isin([other, word], common))
        expected = (
            _similarity.py_func(spellings, 0, spellings, 1, np.empty(0, np.uint64)) if len(other) > 2 else 0
        )
        assert search([word], [other], 0.01, common=common)[1][0] == pytest.approx(
            1 if word == other else expected
        )
        compared[expected > 0] += 1
    assert min(compared[True], compared[False]) > 50


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("IL-2 receptor's", ["il", "2", "receptor", "s"]),
        ("Crème BRÛLÉE", ["creme", "brulee"]),
        ("C++ / Ｃ＃", ["c", "+", "+", "c", "#"]),
        ("燃料噴射ホースの栓", ["燃料", "料噴", "噴射", "ホース", "の", "栓"]),
        ("हिन्दी भाषा", ["हिन्दी", "भाषा"]),
    ],
)
def test_words(text, words):
    assert words_of(text) == words
