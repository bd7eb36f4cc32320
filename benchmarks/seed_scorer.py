"""The seed scorer alone: its best spans in each corpus's pool, scored against the pool's labels."""

import argparse
import json
import time
from pathlib import Path

from spacy_pyhscrf._util.threads import single_threaded_blas
from spacy_pyhscrf.teachers.seed_scorer import score_seeds
from spacy_pyhscrf.teachers.seed_scorer.train.corpora import (
    LabelledCorpus,
    language_of,
    read_conll,
    read_general,
)
from spacy_pyhscrf.teachers.seed_scorer.train.episodes import Episode, match_terms
from spacy_pyhscrf.teachers.seed_scorer.train.evaluation import CUTS, measure
from spacy_pyhscrf.teachers.seed_scorer.train.excerpts import Excerpt
from spacy_pyhscrf.word_statistics.statistics import build_statistics


def run(folder: Path, general_folder: Path | None) -> None:
    language = language_of(folder)
    pool = LabelledCorpus(folder.name, language, list(read_conll(folder / "pool.conll")))
    corpus, (gold, names) = pool.corpus(), pool.entities()
    general = None
    if general_folder and language in ("en", "ja"):
        general = read_general(general_folder / ("ja" if language == "ja" else "masc") / "text.txt")
    text = Excerpt(folder.name, corpus, build_statistics(corpus, general, language), gold, [])
    for path in sorted(folder.glob("seeds[0-9]*.json")):
        seeds = json.loads(path.read_text("utf-8"))
        terms = [(term, names.index(name) + 1) for name, given in seeds.items() for term in given]
        episode = Episode(text, path.stem, len(names) + 1, gold, match_terms(corpus, terms, []))
        started = time.process_time()
        scored = score_seeds(corpus, text.statistics, episode.matches, episode.n_labels)
        seconds, result = time.process_time() - started, measure(episode, *scored)
        figures = (
            f"{result.matching_f:.1f} | {result.f[CUTS.index(0.25)]:.1f} | {result.calibration_error:.2f}"
        )
        print(f"| {folder.name} | {path.stem} | {figures} | {seconds:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each with pool.conll and seeds<N>.json")
    parser.add_argument("--general", type=Path, help="a folder with masc/text.txt and ja/text.txt")
    options = parser.parse_args()
    print(
        "| corpus | seeds | matching F | F at 0.25 | calibration error | CPU seconds |\n" + "|---" * 6 + "|"
    )
    with single_threaded_blas():
        for folder in options.folders:
            run(folder, options.general)


if __name__ == "__main__":
    main()
