"""`spacy pyhscrf train`, `tag` and `evaluate`."""

import csv
import json
import signal

import numpy as np
import pytest
import spacy
from spacy.tokens import DocBin

from spacy_pyhscrf._util.progress import ProgressBar
from spacy_pyhscrf.cli.console import announce_compilation, table
from tests.digests import parts

TEXT = "Heat some olive oil in a skillet until it is warm."


def surfaces(line):
    record = json.loads(line)
    return [(record["text"][span["start"] : span["end"]], span["label"]) for span in record["spans"]]


@pytest.fixture
def from_seeds(files, tmp_path):
    return (
        "train",
        "--text",
        files / "text.txt",
        "--seeds",
        files / "seeds.json",
        "--output",
        tmp_path / "out",
    )


def test_train_sums_up_and_saves_a_plain_pipeline(run, from_seeds, kitchen_texts, tmp_path):
    (tmp_path / "more.json").write_text('{"FOOD": ["salmonn", "leek"]}')
    result = run(*from_seeds, "--seeds", tmp_path / "more.json", "--set", "epochs=3", "--min-count", 2)
    assert f"leek ({sum(text.count('leek') for text in kitchen_texts)})" in result.stdout
    [warning] = [line for line in result.stderr.splitlines() if "salmonn" in line]
    assert warning.startswith("Warning:") and "salmon" in warning.replace("salmonn", "")
    nlp = spacy.load(tmp_path / "out")
    found = sum(ent.label_ == "TOOL" for doc in nlp.pipe(kitchen_texts) for ent in doc.ents)
    assert ["TOOL", str(found)] in [line.split()[:2] for line in result.stdout.splitlines()]
    assert nlp.config["components"]["pyhscrf"]["settings"] == {"epochs": 3, "min_count": 2}
    assert any((tmp_path / "cache" / "spacy-pyhscrf").iterdir())


def test_train_says_when_it_samples_the_text(run, from_seeds):
    assert "max_words" in run(*from_seeds, "--max-words", 1000).stdout


def test_train_without_a_cache(run, from_seeds, files, tmp_path):
    run(*from_seeds, "--no-cache")
    assert not (tmp_path / "cache").exists()
    first = (tmp_path / "out" / "pyhscrf" / "model").read_bytes()
    run(*from_seeds, "--cache-dir", files / "text.txt" / "cannot-be-made")
    assert parts((tmp_path / "out" / "pyhscrf" / "model").read_bytes()) == parts(first)


def test_the_pipeline_does_not_keep_or_need_the_vectors(run, from_seeds, kitchen, tmp_path):
    source, rng = spacy.blank("en"), np.random.default_rng(0)
    for word in sorted({word for words, _ in kitchen for word in words}):
        source.vocab.set_vector(word, rng.normal(size=8).astype(np.float32))
    source.to_disk(tmp_path / "source")
    run(*from_seeds, "--vectors", tmp_path / "source")
    (tmp_path / "source").rename(tmp_path / "gone")
    nlp = spacy.load(tmp_path / "out")
    assert not nlp.vocab.vectors.size
    assert "olive oil" in [ent.text for ent in nlp(TEXT).ents]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--text", "nowhere.txt"], "nowhere.txt: No such file"),
        (["--seeds", "nowhere.json"], "nowhere.json: there is no such file"),
        (["--set", "epoch=3"], "Did you mean 'epochs'"),
        (["--set", "epochs"], "name=value"),
        (["--preset", "best"], "no preset 'best'"),
        (["--preset", "paper"], "--general"),
        (["--lang", "klingon"], "no language 'klingon'"),
        (["--encoding", "morse"], "Unknown encoding"),
        (["--threads", "-1"], "threads must be"),
    ],
)
def test_train_explains_bad_input(run, from_seeds, tmp_path, options, message):
    assert message in run(*from_seeds, *options, code=1).stderr
    assert not (tmp_path / "out").exists()


def test_train_needs_something_to_learn_from(run, files, tmp_path):
    assert "--seeds" in run("train", "--text", files / "text.txt", "-o", tmp_path, code=1).stderr


def test_train_refuses_a_foreign_folder_before_it_reads(run, from_seeds, tmp_path):
    spacy.blank("en").to_disk(tmp_path / "out")
    stderr = run(*from_seeds, code=1).stderr
    assert "not a pyhscrf pipeline" in stderr and "Reading" not in stderr
    assert spacy.load(tmp_path / "out").pipe_names == []


def test_ctrl_c_stops_training_and_keeps_the_old_model(start, from_seeds, nlp, files, tmp_path):
    nlp.to_disk(tmp_path / "out")
    endless = "--preset", "paper", "--general", files / "text.txt", "--set", "iterations=1000000"
    # A shell that starts the tests in the background makes them, and so their children, ignore the signal.
    process = start(
        "-m",
        "spacy",
        "pyhscrf",
        *from_seeds,
        *endless,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any(line.startswith("Training") for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert process.stderr.read().endswith("Interrupted.\n")
    assert len(spacy.load(tmp_path / "out")(TEXT).ents) == 2


def test_tag_keeps_fields_and_gives_scores(run, model, nlp, tmp_path):
    (tmp_path / "in.jsonl").write_text(json.dumps({"id": 7, "body": TEXT, "by": "me"}))
    run("tag", model, tmp_path / "in.jsonl", "--column", "body", "--output", tmp_path / "out.jsonl")
    line = (tmp_path / "out.jsonl").read_text()
    assert surfaces(line) == [("olive oil", "FOOD"), ("skillet", "TOOL")]
    record = json.loads(line)
    assert (record["id"], record["by"]) == (7, "me")
    scores = nlp(TEXT).spans["pyhscrf"].attrs["scores"]
    assert [span["score"] for span in record["spans"]] == pytest.approx(scores, abs=1e-3)


def test_tag_from_standard_input_to_standard_output(run, model):
    assert len(surfaces(run("tag", model, "-", input=TEXT).stdout)) == 2
    assert surfaces(run("tag", model, "-", "--threshold", 1, input="Chop the quince.").stdout) == []
    assert run("tag", model, "-", input="").stdout == ""


def test_tag_writes_other_formats(run, model, tmp_path):
    for name in ("out.csv", "out.spacy", "out.conll"):
        run("tag", model, "-", "--output", tmp_path / name, input=TEXT)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [row["label"] for row in csv.DictReader(file)] == ["FOOD", "TOOL"]
    [doc] = DocBin().from_disk(tmp_path / "out.spacy").get_docs(spacy.blank("en").vocab)
    assert len(doc.ents) == len(doc.spans["pyhscrf"].attrs["scores"]) == 2
    assert ["oil", "I-FOOD"] in map(str.split, (tmp_path / "out.conll").read_text().splitlines())


def test_tag_ignores_the_input_s_own_entities(run, model, tmp_path):
    doc = spacy.blank("en")(TEXT)
    doc.ents = [doc.char_span(10, 19, "OLD")]
    DocBin(docs=[doc]).to_disk(tmp_path / "in.spacy")
    assert surfaces(run("tag", model, tmp_path / "in.spacy").stdout)[0] == ("olive oil", "FOOD")


def test_tag_past_max_length_with_nul_and_lone_surrogates(run, model):
    text = "Wait \x00 \ud800 a" + " " * 1_000_000 + f"while. {TEXT}"
    found = surfaces(run("tag", model, "-", input=json.dumps({"text": text})).stdout)
    assert found[-2:] == [("olive oil", "FOOD"), ("skillet", "TOOL")]


def test_tag_does_not_replace_its_input_or_leave_half_an_output(run, model, tmp_path):
    good, bad, output = tmp_path / "good.jsonl", tmp_path / "bad.jsonl", tmp_path / "out.jsonl"
    good.write_text(json.dumps({"text": TEXT}) + "\n")
    bad.write_text(good.read_text() * 3 + '{"text": oops}\n' + good.read_text())
    output.write_text("earlier")
    assert "would be replaced" in run("tag", model, good, "-o", good, code=1).stderr
    assert "bad.jsonl, line 4" in run("tag", model, good, bad, "-o", output, code=1).stderr
    assert output.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 3


def test_a_closed_pipe_ends_tag_quietly(start, model, kitchen_texts, tmp_path):
    (tmp_path / "long.txt").write_text("\n".join(kitchen_texts * 10))
    process = start("-m", "spacy", "pyhscrf", "tag", model, tmp_path / "long.txt")
    assert json.loads(process.stdout.readline())["text"] == kitchen_texts[0]
    process.stdout.close()
    assert process.wait(60) == 141
    assert "Error" not in process.stderr.read()


def test_a_missing_or_damaged_pipeline_is_explained(run, nlp, files, tmp_path):
    assert "neither a pipeline's folder" in run("tag", tmp_path, files / "text.txt", code=1).stderr
    nlp.to_disk(tmp_path / "model-last")
    assert "Did you mean" in run("tag", tmp_path, files / "text.txt", code=1).stderr
    (tmp_path / "model-last" / "tokenizer").write_bytes(b"\x01\x02")
    assert "cannot be loaded" in run("tag", tmp_path / "model-last", files / "text.txt", code=1).stderr


def test_evaluate_prints_and_writes_the_scores(run, model, tmp_path):
    spans = [{"start": 10, "end": 19, "label": "FOOD"}, {"start": 0, "end": 4, "label": "TOOL"}]
    gold = tmp_path / "gold.jsonl"
    gold.write_text(json.dumps({"text": TEXT, "spans": spans}))
    printed = run("evaluate", model, gold, "--output", tmp_path / "scores.json").stdout
    assert ["Overall", "50.00", "50.00", "50.00", "2", "2"] in map(str.split, printed.splitlines())
    assert "BIO accuracy: 83.33" in printed
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert (scores["ents_f"], scores["ents_per_type"]["FOOD"]["f"]) == (0.5, 1)

    printed = run("evaluate", model, gold, "--partial").stdout
    assert "9 of 12 words unknown" in printed
    assert "If all are wrong, P is 50.00" in printed


def test_evaluate_refuses_text_with_no_annotation(run, model, files):
    assert "no annotations" in run("evaluate", model, files / "text.txt", code=1).stderr


def test_compiling_is_announced_once(capsys):
    import numba

    with announce_compilation():
        assert numba.njit(lambda x: x + 1)(1) == numba.njit(lambda x: 2 * x)(1)
    assert capsys.readouterr().err.count("Compiling") == 1


def test_progress_on_a_terminal_and_in_a_log(capsys, monkeypatch):
    monkeypatch.setattr("spacy_pyhscrf._util.progress._LOG_SECONDS", -1)
    for is_terminal, expected in (
        (False, "Sampling...\nSampling: 25%\nSampling: 50%, 00:00 left\n"),
        (True, "Sampling:   0%|"),
    ):
        monkeypatch.setattr("sys.stderr.isatty", lambda answer=is_terminal: answer)
        bar = ProgressBar()
        for done in (0, 1, 2, 4):
            bar("Sampling", done, 4)
        assert expected in capsys.readouterr().err


def test_tables_line_up_in_japanese():
    assert table(["Class", "N"], [["食材", "12"]], "lr") == "Class   N\n食材   12"


def test_ctrl_c_while_the_commands_are_being_imported(start):
    script = """
import sys, spacy.cli

class Interrupter:
    def find_spec(self, name, *_):
        if name == "spacy_pyhscrf.cli.train":
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupter())
spacy.cli.setup_cli()
"""
    process = start("-c", script, "pyhscrf", "train")
    assert (process.communicate(timeout=120)[1], process.returncode != 0) == ("Interrupted.\n", True)


def test_ctrl_c_that_an_import_turns_into_another_error(run, monkeypatch):
    def load(*_, **__):
        try:
            raise KeyboardInterrupt
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    monkeypatch.setattr("spacy_pyhscrf.pipeline.pipelines.load_pipeline", load)
    assert run("tag", "model", "-", code=130).stderr == "Interrupted.\n"
