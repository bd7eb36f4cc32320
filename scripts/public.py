"""Public corpora, prepared as the paper prepares GENIA.

The first 10,000 training sentences lose their labels, and each class's most frequent terms are its seeds.
"""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from zipfile import ZipFile

import spacy

from spacy_pyhscrf._util.atomic import text_output
from spacy_pyhscrf.formats import read_annotations

from .downloads import fetch
from .report_corpora import held_out_pages
from .tagged_text import Mention, most_frequent

TEXT_SENTENCES = 10_000
GENERAL_SENTENCES = 50_000


def jnlpba(folder: Path, seeds_per_class: int) -> dict[str, str]:
    files = _from_conll(["Genia4ERtask2.iob2"], folder, seeds_per_class)
    return files | {"test": str(fetch("Genia4EReval2.iob2"))}


def bc5cdr(folder: Path, seeds_per_class: int) -> dict[str, str]:
    files = _from_conll(["bc5cdr_train.tsv", "bc5cdr_devel.tsv"], folder, seeds_per_class)
    return files | {"test": str(fetch("bc5cdr_test.tsv"))}


def ja_wikipedia(folder: Path, seeds_per_class: int) -> dict[str, str]:
    """Raw sentences. The corpus has no split of its own, so a tenth of its pages is held out."""
    rows = json.loads(fetch("ja_wikipedia_ner.json").read_text(encoding="utf-8"))
    held_out = held_out_pages(rows)
    pool = [row for row in rows if row["curid"] not in held_out][:TEXT_SENTENCES]
    mentions = [(entity["type"], entity["name"]) for row in pool for entity in row["entities"]]
    test = [{"text": row["text"], "spans": _spans(row)} for row in rows if row["curid"] in held_out]
    return {
        "text": _write(folder / "text.jsonl", (_json({"text": row["text"]}) for row in pool)),
        "seeds": _write_seeds(folder, mentions, seeds_per_class),
        "test": _write(folder / "test.jsonl", map(_json, test)),
    }


def brown(folder: Path) -> str:
    return _write(folder / "brown.txt", _untagged("brown.zip", r"brown/c[a-r]\d\d", "/"))


def masc(folder: Path) -> str:
    return _write(folder / "masc.txt", _untagged("masc_tagged.zip", r"masc_tagged/\w+/.+\.txt", "_"))


GENERAL = {"brown": brown, "masc": masc}


def _from_conll(names: list[str], folder: Path, seeds_per_class: int) -> dict[str, str]:
    nlp = spacy.blank("en")
    docs = (record.doc for name in names for record in read_annotations(fetch(name), nlp))
    sentences = list(islice((sentence for doc in docs for sentence in doc.sents), TEXT_SENTENCES))
    # A corpus that does not mark its documents is read as a document a sentence, and needs no blank lines.
    has_documents = any(sentence.start for sentence in sentences)
    lines = (
        "\n" * (has_documents and i > 0 and sentence.start == 0) + " ".join(word.text for word in sentence)
        for i, sentence in enumerate(sentences)
    )
    mentions = [(entity.label_, entity.text) for sentence in sentences for entity in sentence.ents]
    return {
        "text": _write(folder / "text.txt", lines),
        "seeds": _write_seeds(folder, mentions, seeds_per_class),
    }


def _untagged(archive: str, members: str, separator: str) -> Iterator[str]:
    """The first sentences of one of NLTK's archives, without their parts of speech."""
    with ZipFile(fetch(archive)) as files:
        names = sorted(name for name in files.namelist() if re.fullmatch(members, name))
        lines = (line.split() for name in names for line in files.read(name).decode().split("\n"))
        for words in islice(filter(None, lines), GENERAL_SENTENCES):
            yield " ".join(filter(None, (word.rsplit(separator, 1)[0] for word in words)))


def _spans(row: dict) -> list[dict]:
    return [{"start": e["span"][0], "end": e["span"][1], "label": e["type"]} for e in row["entities"]]


def _write_seeds(folder: Path, mentions: Iterable[Mention], per_class: int) -> str:
    return _write(folder / "seeds.json", [most_frequent(mentions, per_class)])


def _json(row: dict) -> str:
    return json.dumps(row, ensure_ascii=False)


def _write(path: Path, lines: Iterable[str]) -> str:
    with text_output(path) as file:
        file.writelines(line + "\n" for line in lines)
    return str(path)
