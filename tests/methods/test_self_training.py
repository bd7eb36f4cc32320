import dataclasses
from collections import Counter

import numpy as np
import pytest

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.model.auxiliary import AuxiliaryModels
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.span_features.rules import Rules
from spacy_pyhscrf.teachers.protocol import SoftLabels
from spacy_pyhscrf.training import Summary, train
from spacy_pyhscrf.training.extraction import UNKNOWN, Predictions, extract
from spacy_pyhscrf.training.preparation import prepare
from spacy_pyhscrf.training.self_training import Names, self_train

LABELS = "O", "ORG", "PER"
RULES = {"ORG": {"suffix": ["Inc.", "& Co."]}, "PER": {"before": ["CEO"]}}


class Scripted:
    """In a model's place: it gives each `span` of a phrase `left <span> right` a label and a probability."""

    settings = Settings.create(self_training=1)

    def __init__(self, script, rules=None):
        self.script, self.auxiliary = script, AuxiliaryModels(rules=rules and Rules.build(LABELS, rules))

    def candidates(self, corpus, minimum=0.01):
        words, found = corpus.strings(0, len(corpus)), []
        for phrase, (label, probability) in self.script.items():
            left, span, right = (part.split() for part in phrase.replace(">", "<").split("<"))
            whole = left + span + right
            starts = [t + len(left) for t in range(len(words)) if words[t : t + len(whole)] == whole]
            found += [(t, t + len(span), LABELS.index(label), probability) for t in starts]
        columns = np.array([row for row in found if row[3] >= minimum]).reshape(-1, 4).T
        return Edges.of(*columns[:3]), columns[3]


def written(corpus, example):
    forms = {UNKNOWN: "{}?", 0: "{}", 1: "[{}|ORG]", 2: "[{}|PER]"}
    return " ".join(forms[z].format(corpus.text(a, b)) for a, b, z in zip(*example, strict=True))


@pytest.fixture
def extracted(writing):
    def extracted(documents, script, rules=None, novel=()):
        corpus = writing.corpus(*documents)
        plain = ~np.isin(corpus.strings(0, len(corpus)), novel)
        predictions, free = Predictions(Scripted(script, rules), corpus), np.ones(len(corpus), np.bool_)
        return [written(corpus, one) for one in extract(predictions, free, plain, np.random.default_rng(0))]

    return extracted


def test_a_sure_mention_corrects_the_doubtful_ones_of_its_own_document(extracted):
    documents = ["in Oslo Acme rose / Acme energy fell", "Acme again"]
    script = {"<Acme> rose": ("ORG", 0.99), "<Acme> energy": ("PER", 0.6)}
    assert extracted(documents, script) == ["[Acme|ORG] energy fell"]
    assert extracted(documents, script | {"<Acme> rose": ("ORG", 0.7)}) == []
    assert extracted(documents, script | {"<Acme> energy": ("ORG", 0.85)}) == []


def test_labels_spread_to_the_neighbours_as_far_as_they_are_sure(extracted):
    script = {"<Acme> rose": ("ORG", 0.99), "<Bo>": ("PER", 0.5), "<Cy>": ("PER", 0.99)}
    assert extracted(["Acme rose / then Bo said Acme hired Cy"], script) == [
        "then? Bo? said [Acme|ORG] hired [Cy|PER]"
    ]


def test_abbreviations_and_short_forms_are_corrected(extracted):
    document = "Rapid Energy Group ( REG ) hired Johan Bygge / REG fell / Bygge left / Energy is dear"
    script = {
        "<Rapid Energy Group>": ("ORG", 0.99),
        "<Johan Bygge>": ("PER", 0.99),
        "<Bygge> left": ("PER", 0.2),
    }
    assert extracted([document], script) == [
        "[Rapid Energy Group|ORG] ( [REG|ORG] ) hired [Johan Bygge|PER]",
        "[REG|ORG] fell",
        "[Bygge|PER] left",
    ]


def test_nothing_is_forced_inside_a_likely_longer_name_or_where_sure_mentions_disagree(extracted):
    script = {"<Ford> rose": ("ORG", 0.99), "<Ford Prefect>": ("PER", 0.5), "<Ford> smiled": ("PER", 0.99)}
    assert extracted(["Ford rose / Ford Prefect left", "Ford rose / Ford smiled / Ford left"], script) == []


def test_giveaways_are_removed_where_the_model_leans_on_them(extracted):
    documents = ["Safeway Inc. shares rose / we expect Safeway to grow", "he follows CEO Avallone today"]
    script = {"<Safeway Inc.>": ("ORG", 0.99), "CEO <Avallone>": ("PER", 0.6)}
    assert sorted(extracted(documents, script, RULES)) == [
        "[Safeway|ORG] shares rose",
        "he follows [Avallone|PER] today",
        "we expect [Safeway|ORG] to grow",
    ]
    assert extracted(documents[1:], {"<Avallone>": ("PER", 0.95)}, RULES) == []


def test_a_suffix_after_a_mention_decides_its_class(extracted):
    found = extracted(
        ["Al Jefferies left / at Jefferies & Co. now"], {"<Al Jefferies>": ("PER", 0.99)}, RULES
    )
    assert found == ["at [Jefferies & Co.|ORG] now"]
    assert (
        extracted(["Al Jefferies left / Jefferies / & Co."], {"<Al Jefferies>": ("PER", 0.99)}, RULES) == []
    )


def test_sure_outside_words_that_are_not_obvious_balance_the_corrections(extracted):
    documents = ["Acme rose / Acme fell / it rained", "on Monday", "on Monday"]
    found = extracted(documents, {"<Acme> rose": ("ORG", 0.99)}, novel=["Monday"])
    assert found == ["[Acme|ORG] fell", "on Monday"]


def prepared_for(data):
    return prepare(data, Settings.create(), Summary(), np.random.default_rng(0))


def test_a_repeated_name_is_varied_within_its_class(writing):
    data = writing.data(
        ["[Globex|ORG] hired [Bo Ek|PER]"], ["Acme fell", "Initech"], seeds={"ORG": ["Globex", "Initech"]}
    )
    prepared = prepared_for(data)
    examples = [Edges.of([4, 5], [5, 6], [1, 0])] * 200
    varied = [
        written(prepared.corpus, one) for one in Names(prepared).varied(examples, np.random.default_rng(0))
    ]
    counts = Counter(varied)
    assert varied[0] == "[Acme|ORG] fell" and 100 < counts[varied[0]] < 150
    assert set(counts) == {f"[{name}|ORG] fell" for name in ("Acme", "Globex", "Initech")}


@pytest.mark.parametrize(
    ("mark", "added"),
    [
        (None, ["Acme", "fell"]),
        (SpanAnnotation(10, 14, ("O",)), []),
        (SpanAnnotation(10, 14, ("PER",)), []),
        (SpanAnnotation(10, 14, ("ORG",), negated=True), []),
    ],
)
def test_examples_are_added_as_annotation_but_never_against_a_persons(writing, mark, added):
    data = writing.data(["[Globex|ORG] hired [Bo|PER] rose fell"], ["Acme rose / Acme fell"])
    prepared = prepared_for(
        dataclasses.replace(data, annotations=data.annotations | ({1: [mark]} if mark else {}))
    )
    lessons, summary = [], Summary()

    def learn(lesson, soft_labels):
        lessons.append(lesson)
        return Scripted({"<Acme> rose": ("ORG", 0.99)})

    assert len(list(self_train(learn, prepared, None, summary, np.random.default_rng(0)))) == 2
    corpus, supervision = lessons[-1].corpus, lessons[-1].supervision
    assert corpus.strings(9, len(corpus)) == added
    if added:
        assert [column[-1] for column in supervision.entities] == [9, 10, 1]
        assert supervision.known[9:].all() and supervision.outside[9:].tolist() == [False, True]
    else:
        assert "nothing to add" in summary.warnings[0]


def test_a_teachers_beliefs_are_corrected_and_cover_the_added_sentences(writing):
    prepared = prepared_for(writing.data(["[Globex|ORG] hired [Bo|PER]"], ["Acme rose / Acme fell on Cy"]))
    taught = []

    def learn(lesson, soft_labels):
        taught.append(dict(zip(zip(*soft_labels.edges, strict=True), soft_labels.probabilities, strict=True)))
        return Scripted({"<Acme> rose": ("ORG", 0.99), "<Cy>": ("PER", 0.5)})

    soft_labels = SoftLabels(Edges.of([5, 8], [7, 9], [2, 2]), np.array([0.3, 0.4]))
    list(self_train(learn, prepared, soft_labels, Summary(), np.random.default_rng(0)))
    assert taught[-1] == {(5, 6, 1): 1, (8, 9, 2): 0.4, (12, 13, 2): 0.5}


def test_a_context_that_only_the_unlabelled_text_has_is_learned(writing):
    rng = np.random.default_rng(0)

    def name():
        return "".join(rng.choice(list("abcdefghijklmnop"), 6)).title()

    annotated = [f"we hired [{name()}|PER] today . / it was {name()} again ." for _ in range(60)]
    unlabelled = ["we hired {0} today . / it seems {0} resigned .".format(name()) for _ in range(120)]
    settings, models = Settings.create(self_training=2, seed_scorer=False, epochs=6), []
    _, summary = train(writing.data(annotated, unlabelled), settings, observe=models.append)
    corpus = writing.corpus(*(f"it seems {name()} resigned ." for _ in range(20)))
    first, _, last = (model.candidates(corpus)[1].sum() / 20 for model in models)
    assert last > max(first + 0.1, 0.6)
    assert any("model-labelled" in note for note in summary.notes)
