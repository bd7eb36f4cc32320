"""What `fit` takes, and what it passes on to training."""

import gc
import json
from itertools import pairwise

import numpy as np
import pytest
import spacy
from spacy.language import Language
from spacy.tokens import Doc, DocBin

from spacy_pyhscrf import training
from spacy_pyhscrf._util import batching
from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.formats import set_annotations

pytestmark = pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")


class Captured(Exception):
    pass


@pytest.fixture
def blank():
    return spacy.blank("en")


@pytest.fixture
def data_of(blank, monkeypatch):
    """The `TrainingData` that `fit` would train on."""

    def capture(data, settings, progress):
        raise Captured(data)

    def data_of(*arguments, **options):
        ner = blank.get_pipe("pyhscrf") if blank.has_pipe("pyhscrf") else blank.add_pipe("pyhscrf")
        with pytest.raises(Captured) as caught:
            ner.fit(*arguments, **options)
        return caught.value.args[0]

    monkeypatch.setattr(training, "train", capture)
    return data_of


def sentences(corpus):
    return [corpus.strings(start, end) for start, end in pairwise(corpus.sentences.tolist())]


def test_seeds_generalise_and_nothing_is_printed(blank, kitchen_texts, kitchen_seeds, capfd):
    stages = set()
    summary = blank.add_pipe("pyhscrf").fit(
        iter(kitchen_texts), kitchen_seeds, progress=lambda stage, done, total: stages.add(stage)
    )
    found = {(ent.text, ent.label_) for doc in blank.pipe(kitchen_texts) for ent in doc.ents}
    assert {("garlic", "FOOD"), ("salmon", "FOOD"), ("pot", "TOOL")} <= found
    assert summary.seed_matches["FOOD"]["garlic"] == sum(text.count("garlic") for text in kitchen_texts)
    assert "Reading the text" in stages and len(stages) > 2
    assert capfd.readouterr() == ("", "")


def test_texts_without_a_match_and_a_seed_without_one(blank):
    with pytest.warns(PyhscrfWarning, match="Ultrasuonoterapia"):
        summary = blank.add_pipe("pyhscrf").fit(
            ["aspirin helps", "nothing here", "", " "], {"B-DRUG": ["aspirin", "Ultrasuonoterapia"]}
        )
    assert list(summary.unmatched) == ["Ultrasuonoterapia"]
    assert [(ent.text, ent.label_) for ent in blank("Aspirin helps").ents] == [("Aspirin", "DRUG")]


def test_a_long_annotation_and_a_term_in_two_classes(blank, kitchen_texts):
    long = blank(" ".join(["very"] * 150) + " big pan")
    long.ents = [long.char_span(0, len(long.text), "TOOL")]
    summary = blank.add_pipe("pyhscrf").fit(
        kitchen_texts, {"FOOD": ["garlic", "pan"], "TOOL": ["pan"]}, annotations=[long]
    )
    scores = [score for doc in blank.pipe(kitchen_texts) for score in doc.spans["pyhscrf"].attrs["scores"]]
    assert scores and np.isfinite(scores).all()
    assert "100 words" in " ".join(summary.warnings)


def test_a_failed_fit_keeps_the_last_model(nlp, ner):
    with pytest.raises(PyhscrfError, match="No seed was found"):
        ner.fit(["nothing here"], {"DRUG": ["aspirin"]})
    assert "FOOD" in ner.labels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"texts": "Fry the garlic. " * 100}, "put it in a list"),
        ({"texts": [["Fry", "it"]]}, "not list"),
        ({"texts": [3.5]}, "not float"),
        ({"texts": ["", " "]}, "no text to train on"),
        ({"seeds": ["garlic", "onion"]}, "Give terms as"),
        ({"seeds": {"FOOD": [[{"COLOUR": "red"}]]}}, "COLOUR"),
        ({"seeds": {"FOOD": [[{"LEMMA": "egg"}, {"IS_DIGIT": True}]]}}, "cannot be matched"),
        ({"annotations": [7]}, "An annotation is"),
        ({"general": []}, "general text is empty"),
        ({"rules": {"FOOD": {"near": ["fry"]}}}, "before, after, prefix or suffix"),
        ({"vectors": "no_such_pipeline"}, "installed spaCy pipeline"),
        ({"vectors": spacy.blank("xx")}, "no static vectors"),
    ],
)
def test_bad_arguments(blank, arguments, message):
    with pytest.raises(PyhscrfError, match=message):
        blank.add_pipe("pyhscrf").fit(
            **{"texts": ["Fry the garlic."], "seeds": {"FOOD": ["garlic"]}} | arguments
        )


def test_strings_docs_and_paths_are_the_same_text(blank, data_of, files, kitchen_texts, monkeypatch):
    expected = sentences(data_of(kitchen_texts).corpus)
    assert len(expected) == len(kitchen_texts)
    monkeypatch.setattr(batching, "BATCH_WORDS", 500)
    for texts in (list(blank.tokenizer.pipe(kitchen_texts)), files / "text.txt", str(files / "text.txt")):
        assert sentences(data_of(texts).corpus) == expected


def test_pretokenized_strings_keep_their_words(data_of):
    corpus = data_of(["NF-kappa B binds.\nIt \ud800 does"], pretokenized=True).corpus
    assert sentences(corpus) == [["NF-kappa", "B", "binds."], ["It", "\ufffd", "does"]]


def test_text_past_max_length_and_lone_surrogates(blank, data_of):
    blank.max_length = 10
    assert sentences(data_of(["Fry the \ud800 garlic"]).corpus) == [["Fry", "the", "\ufffd", "garlic"]]


def test_terms_from_dicts_and_files_are_merged(data_of, files, kitchen_seeds):
    seeds = data_of(["Fry"], [files / "seeds.json", {"FOOD": ["leek"], "O": ["pan"]}]).seeds
    assert seeds == {
        "FOOD": [*kitchen_seeds["FOOD"], "leek"],
        "TOOL": kitchen_seeds["TOOL"][1:],
        "O": ["pan"],
    }


def test_rules_from_a_dict_or_a_file(data_of, tmp_path):
    rules = {"PERSON": {"before": ["Dr"]}}
    (tmp_path / "rules.json").write_text(json.dumps(rules))
    assert (
        data_of(["Fry"], rules=rules).rules == data_of(["Fry"], rules=tmp_path / "rules.json").rules == rules
    )


def test_token_patterns_become_soft_marks(data_of, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_WORDS", 2)
    code = [{"LOWER": "error"}, {"IS_DIGIT": True, "OP": "+"}]
    with pytest.warns(PyhscrfWarning, match="1 of the token patterns never match.*LIKE_URL"):
        data = data_of(["All is well", "Error 4 04 again"], {"CODE": [code, [{"LIKE_URL": True}]]})
    assert data.annotations == {1: [SpanAnnotation(0, 10, ("CODE",), "pattern", hard=False)]}


def test_partial_annotations_say_nothing_of_unmarked_words(blank, data_of):
    doc = blank("Fry the garlic")
    doc.ents = [doc.char_span(8, 14, "FOOD")]
    assert data_of(["Stir"], annotations=[doc]).annotations == {
        1: [SpanAnnotation(0, 7, ("O",)), SpanAnnotation(8, 14, ("FOOD",))]
    }
    assert data_of(annotations=[doc], partial=True).annotations == {0: [SpanAnnotation(8, 14, ("FOOD",))]}


def test_soft_marks_in_a_generated_file_stay_soft(blank, data_of, tmp_path):
    doc, marks = blank("Fry the garlic"), [SpanAnnotation(8, 14, ("FOOD",), "seed", hard=False)]
    set_annotations(doc, marks)
    DocBin(docs=[doc]).to_disk(tmp_path / "labels.spacy")
    assert data_of(annotations=tmp_path / "labels.spacy").annotations == {0: marks}


@Language.component("every_word_a_noun")
def every_word_a_noun(doc):
    for token in doc:
        token.pos_ = "NOUN"
    return doc


def test_earlier_components_run_on_copies_of_the_text(blank, data_of):
    doc = blank.make_doc("Fry it ; stir it")
    blank.add_pipe("sentencizer", config={"punct_chars": [";"]})
    blank.add_pipe("every_word_a_noun")
    blank.add_pipe("ner")  # It is untrained, and would raise.
    corpus = data_of([doc]).corpus
    assert sentences(corpus) == [["Fry", "it", ";"], ["stir", "it"]]
    assert corpus.tags.all()
    assert not doc.has_annotation("POS")
    blank.disable_pipe("every_word_a_noun")
    assert not data_of([doc]).corpus.tags.any()


def test_reading_holds_one_batch_of_docs(data_of, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_WORDS", 30)
    alive = []

    def texts():
        for i in range(300):
            if i in (0, 299):
                alive.append(sum(type(thing) is Doc for thing in gc.get_objects()))
            yield "Fry the garlic"

    assert data_of(texts()).corpus.n_documents == 300
    assert alive[1] - alive[0] <= 20


def test_vectors_are_the_text_s_and_the_most_frequent_others(data_of, tmp_path, monkeypatch):
    source = spacy.blank("en")
    for row, word in enumerate(["the", "of", "and", "garlic", "fry"]):
        source.vocab.set_vector(word, np.full(3, row, np.float32))
    source.to_disk(tmp_path / "source")
    monkeypatch.setattr("spacy_pyhscrf.pipeline.vectors._OTHER_WORDS", 2)
    words, rows = data_of(["Fry garlic quickly"], vectors=tmp_path / "source").vectors
    assert dict(zip(words, rows[:, 0].tolist(), strict=True)) == {"Fry": 4, "garlic": 3, "the": 0, "of": 1}


def test_japanese_under_another_language_is_pointed_out(data_of):
    with pytest.warns(PyhscrfWarning, match="looks Japanese"):
        data_of(["玉ねぎを切る。", "卵を割る。"])


def test_japanese_past_sudachi_s_limit_with_seeds_as_people_write_them():
    pytest.importorskip("sudachipy")
    nlp = spacy.blank("ja")
    seeds = {"PERSON": ["nakagawa jun", "中川　潤"], "FOOD": ["ｽｼ", "玉ねぎ"]}
    text = "Nakagawa Jun (中川潤)はスシと玉葱を食べた。"
    summary = nlp.add_pipe("pyhscrf").fit(["東京で蕎麦を食べた。" * 2000, text], seeds)
    assert not summary.unmatched
    assert nlp.meta["requirements"][0].startswith("spacy-pyhscrf[ja]>=")


@pytest.mark.parametrize("split_mode", ["A", "C"])
def test_a_seed_and_an_annotation_inside_a_japanese_token(split_mode):
    pytest.importorskip("sudachipy")
    nlp = spacy.blank("ja", config={"nlp": {"tokenizer": {"split_mode": split_mode}}})
    doc = nlp("東京都に住む。")
    set_annotations(doc, [SpanAnnotation(0, 2, ("PLACE",))])
    summary = nlp.add_pipe("pyhscrf").fit(
        ["東京都で働く。", "大阪で働く。"], {"PLACE": ["東京", "大阪"]}, annotations=[doc]
    )
    if split_mode == "A":
        assert summary.seed_matches["PLACE"]["東京"] >= 1
    else:
        assert "東京都" in summary.unmatched["東京"]
        assert any("inside a word" in message for message in summary.warnings)
