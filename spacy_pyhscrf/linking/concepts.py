"""The terms that have ids, and the linking of mentions to them."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count

import numpy as np

from .._util.arrays import Array, Ints, run_of
from ..corpus.spelling import SEPARATORS, primary_code, term_key
from ..corpus.text import Corpus
from ..errors import ModelError
from ..span_features.mentions import definitions_in
from .definitions import texts_of
from .everyday import EverydayWords, everyday_words
from .nearest import NearestTerms

THRESHOLD = 0.7  # Chosen by benchmarks/linking.py.
_EXACT = 2.0  # the similarity of an exact match, which outranks any other
_MOST_REMEMBERED = 50_000  # mentions
_BETWEEN_DIGITS = re.compile(rf"(?<=\d){SEPARATORS.pattern}(?=\d)")
_DIGIT = re.compile(r"\d")

Mention = tuple[str, str]  # a text and its class
Match = tuple[str, float]  # an id, or "", and the similarity of its term


def exact_key(text: str, language: str) -> str:
    """The same for two spellings that match exactly, as seeds do. `1-5` is not `15`."""
    return term_key(_BETWEEN_DIGITS.sub("|", text) if _DIGIT.search(text) else text, language)


def abbreviation_key(text: str) -> str:
    """Case counts, but hyphens, spaces and a plural's `s` do not."""
    return SEPARATORS.sub("", text).removesuffix("s")


class Concepts:
    """Terms with their classes and ids. Where two terms match a mention equally well, the earlier wins."""

    def __init__(
        self, terms: list[str], labels: list[str], ids: list[str], language: str, everyday: EverydayWords
    ) -> None:
        self.terms, self.labels, self.ids = terms, labels, ids
        self._language, self._everyday = language, everyday
        self._label_numbers = dict(zip(dict.fromkeys(labels), count()))
        self._by_key: dict[str, dict[str, str]] = {label: {} for label in self._label_numbers}
        self._by_spelling: dict[tuple[str, str], str] = {}  # Only where it differs: `CO` and `Co`.
        for term, label, id in zip(terms, labels, ids, strict=True):
            if self._by_key[label].setdefault(exact_key(term, language), id) != id:
                self._by_spelling.setdefault((label, term), id)
        self._remembered: tuple[float, dict[Mention, Match]] = THRESHOLD, {}
        concepts = dict(zip(dict.fromkeys(ids), count()))
        numbers = np.fromiter(map(concepts.__getitem__, ids), np.int32, len(ids))
        self._nearest = NearestTerms(terms, self._numbered(labels), numbers, everyday)

    @classmethod
    def build(cls, entries: Iterable[tuple[str, str, str]], language: str) -> "Concepts | None":
        """From triples of a term, its class and its id; None if there are none. A term keeps its first id."""
        first: dict[tuple[str, str], str] = {}
        for term, label, id in entries:
            first.setdefault((term, label), id)
        if not first:
            return None
        terms, labels = map(list, zip(*first, strict=True))
        return cls(terms, labels, list(first.values()), primary_code(language), everyday_words(language))

    def by_class(self) -> dict[str, dict[str, str]]:
        """`{class: {term: id}}`."""
        found: dict[str, dict[str, str]] = {label: {} for label in self._label_numbers}
        for term, label, id in zip(self.terms, self.labels, self.ids, strict=True):
            found[label][term] = id
        return found

    def exact(self, text: str, label: str) -> str:
        """The id of the class's term that is spelt so, or ""."""
        if label not in self._by_key:
            return ""
        return self._by_spelling.get((label, text)) or self._by_key[label].get(
            exact_key(text, self._language), ""
        )

    def link(
        self, corpus: Corpus, start: Ints, end: Ints, labels: Sequence[str], threshold: float | None = None
    ) -> list[str]:
        """The id of each span of words, or "": by exact match, then by abbreviation, then by similarity."""
        mentions = list(zip(texts_of(corpus, start, end), labels, strict=True))
        threshold = THRESHOLD if threshold is None else threshold
        matches = self._match(set(mentions), threshold)
        ids = [matches[mention][0] for mention in mentions]
        # An abbreviation has a capital.
        doubtful = {m for m, (_, score) in matches.items() if score < _EXACT and m[0] != m[0].lower()}
        if not doubtful or not (long_forms := _long_forms(corpus, start, end, mentions)):
            return ids
        readings = {
            i: [(text, mention[1]) for text in _readings(mention[0], long_forms[document])]
            for i, (mention, document) in enumerate(
                zip(mentions, run_of(corpus.documents, start).tolist(), strict=True)
            )
            if document in long_forms and mention in doubtful
        }
        matches |= self._match(set(chain.from_iterable(readings.values())) - matches.keys(), threshold)
        for i, some in readings.items():
            ids[i] = max(map(matches.__getitem__, some), key=lambda match: match[1])[0]
        return ids

    def to_arrays(self) -> dict[str, Array]:
        table = json.dumps([self.terms, self.labels, self.ids, [self._language]], separators=(",", ":"))
        return {
            "table": np.frombuffer(table.encode(), np.uint8),
            "words": self._everyday.words,
            "endings": self._everyday.endings,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Concepts":
        try:
            terms, labels, ids, (language,) = columns = json.loads(arrays["table"].tobytes())
            words, endings = arrays["words"], arrays["endings"]
            if {type(value) for column in columns for value in column} != {str} or not terms:
                raise ValueError("they are not lists of strings")
            if (words.dtype, words.ndim, endings.dtype, endings.ndim) != (np.uint32, 1, np.uint64, 1):
                raise ValueError("an array is of the wrong type")
            return cls(terms, labels, ids, language, EverydayWords(words, np.array(endings)))
        except (KeyError, TypeError, ValueError) as error:
            raise ModelError(f"The model is damaged: its concepts cannot be read ({error!r}).") from error

    def _match(self, mentions: set[Mention], threshold: float) -> dict[Mention, Match]:
        """Each mention's id and similarity, whatever its document. Recent answers are remembered."""
        remembered_at, remembered = self._remembered
        if remembered_at != threshold or len(remembered) > _MOST_REMEMBERED:
            self._remembered = threshold, (remembered := {})  # Another thread may still be using the old one.
        new: dict[Mention, Match] = {
            m: (exact, _EXACT) if (exact := self.exact(*m)) else ("", 0.0)
            for m in mentions
            if m not in remembered
        }
        others = [mention for mention, (id, _) in new.items() if not id and mention[1] in self._by_key]
        if others and threshold < 1:
            texts, labels = zip(*others, strict=True)
            terms, scores = self._nearest.find(texts, self._numbered(labels), threshold)
            for mention, term, score in zip(others, terms.tolist(), scores.tolist(), strict=True):
                if term >= 0:
                    new[mention] = self.ids[term], score
        remembered.update(new)
        return {mention: remembered[mention] for mention in mentions}

    def _numbered(self, labels: Sequence[str]) -> Ints:
        return np.fromiter(map(self._label_numbers.__getitem__, labels), np.int32, len(labels))


def _long_forms(
    corpus: Corpus, start: Ints, end: Ints, mentions: Sequence[Mention]
) -> dict[int, dict[str, list[str]]]:
    """By document and abbreviation, what it may stand for.

    That is the mention that ends at the bracket, if there is one, and the words that hold its letters.
    """
    places = definitions_in(corpus)
    if not len(places):
        return {}
    ending_at = dict(zip(end.tolist(), mentions, strict=True))
    longs, shorts = texts_of(corpus, places[:, 0], places[:, 1]), texts_of(corpus, places[:, 2], places[:, 3])
    rows = run_of(corpus.documents, places[:, 0]).tolist(), places[:, 1].tolist(), shorts, longs
    found: dict[int, dict[str, list[str]]] = {}
    for document, bracket, short, long in zip(*rows, strict=True):
        forms = [ending_at[bracket][0], long] if bracket in ending_at else [long]
        found.setdefault(document, {}).setdefault(abbreviation_key(short), forms)
    return found


def _readings(text: str, long_forms: Mapping[str, list[str]]) -> list[str]:
    """What to look a mention up as. A defined abbreviation means its long form, whatever it resembles."""
    if forms := long_forms.get(abbreviation_key(text)):
        return forms
    return [text, " ".join(long_forms.get(word.removesuffix("s"), [word])[-1] for word in text.split())]
