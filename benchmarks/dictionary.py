"""The dictionary paper's test across domains: train on wikigold, test on fin, with and without a dictionary.

The seed scorer is off, since it was fitted on both corpora. Our figures are means over several seeds.
"""

import statistics

from common import annotated, arguments, print_header, print_row, trained
from peers import crfsuite
from spacy.language import Language
from spacy.tokens import Doc

from spacy_pyhscrf.formats import read_terms
from spacy_pyhscrf.pipeline.evaluation import evaluate

USES = {"none": None, "exact matches": False, "similarity": True}


def scores(nlp: Language, gold: list[Doc]) -> list[float]:
    found = evaluate(nlp, gold)
    return [100 * found[f"ents_{name}"] for name in "prf"] + [100 * found["ents_per_type"]["LOC"]["f"]]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    source, target = (annotated(args.root / "fit" / name / "all.conll", "en") for name in ("wikigold", "fin"))
    terms = read_terms([args.root / "fit" / "wikigold" / "dictionary.tsv"]).terms
    print_header("tagger", "dictionary", "P", "R", "F", "F of LOC", "range of F")
    peer = crfsuite("en", source, "ap", max_iterations=20)
    print_row("BIO perceptron (CRFsuite)", "none", *scores(peer, target), "")
    for name, trainer in {"semi-Markov perceptron": "perceptron", "semi-Markov CRF": "adagrad"}.items():
        for use, similarity in USES.items():
            settings = {"trainer": trainer, "seed_scorer": False, "dictionary_similarity": similarity}
            inputs = {"annotations": source, "dictionary": None if similarity is None else terms}
            runs = []
            for seed in range(args.seeds):
                nlp = trained("en", settings=settings | {"seed": seed}, **inputs)
                nlp.get_pipe("pyhscrf").agree = False
                runs.append(scores(nlp, target))
            columns = list(zip(*runs, strict=True))
            print_row(
                name, use, *map(statistics.mean, columns), f"{min(columns[2]):.1f} to {max(columns[2]):.1f}"
            )


if __name__ == "__main__":
    main()
