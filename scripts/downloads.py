"""The optional assets of `project.yml`. `spacy project assets` keeps a wrong file and exits with 0."""

import hashlib
import shutil
from http.client import HTTPException
from pathlib import Path
from urllib.error import URLError
from urllib.request import urlopen

import yaml

from spacy_pyhscrf._util.atomic import atomic_file
from spacy_pyhscrf._util.progress import say
from spacy_pyhscrf.errors import FileError

_PATIENCE = 60  # seconds of silence from the server


def fetch(name: str) -> Path:
    """The asset with this file name: downloaded unless it is here, and checked if it has a SHA-256."""
    assets = yaml.safe_load(Path("project.yml").read_text(encoding="utf-8"))["assets"]
    asset = {Path(asset["dest"]).name: asset for asset in assets}[name]
    path, url, expected = Path(asset["dest"]), asset["url"], asset.get("sha256")
    if path.exists():
        if expected and _sha256(path) != expected:
            raise FileError(
                path, "its SHA-256 is not the one in project.yml. Delete it to download it again."
            )
        return path
    say(f"Downloading {url}")
    with atomic_file(path) as temporary:
        try:
            with urlopen(url, timeout=_PATIENCE) as response, temporary.open("wb") as file:
                shutil.copyfileobj(response, file)
                if getattr(response, "length", 0):  # Reading in blocks misses an early end.
                    raise ConnectionError("it was cut short")
        except (URLError, HTTPException, ConnectionError, TimeoutError) as error:
            cause = getattr(error, "reason", error)
            raise FileError(url, f"the download failed ({cause}). A copy at {path} would do.") from None
        if expected and _sha256(temporary) != expected:
            raise FileError(url, "the download's SHA-256 is not the one in project.yml, so it was not kept")
    return path


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
