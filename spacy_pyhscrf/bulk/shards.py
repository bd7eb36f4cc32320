"""Tagging each input into a shard of its own, so that a run that stops can be taken up again."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._util.atomic import workspace
from ..errors import FileError, PyhscrfError
from ..formats import files_of, output_format
from .job import Counts, Job
from .manifest import ShardManifest
from .workers import run_all

_SUFFIXES = {"docbin": ".spacy", "prodigy": ".jsonl", "doccano": ".jsonl", "label-studio": ".json"}


@dataclass
class ShardReport:
    """How a run went: the shards that it wrote or found finished, and the inputs that failed."""

    counts: Counts = field(default_factory=Counts)
    written: int = 0
    skipped: int = 0
    errors: list[Exception] = field(default_factory=list)


def tag_to_shards(
    job: Job,
    inputs: Sequence[Path],
    output: Path,
    processes: int,
    scheduler: str | None,
    progress: Callable[[str, int, int], None],
) -> ShardReport:
    """An input that cannot be read is reported, and does not stop the others."""
    folder = output.resolve()  # Workers have working directories of their own.
    format = output_format(Path("-"), job.output_format, job.rows)
    job = replace(
        job, output_format=format, model=os.path.abspath(job.model) if os.path.isdir(job.model) else job.model
    )
    shards = _shards(inputs, folder, _SUFFIXES.get(format, f".{format}"))
    manifest = ShardManifest(folder, job)
    # The largest go first, so that no worker is left alone with one at the end.
    unfinished = sorted(manifest.plan(shards), key=lambda source: -source.stat().st_size)

    report = ShardReport(skipped=len(shards) - len(unfinished))
    with manifest.kept(), workspace(folder) as scratch:
        for path in scratch, scratch.parent:
            path.chmod(folder.stat().st_mode)  # A cluster's workers may run as another user.
        tasks = [(job, source, scratch, shards[source]) for source in unfinished]
        progress("Tagging", 0, len(tasks))
        for done, outcome in enumerate(run_all(_write_shard, tasks, processes, scheduler), 1):
            try:
                shard, counts = outcome.unwrap()
                manifest.finish(shard)
                report.counts.add(counts)
                report.written += 1
            except (PyhscrfError, OSError) as error:
                report.errors.append(error)
            progress("Tagging", done, len(tasks))
    return report


def _shards(inputs: Sequence[Path], folder: Path, suffix: str) -> dict[Path, Path]:
    """Each input's shard has the input's own name and subfolder, and the format's suffix."""
    if any(str(path) == "-" for path in inputs):
        raise PyhscrfError("Standard input has no name to give a shard. Make the output a file.")
    paths = [Path(os.path.abspath(path)) for path in inputs]
    root = Path(os.path.commonpath([path if path.is_dir() else path.parent for path in paths]))
    if root.resolve() == folder:
        raise FileError(folder, "the shards need another folder than the inputs")
    is_inside = folder.is_relative_to(root.resolve())  # Then the last run's shards are not inputs.
    shards: dict[Path, Path] = {}
    for file in dict.fromkeys(file for path in paths for file in files_of(path)):
        if is_inside and file.resolve().is_relative_to(folder):
            continue
        shard = folder / file.relative_to(root)
        shard = shard if shard.suffix == suffix else shard.with_name(shard.name + suffix)
        if shard in shards:
            raise FileError(
                file, f"its shard would have the same name as that of {shards[shard]}; rename one"
            )
        shards[shard] = file
    return {file: shard for shard, file in shards.items()}


def _write_shard(job: Job, source: Path, scratch: Path, shard: Path) -> tuple[Path, Counts]:
    """What a killed worker leaves is in `scratch`, which goes at the end of the run."""
    if not scratch.is_dir():
        raise FileError(shard.parent, "a worker cannot see this folder. All must share the file system.")
    counts = Counts()
    job.write(job.tag(job.read(source, counts), counts), shard, scratch)
    return shard, counts
