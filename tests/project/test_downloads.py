"""The public corpora, from a server of our own on loopback."""

import json
from pathlib import Path

import pytest

from scripts import public

TRAIN = (
    "###MEDLINE:1\n\nIL-2\tB-DNA\ngene\tI-DNA\nand\tO\nLTR\tB-DNA\n\nT\tB-cell\ncells\tI-cell\ngrow\tO\n\n"
    "###MEDLINE:2\n\nThe\tO\nLTR\tB-DNA\n\nkappa\tB-DNA\nkappa\tB-DNA\nkappa\tB-DNA\n\n"
)
DOWNLOADED = Path("assets/downloads/Genia4ERtask2.iob2")


@pytest.fixture
def server(serve):
    brown = {"brown/README": "Not text", "brown/ca01": "\n\tAdd/vb 1/2/cd more/ap ./.\n\n"}
    return serve({"Genia4ERtask2.iob2": TRAIN, "Genia4EReval2.iob2": "LTR\tB-DNA\n", "brown.zip": brown})


def test_genia_is_prepared_as_in_the_paper(server, step, monkeypatch):
    monkeypatch.setattr(public, "TEXT_SENTENCES", 3)
    step("prepare", corpus="jnlpba", preset="paper", seeds_per_class=1)
    folder = Path("corpus/jnlpba")
    assert (folder / "text.txt").read_text() == "IL-2 gene and LTR\nT cells grow\n\nThe LTR\n"
    assert json.loads((folder / "seeds.json").read_text()) == {"DNA": ["LTR"], "cell": ["T cells"]}
    assert (folder / "brown.txt").read_text() == "Add 1/2 more .\n"


def test_only_what_is_needed_is_downloaded_and_only_once(server, step):
    step("prepare")
    assert server.requests == []
    step("prepare", corpus="jnlpba")
    step("prepare", corpus="jnlpba")
    assert server.requests == ["Genia4ERtask2.iob2", "Genia4EReval2.iob2"]


@pytest.mark.parametrize(
    ("served", "cause"), [({DOWNLOADED.name: TRAIN[:50].encode()}, "SHA-256"), ({}, "Not Found")]
)
def test_a_bad_download_leaves_nothing(server, step, served, cause):
    server.files = served
    assert cause in step("prepare", corpus="jnlpba", fails=True)
    assert list(DOWNLOADED.parent.iterdir()) == []


def test_a_file_that_is_already_here_is_checked_and_left_alone(server, step):
    DOWNLOADED.parent.mkdir()
    DOWNLOADED.write_text("my own")
    assert "SHA-256" in step("prepare", corpus="jnlpba", fails=True)
    assert DOWNLOADED.read_text() == "my own"


def test_the_real_files_give_the_benchmarks_corpora(shared, step):
    corpora = shared / "corpora"
    DOWNLOADED.parent.symlink_to(corpora / "upstream")
    step("prepare", corpus="jnlpba", preset="paper")
    step("prepare", corpus="bc5cdr", general="masc")
    step("prepare", corpus="ja_wikipedia")

    def read(path):
        return Path(path).read_text(encoding="utf-8")

    assert read("corpus/jnlpba/text.txt") == read(corpora / "report/jnlpba/pool.txt")
    assert read("corpus/jnlpba/brown.txt") == read(corpora / "general/brown/text.txt")
    assert read("corpus/bc5cdr/text.txt") == read(corpora / "report/bc5cdr/pool.txt").replace("\n\n", "\n")
    masc = [
        sorted(read(path).split("\n"))
        for path in ("corpus/bc5cdr/masc.txt", corpora / "general/masc/text.txt")
    ]
    assert masc[0] == masc[1]
    for name in ("jnlpba", "bc5cdr"):
        assert json.loads(read(f"corpus/{name}/seeds.json")) == json.loads(
            read(corpora / f"report/{name}/seeds2.json")
        )
    assert sum(read(f"corpus/ja_wikipedia/{part}.jsonl").count("\n") for part in ("text", "test")) == 5343
