"""How well mentions are linked to ids, and what linking costs, on bc5cdr.

`choose` uses the pool alone. Each tenth of its documents is linked with the terms of the other nine.
`test` links the test set's gold spans with all the pool's terms. `speed` tags with 500,000 terms.
A mention is right with its gold id if some term has that id, and otherwise right with none.
"""

import csv
import random
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from common import Dataset, arguments, print_header, print_row, reader, trained
from spacy.language import Language
from spacy.tokens import Doc, Span

from spacy_pyhscrf.linking.concepts import THRESHOLD, Concepts, exact_key
from spacy_pyhscrf.pipeline.entities import split_at
from spacy_pyhscrf.pipeline.pipelines import component_of
from spacy_pyhscrf.pipeline.prediction import link_spans

FOLDS = 10
THRESHOLDS = 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9, 1.0


def entries_of(data: Dataset) -> list[tuple[str, str, str]]:
    with (data.folder / "concepts.tsv").open(encoding="utf-8") as file:
        return [
            (term, label, id) for term, label, id in csv.reader(file, "excel-tab", quoting=csv.QUOTE_NONE)
        ][1:]


def n_right(ids: Sequence[str], gold: Sequence[str], concepts: Concepts) -> int:
    known = set(concepts.ids)
    return sum(id == (wanted if wanted in known else "") for id, wanted in zip(ids, gold, strict=True))


def choose(data: Dataset) -> None:
    def key(text: str, label: str) -> tuple[str, str]:
        return exact_key(text, "en"), label

    entries = entries_of(data)
    id_of = {key(term, label): id for term, label, id in reversed(entries)}
    spans = [[ent for ent in doc.ents if key(ent.text, ent.label_) in id_of] for doc in data.gold]
    right = np.zeros(len(THRESHOLDS) + 1)
    for fold in range(FOLDS):
        seen = {key(s.text, s.label_) for d, some in enumerate(spans) if d % FOLDS != fold for s in some}
        concepts = Concepts.build((entry for entry in entries if key(*entry[:2]) in seen), "en")
        held_out = [span for some in spans[fold::FOLDS] for span in some]
        gold = [id_of[key(span.text, span.label_)] for span in held_out]
        answers = [link_spans(held_out, concepts, threshold) for threshold in THRESHOLDS]
        answers.append([concepts.exact(span.text, span.label_) for span in held_out])
        right += [n_right(ids, gold, concepts) for ids in answers]
    print_header("similarity of at least", *map(str, THRESHOLDS), "exact matches alone")
    print_row("accuracy on the pool", *(f"{x:.2f}" for x in 100 * right / sum(map(len, spans))))


def gold_mentions(data: Dataset) -> tuple[list[Span], list[str]]:
    """The test file's mentions that have one id, in its raw text, and their ids."""
    spans, ids = [], []
    for block in (data.folder / "test.pubtator").read_text("utf-8").strip().split("\n\n"):
        title, abstract, *lines = block.split("\n")
        rows = [row for row in (line.split("\t") for line in lines) if row[1].isdecimal()]
        rows = [row for row in rows if row[5] != "-1" and "|" not in row[5]]
        doc = reader("en")(f"{title.split('|', 2)[2]} {abstract.split('|', 2)[2]}")
        split_at(doc, {int(at) for row in rows for at in row[1:3]})
        doc.spans["gold"] = [
            doc.char_span(int(start), int(end), label) for _, start, end, _, label, *_ in rows
        ]
        spans += doc.spans["gold"]
        ids += [row[5] for row in rows]
    return spans, ids


def test(data: Dataset) -> None:
    spans, gold = gold_mentions(data)
    nlp = trained("en", texts=data.pool, dictionary=data.folder / "concepts.tsv")
    ner = component_of(nlp)
    concepts = ner.model.concepts
    answers = {"exact matches": [concepts.exact(span.text, span.label_) for span in spans]}
    answers["and abbreviations"] = link_spans(spans, concepts, 1.0)
    answers[f"and a similarity of {THRESHOLD}"] = ner.link(spans)
    ner.classify = "gold"
    docs = nlp.pipe(dict.fromkeys(span.doc for span in spans))
    found = {(doc, span.start, span.end): span.kb_id_ for doc in docs for span in doc.spans[ner.spans_key]}
    answers["the same, with the classes from `classify`"] = [found[s.doc, s.start, s.end] for s in spans]
    print_header(f"{len(spans):,} gold mentions", "accuracy")
    for name, ids in answers.items():
        print_row(name, 100 * n_right(ids, gold, concepts) / len(gold))


def many_terms(data: Dataset, size: int) -> dict[str, list[dict[str, Any]]]:
    """Random runs of the pool's words, most from its entities, and a third of them altered.

    They leave out the pool's own terms, so few mentions match exactly, and every other has near rivals.
    """
    rng, terms = random.Random(0), dict[str, None]()
    words = sorted({word.text for doc in data.gold for ent in doc.ents for word in ent if word.is_alpha})
    words = 4 * words + sorted({word.text for doc in data.gold for word in doc if word.is_alpha})

    def word() -> str:
        one, other = rng.choices(words, k=2)
        return one[: rng.randint(3, 7)] + other[-4:] if rng.random() < 1 / 3 else one

    while len(terms) < size:
        terms[" ".join(word() for _ in range(rng.randint(2, 4)))] = None
    entries = [{"term": term, "id": f"C{number // 2}"} for number, term in enumerate(terms)]
    return {"Chemical": entries[: size // 2], "Disease": entries[size // 2 :]}


def speed(data: Dataset) -> None:
    inputs = {"texts": data.pool[:200], "seeds": data.seeds(10)}
    usual, large = trained("en", **inputs), trained("en", **inputs, dictionary=many_terms(data, 500_000))
    stored, started = component_of(large).to_bytes(), time.process_time()
    component_of(large).from_bytes(stored)
    loading = time.process_time() - started
    compare_speeds(usual, large, data)
    print(f"The large model has {len(stored) / 1e6:.0f} MB, and loads in {loading:.1f} s.")


def compare_speeds(usual: Language, large: Language, data: Dataset) -> None:
    """The two take turns on parts of the text. No text is repeated, since a model remembers its links."""

    def seconds(nlp: Language, spans: Sequence[Doc | Span], batch_size: int) -> float:
        docs, started = [Doc(nlp.vocab, [word.text for word in span]) for span in spans], time.process_time()
        list(nlp.pipe(docs, batch_size=batch_size))
        return time.process_time() - started

    for nlp in usual, large:  # The kernels are loaded on first use.
        seconds(nlp, data.pool[:5], 1000)
    unseen = [*data.test, *data.pool[200:]]
    documents, sentences = unseen[:-60], [sentence for doc in unseen[-60:] for sentence in doc.sents]
    print_header("words/s", "no dictionary", "500,000 terms with ids", "ratio")
    for name, spans, size in ("batches", documents, 1000), ("a sentence a call", sentences, 1):
        times = np.sum(
            [[seconds(nlp, spans[i::6], size) for nlp in (usual, large)] for i in range(6)], axis=0
        )
        print_row(name, *(f"{sum(map(len, spans)) / t:,.0f}" for t in times), f"{times[0] / times[1]:.2f}")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=("choose", "test", "speed"), default=("choose", "test", "speed")
    )
    given = parser.parse_args()
    for part in given.parts:
        {"choose": choose, "test": test, "speed": speed}[part](Dataset(given.root, "bc5cdr"))


if __name__ == "__main__":
    main()
