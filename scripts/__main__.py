"""One command for each step. Training and scoring are `spacy pyhscrf train` and `evaluate` themselves."""

import re
import shlex
import sys
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Annotated

import typer
from spacy.cli.package import package as package_pipeline
from spacy.tokens import Doc

from spacy_pyhscrf._util.progress import say
from spacy_pyhscrf.cli import app as pyhscrf
from spacy_pyhscrf.cli.app import plain_messages
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.formats import read_texts
from spacy_pyhscrf.pipeline.documents import corpus_of
from spacy_pyhscrf.pipeline.pipelines import load_pipeline

from . import corpora, reproduce
from .corpora import Run
from .labels import Labels

_SENTENCES_SHOWN = 10  # of the text, when there are no samples

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
@plain_messages()
def prepare(
    corpus: str = "",
    text: str = "",
    seeds: str = "",
    annotations: str = "",
    general: str = "",
    test: str = "",
    samples: str = "",
    kytea_model: str = "",
    lang: str = "",
    pretokenized: str = "",
    preset: str = "",
    settings: str = "",
    weak: str = "",
    teacher: str = "",
    encoder: str = "",
    seeds_per_class: Annotated[int, typer.Option(min=1)] = 2,
) -> None:
    """Settle the run's files and options. An empty value leaves the choice to the corpus."""
    answers = {"": None, "true": True, "false": False}
    if pretokenized.lower() not in answers:
        raise PyhscrfError(f"vars.pretokenized is true or false, not {pretokenized!r}.")
    variables = {
        "text": text,
        "seeds": seeds,
        "annotations": annotations,
        "weak": weak,
        "teacher": teacher,
        "encoder": encoder,
        "general": general,
        "test": test,
        "samples": samples,
        "kytea_model": kytea_model,
        "lang": lang,
        "pretokenized": answers[pretokenized.lower()],
        "preset": preset,
        "settings": settings.split(),
    }
    given = {key: value for key, value in variables.items() if value or value is False}
    run = corpora.prepare(corpus, given, seeds_per_class)
    run.save()
    print(f"Corpus {run.name}: text {run.text}, seeds {run.seeds}, preset {run.preset}")


@app.command()
@plain_messages()
def label(corpus: str = "") -> None:
    """Write the seeds' matches as partial labels."""
    Labels(Run.load(corpus)).generate()


@app.command()
@plain_messages()
def fit(corpus: str = "") -> None:
    """Train on the text, the seeds and the edits to the labels."""
    run = Run.load(corpus)
    options = (
        "seeds",
        "annotations",
        "weak",
        "teacher",
        "encoder",
        "general",
        "kytea_model",
        "lang",
        "preset",
    )
    _run_pyhscrf(
        "train",
        *Labels(run).training_options(),
        *(f"--{option.replace('_', '-')}={value}" for option in options if (value := getattr(run, option))),
        *(["--pretokenized"] if run.pretokenized else []),
        *(f"--set={setting}" for setting in run.settings),
        f"--output={run.model}",
    )


@app.command()
@plain_messages()
def evaluate(corpus: str = "") -> None:
    """Score the pipeline, if there is a test set."""
    run = _trained(corpus)
    metrics = run.model.with_name("metrics.json")
    if run.test:
        _run_pyhscrf("evaluate", str(run.model), run.test, f"--output={metrics}")
    else:
        metrics.unlink(missing_ok=True)  # They would be an earlier model's.
        print("There is no test set (vars.test), so nothing is scored.")


@app.command()
@plain_messages()
def show(corpus: str = "") -> None:
    """Print the samples, or the start of the text, with their entities."""
    run = _trained(corpus)
    nlp = load_pipeline(run.model)
    records = read_texts(
        Path(run.samples or run.text), nlp, pretokenized=run.pretokenized and not run.samples
    )
    sentences = (sentence for record in records for sentence in _bracketed(nlp(record.doc)))
    for sentence in islice(sentences, None if run.samples else _SENTENCES_SHOWN):
        print(sentence)


@app.command()
@plain_messages()
def package(corpus: str = "", name: str = "", version: str = "0.1.0") -> None:
    """Build a wheel of the pipeline."""
    run = _trained(corpus)
    # spaCy puts the language first: cooking-en becomes en_cooking.
    name = name or re.sub(r"[^a-z0-9]+", "_", run.name.removesuffix(f"-{run.lang}").lower()).strip("_")
    folder = Path("packages")
    folder.mkdir(exist_ok=True)
    package_pipeline(
        run.model,
        folder,
        name=name or "pipeline",
        version=version,
        create_sdist=False,
        create_wheel=True,
        force=True,
        silent=False,
    )


@app.command()
@plain_messages()
def download(
    folder: Annotated[Path, typer.Argument(metavar="CORPORA")],
    names: Annotated[list[str] | None, typer.Argument(help="The corpora to make; all if none.")] = None,
) -> None:
    """Download the report corpora and the English general texts, and convert them for the benchmarks."""
    reproduce.download(folder, names or [])


@app.command()
@plain_messages()
def refit(folder: Annotated[Path, typer.Argument(metavar="CORPORA")]) -> None:
    """Rebuild the seed scorer's weights and suggest's coefficients from CORPORA/fit."""
    reproduce.refit(folder)


def main(arguments: list[str]) -> None:
    """On Windows, the project runner leaves the quotes of `project.yml` round each argument."""
    app([re.sub(r'^"(.*)"$', r"\1", argument) for argument in arguments], prog_name="python -m scripts")


def _trained(corpus: str) -> Run:
    run = Run.load(corpus)
    if not run.model.exists():
        raise PyhscrfError(f"There is no pipeline in {run.model} yet. Run the workflow `train` first.")
    return run


def _run_pyhscrf(*arguments: str) -> None:
    say(f"spacy pyhscrf {shlex.join(arguments)}")
    pyhscrf(list(arguments), prog_name="spacy pyhscrf")


def _bracketed(doc: Doc) -> Iterator[str]:
    """The Doc's sentences, with each entity as `[olive oil FOOD]`."""
    characters, words = list(doc.text), corpus_of([doc])
    for entity in doc.ents:
        characters[entity.start_char] = "[" + characters[entity.start_char]
        characters[entity.end_char - 1] += f" {entity.label_}]"
    for first, end in pairwise(words.sentences):
        yield " ".join("".join(characters[words.offsets[first] : words.end_offsets[end - 1]]).split())


if __name__ == "__main__":
    main(sys.argv[1:])
