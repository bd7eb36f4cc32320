"""Does a pipeline trained on text that came cut into words tag raw text as well?

    python benchmarks/units.py [--shared ../shared]

It trains on two corpora with ten seeds a class, and scores each test set as cut and as raw text, by character
offsets. It exits with 1 if raw text loses more than is allowed.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from spacy.language import Language
from spacy.tokens import Doc

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.corpus.units import Units
from spacy_pyhscrf.formats import read_annotations
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.pipeline.evaluation import Tally, bare_copy, offsets_of_spans
from spacy_pyhscrf.pipeline.pipelines import Sources, component_of, train_pipeline
from spacy_pyhscrf.tokenizers import blank_pipeline, tokenize


class Case(NamedTuple):
    corpus: str
    lang: str
    general: str
    allowed_loss: float
    least_f: float


CASES = Case("bc5cdr", "en", "masc", 4, 0), Case("ja_wikipedia", "ja", "ja", 3, 25)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="has corpora/ and kytea/")
    shared = parser.parse_args().shared
    print("| corpus | input | word F, as given | word F, recut | F, not recut | F | F, retokenize | floor |")
    print("|---|---|---|---|---|---|---|---|")
    return 0 if all([run(case, shared) for case in CASES]) else 1


def run(case: Case, shared: Path) -> bool:
    folder = shared / "corpora" / "report" / case.corpus
    general = shared / "corpora" / "general" / case.general / "text.txt"
    files = {"text": [folder / "pool.txt"], "seeds": [folder / "seeds10.json"], "general": [general]}
    nlp, _ = train_pipeline(Sources(**files, lang=case.lang, pretokenized=True))
    ner = component_of(nlp)
    model, as_trained = ner.model, ner.retokenize
    without_units = replace(model, units=Units.learn(Corpus.from_words([])))

    cut = [record.doc for record in read_annotations(folder / "test.conll", nlp)]
    floor, passed = case.least_f, True
    for name, gold, docs in inputs(nlp, cut, folder, shared):
        given = corpus_of(docs)
        row = [word_f(corpus_of(cut), corpus) for corpus in (given, model.units.recut(given))]
        for ner.model, ner.retokenize in (without_units, False), (model, False), (model, True):
            row.append(entity_f(nlp, gold, docs))
        result = row[-1] if as_trained else row[-2]
        passed &= result >= floor
        figures = " | ".join(f"{figure:.1f}" for figure in row)
        verdict = f"{floor:.1f}{'' if result >= floor else ', MISSED'}" if floor else ""
        print(f"| {case.corpus} | {name} | {figures} | {verdict} |", flush=True)
        if name == "as in training":
            floor = result - case.allowed_loss
    return passed


def inputs(
    nlp: Language, cut: list[Doc], folder: Path, shared: Path
) -> Iterator[tuple[str, list[Doc], list[Doc]]]:
    """Each form of the test set: its name, its gold Docs, and the Docs to tag."""
    yield "as in training", cut, [bare_copy(nlp, doc) for doc in cut]
    if nlp.lang == "ja":
        yield "raw, Sudachi", cut, [tokenize(nlp, doc.text) for doc in cut]
        kytea = blank_pipeline("ja", shared / "kytea" / "gsd_ws_l1.bin")
        yield "raw, KyTea", cut, [tokenize(kytea, doc.text) for doc in cut]
    else:
        raw = [record.doc for record in read_annotations(folder / "raw_test.jsonl", nlp)]
        yield "raw, spaCy", raw, [tokenize(nlp, doc.text) for doc in raw]


def entity_f(nlp: Language, gold: list[Doc], docs: list[Doc]) -> float:
    tally = Tally()
    for reference, doc in zip(gold, nlp.pipe(doc.copy() for doc in docs), strict=True):
        tally.add(reference, offsets_of_spans(doc.ents))
    return 100 * tally.scores()["ents_f"]


def word_f(expected: Corpus, found: Corpus) -> float:
    """F over the words of two cuts of the same documents, in any order."""
    one, other = words_of(expected), words_of(found)
    if {text for text, _ in one} != {text for text, _ in other}:
        raise SystemExit("The raw and the cut test set do not have the same documents.")
    return 200 * len(one & other) / (len(one) + len(other))


def words_of(corpus: Corpus) -> set[tuple[str, tuple[int, int]]]:
    """Each word as its document's text without whitespace, and its place in that."""
    found = set()
    for start, end in pairwise(corpus.documents):
        words = corpus.strings(start, end)
        text = "".join(words)
        found |= {(text, place) for place in pairwise(accumulate(map(len, words), initial=0))}
    return found


if __name__ == "__main__":
    sys.exit(main())
