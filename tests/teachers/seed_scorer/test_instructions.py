from spacy_pyhscrf.teachers.seed_scorer.train.corpora import LabelledCorpus
from spacy_pyhscrf.teachers.seed_scorer.train.instructions import as_instructions

REPORT = "The/O powder/B-M was/O dried/B-V and/O then/O stirred/B-V ./O"


def corpus(language, count):
    return LabelledCorpus("lab", language, [[tuple(pair.split("/")) for pair in REPORT.split()]] * count)


def test_a_report_becomes_instructions_with_the_same_labels():
    rewritten = as_instructions(corpus("en", 1000)).sentences[0]
    assert " ".join(map("/".join, rewritten)) == "Dry/B-V the/O powder/B-M and/O stir/B-V ./O"


def test_other_corpora_are_left_alone():
    assert as_instructions(corpus("en", 10)) is None
    assert as_instructions(corpus("pt", 1000)) is None
