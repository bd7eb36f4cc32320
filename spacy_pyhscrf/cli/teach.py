"""`spacy pyhscrf teach`."""

import atexit
import shutil
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._util.atomic import check_not_input
from ..errors import PyhscrfError
from .app import command, say
from .options import Column, Encoding, Format, Partial, Pretokenized, Sheet
from .review import (
    KyteaModel,
    Lang,
    NoCache,
    OptionalPipeline,
    Text,
    inspect,
    open_pipeline,
)

if TYPE_CHECKING:
    from ..review.teach.store import AnswerStore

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
    sentences: Annotated[
        Path | None,
        Option(
            help="The JSONL file that holds the labelled sentences: answers.sentences.jsonl unless given."
        ),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save each retrained pipeline here.")
    ] = None,
    auto_retrain: Annotated[bool, Option(help="Retrain in the background after every few answers.")] = True,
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
    encoder: Annotated[
        str | None, Option(metavar="NAME_OR_FOLDER", help="A pretrained encoder.", rich_help_panel=_TRAINING)
    ] = None,
    weak: Paths = None,
    teacher: Annotated[
        str | None, Option(metavar="PIPELINE", help="A pipeline to learn from.", rich_help_panel=_TRAINING)
    ] = None,
    label_map: Annotated[
        list[str] | None, Option(metavar="FROM=TO", help="Repeatable.", rich_help_panel=_TRAINING)
    ] = None,
    overrides: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Repeatable.", rich_help_panel=_TRAINING)
    ] = None,
    pretokenized: Pretokenized = False,
    partial: Partial = False,
    format: Format = None,
    column: Column = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Answer terms and label sentences on a local web page, and retrain as you go."""
    if not (find_spec("flask") and find_spec("waitress")):
        raise PyhscrfError("The teaching page needs Flask and waitress: run `pip install flask waitress`.")
    from ..formats import read_annotations, read_rules, read_terms
    from ..pipeline.inputs import Reader
    from ..pipeline.pipelines import check_output, component_of
    from ..pipeline.teachers import parse_label_map
    from ..review.teach.answers import seeds_with_ids
    from ..review.teach.retrainer import Retrainer
    from ..review.teach.server import listen
    from ..review.teach.session import AnnotationSession
    from ..review.teach.store import AnswerStore, default_sentences_path
    from ..settings import parse_overrides

    sentences = sentences or default_sentences_path(answers)
    # The labelled sentences are trained on in any case, so naming them again, as for `train`, does no harm.
    annotations = [path for path in annotations or () if path.resolve() != sentences.resolve()]
    for kept in answers, sentences:
        check_not_input(kept, [*text, *annotations, *(dictionary or ()), *(weak or ()), rules])
    if output is not None:
        check_output(output)
    nlp = open_pipeline(model, lang, kytea_model)
    if model is None:
        nlp.add_pipe("pyhscrf", config={"retokenize": True})  # as `train` does
    ner, given = component_of(nlp), read_terms(seeds or [], lang=nlp.lang)
    ner.settings = ner.settings | parse_overrides(overrides or [])
    inputs = inspect(nlp, text, pretokenized, format, column, encoding, no_cache, sheet)
    annotated = (read_annotations(path, nlp, partial=partial, column=column) for path in annotations)
    reader = Reader(nlp, (), pretokenized, partial, None, inputs.cache_dir)
    cache_dir = inputs.cache_dir
    if cache_dir is None and (encoder or teacher):  # Else each retraining would run the large model again.
        cache_dir = tempfile.mkdtemp(prefix="pyhscrf-")
        atexit.register(shutil.rmtree, cache_dir, ignore_errors=True)
    retrainer = Retrainer(
        nlp,
        [record.doc for record in inputs.records],
        output,
        cache_dir,
        patterns=given,
        annotations=[record.doc for records in annotated for record in records],
        dictionary=read_terms(dictionary or [], lang=nlp.lang),
        weak=weak or (),
        teacher=teacher,
        label_map=parse_label_map(label_map),
        options={
            "encoder": encoder,
            "general": reader.general(general) if general else None,
            "vectors": vectors,
            "rules": read_rules(rules, lang=nlp.lang) if rules else None,
        },
    )
    starting = retrainer.model_seeds() if model and not seeds else seeds_with_ids(given)
    store = AnswerStore(answers, starting, sentences)
    say("\n".join(_describe(store)))
    if retrainer.lacks_inputs(store.answers):
        auto_retrain = False
        say(
            f"Warning: {model} was trained on more than seeds, and a retraining forgets the rest unless you "
            "give --annotations or --dictionary again. So retraining is not automatic."
        )
    session = AnnotationSession(store, retrainer, auto_retrain)
    address, serve = listen(session, port)
    session.begin()
    say(f"Teaching at {address}\nEvery answer goes to {answers} or {sentences} at once. Stop with Ctrl-C.")
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    serve()
    if output is not None and any(session.unlearned()):
        say(f"Every answer is saved, but {output} has not learned the last ones. Run this again and retrain.")


def _describe(store: "AnswerStore") -> Iterator[str]:
    """What `teach` starts or resumes from."""
    answers = store.answers
    n_terms, classes = sum(map(len, answers.seeds.values())), ", ".join(answers.classes) or "none yet"
    yield f"Starting from {n_terms:,} terms and {len(answers.labelled):,} sentences. Classes: {classes}."
    if store.left_out:
        named = ", ".join(store.left_out[:5]) + (", ..." if len(store.left_out) > 5 else "")
        yield f"Starting seeds that you have removed from {store.path} stay out: {named}"
