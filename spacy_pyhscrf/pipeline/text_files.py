"""Files of unlabelled text, and the cache that saves tokenising them again."""

import hashlib
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokenizer import Tokenizer
from spacy.tokens import Doc

from .._util.arrays import Array
from .._util.cache import cached, digest
from .._util.reading_log import reading_log, reading_shown
from ..corpus.text import Corpus
from ..errors import PyhscrfWarning
from ..formats import files_of, read_texts
from ..formats.folders import content_digest
from ..tokenizers.kytea import KyTeaTokenizer
from ..tokenizers.sudachi import SudachiTokenizer


@dataclass(frozen=True)
class TextFile:
    """A file, a folder or `-`, with the options of `read_texts`."""

    path: Path
    format: str | None = None
    column: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def docs(self, nlp: Language, pretokenized: bool) -> Iterator[Doc]:
        options: Any = {name: value for name, value in vars(self).items() if name != "path"}
        return (record.doc for record in read_texts(self.path, nlp, pretokenized=pretokenized, **options))


def read_once(
    files: Sequence[TextFile], nlp: Language, pretokenized: bool, cache_dir: str, read: Callable[[], Corpus]
) -> Corpus:
    """What `read` makes of the files, from the cache if it can be. What it said is said every time."""
    tokenizer = _description(nlp.tokenizer)
    contents = {path: content_digest(path) for file in files for path in files_of(file.path)}
    if tokenizer is None or None in contents.values():
        return read()
    logged: list[str] = []

    def make() -> dict[str, Array]:
        with warnings.catch_warnings(record=True) as caught, reading_shown(logged.append):
            warnings.simplefilter("always", PyhscrfWarning)
            corpus = read()
        said = {"warnings": [str(each.message) for each in caught], "log": logged}
        return corpus.to_arrays() | {name: np.array(lines, np.str_) for name, lines in said.items()}

    arrays = cached(
        cache_dir,
        digest([f"text {nlp.lang} {pretokenized} {files!r} {contents!r}", tokenizer, _software()]),
        make,
    )
    for message in arrays["warnings"].tolist():
        warnings.warn(message, PyhscrfWarning, stacklevel=2)
    for line in [] if logged else arrays["log"].tolist():
        reading_log.info(line)
    return Corpus.from_arrays(arrays)


@cache
def _software() -> str:
    """The code that turns a file into a corpus, so that no change to it can leave a stale one in use."""
    package = Path(__file__).parents[1]
    modules = sorted(
        path
        for layer in ("corpus", "formats", "pipeline", "tokenizers")
        for path in (package / layer).glob("*.py")
    )
    versions = []
    for name in "spacy-pyhscrf", "spacy", "charset-normalizer", "sudachipy", "sudachidict-core":
        with suppress(PackageNotFoundError):
            versions.append(version(name))
    return digest([*versions, *(path.read_text("utf-8") for path in modules)])


def _description(tokenizer: Any) -> str | None:
    """All that decides how a tokenizer cuts; None if that cannot be known, as for one of the user's own."""
    if type(tokenizer) is SudachiTokenizer:
        return f"Sudachi {tokenizer.split_mode}"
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
