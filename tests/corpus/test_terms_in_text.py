"""Terms in raw text, as a model meets them: tokenised, cut by its units, and then matched."""

import pickle
import pkgutil
from dataclasses import replace
from functools import cache

import pytest
import spacy
import spacy.lang
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc
from wordfreq.language_info import get_language_info

from spacy_pyhscrf.corpus.cutting import KeptTerms
from spacy_pyhscrf.corpus.matching import FORMAT_1, TermMatching
from spacy_pyhscrf.corpus.spelling import WORDFREQ_SPELLS, term_identity
from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.corpus.units import Units
from spacy_pyhscrf.pipeline.documents import corpus_of

blank = cache(spacy.blank)


def recut(terms, text, language="en"):
    if language in ("en", "de", "tr", "zh"):
        corpus = corpus_of([blank(language)(text) if isinstance(text, str) else text])
    else:  # spaCy takes seconds to build some tokenizers.
        corpus = replace(corpus_of([blank("en")(text)]), matching=TermMatching.of(language))
    return Units.from_arrays(Units.learn(corpus, terms).to_arrays()).recut(corpus)


def found(term, text, language="en"):
    corpus = recut([term], text, language)
    start, end, _ = TermIndex.build([term]).find(corpus)
    return list(map(corpus.text, start, end))


def pretokenized(text, language="en"):
    words = text.split()
    return Doc(blank(language).vocab, words, sent_starts=[True] + [False] * (len(words) - 1))


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("vitamin D", "It is rich in vitamin D."),
        ("vitamin D", "Take vitamin D. Calcium helps too."),
        ("hepatitis b", "(She had hepatitis b.)"),
        ("IgG", "We measured IgG."),
        ("IgG", "We measured IgG.The level rose."),
        ("Acme Inc", "They sold Acme Inc."),
        ("aspirin", "Give aspirin[1] first."),
        ("aspirin", "Give aspirin.[1] Then wait."),
        ("salt", "Add salt(fine) now."),
        ("salt", "Add 2,salt;pepper now."),
        ("salt", "Add salt!Then stir."),
        ("salt", "-salt"),
        ("salt", "A salt- and fat-free diet."),
        ("salt", "Add **salt**, now."),
        ("Teflon", "A Teflon™pan."),
        ("garlic", "More garlic🧄️please"),
        ("marjoram", "Add marjoram\u200b now."),
        ("marjoram", "Add \u200emarjoram,\u200e now."),
        ("marjoram", "Add fresh\u200bmarjoram now."),
        ("Yippee! Mail", "I use Yippee! Mail daily."),
        ("Who? Weekly", "Read it. I read Who? Weekly today."),
        ("A-", "Her type is A-, and his is A."),
        ("-20 °C", "Store at -20 °C, never at 20 °C."),
        ("--force", "Do not force it with --force."),
    ],
)
def test_a_term_is_found_without_what_is_stuck_to_it(term, text):
    assert found(term, text) == [term]


@pytest.mark.parametrize(
    ("language", "term", "text", "match"),
    [
        ("en", "marjoram", "Add mar\u00adjo\u200dram.", "mar\u00adjo\u200dram"),
        ("en", "olive oil", "Take\nolive\noil", "olive oil"),
        ("en", "-20 °C", "At −20°C.", "−20°C"),
        ("en", "IFN gamma", "With IFNgamma.", "IFNgamma"),
        ("en", "Tcell", "A T cell.", "T cell"),
        ("en", "email", "An e-mail.", "e-mail"),
        ("zh", "Apple", "我买了Apple电脑。", "Apple"),
        ("zh", "1234", "编号1234。", "1234"),
        ("zh", "Apple Store", "去Apple Store了", "Apple Store"),
        ("tr", "Diyarbakır", "DİYARBAKIR büyük.", "DİYARBAKIR"),
        ("tr", "Diyarbakır", "Diyarbakır'da yaşıyor.", "Diyarbakır"),
        ("tr", "kâğıt", "KAĞIT", "KAĞIT"),
        ("sr", "Beograd", "То је Београд.", "Београд"),
        ("ro", "Brașov", "La Braşov.", "Braşov"),
        ("ar", "أحمد", "جاء اَحْمَد اليوم", "اَحْمَد"),
        ("he", "שלום", "אמר שָׁלוֹם לנו", "שָׁלוֹם"),
        ("fa", "کتاب خانه", "به كتاب\u200cخانه رفت", "كتاب\u200cخانه"),
        ("el", "Αθήνα", "ΣΤΗΝ ΑΘΗΝΑ", "ΑΘΗΝΑ"),
        ("fr", "école", "ECOLE fermée", "ECOLE"),
        ("ru", "ёлка", "Это елка.", "елка"),
        ("de", "Straße", "Die STRASSE", "STRASSE"),
        ("de", "2020", "Das war 2020.", "2020"),
    ],
)
def test_a_term_is_found_as_its_language_may_write_it(language, term, text, match):
    assert found(term, text, language) == [match]


@pytest.mark.parametrize(
    ("language", "term", "text"),
    [
        ("en", "A-", "A sharp knife"),
        ("en", "A-", "An A-list star, and A - the best."),
        ("en", "A", "Type A- only."),
        ("en", "-20 °C", "At 20 °C, or 10-20 °C."),
        ("en", "20 °C", "At -20 °C."),
        ("en", "notable", "There is no table."),
        ("en", "notable", "NO TABLE"),
        ("en", "leakin", "A leak in it."),
        ("en", "leak in", "It is leakin."),
        ("en", "C", "In C. elegans and C++."),
        ("en", "apple", "See http://x.org/a,apple or apple.com."),
        ("en", "000", "Pay 1,000."),
        ("en", "olive oil", "olive\n\noil"),
        ("en", "olive oil", "- olive\n- oil"),
        ("zh", "apple", "一个pineapple。"),
        ("zh", "1234", "电话912345。"),
        ("tr", "kir", "KIR kır"),
        ("fr", "pâte", "Le pâté."),
    ],
)
def test_another_term_is_not_found(language, term, text):
    assert found(term, text, language) == []


def test_words_and_sentences_that_were_given_stand():
    assert found("IL-2", pretokenized("the IL-2(+) cells")) == []
    assert found("CD4-", pretokenized("the CD4 - cells")) == ["CD4 -"]
    assert found("1234", pretokenized("是 1 2 3 4", "zh")) == ["1 2 3 4"]
    doc = blank("en")("I use Yippee! Mail daily.")
    doc[4].is_sent_start = True
    assert found("Yippee! Mail", doc) == []


def test_latin_words_and_numbers_in_chinese_are_words():
    corpus = corpus_of(map(blank("zh"), ["买iPhone15和ab", "   c"]))
    assert Units.learn(corpus).recut(corpus).strings(0, 9) == ["买", "iPhone", "15", "和", "ab", "c"]


def test_only_the_sentences_that_a_term_crosses_are_joined():
    corpus = recut(["Yippee! Mail"], "Yippee! It came. I use Yippee! Mail daily. Good.")
    assert corpus.sentences.tolist() == [0, 2, 5, 12, 14]


@pytest.mark.parametrize("word", ["E.", "Inc.", "U.S.", "n't", "'s", "12:30", "IL-2", "O'Brien", "a_b", ":)"])
def test_a_tokenizers_own_words_stay_whole(word):
    doc = Doc(blank("en").vocab, ["(", word], [False, False])
    assert recut([], doc).strings(0, 9) == ["(", word]


@given(st.text("aD1 .,(-'*\u200b\n!", max_size=25))
def test_cutting_keeps_every_character_at_its_offset(text):
    corpus = recut(["D", "a! D", "-1"], text)
    words = corpus.strings(0, len(corpus))
    assert "".join(words) == "".join(text.split())
    assert words == [text[start:end] for start, end in zip(corpus.offsets, corpus.end_offsets, strict=True)]


def test_a_sign_makes_another_term():
    assert len(set(map(term_identity, ["A", "A-", "A+", "20", "-20"]))) == 5
    assert term_identity("−20") == term_identity("-20") and term_identity("-") == ""


def test_units_of_format_1_keep_their_matching():
    corpus = corpus_of([blank("en")("A leak in IgG. A sharp knife")])
    old = replace(Units.learn(corpus), matching=FORMAT_1, terms=KeptTerms(()))
    assert old.to_arrays().keys() == {"weights", "margins", "separable", "known"}
    corpus = pickle.loads(pickle.dumps(Units.from_arrays(old.to_arrays()))).recut(corpus)
    start, end, _ = TermIndex.build(["leakin", "IgG", "A-"]).find(corpus)
    assert list(map(corpus.text, start, end)) == ["A", "leak in", "A"]


def test_wordfreq_is_asked_for_every_language_in_which_it_has_rules():
    codes = [module.name for module in pkgutil.iter_modules(spacy.lang.__path__) if module.ispkg]
    rules = "remove_marks", "dotless_i", "diacritics_under", "transliteration"
    assert {code for code in codes if any(map(get_language_info(code).get, rules))} <= WORDFREQ_SPELLS
