import numpy as np
import pytest

from spacy_pyhscrf._util.threads import single_threaded_blas
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.teachers.seed_scorer import score_seeds
from spacy_pyhscrf.teachers.seed_scorer.train.corpora import LabelledCorpus
from spacy_pyhscrf.teachers.seed_scorer.train.episodes import match_terms
from spacy_pyhscrf.teachers.seed_scorer.train.evaluation import best_edges
from spacy_pyhscrf.teachers.seed_scorer.weights import SHIPPED
from spacy_pyhscrf.word_statistics.statistics import build_statistics

FOOD, TOOL = 1, 2
SEEDS = [
    ("garlic", FOOD),
    ("olive oil", FOOD),
    ("onion", FOOD),
    ("pan", TOOL),
    ("wooden spoon", TOOL),
    ("bowl", TOOL),
]


def score(corpus, seeds, n_labels=3, dictionary=(), language="en", threads=1):
    with single_threaded_blas():
        statistics = build_statistics(corpus, None, language, threads=threads)
        return score_seeds(
            corpus, statistics, match_terms(corpus, seeds, dictionary), n_labels, threads=threads
        )


def probability_of(corpus, scored, term, label):
    """The mean probability over the term's mentions."""
    known = dict(zip(zip(*scored[0], strict=True), scored[1], strict=True))
    mentions = match_terms(corpus, [(term, label)], []).edges
    assert mentions.size
    return np.mean([known.get(edge, 0) for edge in zip(*mentions, strict=True)])


def f_score(scored, gold):
    found = set(zip(*scored[0].take(best_edges(*scored, 0.25)), strict=True))
    return 2 * len(found & gold) / (len(found) + len(gold))


@pytest.fixture(scope="module")
def corpus(kitchen):
    return Corpus.from_words([[words for words, _ in kitchen]])


@pytest.fixture(scope="module")
def scored(corpus):
    return score(corpus, SEEDS)


def test_it_finds_the_terms_that_are_no_seeds(kitchen, corpus, scored):
    gold = {
        (offset + start, offset + end, {"FOOD": FOOD, "TOOL": TOOL}[name])
        for offset, (_, entities) in zip(corpus.sentences, kitchen, strict=False)
        for start, end, name in entities
    }
    matches = match_terms(corpus, SEEDS, []).edges
    assert f_score((matches, np.ones(matches.size)), gold) < 0.55
    assert f_score(scored, gold) > 0.8


def test_edges_are_distinct_ordered_and_share_each_words_probability(corpus, scored):
    edges, probability = scored
    listed = list(zip(*edges, strict=True))
    assert listed == sorted(set(listed))
    covered = np.zeros(len(corpus))
    for (start, end, _), own in zip(listed, probability, strict=True):
        assert not ((corpus.sentences > start) & (corpus.sentences < end)).any()
        covered[start:end] += own
    assert probability.min() > 0 and covered.max() < 1.0001 and edges.label.min() == 1


def test_threads_change_nothing(corpus, scored):
    edges, probability = score(corpus, SEEDS, threads=3)
    assert np.array_equal(edges, scored[0]) and np.array_equal(probability, scored[1])


def test_a_rejected_term_is_never_found(corpus, scored):
    assert probability_of(corpus, scored, "butter", FOOD) > 0.3
    assert probability_of(corpus, score(corpus, [*SEEDS, ("butter", 0)]), "butter", FOOD) == 0


def test_an_unlikely_seed_is_found_but_an_unlikely_dictionary_entry_need_not_be(corpus):
    edges, probability = score(corpus, [*SEEDS, ("until", FOOD)])
    known = dict(zip(zip(*edges, strict=True), probability, strict=True))
    found = set(zip(*edges.take(best_edges(edges, probability, 0.25)), strict=True))
    for start, end, label in zip(*match_terms(corpus, [("until", FOOD)], []).edges, strict=True):
        assert (start, end, label) in found
        # The floor of 0.6 falls to 0 as the spans across one of the seed's ends reach 0.4.
        across = max(probability[(edges.start < at) & (at < edges.end)].sum() for at in (start, end))
        assert known[start, end, label] >= 0.6 * (1 - across / 0.4) - 0.03  # for the spans too faint to list
    assert probability_of(corpus, score(corpus, SEEDS, dictionary=[("with", FOOD)]), "with", FOOD) < 0.5


def test_a_seed_inside_a_longer_one_forces_no_boundary(corpus):
    scored = score(corpus, [*SEEDS, ("oil", FOOD)])
    assert (
        probability_of(corpus, scored, "olive oil", FOOD)
        > 0.5
        > 0.25
        > probability_of(corpus, scored, "oil", FOOD)
    )


def test_a_seed_of_two_classes_may_be_either(corpus):
    scored = score(corpus, [*SEEDS, ("rice", FOOD), ("rice", TOOL)])
    assert probability_of(corpus, scored, "rice", FOOD) > probability_of(corpus, scored, "rice", TOOL) > 0.1


def test_a_long_seed_is_a_candidate(kitchen):
    title = [f"word{i}" for i in range(25)]
    corpus = Corpus.from_words([[words for words, _ in kitchen[:50]] + [["Read", *title, "."]]])
    assert probability_of(corpus, score(corpus, [(" ".join(title), 1)], 2), " ".join(title), 1) > 0.5


@pytest.mark.parametrize(
    "sentences",
    [
        [["garlic"]],
        [["garlic", "."]] * 4,
        [["Add", "garlic"], ["Stir"], ["(", "A", ")"], ["\0", "😀", "\ud800"]],
        [["garlic", "x" * 100_000]],
        [["garlic"] + [f"w{i % 97}" for i in range(30_000)]],
    ],
    ids=["one word", "one sentence", "odd words", "long word", "long sentence"],
)
def test_degenerate_text_still_gives_the_seeds_matches(sentences):
    corpus = Corpus.from_words([sentences])
    scored = score(corpus, [("garlic", FOOD), ("never there", TOOL)], 4)
    assert np.isfinite(scored[1]).all() and probability_of(corpus, scored, "garlic", FOOD) > 0.3


def test_nothing_is_found_without_text_or_without_anything_to_go_by(corpus):
    assert score(Corpus.from_words([]), SEEDS)[0].size == 0
    assert score(corpus, [])[0].size == 0
    assert set(score(corpus, [("garlic", FOOD), ("zzz", TOOL)])[0].label) == {FOOD}


def test_the_weights_are_small():
    assert SHIPPED.stat().st_size < 1_000_000


@pytest.mark.parametrize(
    ("name", "seeds", "floor"),
    [
        ("wikigold", {"LOC": ["London", "United States"], "PER": ["Smith", "John"]}, 0.3),
        ("ja_gsd", {"GPE": ["日本", "東京"], "DATE": ["2010年", "4月"]}, 0.3),
    ],
)
def test_two_seeds_a_class_go_far_on_real_text(shared, name, seeds, floor):
    labelled = LabelledCorpus.read(shared / "corpora" / "fit" / name).excerpt(
        40_000, np.random.default_rng(0)
    )
    corpus, (entities, names) = labelled.corpus(), labelled.entities()
    labels = {name: label for label, name in enumerate(seeds, 1)}
    gold = {
        (start, end, labels[names[label - 1]])
        for start, end, label in zip(*entities, strict=True)
        if names[label - 1] in labels
    }
    terms = [(term, labels[name]) for name, given in seeds.items() for term in given]
    assert f_score(score(corpus, terms, language=labelled.language), gold) > floor
