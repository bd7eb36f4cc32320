import pytest
import wordfreq

from spacy_pyhscrf.word_statistics.general import look_up


@pytest.mark.parametrize(
    ("language", "written", "listed", "code"),
    [
        ("sr", "Школа", "škola", "sh"),
        ("zh", "電腦", "电脑", "zh"),
        ("tr", "IŞIK", "ışık", "tr"),
        ("tr", "İstanbul", "istanbul", "tr"),
        ("ro", "Şi", "și", "ro"),
        ("fa", "کِتاب", "کتاب", "fa"),
        ("en-GB", "DON’T", "don't", "en"),
    ],
)
def test_a_word_is_found_however_its_language_may_write_it(language, written, listed, code):
    assert look_up([written, "qxzzqj"], language).tolist() == pytest.approx(
        [wordfreq.get_frequency_dict(code)[listed], 0]
    )


def test_a_language_without_a_list_knows_no_word():
    assert look_up(["the", "İ"], "xx").tolist() == [0, 0]
