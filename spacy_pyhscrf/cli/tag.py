"""`spacy pyhscrf tag`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from spacy.tokens import Doc
from typer import Argument, Option

from ..errors import PyhscrfError
from .app import command, explain, say
from .options import (
    Agree,
    Column,
    Encoding,
    Format,
    LinkThreshold,
    Pipeline,
    Pretokenized,
    Retokenize,
    Rows,
    Sheet,
    Threshold,
)

if TYPE_CHECKING:
    from ..bulk.job import Counts


@command("tag")
def tag(
    model: Pipeline,
    inputs: Annotated[
        list[Path], Argument(metavar="INPUT...", help="Files, folders, or - for standard input.")
    ],
    output: Annotated[
        str,
        Option(
            "--output", "-o", help="A file; a folder (out/) for a shard per input; - for standard output."
        ),
    ] = "-",
    output_format: Annotated[
        str | None,
        Option(help="jsonl, docbin, conll, kytea, csv, tsv, xlsx or parquet. A file's suffix says it too."),
    ] = None,
    rows: Rows = None,
    threshold: Threshold = None,
    link_threshold: LinkThreshold = None,
    agree: Agree = None,
    retokenize: Retokenize = None,
    processes: Annotated[int, Option(min=1, max=1024, help="How many processes share the work.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Share the files among a Dask cluster's workers.")
    ] = None,
    pretokenized: Pretokenized = False,
    format: Format = None,
    column: Column = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Find the entities in text, with a probability for each."""
    from ..bulk import Job, tag_to_file, tag_to_shards
    from .console import announce_compilation, progress_bar

    job = Job(
        model,
        threshold,
        agree,
        retokenize,
        pretokenized,
        format,
        column,
        encoding,
        output_format,
        sheet,
        rows,
        link_threshold,
    )
    is_shared = processes > 1 or scheduler is not None
    has_no_suffix = output != "-" and not Path(output).suffix and not Path(output).exists()
    in_shards = output.endswith(("/", os.sep)) or os.path.isdir(output) or (is_shared and has_no_suffix)
    if scheduler is not None and not in_shards:
        raise PyhscrfError("A cluster writes one shard for each input. Name a folder: --output tagged/")

    with announce_compilation(), progress_bar() as progress:
        nlp = job.pipeline()
        if processes > 1:  # Compile here, once, and not in every worker.
            nlp(Doc(nlp.vocab, ["Compile", "now", "."]))
        if not in_shards:
            shown = progress if output != "-" else lambda *_: None
            counts = tag_to_file(job, inputs, Path(output), processes, shown)
        else:
            report = tag_to_shards(job, inputs, Path(output), processes, scheduler, progress)
    if not in_shards:
        counts.read.log(inputs)
        say(_describe(counts))
        return
    if report.written:
        report.counts.read.log(inputs)
    say(_describe(report.counts))
    say(f"Shards in {output}: {report.written:,} written, {report.skipped:,} already finished.")
    if report.errors:
        causes = "\n".join(map(explain, report.errors))
        raise PyhscrfError(
            f"{len(report.errors):,} of the inputs failed. A rerun tries only those.\n{causes}"
        )


def _describe(counts: "Counts") -> str:
    classes = ", ".join(f"{label} {count:,}" for label, count in counts.entities.most_common())
    return f"Documents: {counts.documents:,}. Words: {counts.words:,}. Entities: {classes or 'none'}."
