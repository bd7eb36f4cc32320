import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.corpus.minibatches import batches
from spacy_pyhscrf.corpus.supervision import Supervision
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.lattice.lattice import Lattice, Potentials, encode
from spacy_pyhscrf.teachers.protocol import SoftLabels
from spacy_pyhscrf.teachers.targets import Targets, edge_scores
from spacy_pyhscrf.training.seeds import seed_annotations
from tests.oracle import full_lattice, paths, posterior
from tests.training.common import corpus_from, mark

LABELS = "O", "A", "B"
WORDS = ["one", "two", "three", "four"]
CORPUS = corpus_from([" ".join(WORDS)])


def obeys(chunks, start, end, labels, exact, negated):
    """The meaning of a mark, said in the plainest way."""
    own = [label for first, last, label in chunks for _ in range(first, last)][start:end]
    is_entity = any((start, end, label) in chunks for label in labels if label != "O")
    if not exact:
        return all((label in labels) != negated for label in own)
    return not is_entity if negated else is_entity or ("O" in labels and set(own) == {"O"})


@given(
    st.integers(0, 3),
    st.integers(1, 3),
    st.sampled_from([("A",), ("A", "B"), ("O",), ("A", "O")]),
    st.booleans(),
    st.booleans(),
)
def test_the_mask_allows_exactly_the_paths_that_obey_a_mark(start, size, labels, exact, negated):
    end, negated = min(start + size, 4), negated and "O" not in labels
    marks = {0: [mark(WORDS, start, end, *labels, exact=exact, negated=negated)]}
    targets, lattice = (
        Targets(CORPUS, Supervision.build(CORPUS, marks, LABELS, False), None),
        full_lattice([4], 3, 4),
    )
    mask = targets.mask(batches(CORPUS, np.arange(1), 9, 1, np.random.default_rng(0))[0], lattice)
    for path in paths(lattice, 0, 4):
        chunks = [(lattice.start[e], lattice.end[e], LABELS[lattice.label[e]]) for e in path]
        assert (mask[list(path)].sum() == 0) == obeys(chunks, start, end, labels, exact, negated), chunks


def test_seeds_are_matched_longest_first_and_may_have_two_classes():
    corpus = corpus_from(["add olive oil and water"])
    marks = seed_annotations(corpus, {"FOOD": ["oil", "olive oil", "water"], "TOOL": ["water"]}, hard=True)
    assert marks == {
        0: [SpanAnnotation(4, 13, ("FOOD",), "seed"), SpanAnnotation(18, 23, ("FOOD", "TOOL"), "seed")]
    }
    assert Supervision.build(corpus, marks, ("O", "FOOD", "TOOL"), False).outside.sum() == 0


def test_a_persons_mark_outranks_a_seed():
    marks = {0: [mark(WORDS, 0, 3, "A", source="seed"), mark(WORDS, 1, 2, "O")]}
    supervision = Supervision.build(CORPUS, marks, LABELS, True)
    assert supervision.outside.tolist() == [False, True, False, False]
    assert not supervision.needed.size and not supervision.warnings


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ([SpanAnnotation(0, 5, ("A",))], "inside a word"),
        ([mark(WORDS, 0, 3, "A"), mark(WORDS, 2, 4, "B")], "contradict"),
    ],
)
def test_marks_that_cannot_be_used_are_counted(marks, cause):
    (warning,) = Supervision.build(CORPUS, {0: marks}, LABELS, False).warnings
    assert warning.startswith("1 ") and cause in warning


@given(st.integers(0, 10**6))
def test_beliefs_become_scores_with_the_same_marginals(seed):
    lattice = full_lattice([4], 3, 3)
    source = Potentials.of_edges(np.random.default_rng(seed).normal(-1, 1, lattice.size), 3)

    def marginals(potentials):
        totals = np.zeros(lattice.size)
        for path, probability in posterior(lattice, potentials)[0].items():
            totals[list(path)] += probability
        return totals

    entities, scores = lattice.label > 0, np.zeros(lattice.size)
    scores[entities] = edge_scores(SoftLabels(lattice.edges.take(entities), marginals(source)[entities]), 4)
    np.testing.assert_allclose(marginals(Potentials.of_edges(scores, 3)), marginals(source), atol=1e-9)


def test_beliefs_that_claim_more_than_a_whole_word_still_give_finite_scores():
    soft_labels = SoftLabels(Edges.of([0, 0, 1], [2, 1, 2], [1, 1, 1]), np.ones(3))
    assert np.isfinite(edge_scores(soft_labels, 2)).all()
    assert Lattice.build(np.array([0, 2], np.int32), encode(soft_labels.edges)).size == 5
