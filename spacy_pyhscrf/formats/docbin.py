"""spaCy's DocBin (`.spacy`). A record's fields are kept in `doc.user_data["fields"]`."""

import json
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from ..errors import PyhscrfError
from . import limits
from .decoding import without_surrogates
from .doc_annotations import ANNOTATIONS_KEY, annotations_of, clear_annotations, is_entity
from .records import SCORES_KEY, Passage, Record, without_implied
from .sources import Source

_STRING_ATTRIBUTES: Any = ["ORTH", "NORM", "LEMMA", "TAG", "MORPH", "DEP", "ENT_TYPE", "ENT_KB_ID", "ENT_ID"]
_DAMAGED = "is not a DocBin, or is one that is damaged or cut short"


def looks_like(source: Source) -> bool:
    try:
        return b"version" in zlib.decompressobj().decompress(source.opening, 16) or source.suffix == ".spacy"
    except zlib.error:
        return source.suffix == ".spacy"


def read(source: Source, vocab: Vocab, annotated: bool) -> Iterator[Passage]:
    data = source.data()
    _check_size(source, data)
    with source.blaming("a DocBin"):
        for doc in DocBin(store_user_data=True).from_bytes(data).get_docs(vocab):
            try:
                yield _passage(doc, annotated)
            except PyhscrfError as error:
                raise source.error(str(error)) from None


def _passage(doc: Doc, annotated: bool) -> Passage:
    fields = doc.user_data.pop("fields") if isinstance(doc.user_data.get("fields"), dict) else {}
    _check_references(doc)
    if not annotated:
        clear_annotations(doc)
        doc.spans.pop(SCORES_KEY, None)
        return Passage(doc, fields=fields)
    annotations, complete = without_implied(doc.text, annotations_of(doc))
    return Passage(
        doc,
        annotations if annotations or complete or ANNOTATIONS_KEY in doc.spans else None,
        complete,
        fields,
    )


def _check_references(doc: Doc) -> None:
    """Look up all that the Doc refers to, so that damage shows now and not in whatever uses it next."""
    keys = set(np.unique(doc.to_array(_STRING_ATTRIBUTES)).tolist())
    keys.update(entity.label for entity in doc.ents)
    for group in doc.spans.values():
        keys.update(key for span in group for key in (span.label, span.kb_id, span.id))
        np.asarray(group.attrs.get("scores", ()), float)
    for key in keys:
        doc.vocab.strings[key]


def _check_size(source: Source, data: bytes) -> None:
    """Unpack once without keeping anything: spaCy unpacks the whole file into memory."""
    unpacker, unpacked = zlib.decompressobj(), 0
    try:
        for at in range(0, len(data), 1 << 14):
            unpacked += len(unpacker.decompress(data[at : at + (1 << 14)]))
            if refusal := limits.unpacking_refusal(len(data), unpacked):
                raise source.error(refusal)
            if unpacked > limits.MAX_WHOLE:
                raise source.error(f"unpacks to over the limit of {limits.MAX_WHOLE >> 20} MB; split it")
    except zlib.error:
        raise source.error(_DAMAGED) from None
    if not unpacker.eof:
        raise source.error(_DAMAGED)


def write(records: Iterable[Record], file: BinaryIO, losses: Counter[str]) -> None:
    docs = DocBin(store_user_data=True)
    for record in records:
        doc, own = record.doc, record.doc.user_data
        if ANNOTATIONS_KEY in doc.spans:
            hidden = sum(map(is_entity, annotations_of(doc))) - len(doc.ents)
            losses["entities kept by offsets but not in doc.ents, as they cut a token or overlap"] += hidden
        doc.user_data = own | {"fields": _packable(record.fields)} if record.fields else own
        try:
            docs.add(doc)
        finally:
            doc.user_data = own
    file.write(docs.to_bytes())


def _packable(fields: dict[str, Any]) -> Any:
    """msgpack has no lone surrogates and no integers beyond 64 bits."""
    text = without_surrogates(json.dumps(fields, ensure_ascii=False, default=str))
    return json.loads(
        text, parse_int=lambda digits: int(digits) if -(2**63) <= int(digits) < 2**64 else digits
    )
