"""Test F from dictionaries and annotations, beside CRFsuite and an EntityRuler."""

import random
from collections.abc import Sequence

from common import Dataset, arguments, f_score, print_header, print_row, reader, trained
from peers import crfsuite, entity_ruler
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.formats import read_terms, set_annotations
from spacy_pyhscrf.pipeline.evaluation import bare_copy

PARTS = "full", "partial"
WEAK = "bc5cdr"  # The corpus that has a dictionary and document boundaries.


def full(datasets: list[Dataset], with_peer: bool) -> None:
    for data in datasets:
        ours = f_score(trained(data.language, annotations=data.gold), data.test)
        peer = f_score(crfsuite(data.language, data.gold), data.test) if with_peer else ""
        print_row(f"{data.name}, all labels", ours, "CRFsuite", peer)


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


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--no-peer", action="store_true", help="skip CRFsuite on all labels, which is slow")
    args = parser.parse_args()
    print_header("supervision", "ours", "peer", "its F")
    if "full" in args.parts:
        full([Dataset(args.root, name) for name in args.corpora], not args.no_peer)
    if "partial" in args.parts:
        partial(Dataset(args.root, WEAK))


if __name__ == "__main__":
    main()
