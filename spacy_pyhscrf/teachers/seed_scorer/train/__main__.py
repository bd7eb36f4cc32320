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
from .episodes import TEN_SEEDS
from .evaluation import table
from .fitting import deal_folds, draw_episodes, draw_tests, fit_networks, log, measure_networks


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
        default=3,
        help="groups of corpora to leave out in turn (default: %(default)s)",
    )
    add(
        "--family",
        nargs="+",
        action="append",
        default=[],
        metavar="NAME",
        help="related corpora, which are left out together; so are names that agree up to the first `_`",
    )
    add("--episodes", type=_positive, default=500, help="simulated users (default: %(default)s)")
    add("--rounds", type=_positive, help="accepted for old scripts; it has no effect")
    add("--threads", type=_positive, default=1)
    add("--cache", type=Path, help="a folder in which to keep the corpora's statistics")
    return parser


def _fit(options: argparse.Namespace) -> None:
    corpora = [LabelledCorpus.read(folder) for folder in sorted(options.folder.iterdir()) if folder.is_dir()]
    corpora = [corpus for corpus in corpora if corpus.mentions]
    if not corpora:
        raise PyhscrfError(f"{options.folder} has no folder with entities in .conll files.")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    general = {language: read_general(Path(path)) for language, path in options.general}
    names = [corpus.name for corpus in corpora]
    if unknown := {name for family in options.family for name in family} - {
        *names,
        *(n.partition("_")[0] for n in names),
    }:
        raise PyhscrfError(f"--family names {min(unknown)!r}, which is no corpus in {options.folder}.")
    folds = deal_folds(names, options.family, options.folds)
    log.info("drawing episodes")
    episodes = draw_episodes(corpora, general, options.episodes, options.cache)
    final, unseen = fit_networks(episodes, folds, options.threads)
    save_networks(final, options.output)
    if not unseen:
        return
    del episodes
    log.info("measuring")
    tested = [each for i, corpus in enumerate(corpora) for each in draw_tests(corpus, i, options.cache)]
    measures = thread_map(
        lambda each: measure_networks(each, unseen[each.text.source]), tested, options.threads
    )
    results = list(zip(tested, measures, strict=True))
    print("## Ten seeds a class, on corpora left out", end="\n\n")
    print(table([each for each in results if each[0].kind == TEN_SEEDS], lambda e: e.text.source), end="\n\n")
    print("## By the kind of terms given", end="\n\n")
    print(table(results, lambda episode: episode.kind))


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
