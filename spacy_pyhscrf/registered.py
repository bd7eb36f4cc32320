"""The functions that a training config can name. Entry points in `pyproject.toml` register them.

spaCy imports every logger, and so this module, whenever any pipeline is made. Keep its imports light.
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.training.loggers import console_logger_v3

from ._util.progress import ProgressBar
from .errors import FileError


def make_corpus(
    path: Path | None, partial: bool = False, never_empty: bool = False
) -> Callable[[Language], Iterator[Example]]:
    """`spacy_pyhscrf.Corpus.v1`: annotations in any format that we read, or none if `path` is null.

    `spacy train` refuses an empty training corpus; `never_empty` gives it one empty document instead.
    """
    from .formats import read_annotations
    from .pipeline.evaluation import bare_copy

    if path is not None and not Path(path).exists():  # spaCy would find out only after training.
        raise FileError(path, "there is no such file or folder")

    def read(nlp: Language) -> Iterator[Example]:
        if path is not None:
            for record in read_annotations(Path(path), nlp, partial=partial):
                yield Example(bare_copy(nlp, record.doc), record.doc)
        elif never_empty:
            yield Example(Doc(nlp.vocab), Doc(nlp.vocab))

    return read


def make_progress_bar() -> Callable[[str, int, int], None]:
    """`spacy_pyhscrf.ProgressBar.v1`: the bar of `spacy pyhscrf train`."""
    return ProgressBar()


def make_logger(dev: Path | None) -> Callable[..., Any]:
    """`spacy_pyhscrf.ConsoleLogger.v1`: spaCy's table of scores, unless there is no dev set to score."""

    def no_table(nlp: Language, stdout: IO[str] = sys.stdout, stderr: IO[str] = sys.stderr) -> Any:
        print("There is no dev set, so nothing is scored. To give one, set --paths.dev.", file=stdout)
        return (lambda info: None), (lambda: None)

    return no_table if dev is None else console_logger_v3()


def make_drop_unmeasured(dev: Path | None) -> Callable[[Language], Language]:
    """`spacy_pyhscrf.drop_unmeasured.v1`: with no dev set, spaCy would save every score as 0."""

    def drop(nlp: Language) -> Language:
        if dev is None:
            nlp.meta.pop("performance", None)
        return nlp

    return drop
