"""Words with BIO tags: made from columns or from offsets, and written as a report corpus's files."""

import json
import random
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from pathlib import Path

from spacy.training import iob_to_biluo
from spacy.training.iob_utils import tags_to_entities

Sentence = list[tuple[str, str]]  # words and their tags
Document = list[Sentence]
Split = tuple[list[Document], list[Document]]  # to train on, and to test on
Entity = tuple[int, int, str]  # in characters
Mention = tuple[str, str]  # class and term

POOL_SENTENCES = 10_000
_SEEDS, _SAMPLES = (2, 10), (600, 2_500, 10_000)


def read_columns(text: str, join_entities: bool = False) -> list[Document]:
    """Lines with a word first and its tag last. With `join_entities`, no sentence ends inside an entity."""
    documents: list[Document] = [[]]
    sentence: Sentence = []
    ended = True
    for fields in map(str.split, text.split("\n")):
        if fields and fields[0].startswith(("-DOCSTART-", "###MEDLINE")):
            documents.append([])
            sentence, ended = [], True
        elif not fields:
            ended = True
        elif len(fields) > 1:  # A line with a tag alone is a word of whitespace.
            word, tag = fields[0], fields[-1]
            continues = bool(sentence) and tag[:2] == "I-" and sentence[-1][1][2:] == tag[2:]
            if ended and not (continues and join_entities):
                documents[-1].append(sentence := [])
            sentence.append((word, tag if continues and sentence else re.sub("^I-", "B-", tag)))
            ended = False
    return list(filter(None, documents))


def tagged(text: str, tokens: Iterable[tuple[int, int]], entities: list[Entity]) -> Sentence:
    """The tokens as one sentence."""
    return [word for sentence in split_after([], text, tokens, entities) for word in sentence]


def split_after(
    ends: list[int], text: str, tokens: Iterable[tuple[int, int]], entities: list[Entity]
) -> Document:
    """The tokens in sentences, which end at `ends` unless an entity runs on.

    A token is cut where an entity starts or ends inside it. Of two entities that overlap, the longer stays.
    """
    owners: list[Entity | None] = [None] * len(text)
    cuts = {at for token in tokens for at in token}
    for entity in sorted(entities, key=lambda entity: entity[0] - entity[1]):
        start, end, _ = entity
        if not any(owners[start:end]):
            owners[start:end] = [entity] * (end - start)
            cuts |= {start, end}
    sentences: Document = []
    last_owner, last_part = None, -1
    for start, end in pairwise(sorted(cuts)):
        for word in text[start:end].split():
            owner, part = owners[start], bisect_left(ends, start + 1)
            continues = owner is not None and owner is last_owner
            if part != last_part and not continues:
                sentences.append([])
            sentences[-1].append((word, f"{'I' if continues else 'B'}-{owner[2]}" if owner else "O"))
            last_owner, last_part = owner, part
    return sentences


def write_report_corpus(folder: Path, train: list[Document], test: list[Document]) -> None:
    """The pool with and without its labels, the test set, the seeds and the labelled samples."""
    before = accumulate(map(len, train), initial=0)
    pool = [d[: POOL_SENTENCES - n] for d, n in zip(train, before, strict=False) if d and n < POOL_SENTENCES]
    sentences = [sentence for document in pool for sentence in document]
    lines = ("".join(" ".join(word for word, _ in sentence) + "\n" for sentence in d) for d in pool)
    files = {"pool.txt": "\n".join(lines), "pool.conll": _as_conll(pool), "test.conll": _as_conll(test)}
    for size in _SEEDS:
        files[f"seeds{size}.json"] = most_frequent(_mentions(sentences), size) + "\n"
    random.Random(0).shuffle(sentences)
    n_words = list(accumulate(map(len, sentences)))
    for size in _SAMPLES:
        files[f"sample{size}.conll"] = _as_conll([sentences[: bisect_left(n_words, size) + 1]])
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())


def most_frequent(mentions: Iterable[Mention], per_class: int) -> str:
    """Each class's most frequent terms, as the JSON of a seed file."""
    counts = defaultdict[str, Counter[str]](Counter)
    for label, term in mentions:
        counts[label][term] += 1
    seeds = {
        label: sorted(own, key=lambda term: (-own[term], term))[:per_class]
        for label, own in sorted(counts.items())
    }
    return json.dumps(seeds, ensure_ascii=False, indent=2)


def _mentions(sentences: Iterable[Sentence]) -> Iterator[Mention]:
    for sentence in sentences:
        for label, first, last in tags_to_entities(iob_to_biluo([tag for _, tag in sentence])):
            yield label, " ".join(word for word, _ in sentence[first : last + 1])


def _as_conll(documents: list[Document]) -> str:
    opening = "-DOCSTART-\tO\n\n" if len(documents) > 1 else ""
    return "".join(
        opening + "".join("".join(f"{word}\t{tag}\n" for word, tag in s) + "\n" for s in document if s)
        for document in documents
    )
