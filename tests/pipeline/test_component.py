"""Tagging with a trained component."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span
from spacy.training import Example

from spacy_pyhscrf.errors import ModelError, PyhscrfError

TEXT = "Heat some olive oil in a skillet until it is warm."
FOUND = [("olive oil", "FOOD"), ("skillet", "TOOL")]


def entities(doc):
    return [(entity.text, entity.label_) for entity in doc.ents]


def scored(doc, key="pyhscrf"):
    group = doc.spans[key]
    return [(span.text, span.label_, score) for span, score in zip(group, group.attrs["scores"], strict=True)]


def add_ruler(nlp, patterns, **where):
    rules = [{"pattern": text, "label": label, "id": "rule"} for text, label in patterns.items()]
    nlp.add_pipe("entity_ruler", **where).add_patterns(rules)


def test_entities_scores_and_labels(nlp, ner):
    doc = nlp(TEXT)
    assert entities(doc) == [row[:2] for row in scored(doc)] == FOUND
    assert all(type(score) is float and 0.5 < score <= 1 for *_, score in scored(doc))
    assert "".join(token.ent_iob_ for token in doc) == "OOBIOOBOOOOO"
    assert sorted(ner.labels) == sorted(nlp.meta["labels"]["pyhscrf"]) == ["FOOD", "TOOL"]
    assert not doc.has_annotation("SENT_START")


@pytest.mark.parametrize("batch_size", [3, 1000])
def test_batches_change_nothing(nlp, kitchen_texts, batch_size):
    texts = ["", *kitchen_texts[:20], " \n", " ".join(kitchen_texts[:9]), ""]
    for text, doc in zip(texts, nlp.pipe(texts, batch_size=batch_size), strict=True):
        assert scored(doc) == [(*row[:2], pytest.approx(row[2], abs=1e-5)) for row in scored(nlp(text))]
        assert entities(doc) == entities(nlp(text))


def test_an_untrained_component_says_what_to_do_even_after_saving(tmp_path):
    nlp = spacy.blank("en")
    nlp.add_pipe("pyhscrf")
    nlp.initialize()
    nlp.to_disk(tmp_path)
    for pipeline in (nlp, spacy.load(tmp_path)):
        with pytest.raises(PyhscrfError, match=r"not trained.*\.fit\(texts, seeds\)"):
            list(pipeline.pipe([TEXT]))


def test_the_error_handler_gets_a_batch_that_fails():
    nlp, failed = spacy.blank("en"), []
    nlp.add_pipe("pyhscrf")
    nlp.set_error_handler(lambda name, component, docs, error: failed.extend(docs))
    assert list(nlp.pipe(["a", "b"])) == []
    assert [doc.text for doc in failed] == ["a", "b"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"threshold": 50}, "from 0 to 1"),
        ({"link_threshold": 70}, "from 0 to 1"),
        ({"preset": "best"}, "no preset 'best'"),
        ({"settings": {"epoch": 3}}, "Did you mean 'epochs'"),
        ({"settings": {"preset": "paper"}}, "option of its own"),
    ],
)
def test_a_bad_option_is_refused_at_once(config, message):
    with pytest.raises(PyhscrfError, match=message):
        spacy.blank("en").add_pipe("pyhscrf", config=config)


def test_the_threshold_needs_no_retraining(nlp, ner):
    (low, *_), (high, *kept) = sorted((score, text, label) for text, label, score in scored(nlp(TEXT)))
    ner.threshold = (low + high) / 2
    assert entities(nlp(TEXT)) == [tuple(kept)]


def test_agreement_carries_a_sure_mention_to_a_doubtful_one(nlp, ner):
    text = "Chop the quince and add it to the pan. We like quince and then look."
    assert entities(nlp(text)).count(("quince", "FOOD")) == 2
    ner.agree = False
    assert entities(nlp(text)).count(("quince", "FOOD")) == 1


def test_no_entity_crosses_a_sentence_boundary(nlp):
    doc = nlp.make_doc(TEXT)
    doc[3].is_sent_start = True
    assert "olive oil" not in dict(entities(nlp(doc)))
    assert ("skillet", "TOOL") in entities(doc)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [("Heat", "VERB"), ("olive oil in", "ORG"), FOUND[1]]),
        ({"overwrite": True}, [("Heat", "VERB"), *FOUND]),
        ({"set_ents": False}, [("Heat", "VERB"), ("olive oil in", "ORG")]),
    ],
)
def test_earlier_entities(nlp, ner, options, expected):
    add_ruler(nlp, {"Heat": "VERB", "olive oil in": "ORG"}, first=True)
    for name, value in options.items():
        setattr(ner, name, value)
    doc = nlp(TEXT)
    assert entities(doc) == expected
    assert [row[:2] for row in scored(doc)] == (FOUND if options else FOUND[1:])
    assert [token.ent_id_ == "rule" for token in doc] == [t.ent_type_ in ("VERB", "ORG") for t in doc]


def test_a_later_ruler_keeps_our_entities(nlp):
    add_ruler(nlp, {"Heat": "VERB", "skillet": "ORG"})
    assert entities(nlp(TEXT)) == [("Heat", "VERB"), *FOUND]


def test_a_blocked_token_stays_blocked(nlp):
    doc = nlp.make_doc(TEXT)
    doc.set_ents([], blocked=[doc[6:7]], default="unmodified")
    assert entities(nlp(doc)) == FOUND[:1]
    assert (doc[6].ent_iob_, doc[6].ent_type_) == ("B", "")


def test_a_second_run_replaces_its_own_entities_only(nlp, ner):
    doc = nlp(TEXT)
    doc.set_ents([Span(doc, 0, 1, "VERB")], default="unmodified")
    assert scored(ner(doc)) == scored(nlp(TEXT))
    assert entities(doc) == [("Heat", "VERB"), *FOUND]


def test_two_components_keep_their_own_groups(nlp):
    nlp.add_pipe("pyhscrf", "second").model = nlp.get_pipe("pyhscrf").model
    doc = nlp(TEXT)
    assert (entities(doc), len(doc.spans["pyhscrf"]), len(doc.spans["second"])) == (FOUND, 2, 0)


def test_an_entity_that_ends_inside_a_token(nlp, ner):
    def joined():
        return Doc(
            nlp.vocab, ["Heat", "some", "olive", "oil", "in", "a", "skillet.", "Wait", "for", "a", "while"]
        )

    units = ner.model.units  # From so little text they are wary of splitting anything.
    ner.model = replace(ner.model, units=replace(units, margins=units.margins * 0))
    ner.retokenize = True
    assert entities(nlp(joined())) == FOUND
    assert nlp(joined()).text == joined().text
    ner.retokenize = False
    assert entities(nlp(joined()))[1] == ("skillet.", "TOOL")


def test_classifying_earlier_entities(nlp, ner):
    add_ruler(nlp, {"skillet": "THING"}, first=True)
    ner.classify = "ents"
    assert entities(nlp(TEXT)) == FOUND[1:]
    assert scored(nlp("Nothing here")) == scored(nlp("")) == []


def test_classifying_a_span_group(nlp, ner):
    ner.classify = "given"
    doc = nlp.make_doc(TEXT + " \n")
    doc.spans["given"] = [doc[6:7], doc[2:4], doc[3:4], doc[6:7], doc[-1:]]
    assert [row[:2] for row in scored(nlp(doc))] == [FOUND[0], ("oil", "FOOD"), FOUND[1]]
    assert [label for _, label in entities(doc)] == ["FOOD", "TOOL"]
    assert len(doc.spans["given"]) == 5
    with pytest.raises(PyhscrfError, match="An earlier component must set it"):
        nlp(TEXT)


def test_score_names_follow_the_output(nlp, ner, gold_docs):
    def scores():
        return nlp.evaluate([Example(nlp.make_doc(doc.text), doc) for doc in gold_docs[:30]])

    assert scores()["ents_f"] == 1
    ner.set_ents = False
    assert scores()["spans_pyhscrf_f"] == 1
    assert "ents_f" not in scores()


def test_round_trips_keep_the_model_and_every_option(nlp, ner, tmp_path):
    options = {
        "preset": "paper",
        "settings": {"seed": 3},
        "threshold": 0.2,
        "agree": False,
        "overwrite": True,
    }
    options |= {"set_ents": False, "spans_key": "kitchen", "retokenize": True, "link_threshold": 0.9}
    for name, value in options.items():
        setattr(ner, name, value)
    nlp.to_disk(tmp_path)
    from_bytes = spacy.blank("en")
    from_bytes.add_pipe("pyhscrf")
    text = "Heat some Olive Oil in a SKILLET until it is warm."
    for copy in (
        spacy.load(tmp_path),
        from_bytes.from_bytes(nlp.to_bytes()),
        pickle.loads(pickle.dumps(nlp)),
    ):
        assert {name: getattr(copy.get_pipe("pyhscrf"), name) for name in options} == options
        assert scored(copy(text), "kitchen") == scored(nlp(text), "kitchen") != []
    overridden = spacy.load(tmp_path, config={"components.pyhscrf.threshold": 0.9})
    assert overridden.get_pipe("pyhscrf").threshold == 0.9


def test_a_sourced_component_tags_docs_of_another_vocabulary(nlp):
    other = spacy.blank("en")
    other.add_pipe("pyhscrf", source=nlp)
    other.initialize()
    assert entities(other(TEXT)) == FOUND


@pytest.mark.parametrize("kept", [0, 0.5, None])
def test_a_damaged_model_is_an_error_that_names_the_file(nlp, tmp_path, kept):
    nlp.to_disk(tmp_path)
    file = tmp_path / "pyhscrf" / "model"
    stored = file.read_bytes()
    file.unlink()
    if kept is not None:
        file.write_bytes(stored[: int(kept * len(stored))])
    with pytest.raises(ModelError, match=r"pyhscrf.model: "):
        spacy.load(tmp_path)


def test_damaged_bytes_leave_the_component_as_it_was(nlp, ner, model_bytes):
    for damaged in (b"", b"\x01", b"\x80", model_bytes[:-9], model_bytes[:-9] + bytes(9)):
        with pytest.raises(ModelError):
            ner.from_bytes(damaged)
    with pytest.raises(ModelError, match="newer"):
        ner.from_bytes(model_bytes.replace(b"version\x02", b"version\x03", 1))
    assert entities(nlp(TEXT)) == FOUND


def test_scores_survive_serialising_a_doc(nlp):
    doc = nlp(TEXT)
    stored = DocBin(docs=[doc], store_user_data=True).to_bytes()
    [from_bin] = DocBin(store_user_data=True).from_bytes(stored).get_docs(spacy.blank("en").vocab)
    assert scored(from_bin) == scored(Doc(nlp.vocab).from_bytes(doc.to_bytes())) == scored(doc)


def test_more_processes_than_texts(nlp):
    expected = scored(nlp(TEXT))
    assert [scored(doc) for doc in nlp.pipe([TEXT], n_process=4)] == [expected]


def test_a_new_process_imports_little_and_spawns_workers(nlp, model, python, tmp_path):
    (tmp_path / "script.py").write_text(f"""
import json, multiprocessing, sys, spacy

if __name__ == "__main__":
    spacy.blank("en").add_pipe("pyhscrf")
    assert "numba" not in sys.modules
    nlp = spacy.load({str(model)!r})
    nlp("Fry it.")
    for heavy in ("wordfreq", "scipy.sparse", "spacy_pyhscrf.training", "spacy_pyhscrf.formats"):
        assert heavy not in sys.modules, heavy
    multiprocessing.set_start_method("spawn")
    docs = nlp.pipe([{TEXT!r}] * 2, n_process=2, batch_size=1)
    print(json.dumps([doc.spans["pyhscrf"].attrs["scores"] for doc in docs]))
""")
    assert json.loads(python(tmp_path / "script.py")) == [nlp(TEXT).spans["pyhscrf"].attrs["scores"]] * 2


def test_one_component_in_many_threads(nlp, ner, kitchen_texts):
    docs = [nlp.make_doc(" ".join(kitchen_texts[i : i + 20])) for i in range(100)]
    expected = [scored(ner(doc.copy())) for doc in docs]
    with ThreadPoolExecutor(4) as pool:
        assert list(map(scored, pool.map(ner, docs))) == expected


@pytest.mark.parametrize(
    "odd", ["", " \n\t\u3000", "\x00", "👩‍🍳 🧄", "x" * 100_000], ids=lambda odd: ascii(odd[:5])
)
def test_odd_text(nlp, odd):
    assert all(map(math.isfinite, nlp(odd).spans["pyhscrf"].attrs["scores"]))
    assert entities(nlp(f"{odd}\n\n{TEXT}"))[-2:] == FOUND


def test_a_long_text_without_punctuation_is_read_to_its_end(nlp):
    words = ["wait", "for", "a", "while"] * 50_000 + ["and", "eat", "fresh", "garlic"]
    doc = nlp(Doc(nlp.vocab, words))
    assert (doc.ents[-1].start, doc.ents[-1].label_) == (200_003, "FOOD")
    assert 0 < doc.spans["pyhscrf"].attrs["scores"][-1] <= 1
