"""Scoring entities against gold annotation by character offsets, so that tokenisation plays no part.

Gold annotation may leave words unknown. A prediction is right if it is a gold entity, wrong if the gold
contradicts it, and otherwise unjudged: it is counted, and left out of precision.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc, Span
from spacy.training import Example

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..formats.doc_annotations import annotations_of, is_entity, is_outside
from ..formats.records import is_pretokenized
from ..tokenizers import tokenize

Entity = tuple[int, int, str]  # start and end in characters, and label


def evaluate(nlp: Language, gold: Iterable[Doc]) -> dict[str, Any]:
    """Run any pipeline on the text of the gold Docs, and score the entities that it finds."""
    tally = Tally()
    for doc, reference in nlp.pipe(((bare_copy(nlp, doc), doc) for doc in gold), as_tuples=True):
        tally.add(reference, offsets_of_spans(doc.ents))
    return tally.scores()


def score_examples(examples: Iterable[Example], spans_key: str | None = None) -> dict[str, Any]:
    """What `spacy evaluate` reports: the gold entities against `doc.ents`, or against a span group."""
    tally = Tally()
    for example in examples:
        predicted = example.predicted
        spans = list(predicted.ents if spans_key is None else predicted.spans.get(spans_key, ()))
        if predicted.text != example.reference.text:  # spaCy lets the two differ in whitespace.
            spans = example.get_aligned_spans_x2y(spans, allow_overlap=True)
        tally.add(example.reference, offsets_of_spans(spans))
    scores, prefix = tally.scores(), "ents" if spans_key is None else f"spans_{spans_key}"
    per_type = {label: {name: row[name] for name in "prf"} for label, row in scores["ents_per_type"].items()}
    return {f"{prefix}_{name}": scores[f"ents_{name}"] for name in "prf"} | {
        f"{prefix}_per_type": per_type or None
    }


def bare_copy(nlp: Language, gold: Doc) -> Doc:
    """A gold Doc as the pipeline would meet it in use: raw text, unless it came as words and sentences."""
    if not is_pretokenized(gold) and not gold.has_unknown_spaces:
        return tokenize(nlp, gold.text)
    words, spaces = [token.text for token in gold], [bool(token.whitespace_) for token in gold]
    starts: Any = gold.to_array("SENT_START")
    return Doc(nlp.vocab, words, spaces).from_array(["SENT_START"], starts)


def offsets_of_spans(spans: Iterable[Span]) -> list[Entity]:
    return [(span.start_char, span.end_char, span.label_) for span in spans]


class Tally:
    """Counts over any number of documents."""

    def __init__(self) -> None:
        self.right: Counter[str] = Counter()
        self.wrong: Counter[str] = Counter()
        self.missed: Counter[str] = Counter()
        self.unjudged = self.words = self.known_words = self.right_words = 0

    def add(self, gold: Doc, predicted: Sequence[Entity]) -> None:
        words = _WordOffsets(gold)
        annotations = [span for span in annotations_of(gold) if span.hard]
        self._add_entities(words, annotations, predicted)
        self._add_tags(words, annotations, predicted)

    def scores(self) -> dict[str, Any]:
        """Shares from 0 to 1, under spaCy's names. They are None if the gold says nothing at all."""
        labels = sorted(self.right + self.wrong + self.missed)
        overall = _prf(self.right.total(), self.wrong.total(), self.missed.total())
        judged = bool(labels or self.known_words)
        return {
            **{f"ents_{name}": overall[name] if judged else None for name in "prf"},
            "ents_per_type": {
                label: _prf(self.right[label], self.wrong[label], self.missed[label]) for label in labels
            },
            "bio_accuracy": self.right_words / self.known_words if self.known_words else None,
            "words": self.words,
            "unknown_words": self.words - self.known_words,
            "unjudged": self.unjudged,
        }

    def _add_entities(
        self, words: "_WordOffsets", annotations: list[SpanAnnotation], predicted: Sequence[Entity]
    ) -> None:
        annotations_at: dict[int, list[SpanAnnotation]] = defaultdict(list)
        for span in annotations:
            for word in words.touching(span.start, span.end):
                annotations_at[word].append(span)
        unfound = dict.fromkeys(filter(_must_be_found, annotations))
        for start, end, label in predicted:
            near = [span for word in words.touching(start, end) for span in annotations_at[word]]
            same = (span for span in near if (span.start, span.end) == (start, end) and label in span.labels)
            if found := next((span for span in same if span in unfound), None):
                del unfound[found]
                self.right[label] += 1
            elif any(_contradicts(span, start, end, label) for span in near):
                self.wrong[label] += 1
            else:
                self.unjudged += 1
        self.missed.update(span.labels[0] for span in unfound)

    def _add_tags(
        self, words: "_WordOffsets", annotations: list[SpanAnnotation], predicted: Sequence[Entity]
    ) -> None:
        certain = [
            *filter(is_outside, annotations),
            *filter(is_entity, annotations),
        ]  # A word partly in an entity is in it.
        gold = dict(words.tags((span.start, span.end, span.labels[0]) for span in certain))
        guessed = dict(words.tags(predicted))
        self.words += len(words.starts)
        self.known_words += len(gold)
        self.right_words += sum(guessed.get(word, OUTSIDE) == tag for word, tag in gold.items())


class _WordOffsets:
    """The tokens of a Doc that are not whitespace."""

    def __init__(self, doc: Doc) -> None:
        places = doc.to_array(["IDX", "LENGTH", "IS_SPACE"]).reshape(-1, 3)
        starts, lengths, _ = places[places[:, 2] == 0].T
        self.starts, self.ends = starts.tolist(), (starts + lengths).tolist()

    def touching(self, start: int, end: int) -> range:
        return range(bisect_right(self.ends, start), bisect_left(self.starts, end))

    def tags(self, entities: Iterable[Entity]) -> Iterator[tuple[int, str]]:
        for start, end, label in entities:
            covered = self.touching(start, end)
            for word in covered:
                prefix = "" if label == OUTSIDE else "B-" if word == covered.start else "I-"
                yield word, prefix + label


def _must_be_found(span: SpanAnnotation) -> bool:
    return span.exact and not span.negated and OUTSIDE not in span.labels


def _contradicts(span: SpanAnnotation, start: int, end: int, label: str) -> bool:
    """Whether an annotation rules out a predicted entity that is not itself a gold one."""
    if span.end <= start or end <= span.start:
        return False
    same_span = (span.start, span.end) == (start, end)
    if span.negated:
        return label in span.labels and (same_span or not span.exact)
    return label not in span.labels or (span.exact and not same_span)


def _prf(right: int, wrong: int, missed: int) -> dict[str, Any]:
    predicted, gold = right + wrong, right + missed
    return {
        "p": right / max(predicted, 1),
        "r": right / max(gold, 1),
        "f": 2 * right / max(predicted + gold, 1),
        "gold": gold,
        "predicted": predicted,
    }
