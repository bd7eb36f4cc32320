"""Tagging a column of texts into a pandas DataFrame."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from spacy.language import Language
from spacy.tokens import Doc, Span

from ..errors import PyhscrfError, PyhscrfWarning
from ..tokenizers import tokenize
from .arguments import column_texts, described, refuse_table
from .entities import realign_groups, score_of
from .pipelines import components_of

if TYPE_CHECKING:
    import pandas

_ENTITY_COLUMNS = {"entity": str, "label": str, "id": object, "start": int, "end": int, "score": float}


def tag_column(
    nlp: Language, column: Iterable[Any], rows: Literal["entities", "documents"] = "entities"
) -> "pandas.DataFrame":
    """Tag a column of texts. The result has the column's index, so `frame.join(result)` lines up.

    column: A pandas Series, a Hugging Face dataset's column, or any iterable of texts. Cells may be blank.
    rows: With "entities", a row for each entity: `entity`, `label`, `id`, `start`, `end` and `score`.
        With "documents", a row for each text and a column for each class, which lists its entities.
        If there are ids, the column `CLASS_id` lists those.
    """
    try:
        import pandas
    except ImportError:
        raise PyhscrfError("tag_column needs pandas: run `pip install 'spacy-pyhscrf[tables]'`.") from None
    if rows not in ("entities", "documents"):
        raise PyhscrfError(f"The rows are 'entities' or 'documents', not {rows!r}.")
    if isinstance(column, str):
        raise PyhscrfError(f"Give the column itself, as in data[{column[:40]!r}], or a list of texts.")
    refuse_table(column)
    texts = column_texts(column)
    index = column.index if isinstance(column, pandas.Series) else pandas.RangeIndex(len(texts))
    if not index.is_unique:
        cause = "The column's index has repeats, so a join on it would multiply rows."
        warnings.warn(
            f"{cause} Call reset_index(drop=True) on the frame first.", PyhscrfWarning, stacklevel=2
        )
    ours = components_of(nlp)
    groups = [component.spans_key for component in ours if not component.set_ents]

    owners, found = list[int](), list[tuple[Any, ...]]()
    for number, doc in enumerate(nlp.pipe(_doc_of(nlp, text) for text in texts)):
        spans = [*doc.ents, *(span for key in groups for span in realign_groups(doc).spans[key])]
        owners += [number] * len(spans)
        found += map(_row_of, spans)
    if rows == "entities":
        frame = pandas.DataFrame(found, index[owners], list(_ENTITY_COLUMNS), dtype=object)
        return frame.astype(_ENTITY_COLUMNS)

    labels = dict.fromkeys(
        [*(label for component in ours for label in component.labels), *(r[1] for r in found)]
    )
    has_ids = any(component.has_ids for component in ours) or any(row[2] for row in found)
    names = [name for label in labels for name in (label, f"{label}_id")[: 1 + has_ids]]
    cells: dict[str, list[list[Any]]] = {name: [[] for _ in texts] for name in names}
    for number, (text, label, id, *_) in zip(owners, found, strict=True):
        cells[label][number].append(text)
        if has_ids:
            cells[f"{label}_id"][number].append(id)
    return pandas.DataFrame(cells, index, dtype=object)


def _doc_of(nlp: Language, text: Any) -> Doc:
    if not isinstance(text, str | Doc):
        raise PyhscrfError(f"A text is a string or a Doc, not {described(text)}.")
    return text if isinstance(text, Doc) else tokenize(nlp, text)


def _row_of(span: Span) -> tuple[Any, ...]:
    id = span.kb_id_ or span.id_ or None
    return span.text, span.label_, id, span.start_char, span.end_char, score_of(span)
