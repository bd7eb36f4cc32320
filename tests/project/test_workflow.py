"""The workflow from end to end, its demos and its configs."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
import spacy
from spacy.tokens import DocBin, Span
from typer.testing import CliRunner
from weasel.util import load_project_config

from scripts import __main__ as steps
from scripts.corpora import Run
from spacy_pyhscrf.cli import app as pyhscrf
from tests.digests import parts


def stored(folder):
    return parts(spacy.load(folder).get_pipe("pyhscrf").model.to_bytes())


def test_the_runner_trains_on_a_users_files_as_the_command_does(project):
    text = Path("assets/cooking-en/text.txt").rename("Bob's レシピ 1.txt")
    seeds = Path("assets/cooking-en/seeds.json").rename("my seeds.json")
    variables = ["--vars.text", text, "--vars.seeds", seeds, "--vars.settings", "seed=3 min_count=2"]
    command = [sys.executable, "-m", "spacy", "project", "run", "train", ".", *variables]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    assert "no test set" in result.stdout
    assert "[olive oil FOOD]" in result.stdout

    options = f"--text={text}", f"--seeds={seeds}", "--seed=3", "--min-count=2", "--output=direct"
    direct = CliRunner().invoke(pyhscrf, ["train", *options])
    assert direct.exit_code == 0, direct.output
    assert stored("training/own/model") == stored("direct")


@pytest.mark.parametrize("posix", [True, False])
def test_every_command_is_understood_as_unix_and_as_windows_split_it(project, posix, monkeypatch):
    text = Path("assets/cooking-en/text.txt").rename("Bob's notes.txt")
    variables = {
        "text": str(text),
        "seeds": "project.yml",
        "weak": str(text),
        "encoder": "a/b",
        "teacher": "c",
    }
    config = load_project_config(project, overrides={f"vars.{key}": v for key, v in variables.items()})
    lines = {command["name"]: command["script"][0] for command in config["commands"]}

    def run(name):
        with pytest.raises(SystemExit) as stop:
            steps.main(shlex.split(lines[name], posix=posix)[3:])
        return stop.value.code

    assert run("prepare") == 0
    assert Run.load("") == Run("own", **variables)
    trained_with = []
    monkeypatch.setattr(steps, "_run_pyhscrf", lambda *arguments: trained_with.extend(arguments))
    assert run("fit") == 0
    assert {f"--{key}={value}" for key, value in variables.items()} <= set(trained_with)
    # There is no model, so these end with our own error (1), and not with a usage error (2).
    assert [run(name) for name in ("evaluate", "show", "package")] == [1, 1, 1]


@pytest.mark.parametrize(
    ("corpus", "name", "tagged"),
    [("", "cooking-en", "[Fry ACTION] the"), ("cooking-ja", "cooking-ja", "[フライパン T]に")],
)
def test_a_demo_trains_scores_and_tags_raw_text(step, corpus, name, tagged):
    step("prepare", corpus=corpus)
    step("label")
    assert "Warning" not in step("fit")
    step("evaluate")
    scores = json.loads(Path(f"training/{name}/metrics.json").read_text(encoding="utf-8"))
    seeds = json.loads(Path(f"assets/{name}/seeds.json").read_text(encoding="utf-8"))
    assert {label for label, row in scores["ents_per_type"].items() if row["gold"]} == set(seeds)
    assert tagged in step("show")


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_an_edit_reaches_the_model(step, preset):
    step("prepare", preset=preset, settings="iterations=5" * (preset == "paper"))
    step("label")
    path = "corpus/cooking-en/labels.spacy"
    docs = list(DocBin().from_disk(path).get_docs(spacy.blank("en").vocab))
    for doc in docs:
        salt = [Span(doc, word.i, word.i + 1, "SEASONING") for word in doc if word.text == "salt"]
        doc.set_ents(salt, default="unmodified")
    DocBin(docs=docs).to_disk(path)
    step("label")
    step("fit")
    doc = spacy.load("training/cooking-en/model")("Season both sides with salt and pepper.")
    assert doc[4].ent_type_ == "SEASONING"


def test_the_wheel_holds_the_model_and_requires_the_plugin(step):
    step("prepare")
    assert "Run the workflow `train`" in step("package", fails=True)
    step("fit")
    step("package")
    (wheel,) = Path("packages").glob("*/dist/en_cooking-0.1.0-*.whl")
    with ZipFile(wheel) as files:
        assert any("/pyhscrf" in name for name in files.namelist())
        metadata = files.read("en_cooking-0.1.0.dist-info/METADATA").decode()
    assert re.search("Requires-Dist: spacy[-_]pyhscrf", metadata)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"text": "absent.txt"}, "absent.txt: vars.text names no file"),
        ({"text": "project.yml"}, "vars.seeds"),
        ({"corpus": "cooking"}, "cooking-en, cooking-ja"),
        ({"corpus": "../notes.txt"}, "goes in vars.text"),
        ({"corpus": "shogi"}, "vars.text"),
        ({"corpus": "jnlpba", "preset": "papers"}, "papers"),
        ({"pretokenized": "perhaps"}, "true or false"),
    ],
)
def test_a_mistake_is_named(step, variables, message):
    assert message in step("prepare", fails=True, **variables)


def test_a_users_text_takes_nothing_from_the_demo(step):
    step("prepare", text="project.yml", seeds="project.yml", preset="paper")
    assert Run.load("") == Run("own", text="project.yml", seeds="project.yml", preset="paper")


@pytest.mark.parametrize(("scheme", "n_classes"), [("recipe", 8), ("shogi", 21)])
def test_a_schemes_config_is_the_default_one_with_its_seeds(project, scheme, n_classes):
    seeds = f"assets/schemes/{scheme}.json"
    changes = {"paths.seeds": seeds, "vars.pretokenized": True, "nlp.lang": "ja"}
    expected = spacy.util.load_config("configs/default.cfg", overrides=changes, interpolate=True)
    assert spacy.util.load_config(f"configs/{scheme}.cfg", interpolate=True) == expected
    assert len(json.loads(Path(seeds).read_text(encoding="utf-8"))) == n_classes
