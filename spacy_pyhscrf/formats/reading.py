"""Documents from any file: telling its format, and turning what its reader finds into records.

The functions here take the fields of `ReadOptions` as keywords.
"""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc, SpanGroup

from .._util.atomic import Location
from ..corpus.annotations import SpanAnnotation
from ..errors import FileError, PyhscrfError, PyhscrfWarning
from . import brat, conll, conllu, docbin, jsonl, kytea, plain, pubtator, text_tables
from .annotation_checks import checked
from .decoding import without_surrogates
from .doc_annotations import is_entity, is_outside, set_annotations
from .folders import files_of, partner
from .objects import ObjectReader
from .records import SCORES_KEY, Passage, Record, gaps
from .sources import ReadOptions, Source, open_source
from .structured import as_json, looks_like_json
from .summary import ReadSummary, by_class, counted

_READERS: dict[str, Callable[[Source], Iterator[Passage]]] = {
    "text": plain.read,
    "lines": plain.read_lines,
    "paragraphs": plain.read_paragraphs,
    "tokenized": plain.read_tokenized,
    "conll": conll.read,
    "conllu": conllu.read,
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
    "conllu": conllu.looks_like,
    "conll": conll.looks_like,
    "kytea-partial": kytea.looks_like_partial,
    "kytea": kytea.looks_like_full,
    "csv": text_tables.looks_like,
}
_ALIASES = dict.fromkeys(("json", "prodigy", "doccano", "label-studio"), "jsonl")
_ALIASES |= dict.fromkeys(("tsv", "xlsx", "parquet"), "csv")
_ALIASES |= {"spacy": "docbin", "txt": "text", "kytea-bio": "kytea", "pretokenized": "tokenized"}
_RAW = ("text", "lines", "paragraphs")
INPUT_FORMATS = (*_READERS, "csv", "jsonl", "docbin")

_PAGE = re.compile(r"\s*(<!--.*?-->\s*)*<(!doctype|html|head|body|\?xml)\b", re.IGNORECASE | re.DOTALL)
_MARKUP = re.compile(r"</[A-Za-z]\w*>|<br ?/?>|<(p|div|a|img) \w+=")


def read_texts(
    source: Location, nlp: Language, *, pretokenized: bool = False, **options: Any
) -> Iterator[Record]:
    """The documents of a file, a folder or `-` (standard input), without any annotation that they have."""
    for passage in text_passages(source, nlp, pretokenized=pretokenized, **options):
        yield passage.record(passage.doc(nlp))


def text_passages(
    source: Location,
    nlp: Language,
    *,
    pretokenized: bool = False,
    summary: ReadSummary | None = None,
    **options: Any,
) -> Iterator[Passage]:
    """As `read_texts`, but not yet tokenised. If a `summary` is given, logging it is left to the caller."""
    own = summary or ReadSummary()
    yield from _passages(source, nlp, ReadOptions(lang=nlp.lang, **options), own, pretokenized)
    if summary is None:
        own.log([source])


def read_annotations(
    source: Location, nlp: Language, *, partial: bool = False, allow_empty: bool = False, **options: Any
) -> Iterator[Record]:
    """The documents with their annotations. With `partial`, unmarked words are unknown.

    A file with no entity is an error, unless `allow_empty`. `column` counts only where the file has it.
    """
    chosen, summary = ReadOptions(lang=nlp.lang, column_if_any=True, **options), ReadSummary()
    passages = _passages(source, nlp, chosen, summary, annotated=True, required=True)
    tally = yield from _records(passages, source, nlp, chosen, partial, summary)
    if not tally["annotated"] and not allow_empty:
        raise FileError(source, 'holds no annotations, such as "spans" in JSONL or tags beside words')
    if not tally["spans"] and not allow_empty:
        raise FileError(source, f"holds no entities in its {counted(tally['documents'], 'document')}")


def read_records(
    source: Location, nlp: Language, *, pretokenized: bool = False, partial: bool = False, **options: Any
) -> Iterator[Record]:
    """The documents with whatever annotations they have. In plain text, every word is unknown."""
    chosen, summary = ReadOptions(lang=nlp.lang, **options), ReadSummary()
    passages = _passages(source, nlp, chosen, summary, pretokenized, annotated=True)
    tally = yield from _records(passages, source, nlp, chosen, partial, summary)
    if tally["documents"] and not tally["spans"] and (tally["annotated"] or tally["with fields"]):
        _warn(source, "no entities were found in it")


def records_of(
    items: Iterable[Any], nlp: Language, *, partial: bool = False, **options: Any
) -> Iterator[Record]:
    """As `read_annotations`, from the dicts or `(text, {"entities": ...})` pairs that a JSONL file holds."""
    chosen, name = ReadOptions(**options), "The annotations"
    reader = ObjectReader(chosen, annotated=True)

    def passages() -> Iterator[Passage]:
        place = name
        try:
            for number, item in enumerate(items, 1):
                place = f"Annotation {number}"
                passage = reader.passage(as_json(item), chosen.tags())
                if passage.annotations is None:
                    raise ValueError('has no "spans" or "entities"; for a text with none, give an empty list')
                yield passage
            place = name
            reader.finish(lambda cause: _warn(name, cause))
        except ValueError as error:
            raise PyhscrfError(f"{place}: {error}.") from None

    yield from _records(passages(), name, nlp, chosen, partial, None)


def _records(
    passages: Iterable[Passage],
    name: Location,
    nlp: Language,
    options: ReadOptions,
    partial: bool,
    summary: ReadSummary | None,
) -> Generator[Record, None, Counter[str]]:
    """Gives back how many documents there were, how many of them were annotated, and how many spans."""
    tally, entities = Counter[str](), Counter[str]()
    for passage in checked(passages, options.empty_unknown or partial, lambda cause: _warn(name, cause)):
        spans = set(passage.annotations or ())
        entities.update(
            span.labels[0] for span in sorted(filter(is_entity, spans), key=lambda span: span.start)
        )
        tally["documents"] += 1
        tally["annotated"] += passage.annotations is not None
        tally["with fields"] += any(isinstance(value, list | dict) for value in passage.fields.values())
        tally["with fields"] += {"start", "end"} <= {key.lower().partition("_")[0] for key in passage.fields}
        tally["spans"] += sum(not is_outside(span) for span in spans)
        yield _annotated(passage, nlp, partial)
    if summary:
        summary.log([name], f"{counted(tally['documents'], 'document')}, {by_class(entities, 'entity')}")
    return tally


def _warn(name: Location, cause: str) -> None:
    warnings.warn(f"{'standard input' if str(name) == '-' else name}: {cause}.", PyhscrfWarning, stacklevel=3)


def _annotated(passage: Passage, nlp: Language, partial: bool) -> Record:
    doc, spans = passage.doc(nlp), passage.annotations or []
    if isinstance(passage.content, Doc) and not (passage.complete and partial) and not passage.is_edited:
        return passage.record(doc)  # It holds its own annotations.
    set_annotations(doc, spans + gaps(passage.text(), spans) if passage.complete and not partial else spans)
    if passage.scores:
        scores = [passage.scores.get(SpanAnnotation(e.start_char, e.end_char, (e.label_,))) for e in doc.ents]
        if None not in scores:
            doc.spans[SCORES_KEY] = SpanGroup(doc, name=SCORES_KEY, spans=doc.ents, attrs={"scores": scores})
    return passage.record(doc)


def _passages(
    location: Location,
    nlp: Language,
    options: ReadOptions,
    summary: ReadSummary,
    pretokenized: bool = False,
    annotated: bool = False,
    required: bool = False,
) -> Iterator[Passage]:
    options = replace(options, format=_ALIASES.get(options.format or "", options.format))
    if options.format not in (None, *INPUT_FORMATS):
        raise PyhscrfError(f"Unknown format {options.format!r}. Choose from {', '.join(INPUT_FORMATS)}.")
    files, in_folder = files_of(location), Path(location).is_dir()
    # In a brat folder, a text with no .ann file is yet to be annotated.
    required = required and not (in_folder and any(partner(file, ".ann") for file in files))
    marked_up = 0
    for path in files:
        with open_source(path, options) as source:
            name = options.format or _detect(source, required)
            if pretokenized and name in _RAW:
                name = "tokenized"
            for passage in _read(source, name, nlp, annotated):
                if isinstance(passage.content, str) and not (annotated and passage.annotations):
                    marked_up += "<" in passage.content and bool(_MARKUP.search(passage.content))
                    if pretokenized:
                        passage.content = plain.words_of(without_surrogates(passage.content))
                if in_folder and name != "brat":
                    file = path.relative_to(location).as_posix()
                    if passage.row:
                        passage.row.setdefault("file", file)
                    passage.fields.setdefault("file", file)
                summary.documents += 1
                summary.empty += passage.content == ""
                yield passage
            summary.add_file(source, source.container or name)
    if marked_up and options.format not in _RAW:
        _warn(location, f"{counted(marked_up, 'document')} with HTML or XML tags, which are read as words")


def _detect(source: Source, required: bool) -> str:
    if source.container:
        return "csv"
    name = next((name for name, looks_like in _SIGNS.items() if looks_like(source)), "text")
    if name == "text" and (source.suffix in (".html", ".htm", ".xml") or _PAGE.match(source.head)):
        raise source.error(
            "is HTML or XML; extract its text first, or give --format text to read it as it is"
        )
    if source.options.column and name in ("text", "conll") and not source.options.column_if_any:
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


def _read(source: Source, name: str, nlp: Language, annotated: bool) -> Iterator[Passage]:
    if name == "docbin":
        return docbin.read(source, nlp.vocab, annotated)
    if name not in _RAW and not source.container:
        source.refuse_code_fence()
    if name == "jsonl":
        return jsonl.read(source, annotated)
    if name == "csv":
        return jsonl.read_table(source, annotated)
    return _READERS[name](source)
