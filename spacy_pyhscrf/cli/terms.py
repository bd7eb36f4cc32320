"""`spacy pyhscrf terms`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..errors import FileError
from .app import command, say
from .options import Column, Encoding, Format, LinkThreshold, Pipeline, Pretokenized, Sheet, Threshold
from .review import TableOutput, Text, check_table_output


@command("terms")
def terms(
    model: Pipeline,
    text: Text,
    output: TableOutput,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the output if it exists, with any edits in it.")
    ] = False,
    threshold: Threshold = None,
    link_threshold: LinkThreshold = None,
    pretokenized: Pretokenized = False,
    format: Format = None,
    column: Column = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
) -> None:
    """Count what a text holds, by concept or group of spellings. Edited, the table is a seed file."""
    from ..formats import read_texts
    from ..pipeline.pipelines import load_tagger
    from ..review.inputs import model_of
    from ..review.inventory import take_inventory
    from ..review.sheet import holds_something, write_inventory
    from .console import announce_compilation

    check_table_output(output, [*text, Path(model)])
    if holds_something(output) and not overwrite:
        raise FileError(output, "it exists, and any edits would be lost. Give another name, or --overwrite")
    nlp = load_tagger(model, threshold=threshold, link_threshold=link_threshold)
    model_of(nlp)
    options: dict[str, Any] = {"format": format, "column": column, "sheet": sheet, "encoding": encoding}
    records = (
        record for path in text for record in read_texts(path, nlp, pretokenized=pretokenized, **options)
    )
    with announce_compilation():
        rows = take_inventory(nlp, (record.doc for record in records))
    write_inventory(rows, output)
    mentions, linked = sum(row.mentions for row in rows), sum(bool(row.id) for row in rows)
    say(f"Wrote {len(rows):,} terms with {mentions:,} mentions to {output}; {linked:,} terms have an id.")
