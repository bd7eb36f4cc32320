"""From the project's variables to the files and options of one training run."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from spacy_pyhscrf._util.atomic import text_output
from spacy_pyhscrf.errors import FileError, PyhscrfError
from spacy_pyhscrf.settings import Settings, parse_overrides

from . import public
from .public import GENERAL

_LATEST = Path("corpus/latest.txt")
_FILES = ("text", "seeds", "annotations", "weak", "general", "test", "samples", "kytea_model")


@dataclass(frozen=True)
class Run:
    """What `prepare` settles for the later steps. An empty path stands for no file."""

    name: str
    text: str = ""
    seeds: str = ""
    annotations: str = ""
    general: str = ""
    test: str = ""
    samples: str = ""
    kytea_model: str = ""
    lang: str = "en"
    pretokenized: bool = False
    preset: str = "default"
    settings: list[str] = field(default_factory=list)
    weak: str = ""
    teacher: str = ""  # This and the encoder may be a name, so training checks them.
    encoder: str = ""

    @property
    def corpus(self) -> Path:
        return Path("corpus", self.name)

    @property
    def model(self) -> Path:
        return Path("training", self.name, "model")

    def save(self) -> None:
        for path, text in (
            (self.corpus / "run.json", json.dumps(asdict(self), indent=2)),
            (_LATEST, self.name),
        ):
            with text_output(path) as file:
                file.write(text + "\n")

    @classmethod
    def load(cls, name: str) -> "Run":
        """The run of this corpus or, with no name, of the one that was prepared last."""
        if not name and _LATEST.exists():
            name = _LATEST.read_text(encoding="utf-8").strip()
        path = Path("corpus", name, "run.json")
        if not path.exists():
            raise PyhscrfError(f"{name or 'The corpus'} is not prepared yet. Run the workflow `train` first.")
        try:
            return cls(**json.loads(path.read_text(encoding="utf-8")))
        except (TypeError, ValueError):
            raise FileError(path, "this is not what `prepare` wrote. Run `prepare` again.") from None


@dataclass(frozen=True)
class _Known:
    """What a corpus's name stands for."""

    options: Mapping[str, Any] = field(default_factory=dict)
    general: str = ""  # Used by the paper's presets. The default one needs none.
    make: Callable[[Path, int], dict[str, str]] | None = None


def _demo(folder: str, test: str, **options: Any) -> _Known:
    files = {"text": "text.txt", "seeds": "seeds.json", "test": test, "samples": "samples.txt"}
    return _Known(options | {key: f"{folder}/{file}" for key, file in files.items()}, f"{folder}/general.txt")


_KYTEA = {"lang": "ja", "pretokenized": True}
CORPORA = {
    "cooking-en": _demo("assets/cooking-en", "test.conll"),
    "cooking-ja": _demo("assets/cooking-ja", "test.iob2", **_KYTEA),
    "jnlpba": _Known({"pretokenized": True}, "brown", public.jnlpba),
    "bc5cdr": _Known({"pretokenized": True}, "brown", public.bc5cdr),
    "ja_wikipedia": _Known({"lang": "ja"}, make=public.ja_wikipedia),
    "recipe": _Known(_KYTEA | {"seeds": "assets/schemes/recipe.json"}),
    "shogi": _Known(_KYTEA | {"seeds": "assets/schemes/shogi.json"}),
}


def prepare(name: str, given: dict[str, Any], seeds_per_class: int) -> Run:
    """Fill in from the named corpus what the variables leave open, and download what that needs."""
    name = name or ("own" if "text" in given else "cooking-en")
    if not re.fullmatch(r"\w[\w-]*", name):
        raise PyhscrfError(
            f"vars.corpus is a name, not a path such as {name!r}. Your text goes in vars.text."
        )
    known = CORPORA.get(name, _Known())
    given = {key: _checked(key, value) if key in _FILES else value for key, value in given.items()}
    options: dict[str, Any] = {"lang": "ja" if "kytea_model" in given else "en", **known.options, **given}
    run = Run(name, **options)
    Settings.create(run.preset, **parse_overrides(run.settings))  # A mistake shows before any download.
    if known.make:
        run = Run(name, **{**known.make(run.corpus, seeds_per_class), **options})
    if not run.text:
        others = "" if name in CORPORA else f", or choose vars.corpus from {', '.join(CORPORA)}"
        raise PyhscrfError(f"The project has no text for {name!r}. Give a file as vars.text{others}.")
    if not run.seeds:
        raise PyhscrfError("Give a few terms for each class, in a file, as vars.seeds.")
    general = run.general or (known.general if run.preset != "default" else "")
    return replace(run, general=GENERAL[general](run.corpus) if general in GENERAL else general)


def _checked(variable: str, value: str) -> str:
    if variable == "general" and value in GENERAL:
        return value
    path = Path(value).expanduser()
    if not path.exists():
        advice = (
            "" if path.is_absolute() else f" A relative path starts at the project's folder, {Path.cwd()}."
        )
        raise FileError(value, f"vars.{variable} names no file or folder.{advice}")
    return str(path)
