"""A tokenizer that is built when it first meets raw text, so text that is already cut needs no extra."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import DummyTokenizer, get_lang_class
from spacy.vocab import Vocab

from ..errors import PyhscrfError
from .korean import korean_tokenizer


def create_tokenizer() -> Callable[[Language], "LazyTokenizer"]:
    return lambda nlp: LazyTokenizer(nlp.vocab, nlp.lang or "xx")


class LazyTokenizer(DummyTokenizer):
    """MeCab for Korean, and spaCy's own tokenizer for any other language. Threads may share it."""

    def __init__(self, vocab: Vocab, language: str) -> None:
        self.vocab, self.language = vocab, language
        self._lock = threading.Lock()

    def __call__(self, text: str) -> Doc:
        with self._lock:
            return self._tokenizer(text)

    def __reduce__(self) -> tuple[Any, ...]:
        return LazyTokenizer, (self.vocab, self.language)

    @cached_property
    def _tokenizer(self) -> Callable[[str], Doc]:
        if self.language == "ko":
            return korean_tokenizer(self.vocab)
        try:
            return get_lang_class(self.language)(self.vocab).tokenizer
        except ImportError as error:  # spaCy's message names the package to install.
            raise PyhscrfError(
                f"Raw text in the language '{self.language}' needs another package. {error}. "
                "Text with spaces between its words needs none: pass --pretokenized."
            ) from None
