"""Making again what ships: the folder of corpora, and the weights that are fitted on it."""

import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from spacy_pyhscrf._util.atomic import atomic_folder
from spacy_pyhscrf._util.progress import say
from spacy_pyhscrf.errors import FileError, PyhscrfError
from spacy_pyhscrf.teachers import seed_scorer

from .public import GENERAL
from .report_corpora import READERS
from .tagged_text import write_report_corpus

_GENERAL_TEXT = {"en": "masc", "ja": "ja"}  # by language, for the seed scorer's episodes that have some
# Corpora so alike that the scorer leaves them out together. `crossner` stands for every `crossner_*`.
_FAMILIES = (
    ("anatem", "bc2gm", "bionlp13cg"),
    ("materials", "sofc_exp"),
    ("snips", "hwu64"),
    ("btc", "wnut17", "reddit_drugs"),
    ("crossner", "wikigold", "grobid_wiki"),
)


def download(corpora: Path, names: list[str]) -> None:
    """Download and convert the named corpora, or all. One that fails does not stop the others."""
    known = [*READERS, *GENERAL]
    if unknown := [name for name in names if name not in known]:
        raise PyhscrfError(f"There is no download for {unknown[0]!r}. Choose from {', '.join(known)}.")
    failed = []
    for name in names or known:
        folder = corpora / ("general" if name in GENERAL else "report") / name
        if folder.exists():
            print(f"{folder} is there already, and is left as it is.")
            continue
        try:
            with atomic_folder(folder) as new:
                size = _convert(name, new)
            print(f"{folder}: {size}")
        except (PyhscrfError, BadZipFile, ParseError, UnicodeError) as error:
            say(f"Error: {name}: {error}")
            failed.append(name)
    if failed:
        raise PyhscrfError(f"These corpora were not made: {', '.join(failed)}.")


def _convert(name: str, folder: Path) -> str:
    """Fill the folder, and say how much it holds."""
    if name in GENERAL:
        text = Path(GENERAL[name](folder)).rename(folder / "text.txt")
        return f"{len(text.read_bytes().splitlines()):,} sentences"
    split = READERS[name]()
    parts = [[sentence for document in part for sentence in document] for part in split]
    if not all(any(tag != "O" for sentence in part for _, tag in sentence) for part in parts):
        raise PyhscrfError("its files are not laid out as expected: the training or test set has no entity")
    write_report_corpus(folder, *split)
    return f"{len(parts[0]):,} training sentences and {len(parts[1]):,} test sentences"


def refit(corpora: Path) -> None:
    """Fit the seed scorer, and then the ranking of `suggest`, in a process that loads the new weights."""
    fitting = corpora / "fit"
    if not fitting.is_dir():
        raise FileError(
            fitting, "there is no such folder. It needs a folder of .conll files for each corpus."
        )
    weights = Path(seed_scorer.__file__).with_name("weights.npz")
    scorer = ["spacy_pyhscrf.teachers.seed_scorer.train", str(fitting), "--output", str(weights)]
    for language, name in _GENERAL_TEXT.items():
        if (text := corpora / "general" / name / "text.txt").exists():
            scorer += ["--general", language, str(text)]
        else:
            say(f"Warning: there is no {text}, so no episode in '{language}' has general text.")
    for family in _FAMILIES:
        if present := [
            name for name in family if (fitting / name).is_dir() or any(fitting.glob(f"{name}_*"))
        ]:
            scorer += ["--family", *present]
    for arguments in scorer, ["spacy_pyhscrf.review.fit_ranking", str(fitting)]:
        say(f"python -m {shlex.join(arguments)}")
        if subprocess.run([sys.executable, "-m", *arguments]).returncode:
            raise PyhscrfError(f"{arguments[0]} failed.")
