"""Tagging any number of inputs into one file, in their order."""

import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from pathlib import Path

from spacy.tokens import Doc

from .._util.atomic import binary_output, check_not_input
from ..errors import PyhscrfWarning
from ..formats import files_of, output_format, write_records
from ..formats.records import Passage
from .job import Counts, Job
from .workers import attempt, process_pool


def tag_to_file(
    job: Job, inputs: Sequence[Path], output: Path, processes: int, progress: Callable[[str, int, int], None]
) -> Counts:
    """The output appears when it is complete. `-` is standard output."""
    for path in inputs:
        files_of(path)  # A missing one fails now.
    check_not_input(output, inputs)
    counts = Counts()

    def read() -> Iterator[list[Passage]]:
        for path in inputs:
            for batch in job.read(path, counts):
                yield batch
                progress("Tagging", counts.words, 0)

    if processes > 1 and output_format(output, job.output_format, job.rows) == "jsonl":
        with process_pool(processes) as pool, binary_output(output) as file:
            for lines, more in _in_order(job, read(), pool, 2 * processes):
                file.write(lines)
                counts.add(more)
        return counts
    if processes > 1:
        message = "Only JSONL can be written to one file by several processes, so one is used. Name a folder."
        warnings.warn(message, PyhscrfWarning, stacklevel=2)
    job.write(job.tag(read(), counts), output)
    return counts


def _in_order(
    job: Job, batched: Iterator[list[Passage]], pool: Executor, ahead: int
) -> Iterator[tuple[bytes, Counts]]:
    """Each batch's lines. Reading stays only a few batches ahead, so memory does not grow."""
    pending: deque[Future] = deque()
    for batch in batched:
        if any(isinstance(passage.content, Doc) for passage in batch):
            pending.append(Future())  # A Doc would take its whole vocabulary along to the worker.
            pending[-1].set_result(attempt(_lines, job, batch))
        else:
            pending.append(pool.submit(attempt, _lines, job, batch))
        if len(pending) > ahead:
            yield pending.popleft().result().unwrap()
    while pending:
        yield pending.popleft().result().unwrap()


def _lines(job: Job, batch: list[Passage]) -> tuple[bytes, Counts]:
    counts = Counts()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "batch.jsonl"
        write_records(job.tag([batch], counts), file)
        return file.read_bytes(), counts
