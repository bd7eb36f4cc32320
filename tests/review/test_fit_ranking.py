import json
from pathlib import Path

import numpy as np
import pytest
import spacy
from scipy.special import expit

from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.review import fit_ranking
from spacy_pyhscrf.review.ranking import COEFFICIENTS, FEATURES
from spacy_pyhscrf.review.simulation import SimulatedUser
from spacy_pyhscrf.review.term_candidates import TermCandidates
from spacy_pyhscrf.review.terminology import Terminology

ASSETS = Path(__file__).resolve().parents[2] / "assets"


def test_the_regression_recovers_known_coefficients():
    random, true = np.random.default_rng(0), np.array([-1.0, 2.0, -0.3])
    features = np.c_[np.ones(200), random.normal([1, -4], [0.5, 3], (200, 2))]
    rows = fit_ranking.TrainingRows(features, expit(features @ true), random.uniform(1, 9, 200))
    assert fit_ranking.logistic_regression(rows, 0) == pytest.approx(true, abs=1e-3)


def test_what_an_answer_gains(predictions_of):
    scores = {("table", "TOOL"): 0.6, ("pan", "FOOD"): 0.6, ("rice", "FOOD"): 0.6}
    predictions = predictions_of(["table pan rice leek the"] * 2, scores)
    gold = Edges.of([1, 2, 3, 6, 7, 8], [2, 3, 4, 7, 8, 9], [2, 1, 1] * 2)
    user = SimulatedUser(predictions.corpus, gold, predictions.labels)
    assert user.answer(["table", "pan"], {"TOOL": ["pot"]}) == {"TOOL": ["pot", "pan"], "O": ["table"]}
    candidates = TermCandidates.find(predictions, Terminology.of(predictions.corpus, spacy.blank("en")), {})
    terms = candidates.unanswered
    gains = dict(zip(terms.terms, terms.mean(fit_ranking.true_gains(candidates, user)), strict=True))
    expected = {"table": 0.3, "pan": 1, "rice": 0, "leek": 0.7, "the": 0}
    assert {term: gains[term] for term in expected} == pytest.approx(expected)


def test_the_command_writes_what_is_shipped_by_name(tmp_path):
    (folder := tmp_path / "corpora" / "cooking").mkdir(parents=True)
    with pytest.raises(SystemExit, match="no folder with entities"):
        fit_ranking.main([str(folder.parent), "--output", str(tmp_path / "ranking.json")])
    (folder / "all.conll").write_bytes((ASSETS / "cooking-en" / "test.conll").read_bytes() * 5)
    fit_ranking.main([str(folder.parent), "--output", str(tmp_path / "ranking.json")])
    for path in (tmp_path / "ranking.json", COEFFICIENTS):
        coefficients = json.loads(path.read_text())
        assert list(coefficients["tagged"]) == list(coefficients["untagged"]) == list(FEATURES)
        assert all(np.isfinite(list(named.values())).all() for named in coefficients.values())
