"""`spacy pyhscrf teach`."""

import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import PyhscrfError
from .app import command, say
from .options import Column, Encoding, Format, Partial, Pretokenized
from .review import (
    KyteaModel,
    Lang,
    NoCache,
    OptionalPipeline,
    Text,
    inspect,
    open_pipeline,
    refuse_to_replace,
)

_TRAINING = "Training, as for `train`"
Paths = Annotated[list[Path] | None, Option(help="Repeatable.", rich_help_panel=_TRAINING)]


@command("teach")
def teach(
    text: Text,
    model: OptionalPipeline = None,
    seeds: Annotated[
        list[Path] | None, Option(help="Seeds to start from; else the model's. Never changed. Repeatable.")
    ] = None,
    answers: Annotated[
        Path, Option(help="The seed file that holds the starting seeds and every answer.")
    ] = Path("answers.json"),
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save each retrained pipeline here.")
    ] = None,
    port: Annotated[int, Option(min=0, max=65535, help="On 127.0.0.1; 0 takes any free one.")] = 8321,
    browser: Annotated[bool, Option(help="Open the page in a browser.")] = True,
    lang: Lang = None,
    kytea_model: KyteaModel = None,
    no_cache: NoCache = False,
    annotations: Paths = None,
    dictionary: Paths = None,
    general: Paths = None,
    rules: Annotated[Path | None, Option(help="Context rules.", rich_help_panel=_TRAINING)] = None,
    vectors: Annotated[str | None, Option(help="A spaCy pipeline.", rich_help_panel=_TRAINING)] = None,
    overrides: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Repeatable.", rich_help_panel=_TRAINING)
    ] = None,
    pretokenized: Pretokenized = False,
    partial: Partial = False,
    format: Format = None,
    column: Column = None,
    encoding: Encoding = None,
) -> None:
    """Answer questions about terms on a local web page, and retrain as you go."""
    if not (find_spec("flask") and find_spec("waitress")):
        raise PyhscrfError("The teaching page needs Flask and waitress: run `pip install flask waitress`.")
    from ..formats import read_annotations, read_rules, read_terms
    from ..pipeline.inputs import Reader
    from ..pipeline.pipelines import check_output, component_of
    from ..review.inspection import model_of
    from ..review.teach.lesson import Lesson
    from ..review.teach.notebook import Notebook
    from ..review.teach.server import listen
    from ..review.teach.trainer import Trainer
    from ..settings import parse_overrides

    refuse_to_replace(answers, [*text, *(annotations or ()), *(dictionary or ()), rules])
    if output is not None:
        check_output(output)
    nlp = open_pipeline(model, lang, kytea_model)
    if model is None:
        nlp.add_pipe("pyhscrf", config={"retokenize": True})  # as `train` does
    ner, starting = component_of(nlp), read_terms(seeds or [])
    ner.settings = ner.settings | parse_overrides(overrides or [])
    seen = inspect(nlp, text, pretokenized, format, column, encoding, no_cache)
    annotated = (read_annotations(path, nlp, partial=partial) for path in annotations or ())
    reader = Reader(nlp, (), pretokenized, partial, None, seen.cache_dir)
    trainer = Trainer(
        nlp,
        [record.doc for record in seen.records],
        output,
        seen.cache_dir,
        patterns=starting.patterns,
        annotations=[record.doc for records in annotated for record in records],
        dictionary=read_terms(dictionary or []),
        general=reader.general(general) if general else None,
        vectors=vectors,
        rules=read_rules(rules) if rules else None,
    )
    if model and not seeds:
        starting.terms = {label: list(terms) for label, terms in model_of(nlp).seeds.items()}
    lesson = Lesson(Notebook(answers, starting.terms), trainer)
    if untaught := set(ner.labels) - set(model_of(nlp).seeds if model else ()) - trainer.fixed_classes():
        names = ", ".join(sorted(untaught))
        say(f"Warning: {names} had no seeds. Retraining drops them without --annotations or --dictionary.")
    address, serve = listen(lesson, port)
    lesson.begin()
    say(f"Teaching at {address}\nEvery answer goes to {answers} at once. Stop with Ctrl-C.")
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    serve()
