"""What each optional method adds on the fit corpora, by which their defaults were chosen.

Each corpus's documents are shuffled and dealt into test text, labelled text, and the rest. The rest is the
unlabelled text of self-training, and its entities are the dictionary. The seed scorer is off.
"""

import random
from collections.abc import Iterator
from typing import Any

from common import annotated, arguments, f_score, print_header, print_row, reader, trained
from spacy.tokens import Doc

from spacy_pyhscrf.pipeline.evaluation import bare_copy

CORPORA = "anatem", "materials", "stackoverflow", "wikigold"
TEST_WORDS, LABELLED_WORDS, OTHER_WORDS = 14_000, 10_000, 60_000


def deal(docs: Iterator[Doc], words: int) -> list[Doc]:
    dealt = []
    while words > 0 and (doc := next(docs, None)) is not None:
        dealt.append(doc)
        words -= len(doc)
    return dealt


def measure(docs: list[Doc]) -> dict[str, float]:
    shuffled = iter(random.Random(0).sample(docs, len(docs)))
    test, labelled, rest = (deal(shuffled, words) for words in (TEST_WORDS, LABELLED_WORDS, OTHER_WORDS))
    texts, terms = [bare_copy(reader("en"), doc) for doc in rest], dict[str, list[str]]()
    for entity in (entity for doc in rest for entity in doc.ents):
        terms.setdefault(entity.label_, []).append(entity.text)
    runs: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "the CRF": ({}, {}),
        "`pointwise=stacked`": ({"pointwise": "stacked"}, {}),
        "`trainer=perceptron`": ({"trainer": "perceptron"}, {}),
        "a dictionary, exact matches": ({"dictionary_similarity": False}, {"dictionary": terms}),
        "a dictionary, `dictionary_similarity`": ({"dictionary_similarity": True}, {"dictionary": terms}),
        "unlabelled text": ({}, {"texts": texts}),
        "unlabelled text, `self_training=2`": ({"self_training": 2}, {"texts": texts}),
    }
    scores = {}
    for name, (settings, inputs) in runs.items():
        nlp = trained("en", settings=settings | {"seed_scorer": False}, annotations=labelled, **inputs)
        for agree in (False,) if scores else (False, True):
            nlp.get_pipe("pyhscrf").agree = agree
            scores["`agree`" if agree else name] = f_score(nlp, test)
    return scores


def main() -> None:
    args = arguments(__doc__, CORPORA).parse_args()
    columns = [measure(annotated(args.root / "fit" / name / "all.conll", "en")) for name in args.corpora]
    print_header("", *args.corpora)
    for name in columns[0]:
        print_row(name, *(column[name] for column in columns))


if __name__ == "__main__":
    main()
