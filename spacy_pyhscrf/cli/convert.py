"""`spacy pyhscrf convert`: any file that we read, as any that we write."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .app import command, say
from .options import (
    Column,
    EmptyUnknown,
    Encoding,
    Format,
    InclusiveEnds,
    Partial,
    Pretokenized,
    Rows,
    Sheet,
    TagNames,
)


@command("convert")
def convert(
    source: Annotated[str, Argument(metavar="INPUT", help="A file, a folder, or - for standard input.")],
    output: Annotated[
        str,
        Argument(
            metavar="OUTPUT", help="A .jsonl, .spacy, .conll, .kytea, .csv, .xlsx or .parquet file, or -."
        ),
    ],
    lang: Annotated[
        str, Option(help="The language, which decides the tokenizer and the legacy encodings.")
    ] = "en",
    kytea_model: Annotated[Path | None, Option(help="A KyTea model to cut raw Japanese with.")] = None,
    pretokenized: Pretokenized = False,
    partial: Partial = False,
    format: Format = None,
    output_format: Annotated[
        str | None,
        Option(
            help="jsonl, docbin, conll, kytea, kytea-bio, kytea-partial, tokenized, csv, tsv, xlsx, parquet, "
            "prodigy, doccano or label-studio. By default the output's name decides."
        ),
    ] = None,
    rows: Rows = None,
    column: Column = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    tag_names: TagNames = None,
    empty_unknown: EmptyUnknown = False,
    inclusive_ends: InclusiveEnds = False,
) -> None:
    """Convert texts or annotations to another format. Unknown words stay unknown."""
    from .._util.atomic import check_not_input
    from ..formats import Record, annotations_of, read_records, write_records
    from ..formats.doc_annotations import is_entity
    from ..formats.records import gaps
    from ..tokenizers import blank_pipeline

    check_not_input(output, [source])
    nlp = blank_pipeline(lang, kytea_model)
    entities = partly_unknown = 0

    def counted(record: Record) -> Record:
        nonlocal entities, partly_unknown
        annotations = annotations_of(record.doc)
        entities += sum(map(is_entity, annotations))
        partly_unknown += bool(gaps(record.doc.text, annotations))
        return record

    records = read_records(
        source,
        nlp,
        pretokenized=pretokenized,
        partial=partial,
        format=format,
        column=column,
        encoding=encoding,
        sheet=sheet,
        tag_names=tag_names,
        empty_unknown=empty_unknown,
        inclusive_ends=inclusive_ends,
        keep_rows=rows == "documents",
    )
    documents = write_records(map(counted, records), output, format=output_format, rows=rows)
    say(
        f"Documents: {documents:,}. Entities: {entities:,}. Documents with unknown words: {partly_unknown:,}."
    )
    if partly_unknown and entities and output_format in ("prodigy", "doccano"):
        say(f"Warning: {output_format} cannot mark words as unknown. Read the file back with --partial.")
