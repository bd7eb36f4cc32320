"""What one process does: it keeps a pipeline loaded, and turns passages into tagged records."""

import hashlib
import secrets
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from spacy.language import Language

from .._util.batching import batches
from ..component import FACTORY, Pyhscrf
from ..errors import FileError
from ..formats import Record, text_passages
from ..formats.records import Passage, Words
from ..pipeline.pipelines import component_of, load_tagger

# spaCy remembers every word that it meets. After this many new ones the pipeline is loaded afresh.
_MOST_NEW_WORDS = 300_000
_loaded = threading.local()  # Not every tokenizer can be shared by the threads of a Dask worker.


@dataclass
class Counts:
    """What has been tagged."""

    documents: int = 0
    words: int = 0
    entities: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Counts") -> None:
        self.documents += other.documents
        self.words += other.words
        self.entities += other.entities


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
        nlp = load_tagger(self.model, threshold=self.threshold, agree=self.agree, retokenize=self.retokenize)
        if _saved_at(self.model) != self.saved_at:
            raise FileError(self.model, "the pipeline was replaced while it was being used")
        if any(isinstance(component, Pyhscrf) for _, component in nlp.pipeline):
            component_of(nlp).spans_key = FACTORY  # The writers look for scores there.
        return nlp

    def fingerprint(self) -> str:
        """A digest of all that decides the output, but for the input."""
        options = {
            k: v for k, v in vars(self).items() if v is not None and k not in ("model", "run", "saved_at")
        }
        digest = hashlib.sha256(repr(options).encode())
        for _, component in self.pipeline().pipeline:
            if hasattr(component, "to_bytes"):
                digest.update(component.to_bytes(exclude=["vocab"]))
        return digest.hexdigest()

    def read(self, source: Path) -> Iterator[list[Passage]]:
        passages = text_passages(
            source,
            self.pipeline(),
            pretokenized=self.pretokenized,
            format=self.format,
            column=self.column,
            encoding=self.encoding,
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
                yield Record(doc, passage.fields)


def _words_in(passage: Passage) -> int:
    content = passage.content
    if isinstance(content, str):
        return len(content) // (5 if content.isascii() else 2)  # A guess will do: it is not tokenised yet.
    return len(content.words if isinstance(content, Words) else content)


def _saved_at(model: str) -> int:
    meta = Path(model) / "meta.json"
    return meta.stat().st_mtime_ns if meta.is_file() else 0
