"""Saving never damages what is there, and what is saved can be shipped."""

import json
import multiprocessing
import os
import resource
import shutil
import signal
import zipfile

import pytest
import spacy

from spacy_pyhscrf._util import atomic
from spacy_pyhscrf.errors import FileError
from spacy_pyhscrf.pipeline.pipelines import check_output, default_cache_dir, save_pipeline
from tests.digests import contents


def exit_code_of(work):
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    process.join()
    return process.exitcode


@pytest.fixture
def old(model, tmp_path):
    return shutil.copytree(model, tmp_path / "old")


@pytest.mark.parametrize("can_exchange", [True, False])
def test_replacing_a_pipeline_keeps_the_user_s_files(nlp, ner, old, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    (old / "notes").mkdir()
    (old / "notes" / "vocab").write_text("mine")
    (old.parent / "link").symlink_to(old)
    ner.threshold = 0.25
    save_pipeline(nlp, old.parent / "link")
    assert spacy.load(old).get_pipe("pyhscrf").threshold == 0.25
    assert (old / "notes" / "vocab").read_text() == "mine"
    assert sorted(os.listdir(old.parent)) == ["link", "old"]


def test_what_is_not_ours_is_refused(old, tmp_path, monkeypatch):
    with pytest.raises(FileError, match="not a pyhscrf pipeline"):
        check_output(tmp_path)
    with pytest.raises(FileError, match="is a file"):
        check_output(old / "meta.json")
    with pytest.raises(FileError, match="nothing can be written"):
        check_output(old / "meta.json" / "model")
    monkeypatch.chdir(old / "vocab")
    with pytest.raises(FileError, match="in use"):
        check_output(old)


def test_a_full_disk_leaves_the_old_pipeline_and_nothing_else(nlp, model, old):
    def save_with_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
        with pytest.raises(FileError, match=r"too large.*unchanged"):
            save_pipeline(nlp, old)

    assert exit_code_of(save_with_little_room) == 0
    assert contents(old) == contents(model)
    assert os.listdir(old.parent) == ["old"]


def test_a_kill_while_saving_leaves_the_old_pipeline(nlp, ner, model, old):
    ner.threshold = 0.25
    ner.to_disk = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)
    assert exit_code_of(lambda: save_pipeline(nlp, old)) == -signal.SIGKILL
    assert contents(old) == contents(model)


def test_no_cache_where_none_can_be_made(old, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(old / "meta.json"))
    assert default_cache_dir() is None


def test_wheels_tag_from_a_read_only_install_with_no_home(root, model, python, tmp_path):
    source, site = tmp_path / "plugin", tmp_path / "site"
    shutil.copytree(
        root / "spacy_pyhscrf", source / "spacy_pyhscrf", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, source)
    python(
        "-m",
        "spacy",
        "package",
        model,
        tmp_path,
        "--name",
        "kitchen",
        "--version",
        "1.0.0",
        "--build",
        "none",
    )
    for project in (source, tmp_path / "en_kitchen-1.0.0"):
        python(
            "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path / "wheels", project, cwd=tmp_path
        )
    for wheel in (tmp_path / "wheels").iterdir():
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(site)

    assert contents(site / "spacy_pyhscrf").keys() == contents(source / "spacy_pyhscrf").keys()
    assert "Requires-Dist: spacy-pyhscrf" in (site / "en_kitchen-1.0.0.dist-info" / "METADATA").read_text()
    # Permissions do not bind root. A file where a folder is wanted stops everyone.
    for package in list(site.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(source / "LICENSE" / "home"))
    script = """
import json, sys, spacy
doc = spacy.load("en_kitchen")("Chop the garlic.")
print(json.dumps([sys.modules["spacy_pyhscrf"].__file__, doc.ents[0].text]))
"""
    location, entity = json.loads(python("-c", script, env=nowhere | {"PYTHONPATH": str(site)}, cwd=tmp_path))
    assert location.startswith(str(site))
    assert entity == "garlic"
