"""The kitchen corpus as files, a pipeline trained on it once, and ways to run the commands."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import spacy
from spacy.tokens import Doc, Span
from typer.testing import CliRunner

from spacy_pyhscrf.cli import app
from spacy_pyhscrf.pipeline.pipelines import Sources, save_pipeline, train_pipeline


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def gold_docs(kitchen):
    vocab, docs = spacy.blank("en").vocab, []
    for words, entities in kitchen:
        docs.append(Doc(vocab, words))
        docs[-1].ents = [Span(docs[-1], *entity) for entity in entities]
    return docs


@pytest.fixture(scope="session")
def files(tmp_path_factory, gold_docs, kitchen_texts, kitchen_seeds):
    folder = tmp_path_factory.mktemp("kitchen")
    (folder / "text.txt").write_text("\n".join(kitchen_texts))
    (folder / "seeds.json").write_text(json.dumps(kitchen_seeds))
    lines = (
        "".join(f"{token}\t{token.ent_iob_}-{token.ent_type_}".rstrip("-") + "\n" for token in doc)
        for doc in gold_docs
    )
    (folder / "gold.conll").write_text("\n".join(lines))
    return folder


@pytest.fixture(scope="session")
def model(files):
    """The folder of a pipeline that has seen all the labels, so that what it finds is certain."""
    nlp, _ = train_pipeline(Sources(annotations=[files / "gold.conll"]))
    save_pipeline(nlp, files / "model")
    return files / "model"


@pytest.fixture(scope="session")
def model_bytes(model):
    return spacy.load(model).get_pipe("pyhscrf").to_bytes()


@pytest.fixture
def nlp(model_bytes):
    nlp = spacy.blank("en")
    nlp.add_pipe("pyhscrf").from_bytes(model_bytes)
    return nlp


@pytest.fixture
def ner(nlp):
    return nlp.get_pipe("pyhscrf")


@pytest.fixture(scope="session")
def run():
    """Run a command in this process, and check its exit code. An uncaught exception fails the test."""

    def run(*arguments, code=0, input=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input=input, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def start(root):
    """Start Python in a new process, on this checkout's code. It is killed when the test ends."""
    started = []

    def start(*arguments, env=(), **options):
        environment = os.environ | {"PYTHONPATH": str(root)} | dict(env)
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def python(start):
    """Run Python in a new process to a successful end, and give what it printed."""

    def python(*arguments, **options):
        process = start(*arguments, **options)
        printed, complaints = process.communicate(timeout=300)
        assert process.returncode == 0, printed + complaints
        return printed

    return python
