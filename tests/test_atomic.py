"""A write is complete or leaves nothing, and what a killed one leaves goes with the next."""

import multiprocessing
import os
import signal

import pytest

from spacy_pyhscrf._util import atomic
from spacy_pyhscrf._util.atomic import atomic_file, atomic_folder, check_not_input
from spacy_pyhscrf.errors import FileError


@pytest.mark.parametrize("writer", [atomic_file, atomic_folder])
def test_the_next_write_removes_what_a_killed_one_left(tmp_path, writer):
    def killed():
        with writer(tmp_path / "lost"):
            os.kill(os.getpid(), signal.SIGKILL)

    process = multiprocessing.get_context("fork").Process(target=killed)
    process.start()
    process.join()
    assert len(os.listdir(tmp_path)) == 1
    with atomic_file(tmp_path / "kept") as temporary:
        temporary.write_text("new")
    assert os.listdir(tmp_path) == ["kept"]


def test_a_write_in_progress_is_left_alone(tmp_path):
    with atomic_file(tmp_path / "slow") as slow:
        slow.write_text("slow")
        with atomic_file(tmp_path / "quick") as quick:
            quick.write_text("quick")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"slow": "slow", "quick": "quick"}


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_folder_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    for name in "first", "second":
        with atomic_folder(tmp_path / "folder") as new:
            (new / name).touch()
    with pytest.raises(ZeroDivisionError), atomic_folder(tmp_path / "folder") as new:
        (new / "third").write_text(str(1 / 0))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["folder", "second"]


def test_an_input_is_known_under_any_name(tmp_path):
    (tmp_path / "texts").mkdir()
    (tmp_path / "texts" / "a").touch()
    (tmp_path / "link").symlink_to(tmp_path / "texts" / "a")
    for inputs in [tmp_path / "texts" / "a"], [None, tmp_path / "texts"]:
        with pytest.raises(FileError, match="one of the inputs"):
            check_not_input(tmp_path / "link", inputs)
        check_not_input(tmp_path / "texts" / "new", inputs)
