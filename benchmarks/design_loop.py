"""Test F after a simulated user has answered three rounds of 50 terms, starting from 10 seeds a class.

The user knows the pool's gold labels. A term gets the label that most of its matches have, where a match
that is not exactly an entity counts as O.
"""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from statistics import mean
from typing import NamedTuple

import numpy as np
from common import Dataset, Terms, arguments, f_score, print_header, print_row, trained
from peers import entity_ruler

from spacy_pyhscrf._util.arrays import run_of
from spacy_pyhscrf.corpus.spelling import term_identity
from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.formats import Record
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.review.inputs import ReviewInputs, model_of
from spacy_pyhscrf.review.mentions import distinct_terms, identities, occurrences
from spacy_pyhscrf.review.suggestions import suggest_terms

ROUNDS, QUESTIONS = 3, 50
Asker = Callable[[ReviewInputs, Terms], list[str]]


class Round(NamedTuple):
    f: float
    seeds: Terms


class SimulatedUser:
    def __init__(self, dataset: Dataset) -> None:
        self.corpus = corpus_of(dataset.gold)
        self.entities = {
            (number, entity.start_char, entity.end_char): entity.label_
            for number, doc in enumerate(dataset.gold)
            for entity in doc.ents
        }

    def answer(self, terms: list[str]) -> Iterator[tuple[str, str]]:
        """Each term with its class."""
        matches = TermIndex.build(terms).find(self.corpus)
        for term, found in zip(terms, occurrences(matches.term, len(terms)), strict=True):
            start, end, _ = matches.take(found)
            places = (
                run_of(self.corpus.documents, start),
                self.corpus.offsets[start],
                self.corpus.end_offsets[end - 1],
            )
            votes = Counter(self.entities.get(tuple(place), "O") for place in np.stack(places, 1).tolist())
            yield term, max(votes, key=votes.__getitem__, default="O")

    def as_written(self, seeds: Terms) -> Terms:
        """Every way in which the pool writes the terms, in its own words, as an EntityRuler needs them."""
        spellings = {}
        for label, terms in seeds.items():
            start, end, _ = TermIndex.build(terms).find(self.corpus)
            spellings[label] = sorted(
                {" ".join(self.corpus.strings(*span)) for span in zip(start, end, strict=True)}
            )
        return spellings


def suggested(inputs: ReviewInputs, seeds: Terms) -> list[str]:
    return [
        entry.term
        for entry in suggest_terms(
            model_of(inputs.nlp), inputs.predictions, inputs.terminology, seeds, QUESTIONS
        )
    ]


def most_frequent(inputs: ReviewInputs, seeds: Terms) -> list[str]:
    """The terms that the model tags most often."""
    terms, numbers = distinct_terms(inputs.predictions.corpus, *inputs.predictions.entities[:2])
    known = identities(seeds)
    ranked = (terms[number] for number, _ in Counter(numbers.tolist()).most_common())
    return [term for term in ranked if term_identity(term) not in known][:QUESTIONS]


def simulate(dataset: Dataset, user: SimulatedUser, ask: Asker, general: bool) -> Iterator[Round]:
    """The first model, and then the model after each round."""
    seeds, records = dataset.seeds(10), [Record(doc) for doc in dataset.pool]
    given = {"texts": dataset.pool, "general": dataset.general if general else None}
    with tempfile.TemporaryDirectory() as cache:
        for rounds_left in range(ROUNDS, -1, -1):
            nlp = trained(dataset.language, settings={"cache_dir": cache}, seeds=seeds, **given)
            yield Round(f_score(nlp, dataset.test), seeds)
            if rounds_left:
                for term, label in user.answer(ask(ReviewInputs(nlp, records, cache), seeds)):
                    seeds = seeds | {label: [*seeds.get(label, ()), term]}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--general", action="store_true", help="train with the general corpus")
    options = parser.parse_args()
    datasets = [Dataset(options.root, name) for name in options.corpora]

    rounds = [f"+{QUESTIONS * number} suggested" for number in range(1, ROUNDS + 1)]
    others = [f"+{QUESTIONS * ROUNDS} most frequent", f"EntityRuler, +{QUESTIONS * ROUNDS} suggested"]
    print_header("corpus", "10 seeds", *rounds, *others)
    rows = []
    for dataset in datasets:
        user = SimulatedUser(dataset)
        ours = list(simulate(dataset, user, suggested, options.general))
        *_, frequent = simulate(dataset, user, most_frequent, options.general)
        ruler = f_score(entity_ruler(dataset.language, user.as_written(ours[-1].seeds)), dataset.test)
        rows.append([*(round.f for round in ours), frequent.f, ruler])
        print_row(dataset.name, *rows[-1])
    print_row("mean", *map(mean, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
