"""`spacy pyhscrf suggest`, `report`, `explain` and `export`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .._util.atomic import check_not_input, text_output
from ..corpus.annotations import OUTSIDE
from ..errors import FileError, PyhscrfError
from .app import command, say
from .options import (
    AnnotationsSheet,
    Column,
    EmptyUnknown,
    Encoding,
    Format,
    InclusiveEnds,
    Partial,
    Pipeline,
    Pretokenized,
    SeedsSheet,
    Sheet,
    TagNames,
    Threshold,
)

if TYPE_CHECKING:
    from spacy.language import Language

    from ..review.explanation import Chunk, Explanation
    from ..review.inputs import ReviewInputs

Text = Annotated[list[Path], Option(help="Unlabelled text: a file or a folder. Repeatable.")]
OptionalPipeline = Annotated[
    str | None, Argument(metavar="[MODEL]", help="A pipeline's folder, or an installed pipeline.")
]
Lang = Annotated[str | None, Option(help="Without MODEL: the language code; en unless given.")]
KyteaModel = Annotated[Path | None, Option(help="Without MODEL: tokenise with this KyTea model.")]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor write the cache of statistics.")]
TableOutput = Annotated[
    Path, Option("--output", "-o", help="The table to write: .csv, .tsv, .xlsx or .parquet.")
]
_TOOLS = ("prodigy", "doccano", "label-studio")


@command("suggest")
def suggest(
    text: Text,
    output: TableOutput,
    model: OptionalPipeline = None,
    count: Annotated[int, Option("--count", "-n", min=1, help="How many terms.")] = 50,
    groups: Annotated[
        bool, Option("--groups", help="List groups of terms that are in no class, as without MODEL.")
    ] = False,
    seeds: Annotated[
        list[Path] | None, Option(help="More terms to leave out than the model's own seeds. Repeatable.")
    ] = None,
    lang: Lang = None,
    kytea_model: KyteaModel = None,
    no_cache: NoCache = False,
    pretokenized: Pretokenized = False,
    format: Format = None,
    column: Column = None,
    sheet: Sheet = None,
    seeds_sheet: SeedsSheet = None,
    encoding: Encoding = None,
) -> None:
    """List the terms whose answer would help most. Filled in, the list is a seed file."""
    from ..formats import read_terms
    from ..review.advice import ROUND, terms_are_worthwhile
    from ..review.groups import suggest_groups
    from ..review.inputs import model_of
    from ..review.sheet import check_unanswered, write_groups, write_terms
    from ..review.suggestions import suggest_terms
    from .console import announce_compilation

    check_table_output(output, [*text, *(seeds or ()), Path(model) if model else None])
    check_unanswered(output)
    nlp = open_pipeline(model, lang, kytea_model)
    given = read_terms(seeds or [], sheet=seeds_sheet, lang=nlp.lang).terms
    own = model_of(nlp).seeds if model else {}
    answered = {label: [*own.get(label, ()), *given.get(label, ())] for label in (*own, *given)}
    inputs = inspect(nlp, text, pretokenized, format, column, encoding, no_cache, sheet)
    with announce_compilation():
        if model and not groups:
            terms = suggest_terms(model_of(nlp), inputs.predictions, inputs.terminology, answered, count)
            check_unanswered(output)  # Somebody may have saved it meanwhile.
            write_terms(terms, output)
        else:
            predictions = inputs.predictions if model else None
            grouped = suggest_groups(inputs.terminology, predictions, answered, count)
            check_unanswered(output)
            write_groups(grouped, output)
            terms = [term for group in grouped for term in group]
            for number, group in enumerate(grouped, 1):
                say(f"{number:>3}  {', '.join(entry.term for entry in group)}")
    if not terms:
        from ..pipeline.inputs import check_language

        causes = check_language(inputs.corpus, nlp.lang, pretokenized)
        say(f"Warning: {next(causes, 'No new term occurs often enough to suggest. Give more text.')}")
    say(f"Wrote {len(terms)} terms to {output}. Fill in `label` with a class or O, and give it as --seeds.")
    if model and not groups and count >= ROUND and not terms_are_worthwhile(terms):
        say("These terms should add little. Labelled sentences will add more: see `teach` and `export`.")


@command("report")
def report(
    model: Pipeline,
    output: Annotated[Path, Option("--output", "-o", help="The HTML file to write.")],
    text: Annotated[
        list[Path] | None, Option(help="The text to look at; else the gold's. Repeatable.")
    ] = None,
    gold: Annotated[Path | None, Option(help="Annotated text to score against.")] = None,
    compare: Annotated[
        str | None, Option(metavar="MODEL", help="An earlier model: show what changed.")
    ] = None,
    threshold: Threshold = None,
    no_cache: NoCache = False,
    pretokenized: Pretokenized = False,
    partial: Partial = False,
    format: Format = None,
    column: Column = None,
    sheet: Sheet = None,
    annotations_sheet: AnnotationsSheet = None,
    tag_names: TagNames = None,
    empty_unknown: EmptyUnknown = False,
    inclusive_ends: InclusiveEnds = False,
    encoding: Encoding = None,
) -> None:
    """Write one HTML page on what a model has learned, and what it gets wrong."""
    from ..formats import Record, read_annotations
    from ..pipeline.evaluation import bare_copy
    from ..pipeline.pipelines import default_cache_dir, load_tagger
    from ..review.inputs import ReviewInputs
    from ..review.report.error_analysis import ErrorAnalysis
    from ..review.report.page import render_report
    from .console import announce_compilation

    sources = text or ([gold] if gold else [])
    if not sources:
        raise PyhscrfError("Give --text, --gold or both.")
    check_not_input(output, [*sources, gold, model, compare])
    pipelines = [load_tagger(name, threshold=threshold) for name in (model, compare) if name]
    options: dict[str, Any] = {"partial": partial, "column": column, "sheet": annotations_sheet}
    options |= {"tag_names": tag_names, "empty_unknown": empty_unknown, "inclusive_ends": inclusive_ends}
    labelled = [record.doc for record in read_annotations(gold, pipelines[0], **options)] if gold else []

    def look_at_text(nlp: "Language") -> ReviewInputs:
        if text:
            return inspect(nlp, text, pretokenized, format, column, encoding, no_cache, sheet)
        records = [Record(bare_copy(nlp, doc)) for doc in labelled]
        return ReviewInputs(nlp, records, None if no_cache else default_cache_dir())

    with announce_compilation():
        analyses = [ErrorAnalysis.of(nlp, labelled) for nlp in pipelines if gold]
        if gold and not analyses[0].classes:
            raise FileError(gold, "it holds no annotation to score against")
        names = {"model": model, "text": ", ".join(path.name for path in sources), "earlier": compare}
        names["gold"] = gold.name if gold else None
        page = render_report(*map(look_at_text, pipelines), names=names, analyses=analyses)
    with text_output(output) as file:
        file.write(page)
    say(f"Wrote {output}")


@command("explain")
def explain_command(
    model: Pipeline,
    sentence: Annotated[str, Argument(help="The text to explain.")],
    threshold: Threshold = None,
    pretokenized: Pretokenized = False,
) -> None:
    """Show why each entity of a sentence was tagged, and what was nearly tagged."""
    from ..formats.plain import words_of
    from ..formats.records import Passage
    from ..pipeline.documents import corpus_of
    from ..pipeline.pipelines import component_of, load_tagger
    from ..review.explanation import explain
    from ..review.inputs import model_of
    from ..tokenizers import tokenize
    from .console import announce_compilation

    nlp = load_tagger(model, threshold=threshold)
    ner = component_of(nlp)
    doc = Passage(words_of(sentence)).doc(nlp) if pretokenized else tokenize(nlp, sentence)
    with announce_compilation():
        print(_tabulate(explain(model_of(nlp), corpus_of([doc]), ner.threshold, ner.agree)))


@command("export")
def export(
    model: Pipeline,
    text: Text,
    output: Annotated[Path, Option("--output", "-o", help="The file to write.")],
    output_format: Annotated[
        str | None, Option(help="prodigy, doccano or label-studio; or docbin, the default for a .spacy file.")
    ] = None,
    count: Annotated[int, Option("--count", "-n", min=1, help="For a tool: how many sentences.")] = 200,
    annotations: Annotated[
        list[Path] | None, Option(help="For a tool: sentences that are labelled already. Repeatable.")
    ] = None,
    confidence: Annotated[
        float, Option(min=0.5, max=1, help="For a DocBin: less probable labels are left missing.")
    ] = 0.8,
    no_cache: NoCache = False,
    pretokenized: Pretokenized = False,
    format: Format = None,
    column: Column = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
) -> None:
    """Hand over: informative sentences for an annotation tool, or confident labels for spaCy's `ner`."""
    from ..formats import read_annotations, write_records
    from ..pipeline.pipelines import component_of, load_tagger
    from ..review.export import confidently_labelled, preannotated
    from .console import announce_compilation

    output_format = output_format or ("docbin" if output.suffix == ".spacy" else None)
    if output_format not in (*_TOOLS, "docbin"):
        raise PyhscrfError(f"Give --output-format {', '.join(_TOOLS)} or docbin, or end the name in .spacy.")
    check_not_input(output, [*text, *(annotations or ()), model])
    inputs = inspect(load_tagger(model), text, pretokenized, format, column, encoding, no_cache, sheet)
    labelled = [
        record.doc
        for path in annotations or ()
        for record in read_annotations(path, inputs.nlp, allow_empty=True)
    ]
    with announce_compilation():
        if output_format in _TOOLS:
            records = list(preannotated(inputs, count, labelled))
        else:
            records = list(confidently_labelled(inputs.records, inputs.predictions, confidence))
    write_records(records, output, format=output_format, spans_key=component_of(inputs.nlp).spans_key)
    entities = sum(len(record.doc.ents) for record in records)
    unit = "sentences" if output_format in _TOOLS else "documents"
    say(f"Wrote {len(records):,} {unit} with {entities:,} entities to {output}")
    if unknown := sum(not token.ent_iob for record in records for token in record.doc):
        say(f"{unknown:,} doubtful words are left missing.")


def open_pipeline(model: str | None, lang: str | None, kytea_model: Path | None) -> "Language":
    """The trained pipeline, or else a blank one."""
    from ..pipeline.pipelines import load_pipeline
    from ..tokenizers import blank_pipeline

    if model is None:
        return blank_pipeline(lang or ("ja" if kytea_model else "en"), kytea_model)
    nlp = load_pipeline(model)
    if kytea_model or lang not in (None, nlp.lang):
        raise PyhscrfError(f"{model} has its own language and tokenizer. Leave out --lang and --kytea-model.")
    return nlp


def inspect(
    nlp: "Language",
    text: Sequence[Path],
    pretokenized: bool,
    format: str | None,
    column: str | None,
    encoding: str | None,
    no_cache: bool = True,
    sheet: str | None = None,
) -> "ReviewInputs":
    from ..pipeline.pipelines import default_cache_dir
    from ..review.inputs import ReviewInputs

    options = {"pretokenized": pretokenized, "format": format, "column": column, "encoding": encoding}
    return ReviewInputs.read(nlp, text, None if no_cache else default_cache_dir(), sheet=sheet, **options)


def check_table_output(output: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, a table that cannot be written or that would replace an input."""
    from ..formats.table_writing import TABLE_SUFFIXES, check_library

    check_not_input(output, inputs)
    if output.suffix.lower() in (".xls", ".xlsm", ".ods"):
        raise FileError(output, f"end the name in {', '.join(TABLE_SUFFIXES)}")
    check_library(TABLE_SUFFIXES.get(output.suffix.lower(), "csv"))


def _tabulate(explanations: "Sequence[Explanation]") -> str:
    from .console import table

    def named(chunk: "Chunk") -> str:
        return "no entity" if chunk.label == OUTSIDE else f"{chunk.text} {chunk.label}"

    if not explanations:
        return "No entity, and no near miss."
    parts = list(explanations[0].parts)
    rows = [
        [
            "entity" if entry.tagged else "near miss",
            entry.chunk.text,
            entry.chunk.label,
            f"{entry.chunk.probability:.2f}",
            *(f"{score:+.2f}" for score in (*entry.parts.values(), entry.log_score)),
            f"{named(entry.runner_up)} ({entry.runner_up.probability:.2f})",
        ]
        for entry in explanations
    ]
    header = ["", "Text", "Class", "Probability", *map(str.capitalize, parts), "Log score", "Runner-up"]
    return table(header, rows, "lll" + "r" * (len(parts) + 2) + "l")
