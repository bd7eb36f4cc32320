"""Refit the seed scorer on labelled corpora, and report how it does on corpora that it has not seen."""

import argparse
import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from spacy_pyhscrf._util.threads import single_threaded_blas, thread_map
from spacy_pyhscrf.errors import PyhscrfError

from ..weights import save_networks
from .corpora import LabelledCorpus, read_general
from .evaluation import table
from .fitting import draw_episodes, fit_networks, log, measure_rounds

_MOST_TESTED = 190  # episodes


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m spacy_pyhscrf.teachers.seed_scorer.train", description=__doc__
    )
    add = parser.add_argument
    add(
        "folder",
        type=Path,
        help="holds a folder of .conll files for each corpus; `ja_news` is read as Japanese",
    )
    add("--output", type=Path, required=True, help="where to write the weights (.npz)")
    add(
        "--general",
        nargs=2,
        action="append",
        default=[],
        metavar=("LANG", "FILE"),
        help="general text, a sentence a line",
    )
    add(
        "--folds",
        type=_positive,
        help="groups of corpora to leave out in turn (default: each corpus by itself)",
    )
    add("--episodes", type=_positive, default=360, help="simulated users (default: %(default)s)")
    add("--rounds", type=_positive, default=2, help="passes over the text (default: %(default)s)")
    add("--threads", type=_positive, default=1)
    add("--cache", type=Path, help="a folder in which to keep the corpora's statistics")
    return parser


def _fit(options: argparse.Namespace) -> None:
    corpora = [LabelledCorpus.read(folder) for folder in sorted(options.folder.iterdir()) if folder.is_dir()]
    corpora = [corpus for corpus in corpora if corpus.entities()[0].size]
    if not corpora:
        raise PyhscrfError(f"{options.folder} has no folder with entities in .conll files.")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    general = {language: read_general(Path(path)) for language, path in options.general}
    episodes = draw_episodes(corpora, general, options.episodes, options.cache)
    final, unseen = fit_networks(episodes, options.rounds, options.folds or len(corpora), options.threads)
    save_networks(final, options.output)
    if not unseen:
        return
    log.info("measuring")
    tested = episodes[:: -(-len(episodes) // _MOST_TESTED)]
    measures = thread_map(
        lambda each: measure_rounds(each, unseen[each.text.source]), tested, options.threads
    )
    for done, in_round in enumerate(zip(*measures, strict=True), 1):
        results = list(zip(tested, in_round, strict=True))
        print(f"## Round {done}, on corpora left out", end="\n\n")
        print(table(results, lambda episode: episode.text.source), end="\n\n")
        print(table(results, lambda episode: episode.kind), end="\n\n")


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        with single_threaded_blas():
            _fit(options)
    except (PyhscrfError, OSError, UnicodeDecodeError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    main()
