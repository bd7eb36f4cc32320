"""What each part of the default preset adds: test F from 10 seeds a class, with a general corpus."""

from collections.abc import Iterator

import numpy as np
from common import Dataset, arguments, f_score, print_header, print_row, reader, trained

from spacy_pyhscrf.model.decoding import best_entities
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.pipeline.evaluation import Tally, bare_copy
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.training import Summary, TrainingData
from spacy_pyhscrf.training.preparation import prepare
from spacy_pyhscrf.training.recipe import ask_teachers

VARIANTS = {
    "default": {},
    "without PYHSMM": {"generative": False},
    "with the paper's PYHSMM": {"base_measure": "uniform", "open_classes": False},
    "without the seed scorer": {"seed_scorer": False},
    "without word dropout": {"word_dropout": 0},
}


def scores(data: Dataset, vectors: dict[str, str]) -> Iterator[float]:
    inputs = {"texts": data.pool, "seeds": data.seeds(10), "general": data.general}
    for settings in VARIANTS.values():
        nlp = trained(data.language, settings=settings, **inputs)
        yield f_score(nlp, data.test)
        if not settings:
            default = nlp
    ner = default.get_pipe("pyhscrf")
    ner.agree = False
    yield f_score(default, data.test)
    yield f_score(default, data.gold)
    yield scorer_alone(data, ner.model.threshold)
    if vectors:
        yield f_score(trained(data.language, vectors=vectors[data.language], **inputs), data.test)


def scorer_alone(data: Dataset, threshold: float) -> float:
    """The seed scorer cannot tag new text, so this is its F on the training text."""
    corpus = corpus_of(bare_copy(reader(data.language), doc) for doc in data.gold)
    given = TrainingData(
        corpus, seeds=data.seeds(10), general=corpus_of(data.general), language=data.language
    )
    prepared = prepare(given, Settings(), Summary(), np.random.default_rng(0))
    edges, probabilities = ask_teachers(given, prepared, Settings(), lambda *_: None)[1].soft_labels[:2]
    start, end, label = edges.take(best_entities(edges, probabilities, threshold))
    found = list(
        zip(corpus.offsets[start], corpus.end_offsets[end - 1], np.array(prepared.labels)[label], strict=True)
    )
    tally, bounds = Tally(), np.searchsorted(start, corpus.documents)
    for doc, first, last in zip(data.gold, bounds, bounds[1:], strict=False):
        tally.add(doc, found[first:last])
    return 100 * tally.scores()["ents_f"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--vectors", nargs=2, metavar=("EN", "JA"), help="pipelines with static vectors")
    args = parser.parse_args()
    vectors = dict(zip(("en", "ja"), args.vectors or (), strict=False))
    on_the_pool = "training text: without agreement", "training text: seed scorer alone"
    print_header("corpus", *VARIANTS, "without agreement", *on_the_pool, *["with vectors"] * bool(vectors))
    for name in args.corpora:
        print_row(name, *scores(Dataset(args.root, name), vectors))


if __name__ == "__main__":
    main()
