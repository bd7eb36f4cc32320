import runpy
import sys

import numpy as np
import pytest

from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.teachers.seed_scorer import score_seeds
from spacy_pyhscrf.teachers.seed_scorer.train import fitting
from spacy_pyhscrf.teachers.seed_scorer.train.__main__ import main
from spacy_pyhscrf.teachers.seed_scorer.train.corpora import LabelledCorpus
from spacy_pyhscrf.teachers.seed_scorer.train.episodes import KINDS, draw_episode
from spacy_pyhscrf.teachers.seed_scorer.train.evaluation import best_edges, measure
from spacy_pyhscrf.teachers.seed_scorer.train.optimiser import gradients
from spacy_pyhscrf.teachers.seed_scorer.weights import load_networks


@pytest.fixture(scope="module")
def folder(kitchen, tmp_path_factory):
    """Two corpora, each half of the kitchen."""
    root = tmp_path_factory.mktemp("corpora")
    for name, half in (("first", kitchen[:200]), ("second", kitchen[200:])):
        lines = []
        for words, entities in half:
            tags = ["O"] * len(words)
            for start, end, label in entities:
                tags[start:end] = [f"B-{label}"] + [f"I-{label}"] * (end - start - 1)
            lines += [*map("\t".join, zip(words, tags, strict=True)), ""]
        (root / name).mkdir()
        (root / name / "all.conll").write_text("\n".join(lines))
    return root


@pytest.fixture(scope="module")
def episodes(folder):
    return fitting.draw_episodes(
        [LabelledCorpus.read(each) for each in sorted(folder.iterdir())], {}, 4, None
    )


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_first_releases_command_fits_usable_weights(folder, episodes, tmp_path, capsys, monkeypatch):
    general = tmp_path / "general.txt"
    general.write_text("The cat sat on the mat .\n" * 5)
    flags = ["--episodes", "8", "--rounds", "2", "--folds", "2", "--threads", "1", "--cache", tmp_path / "c"]
    flags += ["--general", "en", general, "--output", tmp_path / "weights.npz"]
    monkeypatch.setattr(sys, "argv", ["fit", *map(str, [folder, *flags])])
    runpy.run_module("spacy_pyhscrf.evidence.scorer.fit", run_name="__main__")
    report = capsys.readouterr().out
    assert report.count("| first |") == report.count("| second |") == 1

    episode = draw_episode(episodes[0].text, np.random.default_rng(3), "1-3 seeds")
    text, networks = episode.text, load_networks(tmp_path / "weights.npz")
    scored = score_seeds(text.corpus, text.statistics, episode.matches, episode.n_labels, networks=networks)
    result = measure(episode, *scored)
    assert result.f.max() > result.matching_f + 20


@pytest.mark.parametrize(
    ("content", "message"),
    [("a O\nb PER\n", "line 2: expected a word"), ("a O\n", "no folder with entities")],
)
def test_bad_corpora_get_a_message(tmp_path, content, message):
    (tmp_path / "news").mkdir()
    (tmp_path / "news" / "all.conll").write_text(content)
    with pytest.raises(SystemExit, match=message):
        main([str(tmp_path), "--output", str(tmp_path / "weights.npz")])


def test_a_family_must_name_corpora(folder, tmp_path):
    with pytest.raises(SystemExit, match="'third', which is no corpus"):
        main([str(folder), "--output", str(tmp_path / "weights.npz"), "--family", "first", "third"])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_user_gives_what_it_says(episodes, kind):
    episode = draw_episode(episodes[0].text, np.random.default_rng(0), kind)
    edges, noisy, _ = episode.matches
    assert noisy.any() == (kind == "dictionary")
    assert (edges.label == 0).any() == (kind == "answers")
    trusted = set(zip(*edges.take(~noisy & (edges.label > 0)), strict=True))
    assert trusted <= set(zip(*episode.gold, strict=True)) and edges.size


def test_recutting_keeps_the_entities_that_it_can():
    whole = [("anti-CD3", "B-X"), ("serum", "I-X"), ("is", "O"), ("T-cell", "O")]
    split = LabelledCorpus("name", "en", [whole]).recut()
    assert split.sentences[0][:4] == [("anti", "B-X"), ("-", "I-X"), ("CD3", "I-X"), ("serum", "I-X")]
    assert split.recut().sentences == [whole]
    partly = LabelledCorpus("name", "en", [[("drug", "B-X"), ("-", "O"), ("induced", "O")]])
    assert partly.recut().sentences == [[("drug-induced", "O")]]


def test_the_likeliest_edges_are_kept_first():
    edges = Edges.of([0, 1, 2, 5], [2, 3, 4, 6], [1, 1, 1, 1])
    assert best_edges(edges, np.array([0.5, 0.4, 0.3, 0.1]), 0.25).tolist() == [0, 2]


def test_gradients_agree_with_finite_differences():
    random = np.random.default_rng(0)
    layers = [random.standard_normal(shape) for shape in ((4, 5), (6, 4), (5, 2))]
    inputs, targets, weights = random.standard_normal((7, 3)), random.random((7, 2)), random.random((7, 2))

    def loss():
        values = inputs
        for layer in layers:
            logits = values @ layer[:-1] + layer[-1]
            values = np.maximum(logits, 0)
        return (weights * (np.logaddexp(0, logits) - targets * logits)).sum()

    for layer, gradient in zip(layers, gradients(layers, inputs, 0, targets, weights), strict=True):
        for at in np.ndindex(layer.shape):
            before = loss()
            layer[at] += 1e-6
            assert (loss() - before) / 1e-6 == pytest.approx(gradient[at], abs=1e-3)
            layer[at] -= 1e-6
