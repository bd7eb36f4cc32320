import numpy as np

from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.training.input_checks import odd_yields

LABELS = "O", "PART", "FAULT"


def words(first, count, label):
    start = np.arange(first, first + count)
    return Edges.of(start, start + 1, np.full(count, label))


MATCHES = Edges.join([words(0, 40, 1), words(5000, 10, 2)])


def warnings(n_parts, n_faults, n_words=10_000):
    return list(
        odd_yields(LABELS, Edges.join([words(0, n_parts, 1), words(5000, n_faults, 2)]), MATCHES, n_words)
    )


def test_ordinary_yields_pass():
    assert warnings(100, 50) == []


def test_a_class_that_finds_only_its_seeds_is_named_with_advice():
    (warning,) = warnings(41, 50)
    assert "'PART' (1 beside 40 matches)" in warning and "FAULT" not in warning and "suggest" in warning


def test_a_class_that_floods_the_text_is_named_with_advice():
    (warning,) = warnings(100, 2000)
    assert "'FAULT' covers 20% of the words" in warning and "'O'" in warning


def test_many_entities_in_a_large_text_are_plausible():
    assert warnings(100, 2000, n_words=100_000) == []
