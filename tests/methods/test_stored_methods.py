import subprocess
import sys

import numpy as np
import pytest

from spacy_pyhscrf.errors import ModelError
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.lattice.inference import expect
from spacy_pyhscrf.model import Model
from spacy_pyhscrf.model.archive import Archive
from tests.digests import parts

TEXT = "Heat some sesame oil in a cast iron pan . / Wash the trusty ladle and the wok ."


@pytest.fixture(scope="module")
def data(writing, recipes):
    dictionary = {"FOOD": ["walnut oil", "rice"], "TOOL": ["iron pot", "ladles"]}
    return writing.data(
        recipes, dictionary=dictionary, rules={"TOOL": {"before": ["trusty"], "suffix": ["pan"]}}
    )


@pytest.fixture(scope="module")
def model(writing, data):
    return writing.train(data, pointwise="stacked", dictionary_similarity=True)[0]


@pytest.mark.parametrize("use", ["classifier", "search", "stacked"])
def test_saving_changes_nothing(writing, data, use):
    model, _ = writing.train(data, pointwise=use, dictionary_similarity=True, epochs=2)
    loaded, corpus = Model.from_bytes(model.to_bytes()), writing.corpus(TEXT)
    assert parts(loaded.to_bytes()) == parts(model.to_bytes())
    assert loaded.candidates(corpus)[1].tolist() == model.candidates(corpus)[1].tolist() != []


def test_each_method_has_its_share_of_the_log_odds(writing, model):
    corpus = writing.corpus("Wash the trusty ladle")
    edges = Edges.of([3, 2, 0], [4, 4, 1], [model.labels.index(name) for name in ("TOOL", "TOOL", "FOOD")])
    parts, (scored,) = model.explain(corpus, edges), model.score(corpus, wanted=edges)
    lattice, potentials = scored.lattice, scored.potentials

    def log_score(on_path):
        return expect(lattice, potentials._replace(scores=np.where(on_path, potentials.scores, -np.inf)))[1][
            0
        ]

    for i, at in enumerate(lattice.locate(edges)):
        path = (lattice.label == 0) & ((lattice.end <= edges.start[i]) | (lattice.start >= edges.end[i]))
        path[at] = True
        odds = log_score(path) - log_score(lattice.label == 0)
        assert sum(part[i] for part in parts.values()) == pytest.approx(odds, abs=1e-3)
    assert all(parts[name].any() for name in ("pointwise", "similarity", "rules"))


DAMAGE = {
    "too few keys": lambda arrays, header: arrays.update({"pointwise.keys": arrays["pointwise.keys"][1:]}),
    "not a number": lambda arrays, header: arrays["pointwise.weights"].fill(np.nan),
    "no classifier": lambda arrays, header: header["settings"].update(pointwise="off"),
    "no similarity": lambda arrays, header: header.pop("similarity"),
    "a rule's class": lambda arrays, header: arrays["rules.labels"].fill(3),
    "a rule's place": lambda arrays, header: arrays["rules.places"].fill(-1),
    "a rule's words": lambda arrays, header: header.update(rules=[1, None]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_found_on_loading(model, damage):
    archive = Archive.from_bytes(model.to_bytes())
    DAMAGE[damage](archive.arrays, archive.header)
    with pytest.raises(ModelError, match="damaged"):
        Model.from_bytes(archive.to_bytes())


def test_tagging_imports_no_method_that_is_off(writing, recipes):
    script = """
import sys
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.model import Model
Model.from_bytes(sys.stdin.buffer.read()).tag(Corpus.from_words([[["Chop", "the", "garlic"]]]), agree=False)
print(*sys.modules)
"""
    stored = writing.train(writing.data(recipes), epochs=1)[0].to_bytes()
    done = subprocess.run([sys.executable, "-c", script], input=stored, capture_output=True, check=True)
    assert b"spacy_pyhscrf.model.frozen" in done.stdout
    for name in ("pointwise", "similarity", "rules", "mentions"):
        assert f"spacy_pyhscrf.span_features.{name}".encode() not in done.stdout
