"""`spacy pyhscrf evaluate`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import FileError
from .app import command, say
from .options import (
    Agree,
    Column,
    EmptyUnknown,
    Encoding,
    Format,
    InclusiveEnds,
    Partial,
    Pipeline,
    Retokenize,
    Sheet,
    TagNames,
    Threshold,
)


@command("evaluate")
def evaluate_command(
    model: Pipeline,
    gold: Annotated[Path, Argument(help="Annotated text: a file or a folder.")],
    output: Annotated[Path | None, Option("--output", "-o", help="Write the scores here as JSON.")] = None,
    threshold: Threshold = None,
    agree: Agree = None,
    retokenize: Retokenize = None,
    partial: Partial = False,
    format: Format = None,
    column: Column = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    tag_names: TagNames = None,
    empty_unknown: EmptyUnknown = False,
    inclusive_ends: InclusiveEnds = False,
) -> None:
    """Score a pipeline's entities against annotated text."""
    from .._util.atomic import check_not_input, text_output
    from ..formats import read_annotations
    from ..pipeline.evaluation import evaluate
    from ..pipeline.pipelines import load_tagger
    from .console import announce_compilation

    check_not_input(output or "-", [gold])
    with announce_compilation():
        nlp = load_tagger(model, threshold=threshold, agree=agree, retokenize=retokenize)
        records = read_annotations(
            gold,
            nlp,
            partial=partial,
            format=format,
            column=column,
            encoding=encoding,
            sheet=sheet,
            tag_names=tag_names,
            empty_unknown=empty_unknown,
            inclusive_ends=inclusive_ends,
        )
        scores = evaluate(nlp, (record.doc for record in records))
    if scores["ents_f"] is None:
        raise FileError(gold, "it holds no annotation to score against")
    known = {label for labels in nlp.pipe_labels.values() for label in labels}
    if lacking := [
        label for label, row in scores["ents_per_type"].items() if not row["predicted"] and label not in known
    ]:
        say(f"Warning: the pipeline has no class {', '.join(lacking)}; it has {', '.join(sorted(known))}.")
    if output is not None:
        with text_output(output) as file:
            file.write(json.dumps(scores, indent=2, ensure_ascii=False) + "\n")
    print(describe(scores))


def describe(scores: dict[str, Any]) -> str:
    from .console import table

    classes = scores["ents_per_type"]
    overall = {name: scores[f"ents_{name}"] for name in "prf"}
    overall |= {name: sum(row[name] for row in classes.values()) for name in ("gold", "predicted")}
    rows = [
        [label, *(f"{100 * row[name]:.2f}" for name in "prf"), f"{row['gold']:,}", f"{row['predicted']:,}"]
        for label, row in (*classes.items(), ("Overall", overall))
    ]
    lines = [table(["Class", "P", "R", "F", "Gold", "Predicted"], rows, "lrrrrr"), ""]
    if scores["bio_accuracy"] is not None:
        lines.append(f"BIO accuracy: {100 * scores['bio_accuracy']:.2f}")
    if scores["unknown_words"]:
        lines.append(f"The gold leaves {scores['unknown_words']:,} of {scores['words']:,} words unknown.")
    if unjudged := scores["unjudged"]:
        lowest = overall["p"] * overall["predicted"] / (overall["predicted"] + unjudged)
        lines.append(
            f"It cannot judge {unjudged:,} predictions, and P leaves them out. "
            f"If all are wrong, P is {100 * lowest:.2f}."
        )
    return "\n".join(lines)
