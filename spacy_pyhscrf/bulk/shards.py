"""Tagging each input into a shard of its own, so that a run that stops can be taken up again."""

import json
import os
import secrets
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._util.atomic import atomic_file
from ..errors import FileError, PyhscrfError
from ..formats import output_format, write_records
from ..formats.sources import files_of
from .job import Counts, Job
from .workers import run_all

_MANIFEST = ".pyhscrf.json"
_MANIFEST_VERSION = 1
_SUFFIXES = {"docbin": ".spacy", "prodigy": ".jsonl", "doccano": ".jsonl", "label-studio": ".json"}


@dataclass
class Report:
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
) -> Report:
    """An input that cannot be read is reported, and does not stop the others."""
    folder = output.resolve()  # Workers have working directories of their own.
    format = output_format(Path("-"), job.output_format)
    job = replace(
        job, output_format=format, model=os.path.abspath(job.model) if os.path.isdir(job.model) else job.model
    )
    shards = _shards(inputs, folder, _SUFFIXES.get(format, f".{format}"))
    fingerprint = job.fingerprint()
    _claim(folder, fingerprint, list(shards.values()))
    # The largest go first, so that no worker is left alone with one at the end.
    unfinished = [source for source, shard in shards.items() if not _is_finished(shard, source)]
    unfinished.sort(key=lambda source: -source.stat().st_size)

    report = Report(skipped=len(shards) - len(unfinished))
    with tempfile.TemporaryDirectory(
        prefix=".unfinished-", dir=folder, ignore_cleanup_errors=True
    ) as workspace:
        os.chmod(workspace, folder.stat().st_mode)  # A cluster's workers may run as another user.
        tasks = [(job, source, Path(workspace), shards[source]) for source in unfinished]
        progress("Tagging", 0, len(tasks))
        for done, outcome in enumerate(run_all(_write_shard, tasks, processes, scheduler), 1):
            try:
                report.counts.add(outcome.unwrap())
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


def _claim(folder: Path, fingerprint: str, shards: list[Path]) -> None:
    """Make sure that any shard in the folder was made as ours will be."""
    manifest, ours = folder / _MANIFEST, {"version": _MANIFEST_VERSION, "fingerprint": fingerprint}
    text = json.dumps(ours) + "\n"
    if manifest.exists():
        if manifest.read_text(errors="replace") == text:
            return
        if any(not path.name.startswith(".") for path in folder.iterdir()):
            raise FileError(folder, "its shards come from another model or other options. Name a new folder.")
    elif taken := next((shard for shard in shards if shard.exists()), None):
        raise FileError(taken, "this file is not a shard of ours, so it is left alone. Name a new folder.")
    with atomic_file(manifest) as temporary:
        temporary.write_text(text)


def _is_finished(shard: Path, source: Path) -> bool:
    changed = max(source.stat().st_mtime_ns, source.stat().st_ctime_ns)  # A file moved here keeps its mtime.
    return shard.exists() and shard.stat().st_mtime_ns >= changed


def _write_shard(job: Job, source: Path, workspace: Path, shard: Path) -> Counts:
    """What a killed worker leaves is in the workspace, which goes at the end of the run."""
    if not workspace.is_dir():
        raise FileError(shard.parent, "a worker cannot see this folder. All must share the file system.")
    counts, unfinished = Counts(), workspace / secrets.token_hex(8)
    write_records(job.tag(job.read(source), counts), unfinished, format=job.output_format)
    shard.parent.mkdir(parents=True, exist_ok=True)
    unfinished.replace(shard)
    return counts
