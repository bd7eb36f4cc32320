"""The commands under `spacy pyhscrf`. Importing a command's module registers it."""

from spacy.cli import app as spacy_app

from . import interrupts  # noqa: F401

# isort: split
from . import convert, evaluate, review, tag, teach, terms, train  # noqa: F401
from .app import app

spacy_app.add_typer(app, name="pyhscrf")

__all__ = ["app"]
