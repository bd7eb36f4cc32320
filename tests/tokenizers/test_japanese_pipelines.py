"""Japanese from training to tagging, when the two do not cut words alike."""

import random
import sys

import pytest
import spacy
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.errors import PyhscrfWarning
from spacy_pyhscrf.formats import set_annotations
from spacy_pyhscrf.pipeline.pipelines import Sources, train_pipeline
from spacy_pyhscrf.tokenizers import blank_pipeline

FOODS, PLACES = ["玉葱", "寿司", "卵", "豆腐"], ["東京", "京都", "大阪", "千葉"]
ENDINGS = ["都", "府", "府", "県"]


def sentences(count):
    """Cut as KyTea does: `東京 都 で 卵 を 焼 く 。`"""
    rng = random.Random(0)
    for _ in range(count):
        place = rng.randrange(len(PLACES))
        yield [PLACES[place], ENDINGS[place], "で", rng.choice(FOODS), "を", rng.choice("焼炊巻"), "く", "。"]


def entities(doc):
    return [(entity.text, entity.label_) for entity in doc.ents]


@pytest.fixture
def sources(tmp_path):
    """Every word of the three classes is annotated, so the tests do not depend on what seeds can teach."""
    tags = ["PLACE-B", "O", "O", "F-B", "O", "Ac-B", "O", "O"]
    lines = (" ".join(map("/".join, zip(words, tags, strict=True))) for words in sentences(600))
    (tmp_path / "train.iob2").write_text("\n".join(lines), encoding="utf8")
    return {"annotations": [tmp_path / "train.iob2"], "lang": "ja", "pretokenized": True}


def test_a_pipeline_trained_without_sudachi_tags_sudachis_coarser_tokens(sources, monkeypatch, tmp_path):
    pytest.importorskip("sudachipy")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "sudachipy", None)
        train_pipeline(Sources(**sources))[0].to_disk(tmp_path / "model")

    def tag(split_mode, retokenize):
        config = {"nlp.tokenizer.split_mode": split_mode, "components.pyhscrf.retokenize": retokenize}
        return entities(spacy.load(tmp_path / "model", config=config)("東京都で寿司を焼く。"))

    assert tag("A", True) == tag("C", True) == [("東京", "PLACE"), ("寿司", "F"), ("焼", "Ac")]
    assert tag("C", False) == [("東京都", "PLACE"), ("寿司", "F"), ("焼く", "Ac")]


def test_a_saved_kytea_pipeline_tags_raw_text(sources, kytea_model, tmp_path):
    train_pipeline(Sources(**sources, kytea_model=kytea_model))[0].to_disk(tmp_path / "model")
    nlp = spacy.load(tmp_path / "model", config={"components.pyhscrf.retokenize": True})
    assert entities(nlp("大阪府で豆腐を焼く。")) == [("大阪", "PLACE"), ("豆腐", "F"), ("焼", "Ac")]


def test_fit_reads_text_past_sudachis_limit_and_matches_other_spellings():
    pytest.importorskip("sudachipy")
    ner = spacy.blank("ja").add_pipe("pyhscrf")
    text = "".join(word for words in sentences(2000) for word in words)
    assert len(text.encode()) > 49_149
    summary = ner.fit([text], {"F": ["玉ねぎ"], "PLACE": ["東京"]})
    assert summary.seed_matches == {
        "F": {"玉ねぎ": text.count("玉葱")},
        "PLACE": {"東京": text.count("東京")},
    }


def test_an_annotation_that_ends_inside_a_word_is_reported():
    nlp = blank_pipeline("ja")
    docs = [Doc(nlp.vocab, ["東京都", "で", food], [False] * 3) for food in FOODS * 5]
    for doc in docs:
        set_annotations(doc, [SpanAnnotation(0, 2, ("PLACE",)), SpanAnnotation(4, len(doc.text), ("F",))])
    with pytest.warns(PyhscrfWarning, match="20 .*inside a word"):
        nlp.add_pipe("pyhscrf", config={"settings": {"seed_scorer": False}}).fit(annotations=docs)
