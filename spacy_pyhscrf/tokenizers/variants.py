"""Other spellings of Japanese terms: 玉ねぎ, 玉葱 and たまねぎ are one word."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from spacy.language import Language

from ..corpus.spelling import term_key
from .pieces import pieces
from .sudachi import LONGEST_PIECE

_KANA = re.compile("[ぁ-ヿｦ-ﾟ]+")


def spelling_variants(nlp: Language, texts: Iterable[str], terms: Iterable[str]) -> dict[str, list[str]]:
    """For each term that the texts also spell in other ways, those spellings, the most frequent first.

    Two spellings are one word if Sudachi gives them the same normalised form. The same reading is not enough
    (箸, 橋). There are none in other languages, or if Sudachi is not installed.
    """
    terms = list(dict.fromkeys(terms))
    if nlp.lang != "ja" or not terms:
        return {}
    try:
        lexicon = _SudachiDictionary()
    except ImportError:
        return {}

    wanted: dict[tuple[str, ...], list[tuple[str, Any]]] = {}
    for term in terms:
        if len(term) <= LONGEST_PIECE and (words := lexicon.analyse(term)):
            wanted.setdefault(tuple(word.normalized_form() for word in words), []).append((term, words))
    beginnings = {forms[:n] for forms in wanted for n in range(1, len(forms) + 1)}

    found: dict[str, Counter[str]] = {}
    for text in (piece for whole in texts for piece in pieces(whole, LONGEST_PIECE)):
        words = lexicon.analyse(text)
        forms = tuple(word.normalized_form() for word in words)
        for start in range(len(words)):
            end = start + 1
            while end <= len(words) and forms[start:end] in beginnings:
                for term, own in wanted.get(forms[start:end], ()):
                    spelling = text[words[start].begin() : words[end - 1].end()]
                    if term_key(spelling) != term_key(term) and all(
                        map(lexicon.is_same, own, words[start:end])
                    ):
                        found.setdefault(term, Counter())[spelling] += 1
                end += 1
    return {term: [spelling for spelling, _ in counts.most_common()] for term, counts in found.items()}


class _SudachiDictionary:
    """Sudachi's analyser and dictionary."""

    def __init__(self) -> None:
        from sudachipy import Dictionary

        self._dictionary = Dictionary()
        create = getattr(self._dictionary, "tokenizer", None) or self._dictionary.create  # Renamed in 0.7.
        self._tokenizer = create(mode="A")

    def analyse(self, text: str) -> Sequence[Any]:
        return [word for word in self._tokenizer.tokenize(text) if word.surface().strip()]

    def is_same(self, one: Any, other: Any) -> bool:
        """Whether two morphemes that share a normalised form differ in nothing but spelling."""
        if term_key(one.surface()) == term_key(other.surface()):
            return True
        inflects = one.part_of_speech()[4] != "*"  # 切る and 切っ share a normalised form too.
        if inflects and one.reading_form() != other.reading_form():
            return False
        return not self._is_ambiguous(one) and not self._is_ambiguous(other)

    def _is_ambiguous(self, word: Any) -> bool:
        """Whether the word is in kana that could as well spell another: はし is 箸, 橋 or 端."""
        if not _KANA.fullmatch(word.surface()):
            return False
        entries = self._dictionary.lookup(word.surface())
        alike = (entry for entry in entries if entry.part_of_speech()[:2] == word.part_of_speech()[:2])
        return len({entry.normalized_form() for entry in alike}) > 1
