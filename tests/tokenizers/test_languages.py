import pickle
import sys

import pytest
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.pipeline.language_checks import check_language
from spacy_pyhscrf.tokenizers import blank_pipeline, tokenize


@pytest.mark.parametrize(
    ("language", "package"), [("ja", "sudachipy"), ("ko", "mecab-ko"), ("th", "PyThaiNLP"), ("vi", "pyvi")]
)
def test_only_raw_text_needs_a_tokenizers_package(language, package, monkeypatch):
    for module in ("sudachipy", "mecab_ko", "natto", "pythainlp", "pythainlp.tokenize", "pyvi"):
        monkeypatch.setitem(sys.modules, module, None)
    nlp = blank_pipeline(language)
    assert len(nlp(Doc(nlp.vocab, words=["a", "b"]))) == 2
    with pytest.raises(PyhscrfError, match=package):
        nlp("a b")


def test_korean_names_are_cut_from_their_particles():
    pytest.importorskip("mecab_ko")
    tokenizer = pickle.loads(pickle.dumps(blank_pipeline("ko").tokenizer))
    assert [token.text for token in tokenizer("서울에서 부산까지")] == ["서울", "에서", "부산", "까지"]


@pytest.mark.parametrize("text", ["", " ", "가\0나 \n\n 다\u3000😀\u200b\t", "가" * 5_000])
def test_korean_text_is_kept_as_it_is(text):
    pytest.importorskip("mecab_ko")
    assert tokenize(blank_pipeline("ko"), text).text == text


@pytest.mark.parametrize("unit", ["_", "a:", ":", "-x", "(a_"])
def test_spacys_rules_are_never_given_a_long_run_of_marks(unit):
    nlp, lengths = blank_pipeline("xx"), []
    nlp.tokenizer.url_match = lambda piece: lengths.append(len(piece))
    text = f"See {unit * 1_000} here"
    assert tokenize(nlp, text).text == text
    assert 0 < max(lengths) < 300


def test_a_long_word_and_an_ordinary_address_stay_whole():
    words = ["x" * 1_000, "https://example.org/" + "a/" * 100 + "b"]
    assert [token.text for token in tokenize(blank_pipeline("xx"), " ".join(words))] == words


@pytest.mark.parametrize(
    ("text", "language", "warning"),
    [
        ("我买了电脑 他也买了", "en", "looks Chinese"),
        ("서울에서 부산까지", "en", "looks Korean"),
        ("東京 大学 病院", "ja", ""),
        ("我 买 了 电脑", "zh", "cut into words"),
        ("서울에서 부산까지", "ko", ""),
        ("He wrote 電腦 on the wall", "en", ""),
    ],
)
def test_text_in_another_script_than_its_languages_is_noticed(text, language, warning):
    said = list(check_language(Corpus.from_words([[text.split()]]), language, pretokenized=False))
    assert len(said) == bool(warning) and warning in "".join(said)
