"""Files of unlabelled text, and the cache that saves tokenising them again."""

import hashlib
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokenizer import Tokenizer
from spacy.tokens import Doc

from .._util.arrays import Array
from .._util.cache import cached, digest
from ..corpus.text import Corpus
from ..errors import PyhscrfWarning
from ..formats import files_of, read_texts
from ..formats.sources import partner
from ..tokenizers.kytea import KyTeaTokenizer
from ..tokenizers.sudachi import SudachiTokenizer

_VERSION = 1  # Raise it when the same file would be read as another corpus.


@dataclass(frozen=True)
class TextFile:
    """A file, a folder or `-`, with the options of `read_texts`."""

    path: Path
    format: str | None = None
    column: str | None = None
    encoding: str | None = None

    def docs(self, nlp: Language, pretokenized: bool) -> Iterator[Doc]:
        records = read_texts(
            self.path,
            nlp,
            pretokenized=pretokenized,
            format=self.format,
            column=self.column,
            encoding=self.encoding,
        )
        return (record.doc for record in records)


def read_once(
    files: Sequence[TextFile], nlp: Language, pretokenized: bool, cache_dir: str, read: Callable[[], Corpus]
) -> Corpus:
    """What `read` makes of the files, from the cache if it can be. Its warnings are given every time."""
    tokenizer, paths = _description(nlp.tokenizer), [path for file in files for path in _paths(file)]
    if tokenizer is None or not all(map(_can_be_read_twice, paths)):
        return read()
    try:
        contents = [f"{path!r} {_digest_of(path)}" for path in paths]
    except OSError:  # The reader says what is wrong.
        return read()

    def make() -> dict[str, Array]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PyhscrfWarning)
            corpus = read()
        return corpus.to_arrays() | {"warnings": np.array([str(each.message) for each in caught], np.str_)}

    software = _VERSION, version("spacy-pyhscrf"), version("spacy")
    key = digest([f"text {software} {nlp.lang} {pretokenized} {files!r}", tokenizer, *contents])
    arrays = cached(cache_dir, key, make)
    for message in arrays["warnings"].tolist():
        warnings.warn(message, PyhscrfWarning, stacklevel=2)
    return Corpus.from_arrays(arrays)


def _paths(file: TextFile) -> Iterator[Path]:
    for path in files_of(file.path):
        yield path
        if ".ann" in path.suffixes and (text := partner(path, ".txt")):  # brat's reader opens it.
            yield text


def _can_be_read_twice(path: Path) -> bool:
    return str(path) != "-" and path.is_file() and not path.is_relative_to("/dev")


def _digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _description(tokenizer: Any) -> str | None:
    """All that decides how a tokenizer cuts; None if that cannot be known, as for one of the user's own."""
    if type(tokenizer) is SudachiTokenizer:
        return f"{tokenizer.split_mode} {_sudachi_versions()}"
    if type(tokenizer) is KyTeaTokenizer:
        return hashlib.sha256(tokenizer.to_bytes()).hexdigest()
    if type(tokenizer) is not Tokenizer:
        return None
    names = "prefix_search", "suffix_search", "infix_finditer", "token_match", "url_match"
    methods = [getattr(tokenizer, name) for name in names]
    patterns = [getattr(method, "__self__", None) for method in filter(None, methods)]
    if not all(isinstance(pattern, re.Pattern) for pattern in patterns):
        return None
    flags = [method and (method.__name__, method.__self__.flags) for method in methods]
    return f"{flags} {hashlib.sha256(tokenizer.to_bytes(exclude=['vocab'])).hexdigest()}"


def _sudachi_versions() -> list[str]:
    found = []
    for package in "sudachipy", "sudachidict-core":
        with suppress(PackageNotFoundError):  # Text that is already cut needs neither.
            found.append(version(package))
    return found
