"""Asking another spaCy pipeline for the entities of some sentences, and keeping its answers."""

import json
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path

import spacy
from spacy.language import Language

from .._util.cache import digest
from .._util.store import Store, fingerprint
from ..errors import FileError, ModelError, PyhscrfError
from ..teachers.protocol import Progress
from ..word_statistics.statistics import Pretrained
from .vectors import load_vectors, vectors_for

Answer = list[tuple[int, int, str]]  # entities, by their characters in the sentence

_BATCH = 32  # sentences
_MOST_FAILURES = 3  # batches in a row; one sentence that a pipeline cannot take does not end the work


class TeacherPipeline:
    """A pipeline that sets `doc.ents`. It is not loaded if the cache has all that is asked of it."""

    def __init__(self, source: str | PathLike[str] | Language, cache_dir: str | None) -> None:
        self.source = source
        if isinstance(source, Language):
            self.name = f"{source.lang}_{source.meta['name']}"
            key = digest([*source.pipe_names, source.to_bytes(exclude=["vocab"]).hex()])
        elif isinstance(source, str | PathLike):
            self.name = str(source)
            installed = spacy.util.is_package(self.name)
            if not installed and not (Path(source) / "config.cfg").is_file():
                raise FileError(
                    source, "the teacher must be an installed spaCy pipeline, or a pipeline's folder"
                )
            key = fingerprint(spacy.util.get_package_path(self.name) if installed else Path(source))
        else:
            raise PyhscrfError(
                f"The teacher is a pipeline, or its name or path, not {type(source).__name__}."
            )
        self.store = Store(cache_dir, f"teacher-{key}")
        if not (stored := self.store.get(["about"])):
            stored["about"] = json.dumps(
                [self._declared_labels(), bool(self.nlp.vocab.vectors.size)]
            ).encode()
            self.store.put(stored)
        self.labels, self._has_vectors = json.loads(stored["about"])  # It may give other labels too.

    @cached_property
    def nlp(self) -> Language:
        if isinstance(self.source, Language):
            return self.source
        try:
            return spacy.load(self.name)
        except Exception as error:  # Its components are other people's code.
            raise ModelError(f"The teacher {self.name} cannot be loaded: {str(error).strip()}") from error

    def ask(self, texts: Sequence[str], progress: Progress) -> tuple[dict[str, Answer], str | None]:
        """The answers that it gave, now or earlier, and its last error if it left some texts unanswered."""
        keys = {text: digest([text]) for text in texts}
        stored = self.store.get(keys.values())
        answers = {text: json.loads(stored[key]) for text, key in keys.items() if key in stored}
        wanted = [text for text in keys if text not in answers]
        failure, failures = None, 0
        for first in range(0, len(wanted), _BATCH):
            progress("Asking the teacher", first, len(wanted))
            batch, nlp = wanted[first : first + _BATCH], self.nlp
            try:
                for text, doc in zip(batch, nlp.pipe(batch), strict=True):
                    if doc.text != text:
                        raise ValueError(f"its tokenizer changed the text {text[:60]!r}")
                    answers[text] = [(ent.start_char, ent.end_char, ent.label_) for ent in doc.ents]
                failures = 0
            except Exception as error:
                failure, failures = f"{type(error).__name__}: {str(error).strip()}", failures + 1
                if failures == _MOST_FAILURES:
                    break
            finally:
                self.store.put({keys[t]: json.dumps(answers[t]).encode() for t in batch if t in answers})
        if wanted:
            progress("Asking the teacher", len(wanted), len(wanted))
        return answers, failure

    def word_vectors(self, words: Sequence[str]) -> Pretrained | None:
        """Its static vectors, if it has any. They load without its components."""
        if not self._has_vectors:
            return None
        return vectors_for(load_vectors(self.__dict__.get("nlp", self.source)), words)

    def _declared_labels(self) -> list[str]:
        taggers = [
            pipe for name, pipe in self.nlp.pipeline if "doc.ents" in self.nlp.get_pipe_meta(name).assigns
        ]
        return sorted({str(label) for pipe in taggers for label in getattr(pipe, "labels", None) or ()})
