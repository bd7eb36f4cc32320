from functools import partial
from pathlib import Path

import pytest
import spacy
from typer.testing import CliRunner

from spacy_pyhscrf.cli import app
from spacy_pyhscrf.formats import annotations_of, read_annotations, read_texts


@pytest.fixture(scope="session")
def nlp():
    return spacy.blank("en")


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Write text or bytes under a name that says nothing of the format, unless one is given."""
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="input", encoding="utf-8"):
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture(scope="module")
def texts(nlp, save):
    def texts(content, name="input", nlp=nlp, **options):
        return [record.doc.text for record in read_texts(save(content, name), nlp, **options)]

    return texts


@pytest.fixture(scope="module")
def annotations(nlp, save):
    """A file's annotations as `text=LABEL`, with ! for negated, ~ for inexact and ? for soft."""

    def spelled(text, span):
        label = "!" * span.negated + "~" * (not span.exact) + "|".join(span.labels) + "?" * (not span.hard)
        return f"{text[span.start : span.end]}={label}"

    def annotations(content, name="input", nlp=nlp, **options):
        records = read_annotations(save(content, name), nlp, **{"allow_empty": True} | options)
        return [spelled(record.doc.text, span) for record in records for span in annotations_of(record.doc)]

    return annotations


@pytest.fixture(scope="session")
def command():
    """Run a command in this process, and check its exit code."""

    def command(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return command


@pytest.fixture(scope="session")
def tag(command):
    """`tag` with a small stored pipeline, which knows FOOD and TOOL."""
    return partial(command, "tag", Path(__file__).parents[1] / "model" / "format-1" / "pipeline")
