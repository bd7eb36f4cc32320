"""What an encoder, weak labels and a teacher pipeline add: the tables of docs/teachers.md.

python benchmarks/teachers.py CORPORA encoder --encoder google-bert/bert-base-multilingual-cased
python benchmarks/teachers.py CORPORA weak
python benchmarks/teachers.py CORPORA pipeline --teacher en_core_web_md
"""

import argparse
import random
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

import numpy as np
import spacy
from common import REPORT, Dataset, annotated, arguments, f_score, print_header, print_row, trained
from spacy.language import Language
from spacy.tokens import Doc, Span
from spacy.util import filter_spans

from spacy_pyhscrf.settings import Settings

Entity = tuple[int, int, str]

WEAK_WORDS, WEAK_F = 20_000, 65
LABEL_MAP = {"PERSON": "PER", "GPE": "LOC", "LOC": "LOC", "FAC": "LOC", "ORG": "ORG"}


def first_words(docs: Sequence[Doc], n_words: int) -> list[Doc]:
    """The first sentences, in their documents."""
    kept = []
    for doc, before in zip(docs, accumulate(map(len, docs), initial=0), strict=False):
        if before + len(doc) > n_words:
            return [*kept, doc[: doc[n_words - before].sent.end].as_doc()]
        kept.append(doc)
    return kept


def entities_of(doc: Doc) -> set[Entity]:
    return {(entity.start, entity.end, entity.label_) for entity in doc.ents}


def agreement(found: Sequence[set[Entity]], gold: Sequence[set[Entity]]) -> float:
    right = sum(len(one & other) for one, other in zip(found, gold, strict=True))
    return 200 * right / sum(map(len, [*found, *gold]))


def with_entities(doc: Doc, entities: set[Entity]) -> Doc:
    copy = doc.copy()
    copy.ents = filter_spans([Span(copy, *entity) for entity in sorted(entities)])
    return copy


def corrupted(docs: Sequence[Doc], rate: float, by_term: bool) -> list[set[Entity]]:
    """Each entity is missed, given another class or given another edge; other words become entities.

    With `by_term`, all mentions of a term share their fate.
    """
    labels = [entity.label_ for doc in docs for entity in doc.ents]
    free = sum(token.is_alpha and not token.ent_type_ for doc in docs for token in doc)
    spurious = rate * min(len(labels) / max(free, 1) / 3, 0.5)

    def corrupt(number: int, doc: Doc) -> Iterator[Entity]:
        def dice(span: Span) -> random.Random:
            return random.Random(span.text.lower() if by_term else f"{number} {span.start}")

        taken = [bool(token.ent_type_) for token in doc]
        for entity in doc.ents:
            rng, start, end, label = dice(entity), entity.start, entity.end, entity.label_
            error = rng.choice(["miss", "class", "edge"]) if rng.random() < rate else None
            if error == "class":
                label = rng.choice([other for other in labels if other != label] or [""])
            elif error == "edge" and len(entity) > 1:
                start, end = rng.choice([(start + 1, end), (start, end - 1)])
            elif error == "edge" and end < entity.sent.end and not taken[end]:
                taken[end], end = True, end + 1
            if error != "miss" and label:
                yield start, end, label
        for token in doc:
            rng = dice(doc[token.i : token.i + 1])
            # A frequent word would be hundreds of errors at once, and no annotator picks `the`.
            if token.is_alpha and not (taken[token.i] or token.is_stop) and rng.random() < spurious:
                yield token.i, token.i + 1, rng.choice(labels)

    return [set(corrupt(number, doc)) for number, doc in enumerate(docs)]


def weak_labels(docs: Sequence[Doc], by_term: bool) -> tuple[list[Doc], float]:
    """Labels of about `WEAK_F`, and their F."""
    gold, rate = list(map(entities_of, docs)), 0.38
    tried = []
    for _ in range(4):
        found = corrupted(docs, rate, by_term)
        tried.append((found, agreement(found, gold)))
        rate *= (100 - WEAK_F) / (100 - tried[-1][1])
    found, f = min(tried, key=lambda pair: abs(pair[1] - WEAK_F))
    return list(map(with_entities, docs, found)), f


def useless_labels(docs: Sequence[Doc]) -> list[Doc]:
    """As many entities as there are, of the same classes, at random places."""
    rng = random.Random(0)

    def moved(doc: Doc) -> set[Entity]:
        tokens = [rng.choice(doc) for _ in doc.ents]
        pairs = zip(tokens, doc.ents, strict=True)
        return {(token.i, min(token.i + len(ent), token.sent.end), ent.label_) for token, ent in pairs}

    return [with_entities(doc, moved(doc)) for doc in docs]


def trainer(data: Dataset, args: argparse.Namespace) -> Callable[..., Language]:
    """Trains from ten seeds a class, the pool's text, and whatever else is given."""
    texts = first_words(data.pool, args.words)
    have = {sentence.text for doc in texts for sentence in doc.sents}
    # A pool that is cut short keeps the sentences of the labelled sample.
    texts += [s.as_doc() for doc in data.sample(2500) for s in doc.sents if s.text not in have]
    settings = {"threads": args.threads, "encoder_words": args.encoder_words}
    inputs = {"texts": texts, "seeds": data.seeds(10), "settings": settings}
    return partial(trained, data.language, **inputs)


def encoder_row(data: Dataset, args: argparse.Namespace) -> list[float]:
    train, test = trainer(data, args), first_words(data.test, args.test_words)
    return [
        f_score(train(**labels, encoder=encoder), test)
        for labels in ({}, {"annotations": data.sample(2500)})
        for encoder in (None, args.encoder)
    ]


def weak_row(data: Dataset, args: argparse.Namespace) -> list[float]:
    train, test = trainer(data, args), first_words(data.test, args.test_words)
    docs, row = first_words(data.gold, WEAK_WORDS), []
    for by_term in True, False:
        weak, f = weak_labels(docs, by_term)
        student = train(weak=weak)
        row += [f, f_score(student, docs), f_score(student, test)]
    beside = (train(annotations=data.sample(2500), weak=weak) for weak in (None, useless_labels(docs)))
    return [*row, *(f_score(nlp, test) for nlp in beside)]


def pipeline_row(data: Dataset, args: argparse.Namespace) -> list[float]:
    """The teacher labels the first 70% of a corpus of `fit`, and both tag the rest. There are no seeds."""
    docs = annotated(data.root / "fit" / data.name / "all.conll", "en")
    pool, test = docs[: len(docs) * 7 // 10], first_words(docs[len(docs) * 7 // 10 :], args.test_words)
    sentences = [sentence for doc in test for sentence in doc.sents]
    gold = [_in_characters(sentence, {}) for sentence in sentences]
    inputs = {"teacher": args.teacher, "label_map": LABEL_MAP, "settings": {"threads": args.threads}}
    student = trained("en", texts=first_words(pool, args.words), **inputs)

    def measured(nlp: Language, label_map: dict[str, str]) -> tuple[float, float]:
        texts = [sentence.text for sentence in sentences]
        nlp(texts[0])
        began = time.process_time()
        found = list(nlp.pipe(texts))
        speed = sum(map(len, sentences)) / (time.process_time() - began)
        return agreement([_in_characters(doc[:], label_map) for doc in found], gold), round(speed)

    # The teacher is timed at its fastest, with nothing but its entity recogniser.
    teacher = spacy.load(args.teacher, enable="ner")
    return [*measured(teacher, LABEL_MAP), *measured(student, {})]


def _in_characters(span: Span, label_map: dict[str, str]) -> set[Entity]:
    entities = ((e.start_char, e.end_char, label_map.get(e.label_, e.label_)) for e in span.ents)
    first = span.start_char
    return {
        (start - first, end - first, label) for start, end, label in entities if label in LABEL_MAP.values()
    }


TABLES = {
    "encoder": (encoder_row, "ten seeds", "with the encoder", "and 2,500 labelled words", "with the encoder"),
    "weak": (
        weak_row,
        *("errors by term: labels", "student, same words", "student, test"),
        *("random errors: labels", "student, same words", "student, test"),
        "2,500 labelled words",
        "with useless labels",
    ),
    "pipeline": (pipeline_row, "teacher's F", "words a second", "student's F", "words a second"),
}


def main() -> None:
    parser = arguments(__doc__, corpora=())
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--encoder", default="google-bert/bert-base-multilingual-cased")
    parser.add_argument("--teacher", default="en_core_web_md")
    parser.add_argument("--words", type=int, default=10**9, help="use only so many words of each pool")
    parser.add_argument("--test-words", type=int, default=10**9, help="and so many of each test set")
    parser.add_argument("--encoder-words", type=int, default=Settings.encoder_words)
    parser.add_argument("--threads", type=int, default=0)
    args = parser.parse_args()
    row_of, *columns = TABLES[args.table]
    print_header("corpus", *columns)
    rows = []
    for name in args.corpora or (["wikigold", "btc"] if args.table == "pipeline" else REPORT):
        rows.append(row_of(Dataset(args.root, name), args))
        print_row(name, *rows[-1])
    print_row("mean", *np.mean(rows, axis=0))


if __name__ == "__main__":
    main()
