"""What one process does: it keeps a pipeline loaded, and turns passages into tagged records."""

import secrets
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spacy.language import Language

from .._util.batching import batches
from ..component import FACTORY, Pyhscrf
from ..errors import FileError
from ..formats import Record, text_passages, write_records
from ..formats.records import Passage, Words
from ..formats.summary import ReadSummary
from ..pipeline.pipelines import component_of, load_tagger

# spaCy remembers every word that it meets. After this many new ones the pipeline is loaded afresh.
_MOST_NEW_WORDS = 300_000
_loaded = threading.local()  # Not every tokenizer can be shared by the threads of a Dask worker.


@dataclass
class Counts:
    """What has been read and tagged."""

    documents: int = 0
    words: int = 0
    entities: Counter[str] = field(default_factory=Counter)
    read: ReadSummary = field(default_factory=ReadSummary)

    def add(self, other: "Counts") -> None:
        self.documents += other.documents
        self.words += other.words
        self.entities += other.entities
        self.read.add(other.read)


@dataclass(frozen=True)
class Job:
    """A pipeline and the options to run it with. It is small, so that it can be sent to workers."""

    model: str
    threshold: float | None = None
    agree: bool | None = None
    retokenize: bool | None = None
    pretokenized: bool = False
    format: str | None = None
    column: str | None = None
    encoding: str | None = None
    output_format: str | None = None
    sheet: str | None = None
    rows: str | None = None
    link_threshold: float | None = None
    run: str = field(default_factory=lambda: secrets.token_hex(8))  # A worker's pipeline lasts for one run.
    saved_at: int = 0  # A long run loads the pipeline many times, and must find the same one.

    def __post_init__(self) -> None:
        object.__setattr__(self, "saved_at", self.saved_at or _saved_at(self.model))

    def pipeline(self) -> Language:
        if getattr(_loaded, "job", None) != self or len(_loaded.nlp.vocab.strings) > _loaded.most_strings:
            nlp = self._load()
            _loaded.job, _loaded.nlp = self, nlp
            _loaded.most_strings = len(nlp.vocab.strings) + _MOST_NEW_WORDS
        return _loaded.nlp

    def _load(self) -> Language:
        names = "threshold", "agree", "retokenize", "link_threshold"
        nlp = load_tagger(self.model, **{name: getattr(self, name) for name in names})
        if _saved_at(self.model) != self.saved_at:
            raise FileError(self.model, "the pipeline was replaced while it was being used")
        if any(isinstance(component, Pyhscrf) for _, component in nlp.pipeline):
            component_of(nlp).spans_key = FACTORY  # The writers look for scores there.
        return nlp

    def options(self) -> dict[str, Any]:
        """Those that were given. With the pipeline and the input, they decide the output."""
        ours = "model", "run", "saved_at"
        return {name: value for name, value in vars(self).items() if value is not None and name not in ours}

    def read(self, source: Path, counts: Counts) -> Iterator[list[Passage]]:
        passages = text_passages(
            source,
            self.pipeline(),
            pretokenized=self.pretokenized,
            format=self.format,
            column=self.column,
            encoding=self.encoding,
            sheet=self.sheet,
            keep_rows=self.rows == "documents",
            summary=counts.read,
        )
        return batches(passages, _words_in, most=2000)

    def tag(self, batched: Iterable[list[Passage]], counts: Counts) -> Iterator[Record]:
        for passages in batched:
            nlp = self.pipeline()
            for passage, doc in zip(
                passages, nlp.pipe(passage.doc(nlp) for passage in passages), strict=True
            ):
                counts.documents += 1
                counts.words += len(doc)
                counts.entities.update(entity.label_ for entity in doc.ents)
                yield passage.record(doc)

    def write(self, records: Iterable[Record], path: Path, within: Path | None = None) -> None:
        """Every table that a job writes has the same columns for the pipeline's classes and ids."""
        nlp = self.pipeline()
        taggers = [name for name in nlp.pipe_names if "doc.ents" in nlp.get_pipe_meta(name).assigns]
        classes = [label for name in taggers for label in nlp.pipe_labels.get(name, ())]
        has_ids = any(isinstance(component, Pyhscrf) and component.has_ids for _, component in nlp.pipeline)
        write_records(
            records,
            path,
            format=self.output_format,
            rows=self.rows,
            classes=classes,
            with_ids=has_ids,
            within=within,
        )


def _words_in(passage: Passage) -> int:
    content = passage.content
    if isinstance(content, str):
        return len(content) // (5 if content.isascii() else 2)  # A guess will do: it is not tokenised yet.
    return len(content.words if isinstance(content, Words) else content)


def _saved_at(model: str) -> int:
    meta = Path(model) / "meta.json"
    return meta.stat().st_mtime_ns if meta.is_file() else 0
