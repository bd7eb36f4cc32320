"""Whole pipelines: trained from files, saved without risk to an earlier one, and loaded."""

import os
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import spacy
from spacy.language import Language

from .._util.atomic import atomic_folder
from ..errors import FileError, ModelError, PyhscrfError
from ..formats import read_annotations, read_terms
from ..tokenizers import blank_pipeline
from .entities import FACTORY, REALIGN
from .text_files import TextFile
from .weak_files import WeakFile

if TYPE_CHECKING:
    from ..training import Progress, Summary

_ABOUT_THE_MACHINE = ("cache_dir", "threads")  # Settings that do not change the model.


@dataclass(frozen=True)
class Sources:
    """The files to train from, and how to read them."""

    text: Sequence[Path] = ()
    seeds: Sequence[Path] = ()
    annotations: Sequence[Path] = ()
    dictionary: Sequence[Path] = ()
    general: Sequence[Path] = ()
    rules: Path | None = None
    vectors: str | None = None
    lang: str = "en"
    kytea_model: Path | None = None
    pretokenized: bool = False
    partial: bool = False
    format: str | None = None  # of the text
    column: str | None = None  # of the text, and of the annotations if they have it
    encoding: str | None = None  # of the text and the annotations
    seeds_format: str | None = None  # of the seeds and the dictionary
    seeds_encoding: str | None = None
    annotations_format: str | None = None
    sheet: str | None = None  # of the text
    seeds_sheet: str | None = None
    annotations_sheet: str | None = None
    tag_names: str | None = None
    empty_unknown: bool = False
    inclusive_ends: bool = False
    encoder: str | None = None
    weak: Sequence[Path] = ()
    teacher: str | None = None
    label_map: Mapping[str, str] | None = None


def train_pipeline(
    sources: Sources,
    *,
    preset: str = "default",
    settings: Mapping[str, Any] | None = None,
    progress: "Progress | None" = None,
) -> "tuple[Language, Summary]":
    """Train a new pipeline whose one component is `pyhscrf`."""
    for path in (*sources.text, *sources.annotations, *sources.general, *sources.weak):
        if str(path) != "-":
            Path(path).stat()  # A missing file fails now, and not after the others have been read.
    settings = dict(settings or {})
    nlp = blank_pipeline(sources.lang, sources.kytea_model)
    # No other component here depends on the tokens, so entities may as well have their exact offsets.
    nlp.add_pipe(FACTORY, config={"preset": preset, "retokenize": True})
    ner = component_of(nlp)
    ner.settings = settings

    as_text = sources.format, sources.column, sources.encoding, sources.sheet
    as_gold: dict[str, Any] = {
        "format": sources.annotations_format,
        "column": sources.column,
        "encoding": sources.encoding,
        "sheet": sources.annotations_sheet,
        "tag_names": sources.tag_names,
        "empty_unknown": sources.empty_unknown,
        "inclusive_ends": sources.inclusive_ends,
    }
    as_terms: dict[str, Any] = {
        "format": sources.seeds_format,
        "encoding": sources.seeds_encoding,
        "sheet": sources.seeds_sheet,
        "lang": nlp.lang,
    }
    gold = (read_annotations(path, nlp, partial=sources.partial, **as_gold) for path in sources.annotations)
    summary = ner.fit(
        [TextFile(Path(path), *as_text) for path in sources.text],
        read_terms(sources.seeds, **as_terms) if sources.seeds else None,
        annotations=(record.doc for records in gold for record in records),
        dictionary=read_terms(sources.dictionary, **as_terms) if sources.dictionary else None,
        general=[Path(path) for path in sources.general] or None,
        vectors=sources.vectors,
        rules=sources.rules,
        encoder=sources.encoder,
        weak=[WeakFile(Path(path), sources.encoding) for path in sources.weak],
        teacher=sources.teacher,
        label_map=sources.label_map,
        pretokenized=sources.pretokenized,
        progress=progress,
    )
    ner.settings = {key: value for key, value in settings.items() if key not in _ABOUT_THE_MACHINE}
    return nlp, summary


def default_cache_dir() -> str | None:
    """Our folder in the user's cache, or None if it cannot be written."""
    usual = {"darwin": "~/Library/Caches", "win32": "~/AppData/Local"}.get(sys.platform, "~/.cache")
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or usual).expanduser() / "spacy-pyhscrf"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home.
        return None
    return str(folder) if os.access(folder, os.W_OK) else None


def load_pipeline(name: str | Path) -> Language:
    """`spacy.load` for a folder or an installed package, with an error that says what is wrong."""
    if not spacy.util.is_package(str(name)) and not (Path(name) / "config.cfg").is_file():
        inner = Path(name) / "model-last"
        advice = f" Did you mean {inner}?" if inner.is_dir() else ""
        raise FileError(name, f"this is neither a pipeline's folder nor an installed pipeline.{advice}")
    try:
        return spacy.load(name)
    except PyhscrfError:
        raise
    except Exception as error:  # spaCy's readers raise many kinds of error for a damaged file.
        raise ModelError(f"{name}: the pipeline cannot be loaded: {str(error).strip()}") from error


def load_tagger(name: str | Path, **options: Any) -> Language:
    """A pipeline that sets `doc.ents`. Options that are given go to its `pyhscrf` component."""
    nlp = load_pipeline(name)
    chosen = {key: value for key, value in options.items() if value is not None}
    if chosen or components_of(nlp):
        for key, value in (chosen | {"set_ents": True}).items():
            setattr(component_of(nlp), key, value)
        if nlp.pipeline[-1][1] is not component_of(nlp) and REALIGN not in nlp.component_names:
            nlp.add_pipe(REALIGN)  # A later component may merge tokens.
    return nlp


def component_of(nlp: Language) -> Any:
    """The pipeline's last `pyhscrf` component, whatever its name."""
    if not (components := components_of(nlp)):
        raise PyhscrfError(f"The pipeline has no pyhscrf component; it has {nlp.pipe_names}.")
    return components[-1]


def components_of(nlp: Language) -> list[Any]:
    return [component for name, component in nlp.pipeline if nlp.get_pipe_meta(name).factory == FACTORY]


def check_output(path: Path) -> None:
    """Refuse a place where `save_pipeline` would fail, or would replace anything but a pipeline of ours."""
    folder = path.resolve()
    if folder.exists():
        if not folder.is_dir():
            raise FileError(path, "this is a file, and the pipeline needs a folder")
        if os.path.ismount(folder) or Path.cwd().is_relative_to(folder):
            raise FileError(path, f"this folder is in use and cannot be replaced. Try {path / 'model'}.")
        if any(folder.iterdir()) and not _parts_of(folder):
            raise FileError(
                path, "this folder is not a pyhscrf pipeline, so it is left alone. Name a new one."
            )
    parent = next(parent for parent in folder.parents if parent.exists())
    try:
        os.rmdir(tempfile.mkdtemp(dir=parent))
    except OSError as error:
        raise FileError(path, f"nothing can be written in {parent} ({error.strerror})") from error


def save_pipeline(nlp: Language, path: Path) -> None:
    """Write the pipeline beside `path`, then put it in place. Other files kept in the folder stay."""
    check_output(path)
    try:
        with atomic_folder(path) as new:
            nlp.to_disk(new)
            if path.exists():
                _carry_over(path.resolve(), new)
    except OSError as error:
        cause = error.strerror or error
        raise FileError(path, f"cannot be saved ({cause}). Whatever was there is unchanged.") from error


def _parts_of(folder: Path) -> set[str]:
    """The names that belong to the pipeline in a folder; none if it is not a pipeline of ours."""
    try:
        components = spacy.util.load_config(folder / "config.cfg")["components"]
        factories = [component.get("factory") for component in components.values()]
    except Exception:  # Whatever is wrong with it, we did not write it.
        return set()
    if FACTORY not in factories or not (folder / "meta.json").is_file():
        return set()
    return {"config.cfg", "meta.json", "tokenizer", "vocab", *components}


def _carry_over(old: Path, new: Path) -> None:
    replaced = _parts_of(old) | set(os.listdir(new))
    shutil.copytree(
        old, new, symlinks=True, dirs_exist_ok=True, ignore=lambda at, _: replaced if Path(at) == old else ()
    )
