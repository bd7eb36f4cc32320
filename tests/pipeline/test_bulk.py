"""Tagging many files: in order, in shards, in several processes, and on a cluster."""

import json
import os
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from spacy_pyhscrf._util import batching as batches
from spacy_pyhscrf.bulk import Job
from spacy_pyhscrf.bulk.job import Counts
from spacy_pyhscrf.bulk.workers import run_all
from spacy_pyhscrf.errors import PyhscrfError
from tests.digests import contents


def shards_in(folder):
    return {name: digest for name, digest in contents(folder).items() if name != ".pyhscrf.json"}


@pytest.fixture
def texts(kitchen_texts, tmp_path):
    (tmp_path / "texts" / "more").mkdir(parents=True)
    for i, name in enumerate(["a.txt", "b.txt", "more/a.txt"]):
        (tmp_path / "texts" / name).write_text("\n".join(kitchen_texts[i::3]))
    return tmp_path / "texts"


def test_processes_give_the_same_file(run, model, texts, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_WORDS", 200)
    alone, shared = run("tag", model, texts), run("tag", model, texts, "--processes", 2)
    assert shared.stdout == alone.stdout
    assert len(alone.stdout.splitlines()) == 400
    assert shared.stderr.splitlines()[-1] == alone.stderr.splitlines()[-1]


def test_processes_give_the_same_shards(run, model, texts, kitchen_texts, tmp_path):
    run("tag", model, texts, "--output", f"{tmp_path}/alone/")
    run("tag", model, texts, "--output", tmp_path / "shared", "--processes", 2)
    shards = shards_in(tmp_path / "shared")
    assert shards == shards_in(tmp_path / "alone")
    assert sorted(shards) == ["a.txt.jsonl", "b.txt.jsonl", "more/a.txt.jsonl"]
    lines = (tmp_path / "shared" / "b.txt.jsonl").read_bytes().splitlines()
    assert [json.loads(line)["text"] for line in lines] == kitchen_texts[1::3]


def test_a_rerun_does_only_what_is_missing_or_changed(run, model, texts):
    output = texts / "tagged"  # Its shards must not become inputs.
    command = "tag", model, texts, "--output", f"{output}/"
    (texts / "c.txt").write_bytes(b"%PDF-1.7")
    stderr = run(*command, code=1).stderr
    assert "3 written" in stderr and "c.txt: is a PDF file" in stderr

    (texts / "c.txt").write_text("Chop the leek.")
    (texts / "b.txt").write_text("Chop the rice.")
    os.utime(texts / "b.txt", (0, 0))  # As when an old file is moved into its place.
    untouched = (output / "a.txt.jsonl").stat().st_ino
    assert "2 written, 2 already finished" in run(*command).stderr
    assert (output / "a.txt.jsonl").stat().st_ino == untouched
    assert json.loads((output / "b.txt.jsonl").read_text())["text"] == "Chop the rice."
    assert "other options" in run(*command, "--threshold", 0.9, code=1).stderr


def test_shards_replace_nothing_that_is_not_theirs(run, model, texts, tmp_path):
    assert "another folder than the inputs" in run("tag", model, texts, "-o", texts, code=1).stderr
    (tmp_path / "a.txt.jsonl").write_text("mine")
    assert "not a shard of ours" in run("tag", model, texts, "-o", tmp_path, code=1).stderr
    (texts / "a.txt.jsonl").write_text('{"text": "Fry."}')
    assert "same name" in run("tag", model, texts, "-o", f"{tmp_path}/new/", code=1).stderr


def test_the_vocabulary_does_not_grow_with_the_input(model, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_WORDS", 500)
    monkeypatch.setattr("spacy_pyhscrf.bulk.job._MOST_NEW_WORDS", 1000)
    lines = (" ".join(f"w{i}x{j}" for j in range(20)) + ". Chop the garlic." for i in range(200))
    (tmp_path / "new.txt").write_text("\n".join(lines))
    job, counts = Job(str(model)), Counts()
    at_first = len(job.pipeline().vocab.strings)
    sizes = [
        len(record.doc.vocab.strings) for record in job.tag(job.read(tmp_path / "new.txt", counts), counts)
    ]
    assert max(sizes) < at_first + 2000  # There are 4,000 new words.
    assert counts.entities["FOOD"] >= counts.documents == 200


def test_a_run_does_not_switch_models(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    job = Job(str(tmp_path))
    os.utime(tmp_path / "meta.json", (1, 1))
    with pytest.raises(PyhscrfError, match="replaced while it was being used"):
        job.pipeline()


def test_a_killed_process_is_reported():
    with pytest.raises(PyhscrfError, match="worker process was killed"):
        list(run_all(os._exit, [(1,), (1,)], 2, None))


def test_a_scheduler_that_does_not_answer(run, model, texts, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("spacy_pyhscrf.bulk.workers._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            "No Dask scheduler"
            in run("tag", model, texts, "-o", tmp_path / "out", "--scheduler", address, code=1).stderr
        )


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


def test_a_cluster_loses_a_worker_and_no_work(run, start, model, kitchen_texts, tmp_path):
    pytest.importorskip("distributed")
    import psutil

    (tmp_path / "texts").mkdir()
    for i in range(6):
        (tmp_path / "texts" / f"{i}.txt").write_text("\n".join(kitchen_texts[i:] * 3))
    contact, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
    local = (
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--no-dashboard",
        "--scheduler-file",
        contact,
    )
    start("-m", "dask", "scheduler", "--port", 0, *local, **quiet)
    own = "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path / "dask"
    workers = [psutil.Process(start("-m", "dask", "worker", *own, *local, **quiet).pid) for _ in range(2)]
    run("tag", model, tmp_path / "texts", "--output", f"{tmp_path}/alone/")
    address = json.loads(wait_for(lambda: contact.exists() and contact.read_text()))["address"]

    def writing():
        return [
            worker for worker in workers if any(".unfinished" in file.path for file in worker.open_files())
        ]

    with ThreadPoolExecutor(1) as pool:
        killed = pool.submit(lambda: wait_for(writing)[0].kill())
        run("tag", model, tmp_path / "texts", "--output", tmp_path / "cluster", "--scheduler", address)
        killed.result()
    assert shards_in(tmp_path / "cluster") == shards_in(tmp_path / "alone")
    assert len(shards_in(tmp_path / "cluster")) == 6
