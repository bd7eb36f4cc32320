import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.lattice.lattice import Lattice, encode
from spacy_pyhscrf.span_features.rules import PLACES, Rules

LABELS = "O", "X", "Y"
WORDS = st.sampled_from(["pp", "qq", "rr"])
TERMS = st.lists(st.lists(WORDS, min_size=1, max_size=2).map(" ".join), max_size=2)


@given(
    st.lists(st.lists(WORDS, min_size=1, max_size=5), min_size=1, max_size=3),
    st.dictionaries(st.sampled_from(LABELS), st.dictionaries(st.sampled_from(PLACES), TERMS)),
)
def test_an_edge_has_the_cues_of_the_rules_that_fit_it(sentences, rules):
    corpus, edges, expected = Corpus.from_words([sentences]), [], []
    for first, words in zip(corpus.sentences.tolist(), sentences, strict=False):
        for start, end, label in ((a, b, z) for b in range(len(words) + 1) for a in range(b) for z in (1, 2)):
            edges.append((first + start, first + end, label))
            for against, name in enumerate((LABELS[label], "O")):
                for place, terms in rules.get(name, {}).items():
                    seen = {
                        "before": words[:start][::-1],
                        "after": words[end:],
                        "prefix": words[start : end - 1 + against],
                        "suffix": words[start + 1 - against : end][::-1],
                    }[place]
                    step = -1 if place in ("before", "suffix") else 1
                    if any(seen[: len(term.split())] == term.split()[::step] for term in terms):
                        expected.append((*edges[-1], PLACES.index(place) + 4 * against))
    lattice = Lattice.build(corpus.sentences, encode(Edges.of(*np.array(edges).T)))
    span_features = Rules.build(LABELS, rules).features_in(corpus)(
        np.arange(len(corpus), dtype=np.int32), lattice
    )
    assert sorted(zip(*lattice.edges.take(span_features.edge), span_features.feature, strict=True)) == sorted(
        expected
    )


def test_a_rule_holds_even_if_the_training_text_never_shows_it(writing, recipes):
    rules = {"TOOL": {"before": ["trusty"]}, "O": {"after": ["coloured"]}}
    model, _ = writing.train(writing.data(recipes, rules=rules))
    corpus = writing.corpus("Wash the trusty ladle . / Chop the salmon coloured cloth .")
    labels = [model.labels.index(name) for name in ("TOOL", "FOOD", "FOOD")]
    shares = model.explain(corpus, Edges.of([3, 3, 7], [4, 4, 8], labels))["rules"]
    assert shares.tolist() == pytest.approx([3, 0, -3])


def test_rules_for_an_unknown_class_are_refused(writing, recipes):
    with pytest.raises(PyhscrfError, match=r"'PERSON'.*FOOD, TOOL"):
        writing.train(writing.data(recipes, rules={"PERSON": {"before": ["Dr."]}}))
