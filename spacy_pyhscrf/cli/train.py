"""`spacy pyhscrf train`."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..corpus.annotations import OUTSIDE
from ..errors import PyhscrfError
from .app import command
from .options import (
    READING,
    AnnotationsSheet,
    Column,
    EmptyUnknown,
    Encoding,
    Format,
    InclusiveEnds,
    Partial,
    Pretokenized,
    SeedsSheet,
    Sheet,
    TagNames,
)

if TYPE_CHECKING:
    from ..training import Summary

_TRAINING, _TEACHERS = "Training", "Other sources of knowledge"
_SEEDS_SHOWN = 20  # for each class
Paths = list[Path] | None


@command("train")
def train(
    output: Annotated[Path, Option("--output", "-o", help="The folder for the pipeline.")],
    text: Annotated[Paths, Option(help="Unlabelled text: a file or a folder. Repeatable.")] = None,
    seeds: Annotated[Paths, Option(help="A few terms for each class. Repeatable.")] = None,
    annotations: Annotated[Paths, Option(help="Fully or partly annotated text. Repeatable.")] = None,
    dictionary: Annotated[Paths, Option(help="Many terms, not all of them right. Repeatable.")] = None,
    general: Annotated[Paths, Option(help="Text from outside the domain. Repeatable.")] = None,
    rules: Annotated[Path | None, Option(help="Context rules for self-training, in JSON or YAML.")] = None,
    vectors: Annotated[str | None, Option(help="A spaCy pipeline whose static vectors to use.")] = None,
    encoder: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FOLDER",
            help="A pretrained encoder, used in training only.",
            rich_help_panel=_TEACHERS,
        ),
    ] = None,
    weak: Annotated[
        Paths, Option(help="Labels that may be wrong. Repeatable.", rich_help_panel=_TEACHERS)
    ] = None,
    teacher: Annotated[
        str | None,
        Option(
            metavar="PIPELINE",
            help="A spaCy pipeline whose entities to learn from.",
            rich_help_panel=_TEACHERS,
        ),
    ] = None,
    label_map: Annotated[
        list[str] | None,
        Option(
            metavar="FROM=TO",
            help="Your class for a label of --weak or --teacher. Repeatable.",
            rich_help_panel=_TEACHERS,
        ),
    ] = None,
    lang: Annotated[str | None, Option(help="Language code: en unless given; ja with a KyTea model.")] = None,
    kytea_model: Annotated[Path | None, Option(help="Tokenise with this KyTea model, and keep it.")] = None,
    pretokenized: Pretokenized = False,
    partial: Partial = False,
    format: Format = None,
    column: Column = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    annotations_format: Annotated[
        str | None, Option(help="The format of the annotations.", rich_help_panel=READING)
    ] = None,
    annotations_sheet: AnnotationsSheet = None,
    tag_names: TagNames = None,
    empty_unknown: EmptyUnknown = False,
    inclusive_ends: InclusiveEnds = False,
    seeds_format: Annotated[
        str | None, Option(help="The format of the seeds and dictionaries.", rich_help_panel=READING)
    ] = None,
    seeds_encoding: Annotated[
        str | None, Option(help="The encoding of the seeds and dictionaries.", rich_help_panel=READING)
    ] = None,
    seeds_sheet: SeedsSheet = None,
    preset: Annotated[
        str, Option(help="default, paper or paper-plus.", rich_help_panel=_TRAINING)
    ] = "default",
    seed: Annotated[int | None, Option(help="The random seed.", rich_help_panel=_TRAINING)] = None,
    threads: Annotated[
        int | None,
        Option(help="One a core unless given. The model does not depend on it.", rich_help_panel=_TRAINING),
    ] = None,
    min_count: Annotated[
        int | None, Option(help="Keep rarer words and phrases out of the model.", rich_help_panel=_TRAINING)
    ] = None,
    max_words: Annotated[
        int | None, Option(help="Train on a sample of at most this many words.", rich_help_panel=_TRAINING)
    ] = None,
    overrides: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Any other setting. Repeatable.", rich_help_panel=_TRAINING
        ),
    ] = None,
    cache_dir: Annotated[
        Path | None, Option(help="Where to keep the text's statistics.", rich_help_panel=_TRAINING)
    ] = None,
    no_cache: Annotated[
        bool, Option("--no-cache", help="Neither read nor write the cache.", rich_help_panel=_TRAINING)
    ] = False,
) -> None:
    """Train a pipeline from text and seeds, a dictionary or annotations."""
    from ..pipeline.pipelines import Sources, check_output, default_cache_dir, save_pipeline, train_pipeline
    from ..pipeline.teachers import parse_label_map
    from ..settings import parse_overrides
    from .console import announce_compilation, progress_bar

    if not (annotations or weak or (text and (seeds or dictionary or teacher))):
        raise PyhscrfError(
            "Give --text with --seeds, --dictionary or --teacher, or give --annotations or --weak."
        )
    check_output(output)
    began = time.monotonic()
    sources = Sources(
        text=text or (),
        seeds=seeds or (),
        annotations=annotations or (),
        dictionary=dictionary or (),
        general=general or (),
        rules=rules,
        vectors=vectors,
        encoder=encoder,
        weak=weak or (),
        teacher=teacher,
        label_map=parse_label_map(label_map),
        lang=lang or ("ja" if kytea_model else "en"),
        kytea_model=kytea_model,
        pretokenized=pretokenized,
        partial=partial,
        format=format,
        column=column,
        encoding=encoding,
        seeds_format=seeds_format,
        seeds_encoding=seeds_encoding,
        annotations_format=annotations_format,
        sheet=sheet,
        seeds_sheet=seeds_sheet,
        annotations_sheet=annotations_sheet,
        tag_names=tag_names,
        empty_unknown=empty_unknown,
        inclusive_ends=inclusive_ends,
    )
    settings = parse_overrides(overrides or [])
    flags = {"seed": seed, "threads": threads, "min_count": min_count, "max_words": max_words}
    settings |= {key: value for key, value in flags.items() if value is not None}
    if no_cache:
        settings["cache_dir"] = None
    elif cache_dir or "cache_dir" not in settings:
        settings["cache_dir"] = str(cache_dir) if cache_dir else default_cache_dir()

    with announce_compilation(), progress_bar() as progress:
        nlp, summary = train_pipeline(sources, preset=preset, settings=settings, progress=progress)
    save_pipeline(nlp, output)
    print(describe(summary))
    print(f"\nTrained in {time.monotonic() - began:.0f} s and saved to {output}")


def describe(summary: "Summary") -> str:
    """What was found in the training text. The summary's warnings have been shown by now."""
    from .console import table

    rows = [
        [
            label,
            "" if label == OUTSIDE else f"{summary.entities.get(label, 0):,}",
            _matches(summary.seed_matches.get(label, {})),
        ]
        for label in sorted(
            {*summary.entities, *summary.seed_matches}, key=lambda name: (name == OUTSIDE, name)
        )
    ]
    header = ["Class", "Entities found", "Seeds (matches)" if summary.seed_matches else ""]
    return "\n".join([*summary.notes, "", table(header, rows, "lrl"), "", _quality(summary)])


def _quality(summary: "Summary") -> str:
    from ..training.estimate import describe_estimate
    from .console import table

    if summary.estimate is None:
        return summary.estimate_note or ""
    rows = []
    for label, own in summary.estimate["per_class"].items():
        p, r, f, low, high = (f"{100 * own[key]:.0f}" for key in ("p", "r", "f", "f_low", "f_high"))
        rows.append([label, f"{own['entities']:,}", p, r, f, f"{low} to {high}"])
    header = ["Class", "Labelled", "P", "R", "F", "95% interval"]
    return f"{describe_estimate(summary.estimate)}\n\n{table(header, rows, 'lrrrrr')}"


def _matches(counts: Mapping[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    shown = [f"{term} ({count:,})" for term, count in ranked[:_SEEDS_SHOWN]]
    if rest := ranked[_SEEDS_SHOWN:]:
        shown.append(f"and {len(rest):,} more ({sum(count for _, count in rest):,})")
    return ", ".join(shown)
