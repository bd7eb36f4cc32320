"""A folder of shards resumes, also one from an earlier release, and never mixes up its inputs."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

from tests.digests import contents


@pytest.fixture
def old(tmp_path):
    """Texts and their shards, which release 0.1.0 wrote with `--threshold 0.5`. Never regenerate them."""
    folder = shutil.copytree(Path(__file__).with_name("shards-1"), tmp_path / "old")
    for shard in (folder / "tagged").rglob("*.jsonl"):
        os.utime(shard, (time.time() + 5,) * 2)
    return folder


def test_a_folder_of_version_1_resumes(tag, old):
    command = old / "texts", "-o", old / "tagged", "--threshold", 0.5
    finished, expected = (
        (old / "tagged" / "a.txt.jsonl").stat(),
        (old / "tagged" / "more" / "b.txt.jsonl").read_text(),
    )
    assert "other options" in tag(*command[:-1], 0.6, code=1).stderr
    (old / "tagged" / "more" / "b.txt.jsonl").unlink()
    assert "1 written, 1 already finished" in tag(*command).stderr
    assert (old / "tagged" / "a.txt.jsonl").stat().st_ino == finished.st_ino
    assert (old / "tagged" / "more" / "b.txt.jsonl").read_text() == expected
    assert "0 written, 2 already finished" in tag(*command).stderr


def test_a_shard_of_version_1_is_not_taken_for_another_input_s(tag, old):
    (old / "a.txt").write_text("Fry the leek.")
    stderr = tag(old / "a.txt", "-o", old / "tagged", "--threshold", 0.5, code=1).stderr
    assert "the shard of another input" in stderr


@pytest.fixture
def months(tmp_path):
    for month in "jan", "feb":
        (tmp_path / month).mkdir()
        (tmp_path / month / "notes.txt").write_text(f"Wash the kale in {month}.")
    return tmp_path


def test_two_inputs_of_one_name_do_not_share_a_shard(tag, months):
    tag(months / "jan", "-o", f"{months}/out/")
    before = contents(months / "out")
    stderr = tag(months / "feb", "-o", months / "out", code=1).stderr
    assert f"the shard of {months / 'jan' / 'notes.txt'}" in stderr
    assert contents(months / "out") == before


def test_content_decides_and_not_times_or_places(tag, months):
    tag(months / "jan", "-o", f"{months}/out/")
    (months / "jan").rename(months / "moved")
    (months / "moved" / "notes.txt").touch()
    assert "0 written, 1 already" in tag(months / "moved", "-o", months / "out").stderr
    shutil.rmtree(months / "moved")
    (months / "feb").rename(months / "moved")  # Its file is older than the shard.
    assert "1 written" in tag(months / "moved", "-o", months / "out").stderr
    assert "feb" in json.loads((months / "out" / "notes.txt.jsonl").read_text())["text"]


def test_a_file_put_among_the_shards_and_a_damaged_manifest(tag, months):
    tag(months / "jan", "-o", f"{months}/out/")
    (months / "jan" / "new.txt").write_text("Fry.")
    (months / "out" / "new.txt.jsonl").write_text("mine")
    assert "not a shard of ours" in tag(months / "jan", "-o", months / "out", code=1).stderr
    (months / "out" / ".pyhscrf.json").write_text("{")
    assert "is damaged" in tag(months / "jan", "-o", months / "out", code=1).stderr
