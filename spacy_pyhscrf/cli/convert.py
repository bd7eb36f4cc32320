"""`spacy pyhscrf convert`: any file that we read, as any that we write."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .app import command, say


@command("convert")
def convert(
    source: Annotated[str, Argument(metavar="INPUT", help="A file, a folder, or - for standard input.")],
    output: Annotated[
        str, Argument(metavar="OUTPUT", help="A .jsonl, .spacy, .conll, .kytea or .csv file, or -.")
    ],
    lang: Annotated[str, Option(help="The language, whose tokenizer cuts raw text.")] = "en",
    kytea_model: Annotated[Path | None, Option(help="A KyTea model to cut raw Japanese with.")] = None,
    pretokenized: Annotated[
        bool, Option("--pretokenized", help="The text has spaces between its words.")
    ] = False,
    partial: Annotated[bool, Option("--partial", help="Unmarked words are unknown, not O.")] = False,
    format: Annotated[str | None, Option(help="The input's format, if it is not to be detected.")] = None,
    output_format: Annotated[
        str | None,
        Option(
            help="jsonl, docbin, conll, kytea, kytea-bio, kytea-partial, tokenized, csv, prodigy, doccano "
            "or label-studio. By default the output's name decides."
        ),
    ] = None,
    column: Annotated[str | None, Option(help="The column or field that holds the text.")] = None,
    encoding: Annotated[str | None, Option(help="The input's encoding, if it is not to be detected.")] = None,
) -> None:
    """Convert texts or annotations to another format. Unknown words stay unknown."""
    from ..formats import Record, annotations_of, read_records, write_records
    from ..formats.doc_annotations import is_entity
    from ..formats.records import gaps
    from ..tokenizers import blank_pipeline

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
    )
    documents = write_records(map(counted, records), output, format=output_format)
    say(
        f"Documents: {documents:,}. Entities: {entities:,}. Documents with unknown words: {partly_unknown:,}."
    )
    if partly_unknown and entities and output_format in ("prodigy", "doccano"):
        say(f"Warning: {output_format} cannot mark words as unknown. Read the file back with --partial.")
