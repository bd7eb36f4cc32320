"""Cutting raw text of any language and length into tokens."""

import re
from itertools import pairwise
from pathlib import Path

import spacy
from spacy.lang.ja import JapaneseTokenizer
from spacy.language import Language
from spacy.tokenizer import Tokenizer
from spacy.tokens import Doc

from ..errors import PyhscrfError
from .pieces import join
from .sudachi import tokenize_in_pieces
from .variants import spelling_variants

__all__ = ["blank_pipeline", "spelling_variants", "tokenize"]

KYTEA = "spacy_pyhscrf.KyTeaTokenizer.v1"
SUDACHI = "spacy_pyhscrf.SudachiTokenizer.v1"
LAZY = "spacy_pyhscrf.LazyTokenizer.v1"
# spaCy's own tokenizers for these languages cannot even be created without another package.
_TOKENIZERS = {"ja": SUDACHI, "ko": LAZY, "th": LAZY, "vi": LAZY}
_SURROGATE = re.compile("[\ud800-\udfff]")
# spaCy's rules take quadratic time on the marks in unspaced text, so a long run of it is cut up first.
_LONGEST_RUN = 300
_LONG_RUN = re.compile(rf"(?<!\S)\S{{{_LONGEST_RUN},}}")
_PIECE = re.compile(r".{100}[^\W_]*")  # It ends before a mark, so no word is cut.


def blank_pipeline(lang: str, kytea_model: Path | None = None) -> Language:
    """A pipeline with a tokenizer and no components. A KyTea model becomes part of it."""
    if kytea_model is not None:
        if lang != "ja":
            raise PyhscrfError(f"A KyTea model cuts Japanese, but the language is '{lang}'. Set it to 'ja'.")
        nlp = spacy.blank(lang, config={"nlp": {"tokenizer": {"@tokenizers": KYTEA}}})
        nlp.tokenizer.initialize(model=kytea_model)  # type: ignore[union-attr]
        return nlp
    try:
        language = spacy.util.get_lang_class(lang)
    except (ImportError, AttributeError):
        raise PyhscrfError(
            f"spaCy has no language '{lang}'. Give a code such as 'en' or 'ja', or 'xx' for any other."
        ) from None
    name = _TOKENIZERS.get(language.lang or "")
    return language.from_config({"nlp": {"tokenizer": {"@tokenizers": name}}} if name else {})


def tokenize(nlp: Language, text: str) -> Doc:
    """Like `nlp.make_doc`, for any text: past `nlp.max_length`, past Sudachi's limit, or with lone
    surrogates, which no Doc can hold. Each becomes U+FFFD, so every offset stays right."""
    if not text.isascii():
        text = _SURROGATE.sub("\ufffd", text)
    if isinstance(nlp.tokenizer, JapaneseTokenizer):
        return tokenize_in_pieces(nlp.tokenizer, text)
    if len(text) >= _LONGEST_RUN and isinstance(nlp.tokenizer, Tokenizer):
        runs = (run.span() for run in _LONG_RUN.finditer(text))
        cuts = [
            0,
            *(piece.end() for a, b in runs for piece in _PIECE.finditer(text, a, b) if piece.end() < b),
            None,
        ]
        return join([nlp.tokenizer(text[start:end]) for start, end in pairwise(cuts)])
    return nlp.tokenizer(text)
