"""Test F from dictionaries and annotations, beside CRFsuite; and the plot of F against the user's effort."""

import random
from collections.abc import Sequence

from common import Dataset, arguments, f_score, new_plot, print_header, print_row, reader, save_plot, trained
from peers import crfsuite, entity_ruler, spacy_ner
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.formats import read_terms, set_annotations
from spacy_pyhscrf.pipeline.evaluation import bare_copy

PARTS = "full", "partial", "effort"
WEAK = "bc5cdr"  # The corpus that has a dictionary and document boundaries.


def full(datasets: list[Dataset]) -> None:
    for data in datasets:
        ours, peer = trained(data.language, annotations=data.gold), crfsuite(data.language, data.gold)
        print_row(f"{data.name}, all labels", f_score(ours, data.test), "CRFsuite", f_score(peer, data.test))


def with_some_entities(data: Dataset, count: int) -> list[Doc]:
    """The pool with this many of its entities marked, and every other word unknown."""
    entities = [(number, entity) for number, doc in enumerate(data.gold) for entity in doc.ents]
    chosen = sorted(random.Random(0).sample(entities, count), key=lambda pair: (pair[0], pair[1].start))
    docs = [bare_copy(reader(data.language), doc) for doc in data.gold]
    for number, doc in enumerate(docs):
        set_annotations(
            doc, [SpanAnnotation(e.start_char, e.end_char, (e.label_,)) for own, e in chosen if own == number]
        )
    return docs


def terms_of(docs: Sequence[Doc]) -> dict[str, list[str]]:
    terms: dict[str, list[str]] = {}
    for doc in docs:
        for entity in doc.ents:
            terms.setdefault(entity.label_, []).append(" ".join(token.text for token in entity))
    return terms


def partial(data: Dataset) -> None:
    def score(**inputs: object) -> float:
        return f_score(trained(data.language, **inputs), data.test)

    dictionary = read_terms([data.folder / "dictionary.tsv"]).terms
    ours, peer = score(texts=data.pool, dictionary=dictionary), entity_ruler(data.language, dictionary)
    print_row(f"{data.name}, a dictionary and the text", ours, "EntityRuler", f_score(peer, data.test))
    marked = with_some_entities(data, 1000)
    ours, peer = score(annotations=marked), entity_ruler(data.language, terms_of(marked))
    print_row(f"{data.name}, 1,000 entities marked", ours, "EntityRuler", f_score(peer, data.test))
    ours, peer = (
        score(annotations=data.gold[:30], texts=data.pool[30:]),
        crfsuite(data.language, data.gold[:30]),
    )
    print_row(f"{data.name}, 30 documents labelled", ours, "CRFsuite", f_score(peer, data.test))


def effort(data: Dataset) -> None:
    """Effort is counted in entities: a seed is one, and so is each entity of a labelled document."""
    points: dict[str, list[tuple[int, float]]] = {}

    def add(step: str, cost: int, pipelines: dict) -> None:
        scores = {name: f_score(nlp, data.test) for name, nlp in pipelines.items()}
        for name, score in scores.items():
            points.setdefault(name, []).append((cost, score))
        print_row(step, cost, *(scores.get(name, "") for name in names))

    names = "pyhscrf", "EntityRuler", "CRFsuite", "spaCy ner"
    print_header("supervision", "entities", *names)
    for count in (2, 10):
        seeds = data.seeds(count)
        ours, ruler = trained(data.language, texts=data.pool, seeds=seeds), entity_ruler(data.language, seeds)
        add(f"{count} seeds a class", count * len(seeds), {"pyhscrf": ours, "EntityRuler": ruler})
    for count in (5, 30, 150, len(data.gold)):
        gold = data.gold[:count]
        words = min(max(20 * sum(map(len, gold)), 50_000), 1_000_000)
        pipelines = (
            trained(data.language, annotations=gold, texts=data.pool[count:]),
            entity_ruler(data.language, terms_of(gold)),
            crfsuite(data.language, gold),
            spacy_ner(data.language, gold, words),
        )
        add(
            f"{count} documents", sum(len(doc.ents) for doc in gold), dict(zip(names, pipelines, strict=True))
        )
    axes = new_plot(f"entities named or annotated by the user ({data.name})")
    axes.set_xscale("log")
    for name, own in points.items():
        axes.plot(*zip(*own, strict=True), marker="o", label=name, linewidth=3 if name == "pyhscrf" else 1.5)
    save_plot(axes, "effort.png")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    args = parser.parse_args()
    if {"full", "partial"} & set(args.parts):
        print_header("supervision", "ours", "peer", "its F")
    if "full" in args.parts:
        full([Dataset(args.root, name) for name in args.corpora])
    if "partial" in args.parts:
        partial(Dataset(args.root, WEAK))
    if "effort" in args.parts:
        print()
        effort(Dataset(args.root, WEAK))


if __name__ == "__main__":
    main()
