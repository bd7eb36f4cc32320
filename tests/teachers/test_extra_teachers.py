"""Training with weak labels, a teacher pipeline and an encoder, through `fit`."""

import json
import random
import subprocess
import sys

import numpy as np
import pytest
import spacy
from spacy.language import Language
from spacy.tokens import Doc, Span

from spacy_pyhscrf.errors import PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.pipeline import encoder as encoder_module
from spacy_pyhscrf.pipeline.encoder import CachedEncoder
from spacy_pyhscrf.pipeline.evaluation import evaluate
from spacy_pyhscrf.teachers.encoder import Sentence

pytestmark = pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")

SMALL_ENCODER = "sentence-transformers/all-MiniLM-L6-v2"


def fitted(*arguments, settings=None, **inputs):
    nlp = spacy.blank("en")
    ner = nlp.add_pipe("pyhscrf", config={"settings": {"threads": 1, **(settings or {})}})
    return nlp, ner.fit(*arguments, **inputs)


def docs_of(sentences):
    vocab, docs = spacy.blank("en").vocab, []
    for words, entities in sentences:
        docs.append(Doc(vocab, words))
        docs[-1].ents = [Span(docs[-1], *entity) for entity in entities]
    return docs


def f_of(nlp, sentences):
    return evaluate(nlp, docs_of(sentences))["ents_f"]


def found(nlp, text):
    return [(entity.text, entity.label_) for entity in nlp(text).ents]


def test_weak_labels_alone_teach_better_than_they_are(kitchen):
    rng = random.Random(0)
    weak = [(words, [entity for entity in entities if rng.random() < 0.7]) for words, entities in kitchen]
    assert f_of(fitted(weak=docs_of(weak))[0], kitchen) > 0.95


def test_entity_strings_from_a_language_model_join_the_seeds_classes(tmp_path, kitchen, kitchen_texts):
    rows = [
        {
            "text": text,
            "entities": [{"text": " ".join(words[a:b]), "label": label.lower()} for a, b, label in spans],
        }
        for text, (words, spans) in zip(kitchen_texts[:150], kitchen, strict=False)
    ]
    (tmp_path / "weak.jsonl").write_text("\n".join(map(json.dumps, rows)))
    nlp, summary = fitted(kitchen_texts, {"FOOD": ["garlic"]}, weak=tmp_path / "weak.jsonl")
    assert found(nlp, "Heat some salmon in a sieve until it is warm.") == [
        ("salmon", "FOOD"),
        ("sieve", "tool"),
    ]
    # The weak file's sentences are in the text already, and count once.
    assert sum(summary.entities.values()) == pytest.approx(sum(len(spans) for _, spans in kitchen), rel=0.05)


def test_a_useless_source_is_outweighed_by_one_that_agrees_with_the_seeds(kitchen, kitchen_seeds):
    useless = [(words, [(0, 1, "FOOD"), (len(words) - 1, len(words), "TOOL")]) for words, _ in kitchen]
    nlp, _ = fitted(seeds=kitchen_seeds, weak=[docs_of(useless), docs_of(kitchen), docs_of(useless)])
    assert f_of(nlp, kitchen) > 0.95


def test_a_sample_of_a_long_text_keeps_the_weakly_labelled_documents(kitchen_texts):
    weak = [{"text": f"Grate {n} parsnips now.", "entities": {"FOOD": ["parsnips"]}} for n in range(20)]
    _, summary = fitted(kitchen_texts, weak=weak, settings={"max_words": 300})
    assert "100 words have labels from weak source 1." in summary.notes


class Service:
    """Stands for a model service. It notes what it answers, and fails once its quota is spent."""

    def __init__(self):
        self.answered, self.quota = [], 10**9

    def __call__(self, doc):
        if len(self.answered) >= self.quota:
            raise ConnectionError("quota spent")
        self.answered.append(doc.text)
        return doc


Language.factory("test_service", func=lambda nlp, name: Service())


@pytest.fixture
def teacher(kitchen):
    """A pipeline that calls foods INGREDIENT and knows nothing of tools."""
    foods = {" ".join(words[a:b]) for words, spans in kitchen for a, b, label in spans if label == "FOOD"}
    nlp = spacy.blank("en")
    patterns = [{"label": "INGREDIENT", "pattern": food} for food in sorted(foods)]
    nlp.add_pipe("entity_ruler").add_patterns([*patterns, {"label": "PLACE", "pattern": "table"}])
    nlp.add_pipe("test_service")
    return nlp


def test_a_teacher_needs_no_seeds_and_keeps_to_its_budget(teacher, kitchen_texts):
    nlp, _ = fitted(kitchen_texts, teacher=teacher, settings={"teacher_words": 800})
    assert nlp.get_pipe("pyhscrf").labels == ("INGREDIENT", "PLACE")
    assert found(nlp, "Season with ginger before you serve.") == [("ginger", "INGREDIENT")]
    answered = teacher.get_pipe("test_service").answered
    assert len(set(answered)) == len(answered)
    assert 780 < sum(len(nlp.make_doc(text)) for text in answered) <= 800


def test_a_teacher_says_nothing_of_the_classes_that_it_lacks(teacher, kitchen_texts, kitchen_seeds):
    seeds = {"TOOL": kitchen_seeds["TOOL"]}
    nlp, _ = fitted(kitchen_texts, seeds, teacher=teacher, label_map={"INGREDIENT": "FOOD"})
    assert nlp.get_pipe("pyhscrf").labels == ("FOOD", "TOOL")
    assert found(nlp, "Chop the leek and add it to the skillet.") == [("leek", "FOOD"), ("skillet", "TOOL")]


def test_labels_that_match_no_class_are_refused(teacher, kitchen_texts, kitchen_seeds):
    with pytest.raises(PyhscrfError, match=r"--label-map .* INGREDIENT, PLACE"):
        fitted(kitchen_texts, kitchen_seeds, teacher=teacher)
    assert teacher.get_pipe("test_service").answered == []


def test_a_teacher_that_fails_is_asked_only_for_the_rest(teacher, kitchen_texts, tmp_path):
    service, settings = teacher.get_pipe("test_service"), {"cache_dir": str(tmp_path)}
    service.quota = 70
    with pytest.warns(PyhscrfWarning, match="uses the 70 of .* quota spent"):
        nlp, _ = fitted(kitchen_texts, teacher=teacher, settings=settings)
    assert ("ginger", "INGREDIENT") in found(nlp, "Season with ginger before you serve.")
    service.quota = 10**9
    fitted(kitchen_texts, teacher=teacher, settings=settings)
    assert sorted(service.answered) == sorted(set(kitchen_texts))


def test_a_stock_pipeline_teaches():
    pytest.importorskip("en_core_web_md")
    rng = random.Random(0)
    people = ["Maria Lopez", "John Smith", "Peter Brown", "Susan Clark", "David Miller", "Laura Wilson"]
    places = ["Paris", "Canada", "Berlin", "Japan", "Chicago", "Spain", "London", "Brazil"]
    frames = ["{0} moved to {1} after the war.", "In {1}, we met {0} again.", "{1} is where {0} was born."]
    texts = [rng.choice(frames).format(rng.choice(people), rng.choice(places)) for _ in range(150)]
    nlp, _ = fitted(texts, teacher="en_core_web_md", label_map={"PERSON": "WHO", "GPE": "WHERE"})
    assert found(nlp, "Sarah Jones moved to Mexico after the war.") == [
        ("Sarah Jones", "WHO"),
        ("Mexico", "WHERE"),
    ]


@pytest.fixture(scope="module")
def cache_dir(tmp_path_factory):
    return str(tmp_path_factory.mktemp("encoder"))


@pytest.fixture(scope="module")
def encoder(cache_dir):
    pytest.importorskip("torch")
    pytest.importorskip("transformers")
    return CachedEncoder(SMALL_ENCODER, cache_dir, 1)


def sentence_of(words):
    starts = np.cumsum([0] + [len(word) + 1 for word in words[:-1]])
    return Sentence(" ".join(words), starts, starts + [len(word) for word in words])


def test_a_long_sentence_is_read_to_its_end(encoder):
    tail = ["then", "unwrap", "the", "mozzarella", "in", "Paris"]
    long, short = encoder.encode(
        [sentence_of(["and", "so", "on"] * 200 + tail), sentence_of(tail)], lambda *_: None
    )
    assert len(long) == 606
    likeness = long[-6:].astype(np.float32) @ short.astype(np.float32).T
    assert likeness.argmax(axis=1).tolist() == [*range(6)]


def test_an_encoder_teaches_once_and_tagging_does_not_need_it(
    encoder, cache_dir, kitchen, kitchen_texts, kitchen_seeds, tmp_path, monkeypatch
):
    inputs = {
        "annotations": docs_of(kitchen[:40]),
        "encoder": SMALL_ENCODER,
        "settings": {"cache_dir": cache_dir, "encoder_words": 800},
    }
    monkeypatch.setattr("spacy_pyhscrf.teachers.encoder._GENERAL_WORDS", 1000)
    stages, kitchen_texts = set(), kitchen_texts[:150]
    nlp, _ = fitted(kitchen_texts, kitchen_seeds, **inputs, progress=lambda stage, *_: stages.add(stage))
    assert "Encoding the text" in stages
    assert f_of(nlp, kitchen) > 0.95
    assert f_of(fitted(kitchen_texts, kitchen_seeds, **inputs | {"annotations": ()})[0], kitchen) > 0.7

    monkeypatch.setattr(CachedEncoder, "_load", lambda *_: pytest.fail("The model was loaded again."))
    again, _ = fitted(kitchen_texts, kitchen_seeds, **inputs)
    assert again.get_pipe("pyhscrf").to_bytes() == nlp.get_pipe("pyhscrf").to_bytes()

    nlp.to_disk(tmp_path / "model")
    script = (
        "import sys; sys.modules.update(torch=None, transformers=None); import spacy;"
        "print(spacy.load(sys.argv[1])('Season with basil before you serve.').ents)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, tmp_path / "model"], text=True) == "(basil,)\n"
    )


def test_a_models_own_code_is_never_run(encoder, tmp_path):
    classes = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    (tmp_path / "config.json").write_text(json.dumps({"model_type": "own", "auto_map": classes}))
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(PyhscrfError, match="never run"):
        CachedEncoder(tmp_path, None, 1)
    assert not (tmp_path / "ran").exists()


def never_read():
    pytest.fail("The text was read.")
    yield


def test_an_encoder_that_cannot_be_had_is_refused_before_any_work(encoder, monkeypatch, tmp_path):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    for name, message in (
        ("nobody/nothing", "name and the network"),
        (tmp_path, "no config.json"),
        (tmp_path / "gone", "neither"),
    ):
        with pytest.raises(PyhscrfError, match=message):
            fitted(never_read(), {"FOOD": ["leek"]}, encoder=name)


def test_a_missing_extra_or_teacher_is_named_before_any_work(monkeypatch):
    monkeypatch.setattr(encoder_module, "find_spec", lambda name: None)
    with pytest.raises(PyhscrfError, match=r"\[encoder\]"):
        fitted(never_read(), {"FOOD": ["leek"]}, encoder=SMALL_ENCODER)
    with pytest.raises(PyhscrfError, match="installed spaCy pipeline"):
        fitted(never_read(), teacher="en_core_web_none")


def test_a_class_that_only_weak_labels_have_is_named(kitchen_texts, kitchen_seeds):
    weak = [{"text": "Wash the pan and dry it well.", "entities": {"Utensil": ["pan"]}}]
    ner = spacy.blank("en").add_pipe("pyhscrf")
    with pytest.warns(PyhscrfWarning, match="adds the class 'Utensil' to FOOD, TOOL"):
        ner.fit(kitchen_texts[:60], kitchen_seeds, weak=weak)
