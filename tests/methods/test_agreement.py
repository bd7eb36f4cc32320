import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.model.agreement import agreed
from spacy_pyhscrf.span_features.mentions import ABBREVIATED, SAME, SHORTENED, MentionIndex

SENTENCES = st.lists(st.lists(st.sampled_from(["ab", "cd", "ef"]), min_size=1, max_size=6), max_size=3)


@given(st.lists(SENTENCES, min_size=1, max_size=3), st.integers(0, 2**32))
def test_mentions_are_the_equal_runs_of_words_in_the_same_document(documents, seed):
    corpus, rng = Corpus.from_words(documents), np.random.default_rng(seed)
    bounds = corpus.sentences.tolist()
    spans = [
        (a, b) for s, last in enumerate(bounds[1:]) for b in range(last + 1) for a in range(bounds[s], b)
    ]
    names = [(*span, int(rng.integers(1, 3)), rng.random()) for span in spans if rng.random() < 0.15]

    def reads(start, end):
        return np.searchsorted(corpus.documents, start, "right"), corpus.strings(start, end)

    expected = {}
    for start, end, label, confidence in sorted(names, key=lambda name: name[3]):
        expected |= {(*span, label): confidence for span in spans if reads(*span) == reads(start, end)}
    columns = np.array(names).reshape(-1, 4).T
    edges, kind, support = MentionIndex(corpus).mentions(Edges.of(*columns[:3]), columns[3])
    assert (kind == SAME).all() and edges.size == len(expected)
    assert dict(zip(zip(*edges, strict=True), support, strict=True)) == expected


def mentioned(corpus, start, end):
    edges, kind, _ = MentionIndex(corpus).mentions(Edges.of([start], [end], [1]), np.ones(1))
    return sorted((a, corpus.text(a, b), how) for a, b, how in zip(*edges[:2], kind, strict=True))


def test_a_definition_in_brackets_links_both_ways_within_its_document(writing):
    corpus = writing.corpus("so . / acute renal failure ( ARF ) / then ARF ended", "ARF again")
    long, short = [(2, "acute renal failure")], [(6, "ARF"), (9, "ARF")]
    assert mentioned(corpus, 2, 5) == [(*long[0], SAME)] + [(*own, ABBREVIATED) for own in short]
    assert mentioned(corpus, 9, 10) == [(*long[0], ABBREVIATED)] + [(*own, SAME) for own in short]


def test_only_a_proper_name_has_short_forms(writing):
    assert (4, "Bygge", SHORTENED) in mentioned(writing.corpus("Johan Bygge left , Bygge said"), 0, 2)
    assert len(mentioned(writing.corpus("renal failure is a failure"), 0, 2)) == 1


def test_case_counts_except_at_the_start_of_a_sentence(writing):
    corpus = writing.corpus("an apple from Apple / Apple is a fruit")
    assert [start for start, *_ in mentioned(corpus, 1, 2)] == [1, 4]


def agreeing(corpus, *candidates):
    columns = np.array(candidates).T
    return agreed(corpus, Edges.of(*columns[:3]), columns[3].astype(np.float32)).tolist()


def test_a_sure_mention_raises_the_odds_of_its_own_name_class_and_document(writing):
    corpus = writing.corpus("tofu and tofu and rice", "tofu")
    found = agreeing(corpus, (0, 1, 1, 0.9), (2, 3, 1, 0.2), (2, 3, 2, 0.1), (4, 5, 1, 0.2), (5, 6, 1, 0.2))
    odds = 0.2 / 0.8 * np.exp(3 * (0.9 - 0.2))
    assert found == pytest.approx([0.9, odds / (1 + odds), 0.1, 0.2, 0.2])


def test_agreement_takes_nothing_from_a_longer_entity(writing):
    found = agreeing(
        writing.corpus("renal and renal failure"), (0, 1, 1, 0.99), (2, 3, 1, 0.1), (2, 4, 1, 0.7)
    )
    assert 0.1 < found[1] < 0.3 and found[2] == pytest.approx(0.7)


def test_tagging_with_agreement_finds_more_and_still_respects_blocked_words(writing, recipes):
    model, _ = writing.train(writing.data(recipes))
    text = "Season with garlic before you serve . / Wait for garlic and then look again ."
    edges, probabilities = model.candidates(writing.corpus(text))
    sure, doubtful = (probabilities[(edges.start == t) & (edges.end == t + 1)].max() for t in (2, 9))
    threshold = float(doubtful + 0.01 * (sure - doubtful))
    garlic = [("garlic", "FOOD")]
    assert writing.tag(model, text, threshold=threshold, agree=False) == garlic
    assert writing.tag(model, text, threshold=threshold, agree=True) == garlic * 2
    assert writing.tag(model, text, threshold=threshold, agree=True, blocked=np.arange(15) == 9) == garlic
    assert writing.tag(model, "", agree=True) == []
