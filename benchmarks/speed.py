"""Speed and memory, each as a ratio to a peer measured in the same run. Run it on an idle machine."""

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import spacy
from common import Dataset, arguments, print_header, print_row, tokenised, trained
from peers import crfsuite, sentences, spacy_ner
from spacy.language import Language
from spacy.tokens import Doc
from threadpoolctl import threadpool_limits

from spacy_pyhscrf.pipeline.evaluation import bare_copy
from spacy_pyhscrf.training.alternation import Alternation

GO_SAMPLER = 8_300  # words a second: the paper's author's sampler, as once measured on such a machine
LARGE = 2_600_000  # words
DICTIONARY = 500_000  # terms


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(*command: object, **environment: str) -> Cost:
    """Run Python in a new process."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, command)],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    peak = 0.0
    while child.poll() is None:  # The peak that wait4 reports would start from this process's size.
        if found := re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{child.pid}/status").read_text()):
            peak = int(found[1]) / 1024
        time.sleep(0.02)
    if child.returncode:
        raise SystemExit(f"This failed: {child.args}")
    return Cost(time.perf_counter() - start, peak)


def train(text: Path, seeds: Path, output: Path, threads: int = 2, **environment: str) -> Cost:
    options = "--text", text, "--seeds", seeds, "--output", output, "--threads", threads
    return run("-m", "spacy", "pyhscrf", "train", "--pretokenized", "--no-cache", *options, **environment)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(repeats: int, *measures: Callable[[], Any]) -> list[Any]:
    """The least of each measure. They take turns, so that a slow spell of the machine falls on all."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [min(own) for own in zip(*rounds, strict=True)]


def fit_seconds(data: Dataset, threads: int) -> float:
    settings = {"threads": threads, "cache_dir": None}
    return seconds(partial(trained, "en", texts=data.pool, seeds=data.seeds(10), settings=settings))


def tagging_speed(nlp: Language, gold: list[Doc], repeats: int = 5) -> float:
    """Words a second on ready-made Docs, at best."""
    times = []
    for _ in range(repeats):
        docs = [bare_copy(nlp, doc) for doc in gold]
        times.append(seconds(lambda docs=docs: list(nlp.pipe(docs))))
    return sum(map(len, gold)) / min(times)


def raw_speed(load: Callable[[], Language], gold: list[Doc]) -> float:
    """Words a second on text that the tokenizer has not seen, with its punctuation closed up."""
    texts = [re.sub(r" ([.,;:)])|(\() ", r"\1\2", doc.text) for doc in gold]
    times = []
    for _ in range(3):
        nlp = load()
        nlp("Warm up.")
        times.append(seconds(lambda nlp=nlp: list(nlp.pipe(texts))))
    return sum(map(len, gold)) / min(times)


def sweep_speed(data: Dataset) -> float:
    """Words a second in the paper preset's sweep, with the CRF's scores and the new hyperparameters."""
    times, sweep = [], Alternation.sweep
    general = tokenised(data.root / "general" / "brown" / "text.txt", "en")
    with mock.patch.object(Alternation, "sweep", lambda *args: times.append(seconds(lambda: sweep(*args)))):
        inputs = {"texts": data.pool, "seeds": data.seeds(2), "general": general}
        trained("en", preset="paper", settings={"iterations": 6, "threads": 1}, **inputs)
    return sum(map(len, data.pool)) * len(times[1:]) / sum(times[1:])


def english_sentences(root: Path) -> Iterator[str]:
    """Every English corpus, jnlpba first. An empty string ends a document."""
    for name in "jnlpba", "bc5cdr", "ncbi_disease", "wet_lab":
        yield from (root / "report" / name / "pool.txt").read_text(encoding="utf-8").splitlines()
    for path in sorted((root / "fit").glob("*/all.conll")):
        if not path.parent.name.startswith(("ja_", "pt_")):
            for block in path.read_text(encoding="utf-8").split("\n\n"):
                words = [line.split("\t")[0] for line in block.splitlines()]
                yield "" if "-DOCSTART-" in words else " ".join(words)
    yield from (root / "general" / "masc" / "text.txt").read_text(encoding="utf-8").splitlines()


def write_large_text(root: Path, path: Path) -> None:
    seen, words = set(), 0
    with path.open("w", encoding="utf-8") as file:
        for sentence in english_sentences(root):
            if words < LARGE and not (sentence and sentence in seen):
                seen.add(sentence)
                words += len(sentence.split())
                print(sentence, file=file)


def dictionary_times(data: Dataset, folder: Path) -> Iterator[tuple[str, float, float]]:
    """Ours is the time that the dictionary adds to a small training run, and to loading its model."""
    rng, words = (
        random.Random(0),
        sorted({token.text for doc in data.pool for token in doc if token.is_alpha}),
    )
    terms = list({" ".join(rng.sample(words, rng.randint(2, 3))): None for _ in range(DICTIONARY)})

    def ours(**extra: object) -> tuple[float, float]:
        inputs = {"texts": data.pool[:50], "seeds": data.seeds(10), "settings": {"cache_dir": None}, **extra}
        return seconds(lambda: trained("en", **inputs).to_disk(folder)), seconds(lambda: spacy.load(folder))

    ours()
    without, with_it = ours(), ours(dictionary={"protein": terms})
    ruler = spacy.blank("en").add_pipe("entity_ruler")
    build = seconds(lambda: ruler.add_patterns([{"label": "protein", "pattern": term} for term in terms]))
    yield "build", with_it[0] - without[0], build
    stored, ruler = ruler.to_bytes(), spacy.blank("en").add_pipe("entity_ruler")
    yield "reload", with_it[1] - without[1], seconds(lambda: ruler.from_bytes(stored))


def compare(what: str, ours: float, peer: str, theirs: float, unit: str) -> None:
    def shown(figure: float) -> str:
        return f"{figure:,.0f} {unit}" if figure > 100 else f"{figure:.2f} {unit}"

    print_row(what, shown(ours), f"{peer}: {shown(theirs)}", f"{ours / theirs:.3g}x")


def measure_training(data: Dataset, folder: Path) -> None:
    files = data.folder / "pool.txt", data.folder / "seeds10.json", folder / "model"
    two, one = best_of(3, partial(train, *files, 2), partial(train, *files, 1))
    compare("training, two threads", two.seconds, "CRFsuite", seconds(lambda: crfsuite("en", data.gold)), "s")
    compare("training, one thread", one.seconds, "two threads", two.seconds, "s")
    one_fit, two_fit = best_of(5, partial(fit_seconds, data, 1), partial(fit_seconds, data, 2))
    compare("`fit` alone, on Docs, one thread", one_fit, "two threads", two_fit, "s")
    print_row("peak memory in training", f"{two.megabytes:,.0f} MB", "", "")
    size = sum(file.stat().st_size for file in files[2].rglob("*")) / 2**20
    print_row("the saved model", f"{size:.1f} MB", "", "")
    write_large_text(data.root, folder / "large.txt")
    large = train(folder / "large.txt", files[1], folder / "large")
    compare("training on 2.6 M words", large.seconds, "jnlpba", two.seconds, "s")
    compare("peak memory on 2.6 M words", large.megabytes, "jnlpba", two.megabytes, "MB")


def measure_tagging(data: Dataset, folder: Path) -> None:
    nlp, many = spacy.load(folder / "model"), Dataset(data.root, "wet_lab")
    ours, what = tagging_speed(nlp, data.test), "tagging Docs, one thread"
    for name, peer in (
        ("ner", spacy_ner("en", data.gold[:50], 20_000)),
        ("CRFsuite", crfsuite("en", data.gold[:50])),
    ):
        compare(what, ours, name, tagging_speed(peer, data.test[:150], 2), "words/s")
    speeds = (
        raw_speed(load, data.test)
        for load in (lambda: spacy.load(folder / "model"), lambda: spacy.blank("en"))
    )
    compare("tagging raw text", next(speeds), "the tokenizer alone", next(speeds), "words/s")
    wide = tagging_speed(trained("en", texts=many.pool, seeds=many.seeds(10)), many.test)
    compare("tagging with 18 classes", wide, "5 classes", ours, "words/s")
    compare("Gibbs sweep, exact lattice", sweep_speed(data), "the Go sampler", GO_SAMPLER, "words/s")


def measure_sentences(data: Dataset, folder: Path) -> None:
    """One call for each sentence, from strings, as a service or `Series.apply` makes them."""
    data = Dataset(data.root, "bc5cdr")
    texts = [sentence.text for doc in data.test[:60] for sentence in sentences(doc)]
    pipelines = trained("en", texts=data.pool, seeds=data.seeds(10)), spacy_ner("en", data.gold[:50], 20_000)
    times = best_of(5, *(partial(seconds, lambda nlp=nlp: list(map(nlp, texts))) for nlp in pipelines))
    ours, theirs = (len(texts) / own for own in times)
    compare("`nlp(sentence)`, one call each", ours, "ner", theirs, "sentences/s")


def measure_starting(data: Dataset, folder: Path) -> None:
    def extra(what: str, ours: float, peer: str, theirs: float) -> None:
        print_row(what, f"{ours:.2f} s", f"{peer}: {theirs:.2f} s", f"{ours - theirs:+.2f} s")

    load, blank = f"spacy.load({str(folder / 'model')!r})", "spacy.blank('en')"
    load, blank = (("-c", f"import spacy; {make}('IL-2 activates T cells.')") for make in (load, blank))
    warm, bare = (min(run(*command).seconds for _ in range(4)) for command in (load, blank))
    extra("loading, and the first Doc", warm, "spacy.blank", bare)
    extra("first tagging ever", run(*load, NUMBA_CACHE_DIR=str(folder / "one")).seconds, "compiled", warm)
    files = data.folder / "pool.txt", data.folder / "seeds10.json", folder / "model"
    cold = train(*files, NUMBA_CACHE_DIR=str(folder / "two")).seconds
    extra("first training ever", cold, "compiled", train(*files).seconds)


def measure_dictionary(data: Dataset, folder: Path) -> None:
    for step, ours, theirs in dictionary_times(data, folder / "dictionary"):
        compare(f"500,000 terms: {step}", ours, "EntityRuler", theirs, "s")


PARTS = {
    "training": measure_training,
    "tagging": measure_tagging,
    "sentences": measure_sentences,
    "starting": measure_starting,
    "dictionary": measure_dictionary,
}


def main() -> None:
    parser = arguments(__doc__, ["jnlpba"])
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    args = parser.parse_args()
    data = Dataset(args.root, args.corpora[0])
    print_header("what", "ours", "peer", "ours against it")
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        train(data.folder / "pool.txt", data.folder / "seeds10.json", Path(name) / "model")  # This compiles.
        for part in args.parts:
            PARTS[part](data, Path(name))


if __name__ == "__main__":
    main()
