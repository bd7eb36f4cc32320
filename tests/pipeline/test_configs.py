"""`spacy train`, `assemble` and `evaluate`, and that every door leads to the same model."""

import json
from itertools import islice

import pytest
import spacy
from spacy.cli import app
from spacy.tokens import DocBin
from spacy.training import Example
from typer.testing import CliRunner

from spacy_pyhscrf.errors import FileError, PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.registered import make_corpus
from tests.digests import parts

pytestmark = pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")


def spacy_command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def stored(folder):
    return parts((folder / "pyhscrf" / "model").read_bytes())


def meta(folder):
    return json.loads((folder / "meta.json").read_text())


def test_every_door_gives_the_same_model(root, files, kitchen_texts, kitchen_seeds, python, tmp_path):
    nlp = spacy.blank("en")
    ner = nlp.add_pipe("pyhscrf", config={"settings": {"seed": 5, "threads": 1}})
    ner.fit(kitchen_texts, kitchen_seeds)

    text, seeds, config = files / "text.txt", files / "seeds.json", root / "configs" / "default.cfg"
    overrides = "--paths.text", text, "--paths.seeds", seeds, "--system.seed", 5
    printed = spacy_command("train", config, "--output", tmp_path / "train", *overrides)
    assert "There is no dev set" in printed
    assert "0.00 " not in printed
    spacy_command("assemble", config, tmp_path / "assemble", *overrides)
    options = "--text", text, "--seeds", seeds, "--seed", 5, "--threads", 2, "--output", tmp_path / "command"
    python("-m", "spacy", "pyhscrf", "train", *options, env={"PYTHONHASHSEED": "7"})

    for folder in ("train/model-last", "assemble", "command"):
        assert stored(tmp_path / folder) == parts(ner.model.to_bytes()), folder
    assert "performance" not in meta(tmp_path / "train" / "model-last")


def test_a_dev_set_is_scored_and_spacy_evaluate_agrees(root, files, model, gold_docs, tmp_path):
    gold, trained = files / "gold.conll", tmp_path / "model-best"
    spacy_command(
        "train", root / "configs/default.cfg", "-o", tmp_path, "--paths.train", gold, "--paths.dev", gold
    )
    assert stored(trained) == stored(model)
    DocBin(docs=gold_docs).to_disk(tmp_path / "gold.spacy")
    spacy_command("evaluate", trained, tmp_path / "gold.spacy", "--output", tmp_path / "scores.json")
    assert (
        json.loads((tmp_path / "scores.json").read_text())["ents_f"]
        == meta(trained)["performance"]["ents_f"]
        == 1
    )


def test_a_missing_dev_set_is_refused_before_training(root, tmp_path):
    with pytest.raises(FileError, match=r"dev\.conll"):
        spacy_command("train", root / "configs/default.cfg", "--paths.dev", tmp_path / "dev.conll")


def test_the_paper_s_config(root, files, tmp_path):
    config = spacy.util.load_config(root / "configs/paper.cfg")
    config["components"]["pyhscrf"]["settings"]["iterations"] = 2
    config.to_disk(tmp_path / "short.cfg", interpolate=False)
    text = files / "text.txt"
    paths = "--paths.text", text, "--paths.general", text, "--paths.seeds", files / "seeds.json"
    spacy_command("train", tmp_path / "short.cfg", "--output", tmp_path, *paths)
    settings = spacy.load(tmp_path / "model-last").get_pipe("pyhscrf").model.settings
    assert (settings.preset, settings.iterations) == ("paper", 2)


def test_spacy_s_own_corpus_and_a_frozen_component(gold_docs, tmp_path):
    source = spacy.blank("en")
    source.add_pipe("attribute_ruler").add([[{"IS_ALPHA": True}]], {"POS": "NOUN"})
    source.to_disk(tmp_path / "source")
    DocBin(docs=gold_docs).to_disk(tmp_path / "gold.spacy")
    nlp = spacy.blank("en")
    nlp.add_pipe("pyhscrf")
    config = nlp.config
    config["nlp"]["pipeline"].insert(0, "attribute_ruler")
    config["components"]["attribute_ruler"] = {"source": str(tmp_path / "source")}
    config["training"] |= {"frozen_components": ["attribute_ruler"], "max_epochs": 1}
    config["paths"] |= dict.fromkeys(["train", "dev"], str(tmp_path / "gold.spacy"))
    config.to_disk(tmp_path / "own.cfg", interpolate=False)
    spacy_command("train", tmp_path / "own.cfg", "--output", tmp_path)

    source.add_pipe("pyhscrf").fit(annotations=gold_docs)
    nlp.get_pipe("pyhscrf").fit(annotations=gold_docs)
    with_tags, without = (parts(pipeline.get_pipe("pyhscrf").model.to_bytes()) for pipeline in (source, nlp))
    assert stored(tmp_path / "model-last") == with_tags != without


def test_a_tagger_that_is_yet_to_be_trained_is_not_listened_to(gold_docs, model):
    nlp = spacy.blank("en")
    nlp.add_pipe("morphologizer").add_label("POS=NOUN")
    ner = nlp.add_pipe("pyhscrf")
    with pytest.warns(PyhscrfWarning, match="trained before morphologizer"):
        nlp.initialize(lambda: [Example(doc.copy(), doc) for doc in gold_docs])
    assert nlp.pipe_names == ["morphologizer", "pyhscrf"]
    assert parts(ner.model.to_bytes()) == stored(model)


def test_a_streamed_corpus_is_not_cut_short(files, model):
    nlp = spacy.blank("en", config={"training": {"max_epochs": -1}})
    ner, corpus = nlp.add_pipe("pyhscrf"), make_corpus(files / "gold.conll")
    with pytest.raises(PyhscrfError, match="only 100 documents"):
        nlp.initialize(lambda: islice(corpus(nlp), 100))
    reader = {"@readers": "spacy_pyhscrf.Corpus.v1", "path": str(files / "gold.conll")}
    nlp.config["initialize"]["components"]["pyhscrf"] = {"annotations": reader}
    nlp.initialize(lambda: islice(corpus(nlp), 100))
    assert parts(ner.model.to_bytes()) == stored(model)
