"""What a folder of shards remembers: the pipeline and options, and the input of each shard."""

import hashlib
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import srsly

from .._util.atomic import text_output
from ..component import Pyhscrf
from ..errors import FileError
from ..formats import text_passages
from ..formats.folders import content_digest
from ..formats.summary import ReadSummary
from .job import Counts, Job

_NAME = ".pyhscrf.json"
_VERSION = 2

Origin = dict[str, str | None]  # an input's path from the folder, and the digest of its content


class ShardManifest:
    """Decides which shards are finished, and refuses a folder in which a run would replace other work."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self.job, self.fingerprint = folder, job, _fingerprint(job)
        self.origins: dict[str, Origin] = {}  # by the shard's name
        self.pending: dict[str, Origin] = {}  # They count once the shard has been written again.
        self.has_old_shards = False  # Version 1 did not record the inputs.
        if (folder / _NAME).exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
            self._load()

    def _load(self) -> None:
        try:
            stored = json.loads((self.folder / _NAME).read_bytes())
            version, fingerprint = stored["version"], stored["fingerprint"]
            is_newer = version > _VERSION
            self.origins = {
                name: {key: row[key] for key in ("input", "digest")}
                for name, row in ({} if is_newer else stored.get("shards", {})).items()
            }
        except (ValueError, LookupError, TypeError, AttributeError):
            raise FileError(
                self.folder / _NAME, "is damaged, so the shards cannot be checked. Name a new folder."
            ) from None
        if is_newer:
            raise FileError(
                self.folder, "its shards are from a newer release. Upgrade, or name a new folder."
            )
        if fingerprint != (_first_fingerprint(self.job) if version == 1 else self.fingerprint):
            raise FileError(
                self.folder, "its shards come from another model or other options. Name a new folder."
            )
        self.has_old_shards = version == 1 or stored.get("has_old_shards", False)

    def plan(self, shards: Mapping[Path, Path]) -> list[Path]:
        """The inputs whose shards are missing or out of date."""
        unfinished = []
        for source, shard in shards.items():
            name = shard.relative_to(self.folder).as_posix()
            origin = {"input": _relative(source, self.folder), "digest": content_digest(source)}
            if shard.exists() and self._is_finished(source, shard, self.origins.get(name), origin):
                self.origins[name] = origin
                continue
            (self.pending if shard.exists() else self.origins)[name] = origin
            unfinished.append(source)
        return unfinished

    def _is_finished(self, source: Path, shard: Path, known: Origin | None, origin: Origin) -> bool:
        if known is None and not self.has_old_shards:
            raise FileError(
                shard, "this file is not a shard of ours, so it is left alone. Name a new folder."
            )
        if known is None:
            changed = max(
                source.stat().st_mtime_ns, source.stat().st_ctime_ns
            )  # A moved file keeps its mtime.
            if shard.stat().st_mtime_ns < changed:
                return False
            if self._begin_alike(source, shard):
                return True
        elif origin["digest"] and known["digest"] == origin["digest"]:
            return True
        elif known["input"] == origin["input"]:
            return False
        other = os.path.normpath(self.folder / str(known["input"])) if known else "another input"
        raise FileError(
            shard, f"this is the shard of {other}, and that of {source} would replace it. Name a new folder."
        )

    def _begin_alike(self, source: Path, shard: Path) -> bool:
        """Whether the shard's first document is the input's, where the shard holds its text."""
        if self.job.output_format not in ("jsonl", "docbin"):
            return True
        with warnings.catch_warnings(action="ignore"):
            inputs = next(self.job.read(source, Counts()), [])[:1]
            tagged = next(text_passages(shard, self.job.pipeline(), summary=ReadSummary()), None)
        return [passage.text().split() for passage in inputs] == ([tagged.text().split()] if tagged else [])

    def finish(self, shard: Path) -> None:
        name = shard.relative_to(self.folder).as_posix()
        if name in self.pending:
            self.origins[name] = self.pending.pop(name)

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Save before and after a run. If it is killed, the shards that it renewed are only done again."""
        self._save()
        try:
            yield
        finally:
            self._save()

    def _save(self) -> None:
        stored = {"version": _VERSION, "fingerprint": self.fingerprint, "has_old_shards": self.has_old_shards}
        with text_output(self.folder / _NAME) as file:
            file.write(json.dumps(stored | {"shards": self.origins}, indent=1) + "\n")


def _relative(source: Path, folder: Path) -> str:
    """A path that stays the same if the inputs and the shards are moved together."""
    source = source.parent.resolve() / source.name
    return Path(os.path.relpath(source, folder) if source.anchor == folder.anchor else source).as_posix()


def _fingerprint(job: Job) -> str:
    """A digest of the options and the pipeline's files, which no later release changes."""
    nlp = job.pipeline()
    parts = [Path(nlp.path or job.model, name) for name in ("config.cfg", "tokenizer", *nlp.pipe_names)]
    files = [file for part in parts for file in [part, *sorted(part.rglob("*"))] if file.is_file()]
    return hashlib.sha256(
        json.dumps([job.options(), *map(content_digest, files)], sort_keys=True).encode()
    ).hexdigest()


def _first_fingerprint(job: Job) -> str:
    """The fingerprint of version 1, which digested each component's `to_bytes` as that then was."""
    nlp, digest = job.pipeline(), hashlib.sha256(repr(job.options()).encode())
    keys = "preset settings threshold agree overwrite set_ents spans_key retokenize classify"
    for name, component in nlp.pipeline:
        if isinstance(component, Pyhscrf):
            options = {key: nlp.get_pipe_config(name)[key] for key in keys.split()}
            model = Path(nlp.path or job.model, name, "model").read_bytes()
            digest.update(srsly.msgpack_dumps({"version": 1, "options": options, "model": model}))
        elif hasattr(component, "to_bytes"):
            digest.update(component.to_bytes(exclude=["vocab"]))
    return digest.hexdigest()
