"""Moving annotations into the unlabelled text, where it has the same sentences.

Such a sentence then counts once, with its labels, and has its neighbours in the document. Sentences are
compared by their characters without spaces, because the two copies may have been tokenised differently.
"""

import dataclasses
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from .._util.arrays import Array, offsets_of, run_of
from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.text import Corpus

Annotations = Mapping[int, Sequence[SpanAnnotation]]  # by document

_HEAD = 12  # Characters by which a sentence is looked up, when the text may have cut it in two.


def place_annotations(
    corpus: Corpus, annotations: Annotations, annotated: Collection[int]
) -> tuple[Corpus, Annotations, int]:
    """The corpus with one copy of each such sentence, its annotations, and how many sentences had two."""
    is_annotated = np.isin(run_of(corpus.documents, corpus.sentences[:-1]), list(annotated))
    if is_annotated.all() or not is_annotated.any():
        return corpus, annotations, 0
    corpus = _rejoined(corpus, annotated, np.flatnonzero(~is_annotated))
    document = run_of(corpus.documents, corpus.sentences[:-1])
    is_annotated = np.isin(document, list(annotated))
    line = _Line(corpus)
    placed = defaultdict(list, {number: list(own) for number, own in annotations.items()})
    by_sentence = line.annotations_by_sentence(annotations, annotated)
    kept, n_repeated = np.ones(corpus.n_sentences, np.bool_), 0
    for sentence, first, last in line.repeats(list(by_sentence), np.flatnonzero(~is_annotated)):
        if document[first] != document[last - 1]:
            continue
        moved = line.moved(by_sentence[sentence], line.sentences[first] - line.sentences[sentence])
        if moved is None:  # An entity ends inside one of the text's words, so the annotated copy stays.
            kept[first:last] = False
        else:
            kept[sentence] = False
            placed[int(document[first])] += moved
        n_repeated += 1
    return corpus.select(np.flatnonzero(kept)), dict(placed), n_repeated


def _rejoined(corpus: Corpus, annotated: Collection[int], among: Array) -> Corpus:
    """With each annotated document as one sentence, if that is what the text has among those sentences."""
    line = _Line(corpus)
    spellings = {line.text[line.sentences[s] : line.sentences[s + 1]] for s in among.tolist()}
    bounds = line.words[corpus.documents].tolist()
    whole = [number for number in annotated if line.text[bounds[number] : bounds[number + 1]] in spellings]
    inside = np.isin(run_of(corpus.documents, corpus.sentences), whole)
    inside &= ~np.isin(corpus.sentences, corpus.documents)
    return dataclasses.replace(corpus, sentences=corpus.sentences[~inside])


class _Line:
    """A corpus as one string without spaces. Positions here are in that string."""

    def __init__(self, corpus: Corpus) -> None:
        self.corpus = corpus
        self.text = "".join([corpus.types[word] for word in corpus.words.tolist()])
        self.words = offsets_of(corpus.end_offsets - corpus.offsets)  # [N + 1]
        self.sentences: list[int] = self.words[corpus.sentences].tolist()  # [S + 1]

    def annotations_by_sentence(
        self, annotations: Annotations, documents: Collection[int]
    ) -> dict[int, list[SpanAnnotation]]:
        """The annotations on the line, for each sentence that no entity runs into or out of."""
        corpus, bounds = self.corpus, np.array(self.sentences)
        found: dict[int, list[SpanAnnotation]] = {}
        crossed = set[int]()
        for document in sorted(documents):
            first, last = corpus.documents[document : document + 2].tolist()
            if first == last:
                continue
            found |= {s: [] for s in range(*np.searchsorted(corpus.sentences, [first, last]).tolist())}
            own = annotations[document]
            starts = self._positions(first, last, [annotation.start for annotation in own])
            ends = self._positions(first, last, [annotation.end for annotation in own])
            rows = np.stack([starts, ends, run_of(bounds, starts), run_of(bounds, ends - 1)], axis=1)
            for annotation, (start, end, low, high) in zip(own, rows.tolist(), strict=True):
                if low < high and _has_ends(annotation):
                    crossed.update(range(low, high + 1))
                for s in range(low, high + 1) if start < end else ():
                    span = {"start": max(start, self.sentences[s]), "end": min(end, self.sentences[s + 1])}
                    found[s].append(dataclasses.replace(annotation, **span))  # type: ignore[arg-type]
        return {sentence: own for sentence, own in found.items() if sentence not in crossed}

    def repeats(self, wanted: list[int], among: Array) -> Iterator[tuple[int, int, int]]:
        """Each wanted sentence with the first free run of sentences, `first` to `last`, that spells it."""
        bounds = self.sentences
        waiting, lengths = defaultdict[str, deque[int]](deque), defaultdict[str, set[int]](set)
        for sentence in wanted:
            spelling = self.text[bounds[sentence] : bounds[sentence + 1]]
            waiting[spelling].append(sentence)
            lengths[spelling[:_HEAD]].add(len(spelling))
        ending_at, free_from = {bounds[s + 1]: s + 1 for s in among.tolist()}, 0
        for first in among.tolist():
            start = bounds[first]
            options = {bounds[first + 1] - start, *lengths.get(self.text[start : start + _HEAD], ())}
            for length in sorted(options, reverse=True) if first >= free_from else ():
                if start + length in ending_at and (queue := waiting.get(self.text[start : start + length])):
                    free_from = ending_at[start + length]
                    yield queue.popleft(), first, free_from
                    break

    def moved(self, annotations: list[SpanAnnotation], by: int) -> list[SpanAnnotation] | None:
        """The annotations further along the line, as offsets in the document there; None if one misfits."""
        starts = np.array([annotation.start for annotation in annotations], np.int64) + by
        ends = np.array([annotation.end for annotation in annotations], np.int64) + by
        first, last = run_of(self.words, starts), run_of(self.words, ends - 1)
        fits = (starts == self.words[first]) & (ends == self.words[last + 1])
        if any(_has_ends(annotations[i]) for i in np.flatnonzero(~fits)):
            return None
        starts += self.corpus.offsets[first] - self.words[first]
        ends += self.corpus.offsets[last] - self.words[last]
        moved: list[SpanAnnotation] = []
        for annotation, start, end, whole in zip(
            annotations, starts.tolist(), ends.tolist(), fits, strict=True
        ):
            # Two runs of O that meet inside one of the text's words become one, which covers it.
            if (
                moved
                and not whole
                and _is_outside(annotation)
                and _is_outside(moved[-1])
                and moved[-1].end == start
            ):
                start = moved.pop().start
            moved.append(dataclasses.replace(annotation, start=start, end=end))
        return moved

    def _positions(self, first: int, last: int, offsets: list[int]) -> Array:
        """Where offsets in the document of the words `first` to `last` fall on the line."""
        word = first + run_of(self.corpus.offsets[first:last], np.array(offsets)).clip(0)
        return (self.words[word] + offsets - self.corpus.offsets[word]).clip(
            self.words[word], self.words[word + 1]
        )


def _is_outside(annotation: SpanAnnotation) -> bool:
    return annotation.labels == (OUTSIDE,) and not annotation.negated


def _has_ends(annotation: SpanAnnotation) -> bool:
    return annotation.exact and annotation.labels != (OUTSIDE,)
