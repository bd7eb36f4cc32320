"""The forms in which `fit` takes its arguments: paths, Python objects, and the columns of data frames."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from spacy.tokens import Doc
from spacy.training import Example

from ..errors import PyhscrfError
from ..formats import Terms, clean_terms, merge_terms, read_rules, read_terms
from .text_files import TextFile

File = str | PathLike[str]
Texts = File | Iterable[str | Doc | PathLike[str] | TextFile]
Annotations = File | Iterable[Doc | Example | File | Mapping[str, Any] | tuple[str, Mapping[str, Any]]]
Rules = Mapping[str, Mapping[str, Sequence[str]]]
TermSource = File | Terms | Mapping[str, Any] | Iterable[File | Mapping[str, Any]]


def terms_from(sources: TermSource | None, language: str) -> Terms:
    merged = None
    if _column_names(sources):
        raise PyhscrfError("Give terms as {'CLASS': ['term', ...]}, or as the path of a table's file.")
    for source in items_of(sources):
        if isinstance(source, str | PathLike):
            if not _exists(source):
                raise PyhscrfError(
                    f"There is no file {str(source)!r}. Give terms as {{'CLASS': ['term', ...]}}."
                )
            source = read_terms([Path(source)], lang=language)
        elif isinstance(source, Mapping):
            source = clean_terms(source)
        elif not isinstance(source, Terms):
            raise PyhscrfError(
                f"Give terms as {{'CLASS': ['term', ...]}} or as a path, not as {described(source)}."
            )
        merged = merge_terms(merged, source) if merged else source
    return merged or Terms()


def rules_from(source: File | Rules | None, language: str) -> Rules:
    if isinstance(source, str | PathLike):
        return read_rules(source, lang=language)
    rules = {}
    for label, places in (source or {}).items():
        if not isinstance(places, Mapping) or places.keys() - {"before", "after", "prefix", "suffix"}:
            raise PyhscrfError(f"The rules of {label} must be lists under before, after, prefix or suffix.")
        rules[label] = clean_terms(places).terms
    return rules


def items_of(given: Any) -> Iterable[Any]:
    """One thing, or several, as several. A string on its own is a path."""
    if given is None:
        return ()
    if isinstance(given, str):
        return [Path(given)]
    return [given] if isinstance(given, Doc | Mapping) or not isinstance(given, Iterable) else given


def text_items(texts: Texts) -> Iterable[Any]:
    if isinstance(texts, str) and not _exists(texts):
        raise PyhscrfError(
            f"There is no file or folder {texts[:200]!r}. If that is a text, put it in a list."
        )
    refuse_table(texts)
    if hasattr(texts, "to_pylist") or hasattr(texts, "tolist") or hasattr(texts, "to_list"):
        return column_texts(texts)
    return items_of(texts)


def column_texts(column: Any) -> list[Any]:
    """The cells of a pandas, Arrow, Polars or numpy column. A blank is an empty text; a number is text."""
    cells = column.to_pylist() if hasattr(column, "to_pylist") else column
    return ["" if is_blank(cell) else cell if _is_text(cell) else str(cell) for cell in cells]


def is_blank(cell: object) -> bool:
    if type(cell).__name__ in ("NAType", "NaTType"):  # pandas' blanks
        return True
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def refuse_table(texts: Any) -> None:
    """Going through a table would give the names of its columns, or its rows."""
    if names := _column_names(texts):
        choice = next((name for name in names if str(name).lower() == "text"), names[0])
        raise PyhscrfError(
            f"The texts are a whole {type(texts).__name__}. Choose a column, as in data[{choice!r}]. "
            f"Its columns are: {', '.join(map(str, names[:20]))}."
        )


def annotation_items(annotations: Annotations) -> Iterable[Any]:
    if hasattr(type(annotations), "columns"):
        raise PyhscrfError(
            f"The annotations are a whole {type(annotations).__name__}. Give its rows, as in "
            "data.to_dict('records'), with the columns 'text' and 'spans'."
        )
    return [annotations] if _is_training_pair(annotations) else items_of(annotations)


def is_annotated_record(item: Any) -> bool:
    """Whether an annotation is given as a line of a JSONL file would give it."""
    return isinstance(item, Mapping) or _is_training_pair(item)


def _is_training_pair(item: Any) -> bool:
    """`("text", {"entities": [...]})`, as in spaCy's examples."""
    is_two = isinstance(item, tuple | list) and len(item) == 2
    return is_two and isinstance(item[0], str) and isinstance(item[1], Mapping) and "text" not in item[1]


def _column_names(given: Any) -> list[Any]:
    """Those of a pandas or Polars DataFrame, an Arrow table or a Hugging Face dataset; otherwise none."""
    if hasattr(type(given), "column_names"):
        return list(given.column_names or ())
    return list(given.columns) if hasattr(type(given), "columns") else []


def _is_text(cell: object) -> bool:
    """Whether a cell is left as it is. A list of words is left for the reader to refuse."""
    return isinstance(cell, Iterable | PathLike | TextFile)


def text_file(item: TextFile | PathLike[str]) -> TextFile:
    return item if isinstance(item, TextFile) else TextFile(Path(item))


def names_a_file(item: object) -> bool:
    return isinstance(item, str) and os.path.isfile(item)


def _exists(path: File) -> bool:
    return str(path) == "-" or os.path.exists(path)


def described(value: object) -> str:
    return f"{type(value).__name__} ({repr(value)[:60]})"
