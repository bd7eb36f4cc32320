import json
import threading
import time

import pytest
import spacy

from spacy_pyhscrf.component import Pyhscrf
from spacy_pyhscrf.formats import read_texts
from spacy_pyhscrf.pipeline.pipelines import default_cache_dir
from spacy_pyhscrf.review.teach.retrainer import Retrainer
from spacy_pyhscrf.review.teach.session import AnnotationSession
from spacy_pyhscrf.review.teach.store import AnswerStore
from spacy_pyhscrf.tokenizers import blank_pipeline
from spacy_pyhscrf.training import Summary


class Session(AnnotationSession):
    """With what the tests ask of it again and again."""

    def wait(self):
        while self.training:
            time.sleep(0.01)
        return self

    def saved_seeds(self):
        return json.loads(self.store.path.read_bytes())

    def saved_sentences(self):
        path = self.store.sentences_path
        return [json.loads(line) for line in path.read_bytes().splitlines()] if path.exists() else []

    def saved_spans(self, line=-1):
        return [(span["text"], span["label"]) for span in self.saved_sentences()[line]["spans"]]


@pytest.fixture
def open_session(tmp_path):
    """A session with its first questions ready. Its answers and its models go to `tmp_path`."""

    def build(folder, *, text=None, model="model", lang=None, pretokenized=False, auto=False, **inputs):
        """On the folder's `text.txt`, or else on `text`. With `lang`, it has no model and no seeds."""
        nlp, path = blank_pipeline(lang) if lang else spacy.load(folder / model), folder / "text.txt"
        if lang:
            nlp.add_pipe("pyhscrf")
        if text:
            (path := tmp_path / "own.txt").write_text(text, encoding="utf-8")
        docs = [record.doc for record in read_texts(path, nlp, pretokenized=pretokenized)]
        retrainer = Retrainer(nlp, docs, tmp_path / "taught", default_cache_dir(), **inputs)
        session = Session(AnswerStore(tmp_path / "answers.json", retrainer.model_seeds()), retrainer, auto)
        session.begin()
        return session.wait()

    return build


@pytest.fixture
def session(cooking, open_session):
    return open_session(cooking)


@pytest.fixture
def finish_training(cooking, monkeypatch):
    """In place of training: a wait until this event is set. The model stays as it is."""
    finished = threading.Event()

    def fit(*_, progress, **__):
        progress("Training", 0, 0)
        finished.wait(120)
        return Summary()

    monkeypatch.setattr(Pyhscrf, "fit", fit)
    yield finished
    finished.set()


@pytest.fixture
def show(page):
    """Serve a session, and open one of its tabs."""
    pytest.importorskip("flask")
    from werkzeug.serving import make_server

    from spacy_pyhscrf.review.teach.server import create_app

    servers = []

    def visit(session, tab=""):
        servers.append(server := make_server("127.0.0.1", 0, create_app(session), threaded=True))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        page.goto(f"http://127.0.0.1:{server.port}/#{tab}")
        page.wait_for_selector("nav a[aria-current=true]")
        return page

    yield visit
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def press(page):
    """Press a key that posts an action, and wait for the reply."""

    def press_and_wait(key):
        with page.expect_response(lambda response: response.request.method == "POST") as reply:
            page.keyboard.press(key)
        return reply.value.json()

    return press_and_wait
