"""What `teach` keeps on disk, and whom it answers."""

import json
import re
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from http.client import HTTPException

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.formats import Terms, read_terms
from spacy_pyhscrf.review.teach.precision import wilson_interval
from spacy_pyhscrf.review.teach.state import describe
from spacy_pyhscrf.review.teach.store import AnswerStore

create_app = pytest.importorskip("spacy_pyhscrf.review.teach.server").create_app
ANSWER = {"terms": ["leek"], "label": "FOOD"}


def saved(session):
    return read_terms([session.store.path]).terms


@contextmanager
def teaching(*arguments):
    """The real command in a process of its own, killed without warning at the end."""
    command = [sys.executable, "-m", "spacy", "pyhscrf", "teach", "--port", "0", "--no-browser", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(found[0] for line in process.stderr if (found := re.search(r"http://\S+", line)))
        finally:
            process.kill()


def call(address, route, body=None):
    data, headers = body and json.dumps(body).encode(), {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{address}api/{route}", data, headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        return json.load(response)


def test_a_kill_in_the_middle_of_answering_loses_nothing(cooking, tmp_path):
    path, terms, sentences, enough = tmp_path / "answers.json", [], [], threading.Event()

    def keep_answering(address):
        with suppress(OSError, HTTPException):
            while call(address, "progress")["training"]:
                time.sleep(0.05)
            while True:
                state = call(address, "answer", {"terms": [term := f"玉ねぎ {len(terms)}"], "label": "FOOD"})
                terms.append(term)
                call(address, "label-sentence", state["sentence"])
                sentences.append((state["sentence"]["text"], state["sentence"]["spans"]))
                if len(terms) == 20:
                    enough.set()

    with teaching(cooking / "model", "--text", cooking / "text.txt", "--answers", path) as address:
        assert address.startswith("http://127.0.0.1:")
        (user := threading.Thread(target=keep_answering, args=(address,))).start()
        assert enough.wait(240)
    user.join()
    starting, resumed = json.loads((cooking / "seeds.json").read_text()), AnswerStore(path, {}).answers
    assert list(resumed.seeds["FOOD"])[: len(starting["FOOD"]) + len(terms)] == starting["FOOD"] + terms
    kept = [(sentence.text, [span._asdict() for span in sentence.spans]) for sentence in resumed.labelled]
    assert kept[: len(sentences)] == sentences


def test_a_new_run_resumes_the_last(session, cooking, open_session):
    session.rename("FOOD", "INGREDIENT")
    session.forget("garlic")
    session.answer(["pan"], "O")
    session.answer([], "SPICE")
    session.judge(session.snapshot.sample[0].key, False)
    session.skip_sentence(session.next_sentence().text)
    session.label_sentence(session.next_sentence().text, [{"start": 0, "end": 3, "label": "SPICE"}])
    before, after = describe(session), describe(open_session(cooking))
    for key in "classes", "rejected", "recent", "pending", "check":
        assert after[key] == before[key]
    assert after["sentence"]["text"] not in session.store.answers.sentences
    assert [entry["name"] for entry in after["classes"]][::5] == ["INGREDIENT", "SPICE"]
    assert (after["check"]["judged"], after["check"]["right"]) == (1, 0)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.com"},
        {"Host": "localhost.example.com:8321"},
        {"Origin": "http://example.com"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_strangers_can_neither_read_nor_write(session, headers):
    client = create_app(session).test_client()
    assert client.get("/api/state", headers=headers).status_code == 403
    assert client.post("/api/answer", json=ANSWER, headers=headers).status_code == 403
    assert "leek" not in saved(session)["FOOD"]
    assert client.post("/api/answer", json=ANSWER, headers={"Origin": "http://localhost"}).status_code == 200
    assert "leek" in saved(session)["FOOD"]


def test_bad_requests_change_nothing(session):
    client, before = create_app(session).test_client(), saved(session)
    assert client.post("/api/answer", data=json.dumps(ANSWER), content_type="text/plain").status_code == 415
    text, span = session.next_sentence().text, {"start": 0, "end": 2, "label": "FOOD"}
    for action, body in [
        ("answer", []),
        ("answer", {"terms": [1], "label": "FOOD"}),
        ("answer", {"terms": [" - "], "label": "FOOD"}),
        ("answer", {"terms": ["leek"], "label": " "}),
        ("rename", {"old": "NONE", "new": "FOOD"}),
        ("judge", {"key": "stale", "right": True}),
        ("rename", {"old": "FOOD", "new": "O"}),
        ("answer", {"terms": [], "label": "o"}),
        ("delete-class", {"name": "O"}),
        ("link", {"term": "garlic", "other": "Garlic", "label": "FOOD"}),
        ("label-sentence", {"text": "Never asked.", "spans": []}),
        ("label-sentence", {"text": text, "spans": [span | {"label": "NONE"}]}),
        ("label-sentence", {"text": text, "spans": [span | {"end": len(text) + 1}]}),
        ("label-sentence", {"text": text, "spans": [span, span]}),
        ("delete", {}),
    ]:
        response = client.post(f"/api/{action}", json=body)
        assert response.status_code == 400 and response.json["error"]
    assert saved(session) == before and not session.saved_sentences()


def test_an_answer_that_cannot_be_saved_is_not_taken(session, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    client, before = create_app(session).test_client(), describe(session)
    monkeypatch.setattr("os.fsync", full_disk)
    assert "No space left" in client.post("/api/answer", json=ANSWER).json["error"]
    assert describe(session) == before


def test_a_term_that_was_too_long_is_rejected_and_one_too_short_is_not(session):
    session.answer(["basil"], "FOOD", asked="fresh basil")
    session.answer(["soy sauce"], "FOOD", asked="soy")
    assert saved(session)["FOOD"][-2:] == ["basil", "soy sauce"]
    assert saved(session)["O"] == ["fresh basil"]


def test_an_answer_replaces_an_earlier_one_however_it_is_spelled(session):
    session.answer(["Olive-Oil"], "tool")
    assert "olive oil" not in saved(session)["FOOD"]
    assert saved(session)["TOOL"][-1] == "Olive-Oil"


def test_questions_use_a_new_name_before_retraining(session):
    session.rename(describe(session)["question"]["proposed"], "NEW")
    assert describe(session)["question"]["proposed"] == "NEW"


def test_a_deleted_class_is_neither_proposed_nor_listed(session):
    for name in "FOOD", "ACTION":
        session.delete_class(name)
    state = describe(session)
    proposed = {question.proposed for question in session.open_questions()}
    shown = {entry["name"] for entry in state["classes"]} | {s["label"] for s in state["sentence"]["spans"]}
    assert proposed and proposed <= shown == {"TOOL", "QUANTITY", "DURATION"}


def test_the_routes_of_the_first_release_need_no_revision_and_keep_their_fields(session):
    client = create_app(session).test_client()
    client.post("/api/skip", json={"term": session.snapshot.questions[0].term})
    client.post("/api/forget", json={"term": "garlic"})
    client.post("/api/undo", json={})
    state = client.post("/api/answer", json=ANSWER).json
    assert state.keys() >= {"language", "file", "rejected", "failure", "warnings", "groups", "changes"}
    assert (state["trained"], state["training"], state["pending"]) == (True, None, 1)
    assert state["history"][0] == {"subject": "leek", "name": "FOOD", "note": None}
    assert state["classes"][0].keys() >= {"name", "hue", "found"}
    assert state["classes"][0]["seeds"] == saved(session)["FOOD"]
    assert state["question"].keys() >= {"term", "proposed", "probability", "count", "contexts"}
    assert state["check"].keys() >= {"size", "judged", "right", "low", "high", "mention"}
    assert client.get("/api/progress").json["training"] is None


def test_retraining_during_a_training_learns_the_newer_answers(session, finish_training):
    session.retrain()
    while not session.training.stage.startswith("Training"):
        time.sleep(0.01)
    session.answer(["leek"], "FOOD")
    session.retrain()
    finish_training.set()
    assert session.wait().unlearned() == (0, 0) and len(session.store.trainings) == 2


def test_a_class_of_the_dictionary_is_not_renamed(cooking, open_session):
    with pytest.raises(PyhscrfError, match="dictionary"):
        open_session(cooking, dictionary=Terms({"FOOD": ["leek"]})).rename("FOOD", "DISH")


def test_a_failed_training_is_reported_and_leaves_the_groups(cooking, open_session, tmp_path):
    (tmp_path / "answers.json").write_text('{"DRUG": ["aspirin"]}')
    state = describe(open_session(cooking, lang="en"))
    assert "aspirin" in state["failure"] and state["groups"] and not state["trained"]


def test_a_port_in_use_gets_a_message(run, cooking, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = "--answers", tmp_path / "a.json", "--port", taken.getsockname()[1]
        assert "--port" in run("teach", "--text", cooking / "text.txt", *options, code=1).output


@given(st.integers(0, 50), st.integers(1, 50))
def test_the_interval_is_scipys(right, judged):
    right = min(right, judged)
    expected = binomtest(right, judged).proportion_ci(method="wilson")
    assert wilson_interval(right, judged) == pytest.approx(tuple(expected), abs=1e-6)
