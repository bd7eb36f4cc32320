import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import spacy
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.tokenizers import blank_pipeline, spelling_variants, tokenize

TEXT = "東京で寿司を食べた。"


@pytest.fixture(scope="module")
def theirs():
    pytest.importorskip("sudachipy")
    return spacy.blank("ja")


@pytest.fixture(scope="module")
def ours(theirs):
    return blank_pipeline("ja")


def analysis(doc):
    return [(t.text_with_ws, t.norm_, t.lemma_, t.tag_, t.pos_, str(t.morph)) for t in doc]


def test_text_past_sudachis_limit_is_analysed_as_short_text_is(ours, theirs):
    for doc in ours(TEXT * 2000), tokenize(theirs, TEXT * 2000):
        assert analysis(doc) == analysis(theirs(TEXT)) * 2000
        assert corpus_of([doc]).n_sentences == 2000


@pytest.mark.parametrize("text", ["あ" * 20_000, "ﷺ" * 4000, " " * 50_000, "", "a\0 \u3000\r\n😀…"], ids=len)
def test_awkward_text_is_kept_exactly(ours, text):
    assert ours(text).text == text


def test_sub_tokens_survive_in_long_text(theirs):
    nlp = spacy.blank("ja", config={"nlp": {"tokenizer": {"split_mode": "C"}}})
    doc = tokenize(nlp, "選挙管理委員会。" * 400)
    assert len(doc.user_data["sub_tokens"]) == len(doc) == 800


def test_copies_and_threads_give_the_same_docs(ours, tmp_path):
    ours.to_disk(tmp_path)
    expected = analysis(ours(TEXT * 300))
    for copy in spacy.load(tmp_path), pickle.loads(pickle.dumps(ours)):
        with ThreadPoolExecutor(2) as pool:
            assert [analysis(doc) for doc in pool.map(copy, [TEXT * 300] * 4)] == [expected] * 4


def test_without_sudachi_only_raw_text_is_refused(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "sudachipy", None)
    blank_pipeline("ja").to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    doc = nlp(Doc(nlp.vocab, words=["玉葱"]))
    assert spelling_variants(nlp, [doc.text], ["玉ねぎ"]) == {}
    with pytest.raises(PyhscrfError, match="pip install sudachipy sudachidict-core"):
        nlp(TEXT)


def test_terms_match_whatever_their_spaces_width_and_kana(ours):
    doc = ours("Nakagawa Jun (中川潤)と中川\u3000潤がﾀﾏﾈｷﾞを切る。")
    corpus = corpus_of([doc])
    found = TermIndex.build(["nakagawa jun", "中川 潤", "たまねぎ"]).find(corpus)
    texts = [
        doc.text[a:b]
        for a, b in zip(corpus.offsets[found.start], corpus.end_offsets[found.end - 1], strict=True)
    ]
    assert texts == ["Nakagawa Jun", "中川潤", "中川\u3000潤", "ﾀﾏﾈｷﾞ"]


def test_spelling_variants_are_found_in_order_of_frequency(ours):
    texts = ["たまねぎと新玉葱をまぜる。", "玉葱を混ぜて切る。"]
    expected = {"玉ねぎ": ["玉葱", "たまねぎ"], "新玉ねぎ": ["新玉葱"], "混ぜる": ["まぜる"]}
    assert spelling_variants(ours, texts, ["玉ねぎ", "新玉ねぎ", "混ぜる", "切る", "卵", " "]) == expected


def test_homophones_are_not_variants(ours):
    texts = ["橋の端で箸とはしを使い、柿と牡蠣とかきを食べる。"]
    assert spelling_variants(ours, texts, ["箸", "はし", "柿", "かき"]) == {}
