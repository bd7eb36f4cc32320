"""The PYHSCRF paper's GENIA experiment, under each reading that its text allows, and with our changes."""

import random
import time
from typing import Any

from common import Dataset, arguments, print_header, print_row, tokenised, trained
from spacy.tokens import Doc

from spacy_pyhscrf.pipeline.evaluation import evaluate

READINGS: dict[str, dict[str, Any]] = {
    "preset": {},
    "no-share-limit": {"entity_share": 1},
    "zero-weights": {"initial_weights": "zero"},
    "slow-rate": {"learning_rate": 0.001},
    "fast-rate": {"learning_rate": 0.1},
    "sentences": {},
    "crf-alone": {"generative": False},
    "plus": {"preset": "paper-plus"},
    "plus-crf-alone": {"preset": "paper-plus", "generative": False},
}


def seed_sentences(data: Dataset) -> list[Doc]:
    """The precursor paper's supervision: for each seed, one fully labelled sentence that has it."""
    rng, chosen = random.Random(0), []
    entities = [entity for doc in data.gold for entity in doc.ents]
    for label, terms in data.seeds(2).items():
        for term in terms:
            mentions = [entity for entity in entities if (entity.text, entity.label_) == (term, label)]
            chosen.append(rng.choice(mentions).sent.as_doc())
    return chosen


def main() -> None:
    parser = arguments(__doc__, ["jnlpba"])
    parser.add_argument("--readings", nargs="+", choices=READINGS, default=list(READINGS))
    parser.add_argument("--iterations", type=int, help="instead of the preset's")
    args = parser.parse_args()
    print_header("corpus", "reading", "iterations", "P", "R", "F", "weight of p_GEN", "seconds of CPU")
    for data in (Dataset(args.root, name) for name in args.corpora):
        general = tokenised(args.root / "general" / "brown" / "text.txt", data.language)
        for reading in args.readings:
            given = (
                {"annotations": seed_sentences(data)} if reading == "sentences" else {"seeds": data.seeds(2)}
            )
            settings = {"preset": "paper"} | READINGS[reading]
            settings |= {"iterations": args.iterations} if args.iterations else {}
            preset, start = settings.pop("preset"), time.process_time()
            nlp = trained(
                data.language, preset=preset, settings=settings, texts=data.pool, general=general, **given
            )
            seconds, scores = round(time.process_time() - start), evaluate(nlp, data.test)
            model = nlp.get_pipe("pyhscrf").model
            weight = model.crf.generative.item()
            figures = [
                f"{figure:.2f}" for figure in (*(100 * scores[f"ents_{name}"] for name in "prf"), weight)
            ]
            print_row(data.name, reading, model.settings.iterations, *figures, seconds)


if __name__ == "__main__":
    main()
