"""Test F from a few seeds, beside an EntityRuler with the same seeds."""

import random
from statistics import mean, stdev

import numpy as np
from common import (
    Dataset,
    annotated,
    arguments,
    f_score,
    new_plot,
    print_header,
    print_row,
    save_plot,
    trained,
)
from peers import entity_ruler
from spacy.language import Language

from spacy_pyhscrf.pipeline.evaluation import bare_copy

PARTS = "table", "tallor", "raw", "draws"
BINS = np.linspace(0, 1, 11)


def from_seeds(data: Dataset, seeds: dict[str, list[str]], seed: int = 0, general: bool = True) -> Language:
    extra = {"general": data.general} if general else {}
    return trained(data.language, texts=data.pool, seeds=seeds, settings={"seed": seed}, **extra)


def judged_scores(nlp: Language, data: Dataset) -> np.ndarray:
    """[n, 2] the score of each entity found in the test set, and whether it is right."""
    rows = []
    for gold, doc in zip(data.test, nlp.pipe(bare_copy(nlp, gold) for gold in data.test), strict=True):
        right, found = {(e.start_char, e.end_char, e.label_) for e in gold.ents}, doc.spans["pyhscrf"]
        for span, score in zip(found, found.attrs["scores"], strict=True):
            rows.append((score, (span.start_char, span.end_char, span.label_) in right))
    return np.array(rows).reshape(-1, 2)


def reliability(judged: np.ndarray) -> tuple[np.ndarray, float]:
    """Each bin's mean score and precision, and the expected calibration error."""
    bins = np.digitize(judged[:, 0], BINS[1:-1])
    groups = [judged[bins == number] for number in np.unique(bins)]
    error = sum(abs(np.subtract(*group.sum(axis=0))) for group in groups) / len(judged)
    return np.array([group.mean(axis=0) for group in groups if len(group) >= 20]), error


def class_accuracy(nlp: Language, data: Dataset) -> float:
    """How often a gold entity's span, given to the model, gets its gold class."""
    nlp.get_pipe("pyhscrf").classify, right = "given", []
    for gold in data.test:
        doc = bare_copy(nlp, gold)
        doc.spans["given"] = [doc[entity.start : entity.end] for entity in gold.ents]
        labels = {span.start: span.label_ for span in nlp(doc).spans["pyhscrf"]}
        right += [labels.get(entity.start) == entity.label_ for entity in gold.ents]
    return 100 * mean(right)


def table(datasets: list[Dataset], runs: int) -> None:
    axes = new_plot("score", "share that is right")
    axes.plot([0, 1], [0, 1], color="grey", linestyle=":", label="perfect")
    columns = "EntityRuler", "ours", "ours, no general corpus", "calibration error", "given spans classified"
    print_header("corpus", "seeds", *columns)
    means = []
    for data in datasets:
        for count in (2, 10):
            seeds, scores = data.seeds(count), {True: [], False: []}
            for general, own in scores.items():
                for seed in range(runs):
                    nlp = from_seeds(data, seeds, seed, general)
                    own.append(f_score(nlp, data.test))
                    if general and seed == 0:
                        (curve, error), accuracy = (
                            reliability(judged_scores(nlp, data)),
                            class_accuracy(nlp, data),
                        )
            means.append(
                [f_score(entity_ruler(data.language, seeds), data.test), *map(mean, scores.values())]
            )
            print_row(data.name, count, *means[-1], f"{error:.3f}", accuracy)
        axes.plot(*curve.T, marker="o", markersize=4, label=data.name)
    print_row("mean", "", *np.mean(means, axis=0).tolist(), "", "")
    save_plot(axes, "reliability.png")


def tallor(data: Dataset, runs: int) -> None:
    seeds = data.seeds("_tallor")
    ours = mean(f_score(from_seeds(data, seeds, seed), data.test) for seed in range(runs))
    print_row(f"{data.name}, TALLOR's seeds", f_score(entity_ruler(data.language, seeds), data.test), ours)


def raw(data: Dataset, runs: int) -> None:
    seeds, test = data.seeds(10), annotated(data.folder / "raw_test.jsonl", data.language)
    inputs = {"texts": data.folder / "raw_pool.jsonl", "seeds": seeds}
    ours = mean(
        f_score(trained(data.language, settings={"seed": seed}, **inputs), test) for seed in range(runs)
    )
    print_row(
        f"{data.name}, raw text, 10 seeds, no general corpus", f_score(entity_ruler("en", seeds), test), ours
    )


def draws(data: Dataset) -> None:
    """Ten seeds a class, drawn from its 50 most frequent terms."""
    ruler, ours = [], []
    for rng in map(random.Random, range(5)):
        seeds = {label: rng.sample(terms[:50], min(10, len(terms))) for label, terms in data.terms.items()}
        ruler.append(f_score(entity_ruler(data.language, seeds), data.test))
        ours.append(f_score(from_seeds(data, seeds), data.test))
    print_row(
        f"{data.name}, 10 random seeds", *(f"{mean(own):.1f} ± {stdev(own):.1f}" for own in (ruler, ours))
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--runs", type=int, default=3, help="how many random seeds to average over")
    args = parser.parse_args()
    datasets = [Dataset(args.root, name) for name in args.corpora]
    if "table" in args.parts:
        table(datasets, args.runs)
        print()
    if set(args.parts) - {"table"}:
        print_header("setting", "EntityRuler", "ours")
    for data in datasets:
        if "tallor" in args.parts and (data.folder / "seeds_tallor.json").exists():
            tallor(data, args.runs)
        if "raw" in args.parts and (data.folder / "raw_pool.jsonl").exists():
            raw(data, args.runs)
    for data in datasets if "draws" in args.parts else ():
        draws(data)


if __name__ == "__main__":
    main()
