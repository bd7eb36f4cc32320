"""The scorer's arithmetic against slow, plain versions of it."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.teachers.seed_scorer import candidates
from spacy_pyhscrf.teachers.seed_scorer.features import neighbourhood, similarity
from spacy_pyhscrf.teachers.seed_scorer.features.classes import frequency_features
from spacy_pyhscrf.teachers.seed_scorer.features.inputs import Block, assemble, computed, input_names, pooled
from spacy_pyhscrf.teachers.seed_scorer.features.patterns import neighbouring_classes, pair_lifts
from spacy_pyhscrf.teachers.seed_scorer.features.words import margins
from spacy_pyhscrf.teachers.seed_scorer.scored_spans import SeedMatches, seed_spans
from spacy_pyhscrf.word_statistics.statistics import build_statistics
from spacy_pyhscrf.word_statistics.stream import TokenStream
from spacy_pyhscrf.word_statistics.table import FeatureTable

randoms = st.integers(0, 10_000).map(np.random.default_rng)


def random_edges(random, count, size):
    start = random.integers(2, size - 6, count)
    return Edges.of(start, start + random.integers(1, 5, count), random.integers(1, 3, count))


@given(randoms)
def test_leaving_out_equals_refitting_without_the_row(random):
    inputs, targets = random.standard_normal((2, 12, 3), np.float32)
    weights = random.choice(np.array([0, 0.5, 2], np.float32), 12)
    found = similarity._left_out(inputs, targets, weights, 1.0)
    for row in range(12):
        weighted = inputs.T * np.where(np.arange(12) == row, 0, weights)
        refitted = np.linalg.solve(weighted @ inputs + np.eye(3), weighted @ targets)
        assert found[row] == pytest.approx(inputs[row] @ refitted, abs=1e-3)


@given(randoms)
def test_lifts_come_from_the_other_types_on_each_link(random):
    links = random.integers(0, 3, (6, 4)).astype(np.float32)
    rates = random.random((6, 2), np.float32)
    statistics = SimpleNamespace(links={"left": csr_array(links)})
    known = similarity.ClassWords(statistics, SimpleNamespace(first=rates), None, threads=1)
    found = similarity.link_lifts_of(known, "left", "first", strongest=True)
    prior = ((links.T @ rates).sum(axis=0) + 1e-3) / (links.sum() + 1)
    for word in range(6):
        others = np.delete(links, word, axis=0)
        roots = np.sqrt(
            (others.T @ np.delete(rates, word, axis=0) / prior + 2) / (others.sum(axis=0)[:, None] + 2)
        )
        mean = (links[word] @ roots + 0.5) / (links[word].sum() + 0.5)
        assert found["left first"][word] == pytest.approx(np.log(mean + 0.05), abs=1e-3)
        assert found["left first best"][word] == pytest.approx(
            np.log(roots[links[word] > 0].max(axis=0, initial=0) + 0.05), abs=1e-3
        )


@given(randoms)
def test_peers_are_the_other_terms_with_the_same_key(random):
    key, term, label = (random.integers(1, high, 30).astype(np.int32) for high in (4, 8, 3))
    term.sort()
    sample_weight, probability = random.random((2, 30), np.float32)
    priors, lifts = random.uniform(0.1, 1, (2, 3)), np.empty((2, 30), np.float32)
    neighbourhood._other_terms(
        key, term, label, sample_weight, probability, priors, np.zeros((4, 3, 2)), lifts
    )
    for i in range(30):
        peers = (key == key[i]) & (term != term[i])
        alike = peers & (label == label[i])
        others = sample_weight[alike] @ probability[alike] / priors[:, label[i]]
        expected = np.add(others, [3, 0.7]) / [
            sample_weight[alike].sum() + 3,
            sample_weight[peers] @ probability[peers] + 0.7,
        ]
        assert lifts[:, i] == pytest.approx(expected, rel=1e-4)


@given(randoms)
def test_the_mass_around_a_span_is_that_of_the_edges_there(random):
    others, asked = random_edges(random, 12, 20), random_edges(random, 8, 20)
    probability = random.random(12, np.float32) / 4
    found = neighbourhood.SpanNeighbourhood(np.zeros(20, np.int32)).read(others, probability, asked)
    first, last, _ = others
    for i, (start, end, _) in enumerate(zip(*asked, strict=True)):
        conditions = {
            "same start": first == start,
            "same end": last == end,
            "across start": (first < start) & (last > start),
            "across end": (first < end) & (last > end),
            "starts inside": (first > start) & (first < end),
            "ends inside": (last > start) & (last < end),
            "just before": last == start,
            "just after": first == end,
        }
        for name, holds in conditions.items():
            assert found[name][i] ** 2 == pytest.approx(holds @ probability, abs=1e-5)


@given(randoms)
def test_candidates_are_the_chunks_over_the_floor(random):
    corpus = Corpus.from_words([[list("abcab"), list("c"), list("bbca")]])
    stream = TokenStream.of(corpus, np.arange(3, dtype=np.int32))
    positions, longest = random.random((4, 2, 3), np.float32) ** 5, np.array([2, 4], np.int32)
    expected = set()
    for start in stream.place:
        for column in range(2):
            for end in range(start + 1, start + longest[column] + 1):
                inside, first, last = positions[stream.types[start:end], column].T
                between = np.prod((1 - last[:-1]) * (1 - first[1:])) ** 0.35
                rough = np.mean(inside**0.25) ** 4 * (first[0] * last[-1]) ** 0.8 * between
                if stream.words[start:end].min() >= 0 and rough > candidates._FLOOR:
                    expected.add((start, end, column + 1))
    assert (
        set(zip(*candidates.propose(stream, positions.transpose(2, 0, 1), longest, 1), strict=True))
        == expected
    )


@given(randoms)
def test_blocks_are_read_pooled_and_joined(random):
    table, keys = random.standard_normal((10, 3), np.float32), random.integers(0, 5, 20).astype(np.int32)
    start, end, label = random_edges(random, 6, 20)
    columns = dict(zip("abc", table.T, strict=True))
    blocks = [
        Block("class", FeatureTable.compact(columns), label),
        computed("span", FeatureTable.of(columns).take(slice(6))),
        computed("words", pooled(FeatureTable.of(columns), keys, 2, label - 1, start, end)),
    ]
    names = input_names(lambda _: blocks)
    assert names[2:7] + names[-1:] == (
        "class: c",
        "span: a",
        "span: b",
        "span: c",
        "words: mean a",
        "words: max c",
    )
    for i, row in enumerate(assemble(blocks)):
        inside = table[keys[start[i] : end[i]] * 2 + label[i] - 1]
        expected = [table[label[i]], table[i], inside.mean(axis=0), inside.min(axis=0), inside.max(axis=0)]
        assert row == pytest.approx(np.concatenate(expected), abs=1e-3)


def test_margins_are_over_the_best_other_class():
    assert margins(np.array([[1.0, 5, 3], [2, 2, 0]])).tolist() == [[-4, 2, -2], [0, 0, -2]]


def scored_text(sentences, spans):
    """The sentences' statistics, and these (start, end, label) as certain spans."""
    statistics = build_statistics(Corpus.from_words([[each.split() for each in sentences]]), None, "en")
    start, end, label = np.transpose(spans)
    matches = SeedMatches(Edges.of(start, end, label), np.zeros(len(spans), bool))
    return statistics, seed_spans(statistics, matches, label.max() + 1)[0]


def test_a_seeds_spellings_are_counted_as_one_term():
    _, seeds = scored_text(["IL-2 IL2 IL 2 TNF TNF"], [(0, 1, 1), (1, 2, 1), (2, 4, 1), (4, 5, 1), (5, 6, 1)])
    counts = frequency_features(seeds, [("gout", 1)])
    assert np.exp(counts["rarest"][1]) == pytest.approx(2)
    assert np.exp(counts["median"][1] + counts["top over median"][1]) == pytest.approx(3)
    assert counts["share absent"][1] == pytest.approx(1 / 3.5)


def test_a_span_with_the_seeds_pattern_has_no_odd_pair_inside():
    statistics, seeds = scored_text(
        ["see § 12 Abs today", "per § 47 Satz here", "or 12 § Abs now"], [(1, 4, 1)]
    )
    place = statistics.stream.place
    lifts = pair_lifts(seeds, statistics.patterns, Edges.of(place[[6, 11]], place[[6, 11]] + 3, [1, 1]))
    assert lifts["min own inner"][0] > 0 > lifts["min own inner"][1]


def test_spans_are_grouped_by_the_nearest_class_on_each_side_within_the_sentence():
    statistics, known = scored_text(["a b c d e f", "g h"], [(0, 1, 1), (5, 6, 2)])
    start = statistics.stream.place[[1, 4, 6]]
    groups = neighbouring_classes(known, Edges.of(start, start + 1, [1, 1, 1]))
    assert [divmod(int(each), 2) for each in groups["previous class"]] == [(1, 1), (1, 0), (0, 1)]
    assert [divmod(int(each), 2) for each in groups["next class"]] == [(2, 0), (2, 1), (0, 1)]


def test_long_spans_between_the_seeds_delimiters_are_candidates():
    title = "on the use of , and care for , very old pumps in the far north"
    sentences = ['Ito . " a note on the wear of the seals in pumps " 1990', f'Ek . " {title} " 2001']
    statistics, seeds = scored_text(sentences, [(3, 13, 1)])
    inside = np.full((len(statistics.categories), 1), 0.1, np.float32)
    start, end, _ = candidates.propose_delimited(seeds, inside, np.log([1, 10]))
    spans = {
        " ".join(statistics.words[w] for w in statistics.stream.words[s:e])
        for s, e in zip(start, end, strict=True)
    }
    assert spans == {title, "a note on the wear of the seals in pumps"}
