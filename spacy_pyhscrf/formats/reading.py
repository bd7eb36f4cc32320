"""Documents from any file: telling its format, and turning what its reader finds into records."""

from collections.abc import Callable, Iterator
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc, SpanGroup

from ..corpus.annotations import SpanAnnotation
from ..errors import FileError, PyhscrfError
from . import brat, conll, docbin, jsonl, kytea, plain, pubtator, tables
from .decoding import without_surrogates
from .doc_annotations import set_annotations
from .records import SCORES_KEY, Passage, Record, gaps
from .sources import Location, Source, files_of, open_source, partner
from .structured import looks_like_json

_READERS: dict[str, Callable[[Source], Iterator[Passage]]] = {
    "text": plain.read,
    "lines": plain.read_lines,
    "paragraphs": plain.read_paragraphs,
    "tokenized": plain.read_tokenized,
    "conll": conll.read,
    "iob": conll.read_iob,
    "kytea": kytea.read_full,
    "kytea-partial": kytea.read_partial,
    "brat": brat.read,
    "pubtator": pubtator.read,
}
# In order: a format that is sure of itself comes before one that would take its files too.
_SIGNS: dict[str, Callable[[Source], bool]] = {
    "docbin": docbin.looks_like,
    "brat": brat.looks_like,
    "jsonl": looks_like_json,
    "pubtator": pubtator.looks_like,
    "iob": conll.looks_like_iob,
    "conll": conll.looks_like,
    "kytea-partial": kytea.looks_like_partial,
    "kytea": kytea.looks_like_full,
    "csv": tables.looks_like,
}
_ALIASES = dict.fromkeys(("json", "prodigy", "doccano", "label-studio"), "jsonl")
_ALIASES |= {
    "tsv": "csv",
    "spacy": "docbin",
    "txt": "text",
    "kytea-bio": "kytea",
    "pretokenized": "tokenized",
}

_RAW = ("text", "lines", "paragraphs")
INPUT_FORMATS = (*_READERS, "csv", "jsonl", "docbin")


def read_texts(
    source: Location,
    nlp: Language,
    *,
    pretokenized: bool = False,
    format: str | None = None,
    column: str | None = None,
    encoding: str | None = None,
) -> Iterator[Record]:
    """The documents of a file, a folder or `-` (standard input), without any annotation that they have."""
    for passage in _passages(source, nlp, pretokenized, format, column, encoding, annotated=False):
        yield Record(passage.doc(nlp), passage.fields)


def text_passages(
    source: Location,
    nlp: Language,
    *,
    pretokenized: bool = False,
    format: str | None = None,
    column: str | None = None,
    encoding: str | None = None,
) -> Iterator[Passage]:
    """As `read_texts`, but not yet tokenised, so that other processes can do that."""
    return _passages(source, nlp, pretokenized, format, column, encoding, annotated=False)


def read_annotations(
    source: Location,
    nlp: Language,
    *,
    partial: bool = False,
    format: str | None = None,
    column: str | None = None,
    encoding: str | None = None,
) -> Iterator[Record]:
    """The documents with their annotations. With `partial`, unmarked words are unknown."""
    found = False
    for passage in _passages(source, nlp, False, format, column, encoding, annotated=True, required=True):
        found |= passage.annotations is not None
        yield _annotated(passage, nlp, partial)
    if not found:
        raise FileError(source, 'holds no annotations, such as "spans" in JSONL or tags beside words')


def read_records(
    source: Location,
    nlp: Language,
    *,
    pretokenized: bool = False,
    partial: bool = False,
    format: str | None = None,
    column: str | None = None,
    encoding: str | None = None,
) -> Iterator[Record]:
    """The documents with whatever annotation they have. In plain text, every word is unknown."""
    for passage in _passages(source, nlp, pretokenized, format, column, encoding, annotated=True):
        yield _annotated(passage, nlp, partial)


def _annotated(passage: Passage, nlp: Language, partial: bool) -> Record:
    doc, annotations = passage.doc(nlp), passage.annotations or []
    if isinstance(passage.content, Doc) and not (passage.complete and partial):
        return Record(doc, passage.fields)  # It holds its own annotation.
    set_annotations(
        doc,
        annotations + gaps(passage.text(), annotations) if passage.complete and not partial else annotations,
    )
    if passage.scores:
        scores = [
            passage.scores.get(SpanAnnotation(ent.start_char, ent.end_char, (ent.label_,)))
            for ent in doc.ents
        ]
        if None not in scores:
            doc.spans[SCORES_KEY] = SpanGroup(doc, name=SCORES_KEY, spans=doc.ents, attrs={"scores": scores})
    return Record(doc, passage.fields)


def _passages(
    location: Location,
    nlp: Language,
    pretokenized: bool,
    format: str | None,
    column: str | None,
    encoding: str | None,
    annotated: bool,
    required: bool = False,
) -> Iterator[Passage]:
    format = _ALIASES.get(format or "", format)
    if format not in (None, *INPUT_FORMATS):
        raise PyhscrfError(f"Unknown format {format!r}. Choose from {', '.join(INPUT_FORMATS)}.")
    files, in_folder = files_of(location), Path(location).is_dir()
    # In a brat folder, a text with no .ann file is yet to be annotated.
    required = required and not (in_folder and any(partner(file, ".ann") for file in files))
    for path in files:
        with open_source(path, encoding) as source:
            name = format or _detect(source, column, required)
            if pretokenized and name in _RAW:
                name = "tokenized"
            for passage in _read(source, name, nlp, column, annotated):
                if (
                    pretokenized
                    and isinstance(passage.content, str)
                    and not (annotated and passage.annotations)
                ):
                    passage.content = plain.words_of(without_surrogates(passage.content))
                if in_folder and name != "brat":
                    passage.fields.setdefault("file", path.relative_to(location).as_posix())
                yield passage


def _detect(source: Source, column: str | None, required: bool) -> str:
    name = next((name for name, looks_like in _SIGNS.items() if looks_like(source)), "text")
    if column and name in ("text", "conll"):
        return "csv"
    if name in ("text", "csv") and (
        required or source.suffix in (".conll", ".iob", ".iob2", ".bio", ".kytea")
    ):
        if conll.looks_like(source, expected=True):
            return "conll"
        if kytea.looks_like_full(source, expected=True) or source.suffix == ".kytea":
            return "kytea"
    if name == "text" and required and source.head.strip():
        raise source.error(
            "holds no annotations that we recognise; if it has some, name their format "
            "(--format; in training, --annotations-format)"
        )
    return name


def _read(source: Source, name: str, nlp: Language, column: str | None, annotated: bool) -> Iterator[Passage]:
    if name == "docbin":
        return docbin.read(source, nlp.vocab, annotated)
    if name not in _RAW:
        source.refuse_code_fence()
    if name == "jsonl":
        return jsonl.read(source, column, annotated)
    if name == "csv":
        return jsonl.read_table(source, column) if annotated else tables.read(source, column)
    return _READERS[name](source)
