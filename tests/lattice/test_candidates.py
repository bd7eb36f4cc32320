import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.lattice.candidates import ANY, BEGIN, END, ONLY, propose
from tests.oracle import full_lattice, paths


def score(position_scores, start, end, label):
    total = (
        position_scores[start, BEGIN, label]
        + position_scores[start:end, ANY, label].sum()
        + position_scores[end - 1, END, label]
    )
    return total + (position_scores[start, ONLY, label] if end - start == 1 else 0)


@given(st.integers(0, 10**6), st.lists(st.integers(1, 5), min_size=1, max_size=2), st.sampled_from([1, 3, 6]))
def test_the_beam_keeps_exactly_the_edges_of_paths_near_the_best(seed, sizes, beam):
    position_scores = np.random.default_rng(seed).normal(0, 1, (sum(sizes), 4, 3)).astype(np.float32)
    lattice = full_lattice(sizes, 3, 5)
    scores = np.array([score(position_scores, *edge) for edge in zip(*lattice.edges, strict=True)])
    expected = set()
    for first, last in zip(lattice.sentences, lattice.sentences[1:], strict=False):
        totals = {path: scores[list(path)].sum() for path in paths(lattice, first, last)}
        best = max(totals.values())
        expected.update(edge for path, total in totals.items() if total >= best - beam for edge in path)
    found = propose(position_scores, np.zeros((4, 4)), lattice.sentences, 5, beam)
    assert sorted(found) == [lattice.codes[edge] for edge in sorted(expected) if lattice.label[edge]]


@given(st.lists(st.integers(1, 7), min_size=1, max_size=3), st.integers(1, 4))
def test_without_a_beam_the_lattice_is_exact(sizes, longest):
    position_scores = np.random.default_rng(0).normal(0, 30, (sum(sizes), 4, 3)).astype(np.float32)
    lattice = full_lattice(sizes, 3, longest)
    found = propose(position_scores, np.zeros((4, 4)), lattice.sentences, longest, None)
    assert sorted(found) == lattice.codes[lattice.label > 0].tolist()


@given(st.lists(st.booleans(), min_size=6, max_size=6), st.sampled_from([None, 1000]))
def test_no_edge_covers_a_blocked_word(blocked, beam):
    position_scores, lattice = np.zeros((6, 4, 3), np.float32), full_lattice([4, 2], 3, 3)
    position_scores[blocked, ANY, 1:] = -np.inf
    free = [
        label > 0 and not any(blocked[start:end]) for start, end, label in zip(*lattice.edges, strict=True)
    ]
    found = propose(position_scores, np.zeros((4, 4)), lattice.sentences, 3, beam)
    assert sorted(found) == lattice.codes[free].tolist()
