import numpy as np

from spacy_pyhscrf.teachers.seed_scorer.train.corpora import LabelledCorpus
from spacy_pyhscrf.teachers.seed_scorer.train.episodes import draw_episode
from spacy_pyhscrf.teachers.seed_scorer.train.excerpts import Excerpt
from spacy_pyhscrf.teachers.seed_scorer.train.fitting import deal_folds
from spacy_pyhscrf.teachers.seed_scorer.train.records import as_records


def corpus(language, *sentences):
    return LabelledCorpus(
        "name", language, [[tuple(pair.split("/")) for pair in each.split()] for each in sentences]
    )


def test_a_family_is_left_out_whole():
    sources = ["genes", "cells", "ja_news", "ja_wiki", "news_old", "news_new", "tweets", "wiki"]
    folds = deal_folds(sources, [["genes", "cells"], ["news", "wiki"], ["tweets", "wiki"]], 8)
    assert sorted(map(sorted, folds)) == [
        ["cells", "genes"],
        ["ja_news", "ja_wiki"],
        ["news_new", "news_old", "tweets", "wiki"],
    ]
    assert deal_folds(sources, [], 1) == deal_folds(["ja_news", "ja_wiki"], [], 2) == []


def test_characters_keep_their_entities():
    cut = corpus("ja", "東京/B-LOC 都/I-LOC です/O").in_characters()
    assert cut == corpus("ja", "東/B-LOC 京/I-LOC 都/I-LOC で/O す/O")
    assert corpus("en", "Tokyo/B-LOC is/O").in_characters() is None


def test_telegraphic_text_drops_no_word_of_an_entity():
    short = corpus("en", "The/O Bank/B-ORG of/I-ORG Japan/I-ORG is/O shut/O ./O").telegraphic()
    assert short == corpus("en", "bank/B-ORG of/I-ORG japan/I-ORG shut/O")


def test_records_hold_only_fields_and_delimiters():
    source = corpus("en", *["Ann/B-PER Lee/I-PER went/O back/O to/O Oslo/B-LOC ./O"] * 60)
    for seed in range(5):
        records = as_records(source, np.random.default_rng(seed))
        assert {word for each in records.sentences for word, tag in each if tag == "O"} <= set(',.;:()"')
        assert all("Oslo" in term for term, name in records.mentions if name == "LOC")
        assert len(records) >= len(source) // 3


def test_recalled_seeds_need_not_be_the_most_frequent_or_occur_at_all():
    terms = [f"part{i}" for i in range(60)]
    here = [f"fit/O {term}/B-PART" for i, term in enumerate(terms[:40]) for _ in range(3 - (i >= 15))]
    whole = corpus("en", *here, *(f"fit/O {term}/B-PART" for term in terms[40:]))
    text = Excerpt.of(corpus("en", *here), whole, None, None)
    given = [draw_episode(text, np.random.default_rng(seed), "recalled seeds").matches for seed in range(10)]
    assert {text.corpus.text(s, s + 1) for each in given for s in each.edges.start} & set(terms[15:40])
    absent = {term for each in given for term, _ in each.absent}
    assert absent and absent <= set(terms[40:])
