"""The report corpora, read from their makers' files. Each function gives a training set and a test set."""

import json
import random
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

from spacy.tokens import DocBin

from spacy_pyhscrf._util.progress import say
from spacy_pyhscrf.errors import FileError
from spacy_pyhscrf.tokenizers import blank_pipeline

from .downloads import fetch
from .tagged_text import Document, Entity, Split, read_columns, split_after, tagged

_CAR_NOTICES = 1_924  # of 8,136, as in the copy that was measured
_AGRI_CLASSES = "resource", "process", "method", "location", "solution", "technology"
_WIKIPEDIA_CLASSES = {
    "人名": "PERSON",
    "法人名": "CORPORATION",
    "政治的組織名": "POLITICAL_ORG",
    "その他の組織名": "OTHER_ORG",
    "地名": "LOCATION",
    "施設名": "FACILITY",
    "製品名": "PRODUCT",
    "イベント名": "EVENT",
}
_pipeline = cache(blank_pipeline)


def jnlpba() -> Split:
    return _columns("Genia4ERtask2.iob2"), _columns("Genia4EReval2.iob2")


def bc5cdr() -> Split:
    return _columns("bc5cdr_train.tsv", "bc5cdr_devel.tsv"), _columns("bc5cdr_test.tsv")


def ncbi_disease() -> Split:
    return _columns("ncbi_disease_train.tsv", "ncbi_disease_devel.tsv"), _columns("ncbi_disease_test.tsv")


def wet_lab() -> Split:
    """A file for each protocol."""

    def protocols(part: str) -> list[Document]:
        files = _members("wet_lab.zip", rf"[^/]+/data/{part}_data/Conll_Format/protocol_\d+_conll\.txt")
        return [[s for document in read_columns(text) for s in document] for text in files.values()]

    return protocols("train") + protocols("dev"), protocols("test")


def de_mobie() -> Split:
    def documents(part: str) -> list[Document]:
        (text,) = _members("de_mobie.zip", rf"(.*/)?{part}\.conll2003").values()
        return read_columns(text, join_entities=True)

    return documents("train"), documents("test")


def zh_weibo() -> Split:
    """A post is a document. The source writes after each character its position in its word."""

    def posts(*parts: str) -> list[Document]:
        documents = _columns(*(f"zh_weibo_{part}.tsv" for part in parts))
        return [[[(word[0], tag) for word, tag in post]] for document in documents for post in document]

    test = posts("dev", "test")
    return _without(posts("train"), test), test


def trial_criteria() -> Split:
    """A line is `1:4:age,5:12:lower_bound`, a tab, and the words. Offsets count from 1."""
    criteria = []
    for line in filter(str.strip, _text("trial_criteria.tsv").split("\n")):
        spans, _, text = line.rpartition("\t")
        found = re.findall(r"(\d+):(\d+):(\w+)", spans)
        entities = [(int(start) - 1, int(end) - 1, label) for start, end, label in found]
        criteria.append([tagged(text, _places(r"\S+", text), entities)])
    train, test = _at_random(criteria)
    return _as_one(train), _as_one(test)


def anystyle_refs() -> Split:
    """An XML element for each field. The punctuation round a field is left outside its span."""
    references = {}
    for name in "anystyle_core.xml", "anystyle_gold.xml":
        for sequence in ElementTree.parse(fetch(name)).iter("sequence"):
            text, entities = "", []
            for field in sequence:
                start, end = _without_punctuation(field.text or "")
                entities.append((len(text) + start, len(text) + end, field.tag))
                text += f"{field.text or ''} "
            references[text] = [tagged(text, _places(r"[^\W_]+|\S", text), entities)]
    train, test = _at_random(list(references.values()))
    return _as_one(train), _as_one(test)


def indian_legal() -> Split:
    """A DocBin of preambles and sentences. A blank line ends a sentence."""
    documents = []
    for doc in DocBin().from_disk(fetch("indian_legal.spacy")).get_docs(_pipeline("en").vocab):
        entities = [(entity.start_char, entity.end_char, entity.label_) for entity in doc.ents]
        places = [(token.idx, token.idx + len(token)) for token in doc]
        ends = [blank.start() for blank in re.finditer(r"\n\s*\n", doc.text)]
        documents.append(split_after(ends, doc.text, places, entities))
    return _at_random(documents)


def ja_car_parts() -> Split:
    """brat files. Notices without annotation, and repeated ones, are left out."""
    files, notices = _members("ja_car_parts.zip", r"[^/]+/part_relationship/.+\.(txt|ann)"), {}
    for name, standoff in files.items():
        found = re.findall(r"^T\d+\t(\S+) (\d+) (\d+)\t", standoff, re.MULTILINE)
        if name.endswith(".ann") and found and (text := files.get(name.removesuffix("ann") + "txt")):
            notices[text] = [(int(start), int(end), label) for label, start, end in found]
    drawn = random.Random(0).sample(list(notices), min(len(notices), _CAR_NOTICES))
    ends = ([end for _, end in _places("。", text)] for text in drawn)
    return _at_random(
        [
            split_after(at, text, _tokens("ja", text), notices[text])
            for at, text in zip(ends, drawn, strict=True)
        ]
    )


def ja_wikipedia() -> Split:
    """A tenth of the pages is the test set."""
    rows = json.loads(_text("ja_wikipedia_ner.json"))
    held_out = held_out_pages(rows)
    parts: tuple[Document, Document] = [], []
    for row in rows:
        entities = [(e["span"][0], e["span"][1], _WIKIPEDIA_CLASSES[e["type"]]) for e in row["entities"]]
        parts[row["curid"] in held_out].append(tagged(row["text"], _tokens("ja", row["text"]), entities))
    return [parts[0]], [parts[1]]


def held_out_pages(rows: list[dict]) -> set[str]:
    pages = list(dict.fromkeys(row["curid"] for row in rows))
    random.Random(0).shuffle(pages)
    return set(pages[len(pages) * 9 // 10 :])


def agri_titles() -> Split:
    """A file for each title: the title, and then lines such as `loc: London`, which have no offsets."""

    def titles(*parts: str) -> list[Document]:
        files = _members("agri_titles.zip", rf"[^/]+/original-annotated-data/({'|'.join(parts)})/\d+\.txt")
        found = {}
        for text in files.values():
            title, *lines = filter(None, map(str.strip, text.splitlines()))
            found[title] = _placed(title, lines)
        if lost := list(found.values()).count(None):
            say(f"agri_titles: left out {lost} titles with an unknown class or a phrase that they lack.")
        return [
            [tagged(t, _tokens("en", t), entities)] for t, entities in found.items() if entities is not None
        ]

    test = titles("dev", "test")
    return _as_one(_without(titles("train"), test)), _as_one(test)


READERS: dict[str, Callable[[], Split]] = {
    read.__name__: read
    for read in (
        *(agri_titles, anystyle_refs, bc5cdr, de_mobie, indian_legal, ja_car_parts),
        *(ja_wikipedia, jnlpba, ncbi_disease, trial_criteria, wet_lab, zh_weibo),
    )
}


def _placed(title: str, lines: list[str]) -> list[Entity] | None:
    """Each listed phrase at its first free place in the title; None if one has no place or no class."""
    entities: list[Entity] = []
    for line in lines:
        code, _, phrase = map(str.strip, line.partition(":"))
        named = (label for label in _AGRI_CLASSES if label.startswith(code))
        label = {"rp": "research_problem", "m": "resource"}.get(code) or next(named, None)
        places = _places(rf"(?<!\w){re.escape(phrase)}(?!\w)", title)
        free = [(a, b) for a, b in places if not any(a < end and start < b for start, end, _ in entities)]
        if not (label and phrase and free):
            return None
        entities.append((*free[0], label))
    return entities


def _without_punctuation(field: str) -> tuple[int, int]:
    """Where a field starts and ends. It keeps the bracket that closes one of its own, as in `13(2)`."""
    found = re.search(r"\w(.*\w)?", field, re.DOTALL)
    if not found:
        return 0, 0
    is_open = found[0].count("(") > found[0].count(")") and field.startswith(")", found.end())
    return found.start(), found.end() + is_open


def _text(name: str) -> str:
    return fetch(name).read_text(encoding="utf-8")


def _columns(*names: str) -> list[Document]:
    return read_columns("\n\n".join(map(_text, names)))


def _members(archive: str, pattern: str) -> dict[str, str]:
    """The text of the archive's files whose names fit the pattern, in numeric order."""
    with ZipFile(path := fetch(archive)) as files:
        names = [name for name in files.namelist() if re.fullmatch(pattern, name) and "__MACOSX" not in name]
        if not names:
            raise FileError(path, f"the archive has no file named like {pattern}")
        names.sort(key=lambda name: (Path(name).parent, len(name), name))
        return {name: files.read(name).decode("utf-8-sig") for name in names}


def _places(pattern: str, text: str) -> list[tuple[int, int]]:
    return [found.span() for found in re.finditer(pattern, text)]


def _tokens(language: str, text: str) -> Iterator[tuple[int, int]]:
    return ((token.idx, token.idx + len(token)) for token in _pipeline(language).make_doc(text))


def _at_random(documents: list[Document]) -> Split:
    """Four fifths to train on, and a fifth to test on."""
    random.Random(0).shuffle(documents)
    return documents[: len(documents) * 4 // 5], documents[len(documents) * 4 // 5 :]


def _without(documents: list[Document], others: list[Document]) -> list[Document]:
    def words(document: Document) -> tuple[str, ...]:
        return tuple(word for sentence in document for word, _ in sentence)

    unwanted = set(map(words, others))
    return [document for document in documents if words(document) not in unwanted]


def _as_one(documents: Iterable[Document]) -> list[Document]:
    """Sentences that are not known to belong together are written with no document marks."""
    return [[sentence for document in documents for sentence in document]]
