"""The tutorial, command by command. Only its `console` blocks, which install things, are left out."""

import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).resolve().parents[2]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
server = pytest.importorskip("spacy_pyhscrf.review.teach.server")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", TUTORIAL, re.S | re.M)


def listen_to_a_brief_user(session, port):
    """In place of the socket: a user who accepts a term or group and two sentences, retrains, and stops."""
    client = server.create_app(session).test_client()

    def settled():
        while (state := client.get("/api/state").json)["training"]:
            time.sleep(0.05)
        assert state["failure"] is None
        return state

    def serve():
        state = settled()
        entries = [state["question"]] if state["trained"] else state["groups"][0]
        answer = {"terms": [entry["term"] for entry in entries], "label": entries[0].get("proposed", "食材")}
        assert client.post("/api/answer", json=answer).json["pending"] == len(entries)
        for _ in range(2):
            assert client.post("/api/label-sentence", json=settled()["sentence"]).status_code == 200
        client.post("/api/retrain", json={})
        assert settled()["pending"] == 0

    return f"http://127.0.0.1:{port}/", serve


@pytest.mark.skipif(os.name != "posix", reason="the tutorial is written for a POSIX shell")
def test_the_tutorial_ends_in_a_wheel_that_tags(run, tmp_path, monkeypatch):
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(server, "listen", listen_to_a_brief_user)
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    for command in re.findall(r"^cat (?s:.*?)^END$|^.+", "".join(blocks("sh")), re.M):
        if command.startswith("spacy pyhscrf "):
            run(*shlex.split(command)[2:])
        elif command.startswith("cd "):
            monkeypatch.chdir(command[3:])
        else:
            subprocess.run(
                re.sub("^spacy", f"{shlex.quote(sys.executable)} -m spacy", command), shell=True, check=True
            )

    assert (tmp_path / "recipes/japanese/model/config.cfg").is_file()
    with ZipFile(tmp_path / "recipes" / blocks("console")[-1].split()[-1]) as wheel:
        wheel.extractall(site := tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    printed = subprocess.check_output([sys.executable, "-c", *blocks("python")], text=True)
    assert "onion FOOD" in printed and "12 minutes DURATION" in printed


def test_the_screenshots_are_there():
    images = re.findall(r"\]\((images/.+?)\)", TUTORIAL)
    assert images and all((ROOT / "docs" / image).is_file() for image in images)
