"""Labelled corpora, and the altered copies of them that stand for the texts that users bring."""

import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from pathlib import Path

import numpy as np

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.errors import FileError
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.general import listed_frequencies

Sentence = list[tuple[str, str]]  # words and their BIO tags; an empty one starts a document

_HYPHEN = re.compile(r"(?<=\w)([-/])(?=\w)")
_CHARACTER = re.compile("[\u3040-\u30ff\u4e00-\u9fff]")  # kana and ideographs


@dataclass(frozen=True)
class LabelledCorpus:
    """Sentences with gold tags, read from one folder."""

    name: str
    language: str
    sentences: list[Sentence]

    @classmethod
    def read(cls, folder: Path) -> "LabelledCorpus":
        """The folder's .conll files."""
        sentences = [sentence for path in sorted(folder.glob("*.conll")) for sentence in read_conll(path)]
        return cls(folder.name, language_of(folder), sentences)

    def __len__(self) -> int:
        return sum(map(len, self.sentences))

    def excerpt(self, n_words: int, random: np.random.Generator) -> "LabelledCorpus":
        """About this many consecutive words, from anywhere."""
        ends = np.array(list(accumulate(map(len, self.sentences))))
        start = random.integers(max(ends[-1] - n_words, 0) + 1)
        first, last = np.searchsorted(ends, [start, start + n_words])
        return replace(self, sentences=self.sentences[first : last + 1])

    def recased(self, change: Callable[[str], str]) -> "LabelledCorpus":
        return replace(
            self, sentences=[[(change(word), tag) for word, tag in each] for each in self.sentences]
        )

    def telegraphic(self) -> "LabelledCorpus":
        """In lower case, and without the commonest words and the full stops outside entities."""
        common = {
            ".",
            *(word for word, _ in islice(listed_frequencies(self.language).items(), 40) if word != "and"),
        }
        kept = [
            [(word, tag) for word, tag in each if tag != "O" or word not in common] or each
            for each in self.recased(str.lower).sentences
        ]
        return replace(self, sentences=kept)

    def in_characters(self) -> "LabelledCorpus | None":
        """With a character a word, if the corpus is in Chinese or Japanese script."""
        sample = [word for sentence in self.sentences[:200] for word, _ in sentence]
        if 2 * sum(map(bool, map(_CHARACTER.match, sample))) <= len(sample):
            return None
        return replace(self, sentences=[_split(each, list) for each in self.sentences])

    def dense(self) -> "LabelledCorpus":
        """Without the sentences that hold no entity."""
        kept = [each for each in self.sentences if not each or any(tag != "O" for _, tag in each)]
        return replace(self, sentences=kept)

    def recut(self) -> "LabelledCorpus":
        """With hyphenated words split if they are mostly whole, and joined if they are mostly split."""
        words = [word for sentence in self.sentences for word, _ in sentence]
        whole = sum("-" in word[1:-1] for word in words) > words.count("-")
        return replace(
            self,
            sentences=[_split(each, _HYPHEN.split) if whole else _joined(each) for each in self.sentences],
        )

    def corpus(self) -> Corpus:
        documents: list[list[list[str]]] = [[]]
        for sentence in self.sentences:
            if sentence:
                documents[-1].append([word for word, _ in sentence])
            else:
                documents.append([])
        return Corpus.from_words(documents)

    @cached_property
    def mentions(self) -> list[tuple[str, str]]:
        """Each entity's words, and its class."""
        words, (entities, names) = [word for each in self.sentences for word, _ in each], self.entities()
        spans = np.stack(entities, axis=1).tolist()
        return [(" ".join(words[start:end]), names[label - 1]) for start, end, label in spans]

    def entities(self) -> tuple[Edges, list[str]]:
        """The entities, and the names of labels 1, 2..."""
        found: list[list[int]] = []
        labels: dict[str, int] = {}
        position = 0
        for sentence in self.sentences:
            previous = "O"
            for _, tag in sentence:
                if tag[0] == "I" and tag[2:] == previous[2:]:
                    found[-1][1] += 1
                elif tag != "O":
                    found.append([position, position + 1, labels.setdefault(tag[2:], len(labels) + 1)])
                previous, position = tag, position + 1
        return Edges.of(*np.array(found, np.int32).reshape(-1, 3).T), list(labels)


def language_of(folder: Path) -> str:
    """A name such as `ja_news` gives the language. Any other folder is in English."""
    prefix = re.match(r"([a-z]{2})_", folder.name)
    return prefix[1] if prefix else "en"


def read_general(path: Path) -> Corpus:
    """A sentence a line, with spaces between its words."""
    return Corpus.from_words([[line.split() for line in path.read_text("utf-8-sig").split("\n")]])


def read_conll(path: Path) -> Iterator[Sentence]:
    sentence: Sentence = []
    for number, line in enumerate([*path.read_text("utf-8-sig").split("\n"), ""], 1):
        fields = line.split()
        if not fields or fields[0] == "-DOCSTART-":
            yield from ([sentence] if sentence else []) + ([[]] if fields else [])
            sentence = []
        elif len(fields) > 1 and re.fullmatch("O|[BI]-.+", fields[-1]):
            sentence.append((sys.intern(fields[0]), sys.intern(fields[-1])))
        else:
            raise FileError(path, "expected a word and then a tag such as O, B-FOOD or I-FOOD", number)


def _split(sentence: Sentence, parts: Callable[[str], list[str]]) -> Sentence:
    return [
        (part, "I" + tag[1:] if i and tag != "O" else tag)
        for word, tag in sentence
        for i, part in enumerate(parts(word))
    ]


def _joined(sentence: Sentence) -> Sentence:
    """A word that an entity covers only in part becomes O."""
    joined: Sentence = []
    for i, (word, tag) in enumerate(sentence):
        if joined and "-" in (word, sentence[i - 1][0]):
            before, kept = joined.pop()
            joined.append((before + word, kept if tag == "I" + kept[1:] else "O"))
        else:
            joined.append((word, tag))
    return joined
