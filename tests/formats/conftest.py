import pytest
import spacy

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
    def texts(content, name="input", **options):
        return [record.doc.text for record in read_texts(save(content, name), nlp, **options)]

    return texts


@pytest.fixture(scope="module")
def annotations(nlp, save):
    """A file's marks as `text=LABEL`, with ! for negated, ~ for inexact and ? for soft."""

    def spelled(text, mark):
        label = "!" * mark.negated + "~" * (not mark.exact) + "|".join(mark.labels) + "?" * (not mark.hard)
        return f"{text[mark.start : mark.end]}={label}"

    def annotations(content, name="input", **options):
        records = read_annotations(save(content, name), nlp, **options)
        return [spelled(record.doc.text, mark) for record in records for mark in annotations_of(record.doc)]

    return annotations
