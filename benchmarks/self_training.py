"""The self-training paper's comparison of 60 documents, 700, and 60 with self-training; and F by round."""

from common import Dataset, arguments, new_plot, print_header, print_row, save_plot, trained
from spacy.language import Language

from spacy_pyhscrf.model import Model
from spacy_pyhscrf.pipeline.evaluation import evaluate
from spacy_pyhscrf.pipeline.inputs import Reader
from spacy_pyhscrf.pipeline.pipelines import default_cache_dir
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.training import train

FEW, MANY = 60, 700


def scores(nlp: Language, data: Dataset, agree: bool = False) -> list[float]:
    nlp.get_pipe("pyhscrf").agree = agree
    found = evaluate(nlp, data.test)
    return [100 * found[f"ents_{name}"] for name in "prf"]


def report(name: str, nlp: Language, data: Dataset) -> None:
    print_row(name, *scores(nlp, data), scores(nlp, data, agree=True)[2])


def main() -> None:
    parser = arguments(__doc__, ("bc5cdr",))
    parser.add_argument("--rounds", type=int, default=4)
    args = parser.parse_args()
    axes = new_plot("round of self-training")
    print_header("training", "P", "R", "F", "F with `agree`")
    for data in (Dataset(args.root, name) for name in args.corpora):
        for count in (FEW, MANY):
            nlp = trained(data.language, annotations=data.gold[:count])
            report(f"{count} documents", nlp, data)
        axes.axhline(scores(nlp, data)[2], color="grey", linestyle="--", label=f"{MANY} documents")

        # `fit` keeps the last round's model only, so go one door further in.
        reader = Reader(nlp, (), pretokenized=False, partial=False, progress=None)
        inputs = reader.read(data.pool[FEW:], None, data.gold[:FEW], None, None, None, None)
        for scorer in (False, True):
            settings = Settings.create(
                self_training=args.rounds, seed_scorer=scorer, cache_dir=default_cache_dir()
            )
            models: list[Model] = []
            train(inputs, settings, observe=models.append)
            name, curve = (
                f"{FEW} documents and the unlabelled rest, seed scorer {'on' if scorer else 'off'}",
                [],
            )
            for number, model in enumerate(models):
                nlp.get_pipe("pyhscrf").model = model
                curve.append(scores(nlp, data)[2])
                if number in (0, args.rounds):
                    report(name + f", {number} rounds", nlp, data)
            axes.plot(curve, marker="o", label=name)
    axes.set_xticks(range(args.rounds + 1))
    save_plot(axes, "self-training.png")


if __name__ == "__main__":
    main()
