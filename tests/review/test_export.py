import json

import pytest
import spacy
from spacy.tokens import Doc, DocBin
from spacy.training import Example

from spacy_pyhscrf.formats import Record, read_annotations
from spacy_pyhscrf.review.export import confidently_labelled

PROBABILITIES = {
    ("olive oil", "FOOD"): 0.99,
    ("foil", "TOOL"): 0.6,
    ("lid", "TOOL"): 0.3,
    ("it", "FOOD"): 0.02,
}


def test_doubtful_words_are_left_missing(predictions_of):
    sentences, vocab = ["foil", "rub it with olive oil under foil or a lid"], spacy.blank("en").vocab
    records = [Record(Doc(vocab, sentence.split())) for sentence in sentences]
    (record,) = confidently_labelled(records, predictions_of(sentences, PROBABILITIES), 0.8)
    assert [token.ent_iob_ for token in record.doc] == ["O", "O", "O", "B", "I", "O", "", "O", "O", ""]
    assert [(span.text, span.label_) for span in record.doc.ents] == [("olive oil", "FOOD")]


@pytest.mark.parametrize("tool", ["prodigy", "doccano", "label-studio"])
def test_tasks_carry_the_models_entities(run, cooking, tmp_path, tool):
    path, nlp = tmp_path / "tasks.json", spacy.load(cooking / "model")
    run(
        "export",
        cooking / "model",
        "--text",
        cooking / "text.txt",
        "--output-format",
        tool,
        "-n",
        9,
        "-o",
        path,
    )
    written, source = path.read_text(encoding="utf-8"), (cooking / "text.txt").read_text(encoding="utf-8")
    tasks = json.loads(written) if tool == "label-studio" else list(map(json.loads, written.splitlines()))
    assert len(tasks) == 9
    for task in tasks:
        if tool == "label-studio":
            values = [result["value"] for result in task["predictions"][0]["result"]]
            text, spans = task["data"]["text"], [[v["start"], v["end"], *v["labels"]] for v in values]
        else:
            text, spans = task["text"], task.get("label")
            spans = [[s["start"], s["end"], s["label"]] for s in task["spans"]] if spans is None else spans
        assert text in source
        assert spans == [[span.start_char, span.end_char, span.label_] for span in nlp(text).ents]


def test_tasks_say_how_they_were_selected_and_are_not_repeated(run, cooking, tmp_path):
    first, second, nlp = tmp_path / "first.jsonl", tmp_path / "second.jsonl", spacy.blank("en")
    command = (
        "export",
        cooking / "model",
        "--text",
        cooking / "text.txt",
        "--output-format",
        "prodigy",
        "-n",
        9,
    )
    run(*command, "--output", first)
    run(*command, "--annotations", first, "--output", second)
    earlier, later = ([record.doc for record in read_annotations(path, nlp)] for path in (first, second))
    assert [doc.user_data["pyhscrf_selection"] for doc in earlier] == ["chosen", "chosen", "random"] * 3
    assert len(later) == 9 and not {doc.text for doc in earlier} & {doc.text for doc in later}


def test_spacys_ner_learns_from_the_docbin(run, cooking, tmp_path):
    run("export", cooking / "model", "--text", cooking / "text.txt", "--output", tmp_path / "train.spacy")
    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("en")
    nlp.add_pipe("ner")
    docs = DocBin().from_disk(tmp_path / "train.spacy").get_docs(nlp.vocab)
    examples = [Example(nlp.make_doc(doc.text), doc) for doc in docs]
    assert any(None in example.get_aligned_ner() for example in examples)
    optimizer = nlp.initialize(lambda: examples)
    for example in examples * 2:
        nlp.update([example], sgd=optimizer)
    gold = [record.doc for record in read_annotations(cooking / "test.conll", nlp)]
    assert nlp.evaluate([Example(nlp.make_doc(doc.text), doc) for doc in gold])["ents_f"] > 0.4


def test_the_format_must_be_named(run, cooking, tmp_path):
    arguments = "--text", cooking / "text.txt", "--output", tmp_path / "tasks.jsonl"
    assert "--output-format" in run("export", cooking / "model", *arguments, code=1).output
