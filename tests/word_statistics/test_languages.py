"""What the statistics find out about a language without any list of its words."""

from itertools import product

import numpy as np
import pytest

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.word_statistics.categories import WordCategory
from spacy_pyhscrf.word_statistics.general import look_up
from spacy_pyhscrf.word_statistics.morphology import inflection_features, means_by_ending, stem_links
from spacy_pyhscrf.word_statistics.statistics import build_statistics


def categories(sentences, language):
    corpus = Corpus.from_words([[sentence.split() for sentence in sentences]])
    return dict(zip(corpus.types, build_statistics(corpus, None, language).categories, strict=False))


def test_function_words_are_found_in_a_language_that_no_list_covers():
    parts, things = ["Pumpe", "Dichtung", "Welle", "Leitung"], ["Motors", "Getriebes", "Kessels"]
    found = categories([f"Die {a} des {b} leckt" for a, b in product(parts, things)], "de")
    assert found["Die"] == WordCategory.DETERMINER and found["des"] == WordCategory.GENITIVE
    assert {found[word] for word in [*parts, *things, "leckt"]} == {WordCategory.CONTENT}


def test_english_function_words_are_not_assumed_of_other_languages():
    assert categories(["hän sanoi their"], "fi")["their"] == WordCategory.CONTENT


def test_punctuation_is_known_in_any_script():
    found = categories(["《 a 》 ، b । ‹ c ؟"], "hi")
    assert [found[mark].item() for mark in "《》،।‹؟"] == [
        WordCategory[name] for name in ("OPEN", "CLOSE", "COMMA", "STOP", "QUOTE", "STOP")
    ]


def test_inflected_forms_share_a_stem():
    links = stem_links(["helsinki", "helsingissä", "helsingin", "pump", "pumps", "puma", "서울", "서울에서"])
    assert np.argwhere(np.triu((links @ links.T).toarray(), 1)).tolist() == [[0, 2], [1, 2], [3, 4], [6, 7]]


def test_an_ending_is_productive_if_cutting_it_off_leaves_words():
    stems = ["pump", "seal", "valve", "hose", "belt", "gear"]
    words = [*stems, *(stem + "s" for stem in stems), "chassis", "bolts"]
    inflected = dict(zip(words, inflection_features(words, {"bolt": 1e-5})["inflected"], strict=True))
    assert inflected["pumps"] == inflected["bolts"] == pytest.approx(7 / (8 + 10))
    assert inflected["pump"] == inflected["chassis"] == 0


def test_a_word_gets_the_mean_of_the_others_with_its_ending():
    words, values = ["porous", "viscous", "pump", "sump"], np.array([1.0, 1, -1, -1])
    (means,) = means_by_ending(words, {"value": values}, np.ones(4, np.float32)).values()
    short = 1 / (1 + 3)
    assert means == pytest.approx(values * (1 + 3 * short) / (1 + 3))


def test_word_boundaries_between_characters_are_those_of_a_unigram_model():
    text = "中国人民银行"
    statistics = build_statistics(Corpus.from_words([[list(text), ["abc", "中"]]]), None, "zh")
    joined, total = np.zeros(len(text)), 0
    for joins in product([False, True], repeat=len(text) - 1):
        words = "".join(c if join else " " + c for c, join in zip(text, (False, *joins), strict=True)).split()
        lengths = np.array([len(word) for word in words])
        probability = np.prod(look_up(words, "zh") * (lengths <= 4) + 1e-7 * (lengths == 1))
        joined, total = joined + probability * np.array([False, *joins]), total + probability
    found = statistics.collocations["within a listed word"][statistics.stream.place]
    assert found == pytest.approx([*joined / total, 0, 0], abs=1e-4)
    assert found[1] > 0.9 > 0.5 > found[2]
