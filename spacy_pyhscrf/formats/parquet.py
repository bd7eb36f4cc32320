"""Parquet, through pyarrow, a batch of rows at a time."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, BinaryIO

from .cells import RawRow, cell_text, require
from .sources import Source

_BATCH_ROWS = 1000

Batch = Sequence[Sequence[Any]]


def rows_of(source: Source) -> Iterator[RawRow]:
    """The columns' names as row 1, and then the values with their types."""
    require("pyarrow", f"Reading {source.path}")
    from pyarrow.parquet import ParquetFile

    with source.seekable() as file, source.blaming("a Parquet file"):
        table = ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)  # Or a whole row group is held.
        source.tag_names = source.tag_names or _tag_names(table.schema_arrow.metadata or {})
        yield 1, table.schema_arrow.names
        batches = table.iter_batches(_BATCH_ROWS, use_threads=False)
        rows = chain.from_iterable(
            zip(*(column.to_pylist() for column in batch), strict=True) for batch in batches
        )
        yield from enumerate(map(list, rows), 2)


def _tag_names(metadata: dict[bytes, bytes]) -> list[str]:
    """A Hugging Face dataset keeps the names of its integer tags beside the columns."""
    with suppress(LookupError, TypeError, ValueError):
        return json.loads(metadata[b"huggingface"])["info"]["features"]["ner_tags"]["feature"]["names"]
    return []


def write(
    file: BinaryIO, names: Sequence[str], batches: Callable[[], Iterable[Batch]], example: Batch
) -> None:
    """The batches are gone through twice, first for the types. `example` counts for those alone."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    types: list[Any] = [pa.null()] * len(names)
    for batch in chain([example], batches()):
        for i, values in enumerate(zip(*batch, strict=True)):
            types[i] = _widened(types[i], values)
    types = [pa.string() if kind == pa.null() else kind for kind in types]
    schema = pa.schema(zip(names, types, strict=True))
    with ParquetWriter(file, schema) as writer:
        for batch in batches():
            columns = [
                [None if value is None else cell_text(value) for value in values]
                if kind == pa.string()
                else values
                for kind, values in zip(types, zip(*batch, strict=True), strict=True)
            ]
            writer.write_table(pa.table(list(map(pa.array, columns, types)), schema=schema))


def _widened(known: Any, values: Sequence[Any]) -> Any:
    """A type that also holds these values. A column of mixed kinds is text."""
    import pyarrow as pa

    try:
        schemas = [pa.schema([("", kind)]) for kind in (known, pa.array(values).type)]
        kind = pa.unify_schemas(schemas, promote_options="permissive")[0].type
    except (pa.ArrowException, OverflowError, UnicodeError):
        return pa.string()
    return pa.string() if "struct<>" in str(kind) else kind  # Parquet has no empty objects.
