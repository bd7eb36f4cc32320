import random
import re
from itertools import pairwise

import numpy as np
import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.corpus.units import Units
from spacy_pyhscrf.errors import ModelError
from spacy_pyhscrf.pipeline.documents import corpus_of

nlp = spacy.blank("en")


def english(n, seed=0):
    """Sentences with hyphens, apostrophes, brackets and decimals, in an invented vocabulary."""
    rng = random.Random(seed)

    def word():
        return "".join(rng.choices("abdeiklmnoprstu", k=rng.randint(2, 7)))

    def phrase():
        kinds = [f"{word()}-{word()}", f"{word().upper()}-{word()}", f"{word().title()}'s", f"({word()})"]
        return rng.choice([*kinds, f"{rng.randrange(9)}.5", f"{word()},", "don't", word(), word(), word()])

    return [" ".join([*(phrase() for _ in range(8)), word()]) + "." for _ in range(n)]


def at_every_symbol(text):
    return re.findall(r"\w+|\S", text)


def keeping_hyphens(text):
    return re.findall(r"do(?=n't)|n't|'s|\d\.\d|[\w-]+|\S", text)


def japanese(n):
    """Sentences cut as KyTea does, with the endings of verbs apart."""
    rng = random.Random(0)
    nouns, stems = ["東京", "学校", "大学", "パン", "卵", "会社", "水"], "着書焼働置聞歩泣引"
    return [
        [
            rng.choice(nouns),
            rng.choice("がはも"),
            rng.choice(nouns),
            rng.choice("にをで"),
            rng.choice(stems),
            "く",
            "。",
        ]
        for _ in range(n)
    ]


def unspaced(sentences):
    return corpus_of(Doc(nlp.vocab, words=words, spaces=[False] * len(words)) for words in sentences)


def words_of(corpus):
    return corpus.strings(0, len(corpus))


@pytest.fixture(scope="module")
def units():
    corpora = {
        cut.__name__: Corpus.from_words([map(cut, english(600))])
        for cut in (at_every_symbol, keeping_hyphens)
    }
    corpora |= {"raw": corpus_of(nlp.pipe(english(600))), "japanese": unspaced(japanese(1500))}
    return {name: Units.learn(corpus) for name, corpus in corpora.items()}


@pytest.mark.parametrize("cut", [at_every_symbol, keeping_hyphens])
def test_raw_english_is_cut_as_the_training_text_was(units, cut):
    text = "NF-kappa B and drug-induced Parkinson's (in mice) don't need 0.5 mg, said IL-ten."
    assert words_of(corpus_of([nlp(text)])) != cut(text)
    assert words_of(units[cut.__name__].recut(corpus_of([nlp(text)]))) == cut(text)


def test_japanese_is_split_and_joined(units):
    given = unspaced([["東", "京", "は", "学校", "に", "着く", "。"]])
    assert words_of(units["japanese"].recut(given)) == ["東京", "は", "学校", "に", "着", "く", "。"]


def test_new_text_that_is_cut_as_in_training_is_left_alone(units):
    texts = english(200, seed=1)
    corpora = {
        cut.__name__: Corpus.from_words([map(cut, texts)]) for cut in (at_every_symbol, keeping_hyphens)
    }
    for name, corpus in (corpora | {"raw": corpus_of(nlp.pipe(texts))}).items():
        assert units[name].recut(corpus) is corpus


pieces = st.lists(st.text("ab-'.(1東京着くe\u0301😀\0", min_size=1, max_size=5) | st.just(" "), max_size=10)


@given(
    batch=st.lists(pieces, max_size=3),
    name=st.sampled_from(["at_every_symbol", "keeping_hyphens", "japanese"]),
)
@settings(max_examples=200)
def test_recutting_keeps_characters_offsets_sentences_and_documents(units, batch, name):
    old = unspaced(batch)
    new = units[name].recut(old)
    assert len(set(new.types)) == len(new.types) and all(new.types)
    for bounds in "sentences", "documents":
        texts = [
            ["".join(corpus.strings(*run)) for run in pairwise(getattr(corpus, bounds))]
            for corpus in (old, new)
        ]
        assert texts[0] == texts[1]
    for words, (start, end) in zip(batch, pairwise(new.documents), strict=True):
        found = ["".join(words)[new.offsets[i] : new.end_offsets[i]] for i in range(start, end)]
        assert found == new.strings(start, end) == words_of(units[name].recut(unspaced([words])))


def test_an_accent_stays_with_its_letter(units):
    assert words_of(units["at_every_symbol"].recut(unspaced([["cafe\u0301-bar"]]))) == [
        "cafe\u0301",
        "-",
        "bar",
    ]


@pytest.mark.parametrize("sentences", [0, 1, 20])
def test_too_little_text_changes_nothing(sentences):
    units = Units.learn(Corpus.from_words([map(at_every_symbol, english(sentences))]))
    corpus = corpus_of([nlp("Parkinson's IL-2")])
    assert Units.from_arrays(units.to_arrays()).recut(corpus) is corpus


def test_a_selection_teaches_only_its_own_cut():
    corpus = Corpus.from_words([map(at_every_symbol, english(400)), map(keeping_hyphens, english(400))])
    given = Corpus.from_words([[keeping_hyphens(text)] for text in english(400)[:5]])
    recut = Units.learn(corpus.select(np.arange(400))).recut(given)
    assert "-" in words_of(recut) and not any("-" in word[1:] for word in words_of(recut))


def test_a_large_corpus_is_sampled_the_same_way_each_time():
    corpus = Corpus.from_words([[at_every_symbol(text) for text in english(1000)] * 20])
    assert len(corpus) > 300_000
    first, second = (Units.learn(corpus) for _ in range(2))
    assert all(np.array_equal(array, second.to_arrays()[name]) for name, array in first.to_arrays().items())
    assert words_of(first.recut(corpus_of([nlp("IL-2")]))) == ["IL", "-", "2"]


def test_arrays_round_trip(units):
    loaded = Units.from_arrays(units["japanese"].to_arrays())
    assert words_of(loaded.recut(unspaced([["水", "に", "着く", "。"]]))) == ["水", "に", "着", "く", "。"]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("weights", lambda array: array[:-1]),
        ("weights", lambda array: array.astype(np.float32)),
        ("weights", lambda array: array.reshape(2, -1)),
        ("weights", lambda array: None),
        ("margins", lambda array: array * np.nan),
        ("margins", lambda array: array[:1]),
        ("separable", lambda array: array[:4]),
        ("known", lambda array: array[::-1]),
        ("known", lambda array: array[:0]),
    ],
)
def test_damaged_arrays_are_refused(units, name, damage):
    arrays = units["raw"].to_arrays()
    with pytest.raises(ModelError, match="damaged"):
        Units.from_arrays(arrays | {name: damage(arrays[name])})
