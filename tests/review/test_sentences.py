from collections import Counter
from functools import cache
from itertools import islice

import pytest
import spacy

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.review.sentences import select_sentences, sentences_at
from spacy_pyhscrf.review.terminology import Terminology

SCORES = {("rice", "FOOD"): 0.99, ("foil", "TOOL"): 0.5, ("lid", "TOOL"): 0.3}
SENTENCES = [
    f"{verb} the {noun} {when}"
    for verb in ("get", "take", "put")
    for noun in ("rice", "foil", "lid", "it")
    for when in ("now", "then", "again")
]


@pytest.fixture(scope="module")
def select(predictions_of):
    @cache
    def terminology_of(*sentences):
        return Terminology.of(predictions_of(sentences, {}).corpus, spacy.blank("en"))

    def run(sentences, scores, *arguments, **options):
        return select_sentences(
            predictions_of(sentences, scores), terminology_of(*sentences), *arguments, **options
        )

    return run


def chosen_texts(selected, sentences, count):
    return [sentences[one.number] for one in selected if one.selection == "chosen"][:count]


def test_each_chosen_sentence_brings_new_doubt(select):
    # Foil is as likely to be an entity as rice is, but its start is in doubt.
    scores = {("rice", "FOOD"): 0.99, ("foil", "FOOD"): 0.6, ("the foil", "FOOD"): 0.39, ("lid", "FOOD"): 0.6}
    assert "foil" in chosen_texts(select(SENTENCES, scores), SENTENCES, 1)[0]
    labelled = [SENTENCES.index(f"get the {noun} now") for noun in ("foil", "rice")]
    assert "lid" in chosen_texts(select(SENTENCES, scores, labelled), SENTENCES, 1)[0]


def test_a_frequent_untagged_word_is_covered_even_with_no_model(select):
    sentences = [
        text.replace("lid", "gasket") for text in SENTENCES if "rice" not in text and "foil" not in text
    ]
    assert "gasket" in chosen_texts(select(sentences, {}), sentences, 1)[0]


def test_a_rare_class_is_covered(select):
    scores = {(f"food{i}", "FOOD"): 0.6 for i in range(30)} | {("whisk", "TOOL"): 0.9}
    sentences = [f"get the {term} {when}" for term, _ in scores for when in ("now", "then", "again")]
    assert any("whisk" in text for text in chosen_texts(select(sentences, scores), sentences, 10))


def test_every_sentence_comes_once_and_every_third_is_random(select):
    selected = list(select(SENTENCES, SCORES, [0, 1], [2]))
    assert sorted(one.number for one in selected) == list(range(3, len(SENTENCES)))
    assert [one.selection for one in selected[:6]] == ["random", "chosen", "chosen"] * 2


def test_a_copy_of_a_labelled_sentence_is_not_chosen(select):
    sentences = ["use foil"] * 9 + ["find the lid"] * 9
    assert chosen_texts(select(sentences, SCORES, [0]), sentences, 9) == ["find the lid"]


def test_the_random_sentences_do_not_depend_on_the_model_or_on_earlier_choices(select):
    at_once = [one.number for one in islice(select(SENTENCES, {}), 18) if one.selection == "random"]
    asked = []
    for scores in (SCORES, {("it", "FOOD"): 0.5}, {("rice", "FOOD"): 0.5}) * 3:
        asked += islice(select(SENTENCES, scores, [one.number for one in asked]), 2)
    assert [one.number for one in asked if one.selection == "random"] == at_once


def test_doubtful_sentences_are_drawn_as_often_as_the_others(select):
    drawn = Counter(
        SENTENCES[one.number].split()[2]
        for seed in range(150)
        for one in islice(select(SENTENCES, SCORES, seed=seed), 24)
        if one.selection == "random"
    )
    assert list(drawn.values()) == pytest.approx([300] * 4, abs=45)  # over three standard deviations


def test_sentences_are_found_by_their_characters():
    corpus = Corpus.from_words([[["a", "b"], ["c"], ["d"]], [], [["e"], ["f", "g"]]])
    assert sentences_at(corpus, [(0, 3, 6), (2, 0, 3), (1, 0, 9)]) == [1, 3, 4]
