"""Test F at each level of effort: ten seeds a class, and then 600, 2,500 and 10,000 labelled words too.

Each run is added to `--results` as it ends, and runs that are there already are not repeated.
"""

import json
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import numpy as np
from common import REPORT, Dataset, arguments, f_score, new_plot, print_header, print_row, save_plot, trained
from peers import crfsuite, entity_ruler, sentences, spacy_ner
from spacy.language import Language
from spacy.tokens import Doc

from spacy_pyhscrf.pipeline.evaluation import bare_copy

SIZES = 0, 600, 2500, 10000
PEERS = "EntityRuler", "CRFsuite", "ner"
TAGGERS = "pyhscrf", "alone", "no-PYHSMM", *PEERS  # "alone" is pyhscrf with no unlabelled text
NEED_LABELS = "alone", "CRFsuite", "ner"
Results = dict[tuple[str, str, int], dict[str, Any]]  # by tagger, corpus and labelled words


def run(root: Path, tagger: str, corpus: str, size: int) -> dict[str, Any]:
    dataset = Dataset(root, corpus)
    seeds, sample, language = dataset.seeds(10), dataset.sample(size) if size else [], dataset.language
    if tagger == "EntityRuler":  # It needs the seeds cut into words as the corpus cuts them.
        cut = {term.replace(" ", ""): term for terms in dataset.terms.values() for term in reversed(terms)}
        seeds = {label: [t if " " in t else cut.get(t, t) for t in terms] for label, terms in seeds.items()}
        for entity in (entity for doc in sample for entity in doc.ents):
            seeds.setdefault(entity.label_, []).append(" ".join(token.text for token in entity))
        return {"f": f_score(entity_ruler(language, seeds), dataset.test)}
    if tagger == "CRFsuite":
        return {"f": f_score(crfsuite(language, sample), dataset.test)}
    if tagger == "ner":
        return {"f": f_score(spacy_ner(language, sample, min(20 * size, 100_000)), dataset.test)}
    texts = [] if tagger == "alone" else dataset.pool
    settings = {"threads": 1, "cache_dir": None, "generative": tagger != "no-PYHSMM"}
    began = time.process_time()
    nlp = trained(language, settings=settings, texts=texts, seeds=seeds, annotations=sample)
    seconds, estimate = time.process_time() - began, nlp.get_pipe("pyhscrf").model.estimate
    result = {
        "f": f_score(nlp, dataset.test),
        "seconds": seconds,
        "error": calibration_error(nlp, dataset.test),
    }
    if estimate and tagger == "pyhscrf" and size == 2500:
        result |= {
            key: 100 * estimate[key[9:]] for key in ("estimate_f", "estimate_f_low", "estimate_f_high")
        }
        result["rest"] = f_on_the_rest(nlp, dataset.gold, sample)
    return result


def tagged(nlp: Language, gold: Sequence[Doc]) -> list[tuple[Doc, Doc]]:
    return list(zip(nlp.pipe(bare_copy(nlp, doc) for doc in gold), gold, strict=True))


def calibration_error(nlp: Language, gold: Sequence[Doc]) -> float:
    """The mean gap between a found entity's score and the precision at that score, in ten bins."""
    scores, right = [], []
    for doc, reference in tagged(nlp, gold):
        true = {(entity.start, entity.end, entity.label_) for entity in reference.ents}
        scores += doc.spans["pyhscrf"].attrs["scores"]
        right += [(span.start, span.end, span.label_) in true for span in doc.spans["pyhscrf"]]
    bins = np.minimum(np.array(scores) * 10, 9).astype(int)
    return float(np.abs(np.bincount(bins, np.subtract(scores, right))).sum() / len(scores))


def f_on_the_rest(nlp: Language, gold: Sequence[Doc], sample: Sequence[Doc]) -> float:
    """F on the pool's sentences that are not in the sample."""
    labelled = {tuple(token.text for token in sentence) for doc in sample for sentence in sentences(doc)}
    n_right = n_spans = 0
    for doc, reference in tagged(nlp, gold):
        rest = {t.i for s in sentences(reference) if tuple(t.text for t in s) not in labelled for t in s}
        found, true = (
            {(e.start, e.end, e.label_) for e in d.ents if e.start in rest} for d in (doc, reference)
        )
        n_right, n_spans = n_right + len(found & true), n_spans + len(found) + len(true)
    return 200 * n_right / n_spans


def print_table(results: Results, corpora: Sequence[str], columns: dict[str, tuple[str, int]]) -> None:
    print_header("corpus", *columns)
    rows = [
        [results.get((t, corpus, n), {}).get("f", np.nan) for t, n in columns.values()] for corpus in corpora
    ]
    for name, row in zip([*corpora, "mean"], [*rows, np.mean(rows, axis=0).tolist()], strict=True):
        print_row(name, *row)
    print()


def print_estimates(results: Results, corpora: Sequence[str]) -> None:
    print_header(
        "corpus", "estimated F", "95% interval", "F on the rest of the pool", "calibration error", "time"
    )
    for corpus in corpora:
        own, from_seeds = (results.get(("pyhscrf", corpus, size), {}) for size in (2500, 0))
        if "rest" in own:
            interval = f"{own['estimate_f_low']:.1f} to {own['estimate_f_high']:.1f}"
            ratio = f"{own['seconds'] / from_seeds.get('seconds', np.nan):.1f}x"
            print_row(corpus, own["estimate_f"], interval, own["rest"], f"{own['error']:.3f}", ratio)


def plot(results: Results, corpora: Sequence[str]) -> None:
    axes = new_plot("labelled words, beside ten seeds a class", f"mean test F of {len(corpora)} corpora")
    for tagger in filter({key[0] for key in results}.__contains__, ("pyhscrf", "alone", *PEERS)):
        means = [np.mean([results.get((tagger, c, n), {}).get("f", np.nan) for c in corpora]) for n in SIZES]
        name = {"alone": "pyhscrf without unlabelled text", "ner": "spaCy's ner"}.get(tagger, tagger)
        axes.plot([f"{size:,}" for size in SIZES], means, "o-", label=name)
    axes.set_ylim(0)
    save_plot(axes, "effort.png")


def main() -> None:
    parser = arguments(__doc__, REPORT)
    parser.add_argument("--taggers", nargs="*", default=TAGGERS, choices=TAGGERS)
    parser.add_argument("--sizes", nargs="+", type=int, default=SIZES, choices=SIZES)
    parser.add_argument("--results", type=Path, default=Path("ladder.jsonl"))
    parser.add_argument("--processes", type=int, default=1, help="runs at a time, each on one thread")
    parser.add_argument("--plot", action="store_true", help="redraw docs/images/effort.png")
    options = parser.parse_args()
    options.results.touch()
    results: Results = {
        tuple(row[:3]): row[3] for row in map(json.loads, options.results.read_text().splitlines())
    }
    wanted = [(t, corpus, n) for corpus in options.corpora for t in options.taggers for n in options.sizes]
    wanted = [key for key in wanted if key not in results and (key[2] or key[0] not in NEED_LABELS)]
    with ProcessPoolExecutor(options.processes) as pool:
        runs = {pool.submit(run, options.root, *key): key for key in wanted}
        for done in as_completed(runs):
            results[runs[done]] = done.result()
            with options.results.open("a") as file:
                print(json.dumps([*runs[done], done.result()]), file=file)

    columns = {"EntityRuler": ("EntityRuler", 0), "seeds": ("pyhscrf", 0)}
    for size in SIZES[1:]:
        columns |= {f"+{size:,} words": ("pyhscrf", size), f"{size:,} alone": ("alone", size)}
    print_table(results, options.corpora, columns)
    print_table(results, options.corpora, {f"{t} {n:,}": (t, n) for t in PEERS for n in SIZES[1:]})
    print_table(results, options.corpora, {f"without PYHSMM {n:,}": ("no-PYHSMM", n) for n in SIZES})
    print_estimates(results, options.corpora)
    if options.plot:
        plot(results, options.corpora)


if __name__ == "__main__":
    main()
