"""Test F as a simulated user answers from the pool's gold labels, starting from 10 seeds a class.

Terms: three rounds of 50. A term gets the label that most of its matches have, where a match that is not
exactly an entity counts as O. Sentences: five rounds of 500 words, beside 2,500 words drawn at random.
"""

import json
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from statistics import mean
from typing import Any

from common import REPORT, Dataset, Terms, annotated, arguments, f_score, print_header, print_row, trained
from spacy.tokens import Doc

from spacy_pyhscrf._util.atomic import text_output
from spacy_pyhscrf.formats import SELECTION_KEY, Record
from spacy_pyhscrf.formats.records import PRETOKENIZED_KEY
from spacy_pyhscrf.pipeline.pipelines import default_cache_dir
from spacy_pyhscrf.review.advice import advise
from spacy_pyhscrf.review.inputs import ReviewInputs, model_of
from spacy_pyhscrf.review.sentences import SelectedSentence, select_sentences, sentences_at
from spacy_pyhscrf.review.simulation import SimulatedUser
from spacy_pyhscrf.review.suggestions import suggest_terms

TERM_ROUNDS, QUESTIONS = 3, 50
SENTENCE_ROUNDS, WORDS = 5, 500
Step = dict[str, Any]  # one training: its scores, and the seeds or sentences of the next


class Simulation:
    """The trainings on one corpus. Each is looked up in `steps`, and is run only if it is not there."""

    def __init__(
        self, dataset: Dataset, steps: dict[str, Step], save: Callable[[], None], threads: int
    ) -> None:
        self.dataset, self.steps, self.save, self.threads = dataset, steps, save, threads

    def terms(self, rounds: int) -> Step:
        if not rounds:
            return self.step("seeds", ask_terms=True, ask_sentences=True)
        return self.step(f"terms {rounds}", seeds=self.terms(rounds - 1)["seeds"], ask_terms=True)

    def sentences(self, rounds: int) -> Step:
        if not rounds:
            return self.terms(0)
        labelled = [SelectedSentence(*row) for row in self.sentences(rounds - 1)["sentences"]]
        return self.step(f"sentences {rounds}", labelled=labelled, ask_sentences=True)

    def random_sentences(self) -> Step:
        return self.step("random", sample=self.dataset.folder / f"sample{SENTENCE_ROUNDS * WORDS}.conll")

    def step(self, name: str, **options: Any) -> Step:
        if name not in self.steps:
            self.steps[name] = self.train(**options)
            self.save()
        return self.steps[name]

    def train(
        self,
        seeds: Terms | None = None,
        labelled: list[SelectedSentence] | None = None,
        sample: Path | None = None,
        ask_terms: bool = False,
        ask_sentences: bool = False,
    ) -> Step:
        dataset, seeds, labelled = self.dataset, seeds or self.dataset.seeds(10), labelled or []
        annotations = annotated(sample, dataset.language) if sample else list(map(self.label, labelled))
        given = {"texts": dataset.pool, "seeds": seeds, "annotations": annotations}
        nlp = trained(dataset.language, settings={"threads": self.threads}, **given)
        model, inputs = model_of(nlp), ReviewInputs(nlp, self.records, default_cache_dir())
        step: Step = {"f": f_score(nlp, dataset.test), "estimate": model.estimate}
        if ask_terms:
            questions = suggest_terms(model, inputs.predictions, inputs.terminology, seeds, QUESTIONS)
            user = SimulatedUser.of(inputs.predictions.corpus, dataset.gold)
            step["seeds"] = user.answer([question.term for question in questions], seeds)
            step["advice"] = advise(inputs.predictions, questions).action
        if ask_sentences:
            step["sentences"] = [*labelled, *self.next_sentences(inputs, labelled)]
        return step

    def next_sentences(
        self, inputs: ReviewInputs, labelled: list[SelectedSentence]
    ) -> list[SelectedSentence]:
        """Those that bring the labelled words nearest to the next multiple of WORDS."""
        words = sum(len(self.label(sentence)) for sentence in labelled)
        wanted, taken = (round(words / WORDS) + 1) * WORDS, []
        numbers = sentences_at(inputs.predictions.corpus, (sentence[1:4] for sentence in labelled))
        for sentence in select_sentences(inputs.predictions, inputs.terminology, numbers):
            size = len(self.label(sentence))
            if words + size / 2 > wanted:
                break
            words += size
            taken.append(sentence)
        return taken

    def label(self, sentence: SelectedSentence) -> Doc:
        span = self.dataset.gold[sentence.document].char_span(sentence.start, sentence.end)
        doc = span.as_doc()
        doc.user_data[SELECTION_KEY], doc.spans[PRETOKENIZED_KEY] = sentence.selection, []
        return doc

    @cached_property
    def records(self) -> list[Record]:
        if [doc.text for doc in self.dataset.pool] != [doc.text for doc in self.dataset.gold]:
            raise SystemExit(f"{self.dataset.name}: pool.txt and pool.conll have different documents.")
        return [Record(doc) for doc in self.dataset.pool]


def terms_table(simulations: list[Simulation]) -> None:
    rounds = [f"+{QUESTIONS * number} terms" for number in range(1, TERM_ROUNDS + 1)]
    print_header("corpus", "10 seeds", *rounds, "sent to sentences after")
    rows = []
    for simulation in simulations:
        steps = [simulation.terms(number) for number in range(TERM_ROUNDS + 1)]
        turn = next((QUESTIONS * i for i, step in enumerate(steps) if step["advice"] != "terms"), "")
        rows.append([step["f"] for step in steps])
        print_row(simulation.dataset.name, *rows[-1], turn)
    print_row("mean", *map(mean, zip(*rows, strict=True)), "")


def sentences_table(simulations: list[Simulation]) -> None:
    rounds = [f"+{WORDS * number:,} words" for number in range(1, SENTENCE_ROUNDS + 1)]
    print_header("corpus", *rounds, f"{WORDS * SENTENCE_ROUNDS:,} random", "gain", "estimate", "its error")
    rows = []
    for simulation in simulations:
        steps = [simulation.sentences(number) for number in range(1, SENTENCE_ROUNDS + 1)]
        f, random = steps[-1]["f"], simulation.random_sentences()["f"]
        estimate = 100 * steps[-1]["estimate"]["f"] if steps[-1]["estimate"] else float("nan")
        rows.append([*(step["f"] for step in steps), random, f - random, estimate, abs(estimate - f)])
        print_row(simulation.dataset.name, *rows[-1])
    print_row("mean", *map(mean, zip(*rows, strict=True)))


def main() -> None:
    parser = arguments(__doc__, REPORT)
    parser.add_argument("--only", choices=("terms", "sentences"), help="one of the two tables")
    parser.add_argument("--resume", type=Path, help="a JSON file that keeps each training's results")
    parser.add_argument("--threads", type=int, default=0, help="for training; the results do not change")
    options = parser.parse_args()
    results = json.loads(options.resume.read_bytes()) if options.resume and options.resume.exists() else {}

    def save() -> None:
        if options.resume:
            with text_output(options.resume) as file:
                json.dump(results, file)

    simulations = [
        Simulation(Dataset(options.root, name), results.setdefault(name, {}), save, options.threads)
        for name in options.corpora
    ]
    for name, table in (("terms", terms_table), ("sentences", sentences_table)):
        if options.only in (None, name):
            table(simulations)
            print()


if __name__ == "__main__":
    main()
