import pytest

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.pipeline.inputs import check_language

RAW, SPACED = "玉ねぎをみじん切りにして炒める。", "玉ねぎ を 炒め る 。"


@pytest.mark.parametrize(
    ("text", "language", "pretokenized", "advice"),
    [
        (RAW, "en", False, ["--lang ja"]),
        (RAW, "ja", True, ["Leave out --pretokenized"]),
        (SPACED, "ja", False, ["pass --pretokenized"]),
        (SPACED, "ja", True, []),
        ("Fry the onion .", "en", False, []),
    ],
)
def test_japanese_that_was_read_in_the_wrong_way_is_named(text, language, pretokenized, advice):
    warnings = list(check_language(Corpus.from_words([[text.split()]]), language, pretokenized))
    assert all(part in warning for part, warning in zip(advice, warnings, strict=True))
