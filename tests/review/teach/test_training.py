"""What a retraining learns from the answers, and what the page then says of it."""

import json
import time

import pytest
import spacy
from spacy.pipeline import EntityRuler

from spacy_pyhscrf.component import Pyhscrf
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.pipeline.pipelines import component_of
from spacy_pyhscrf.review.teach.state import describe
from spacy_pyhscrf.training import Summary


def label_sentences(session, count):
    for _ in range(count):
        sentence = describe(session)["sentence"]
        session.label_sentence(sentence["text"], sentence["spans"])


@pytest.fixture
def teach(run, tmp_path, monkeypatch):
    """Run the command up to its first questions. Returns its session, and what it said."""
    server, sessions = pytest.importorskip("spacy_pyhscrf.review.teach.server"), []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(server, "listen", lambda session, port: ("here", lambda: sessions.append(session)))

    def start(*options):
        said = run("teach", "--no-browser", *options).output
        return wait(sessions[-1]), said

    return start


def wait(session):
    while session.training:
        time.sleep(0.01)
    assert session.failure is None
    return session


def test_the_page_and_train_make_one_model_of_terms_ids_and_sentences(cooking, teach, run, show, tmp_path):
    text = "--text", cooking / "text.txt"
    session, _ = teach(cooking / "model", *text, "--output", "taught", "--no-auto-retrain")
    session.link("skillet", "pan", "FOOD")
    label_sentences(session, 45)
    session.rename("TOOL", "UTENSIL")
    session.retrain()
    wait(session)
    run(
        "train", *text, "--seeds", "answers.json", "--annotations", "answers.sentences.jsonl", "-o", "trained"
    )
    taught, trained = map(spacy.load, (tmp_path / "taught", tmp_path / "trained"))
    assert component_of(taught).model.to_bytes() == component_of(trained).model.to_bytes()
    found = [(e.text, e.label_, e.id_) for e in taught("Heat the butter in a skillet.").ents]
    assert ("skillet", "UTENSIL", "pan") in found

    (tmp_path / "answers.sentences.jsonl").rename("mine.jsonl")
    resumed, said = teach("taught", *text, "--sentences", "mine.jsonl", "--annotations", "mine.jsonl")
    assert "Starting from 46 terms and 45 sentences" in said
    assert resumed.unlearned() == (0, 0)

    unaware, said = teach("taught", *text)  # The sentences are not where it looks.
    assert "forgets the rest" in said and resumed.auto_retrain and not unaware.auto_retrain

    page, estimate = show(resumed, "quality"), component_of(trained).model.estimate

    def shown(scores, key):
        value, low, high = (int(100 * scores[key + end] + 0.5) for end in ("", "_low", "_high"))
        return f"{value} {low}–{high}"

    assert page.locator(".measure p").all_inner_texts() == [shown(estimate, key) for key in "prf"]
    row = page.locator(".scores tr", has_text="UTENSIL").locator(".score").all_inner_texts()
    assert [cell.strip() for cell in row] == [shown(estimate["per_class"]["UTENSIL"], key) for key in "prf"]
    assert shown(estimate, "f") in page.inner_text("#summary")
    assert shown(estimate, "f") in page.inner_text(".history")
    assert page.inner_text("#advice .step")


def test_renaming_a_class_moves_no_term(session):
    session.rename("FOOD", "VICTUALS")  # From the middle of the alphabet to its end.
    session.retrain()
    assert describe(wait(session))["changes"] == {
        kind: {"total": 0, "terms": []} for kind in ("came", "went", "moved")
    }


def test_a_teacher_needs_no_seeds_and_is_asked_once(cooking, teach, tmp_path, monkeypatch):
    seeds, teacher = json.loads((cooking / "seeds.json").read_text()), spacy.blank("en")
    patterns = [{"label": label, "pattern": term} for label in ("FOOD", "TOOL") for term in seeds[label]]
    teacher.add_pipe("entity_ruler").add_patterns(patterns)
    teacher.to_disk(tmp_path / "teacher")
    session, _ = teach("--text", cooking / "text.txt", "--teacher", "teacher", "--no-cache")
    assert session.store.answers.classes == ["FOOD", "TOOL"]

    monkeypatch.setattr(EntityRuler, "match", lambda *_: pytest.fail("The teacher was asked again."))
    session.answer(["leek"], "FOOD")
    session.retrain()
    assert all(entry["found"] for entry in describe(wait(session))["classes"])
    assert set(session.snapshot.model.labels) == {"O", "FOOD", "TOOL"}


def test_weak_labels_and_an_encoder_reach_the_training(cooking, teach, monkeypatch):
    given = {}
    monkeypatch.setattr(Pyhscrf, "fit", lambda *_, **options: given.update(options) or Summary())
    others = "--weak", cooking / "test.conll", "--label-map", "TOOL=UTENSIL", "--encoder", "folder"
    session, _ = teach(cooking / "model", "--text", cooking / "text.txt", *others)
    for fixed in "FOOD", "UTENSIL":
        with pytest.raises(PyhscrfError, match="weak labels"):
            session.rename(fixed, "OTHER")
    session.rename("TOOL", "UTENSIL")
    session.retrain()
    wait(session)
    assert given["weak"] == [cooking / "test.conll"] and given["label_map"] == {"TOOL": "UTENSIL"}
    assert given["encoder"] == "folder"
