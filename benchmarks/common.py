"""What the benchmarks share: corpora, training through the public interface, scores, tables and plots.

A corpus is a folder with `pool.txt` (unlabelled, pre-tokenised), `pool.conll` (its labels), `test.conll`, and
seed files. General text is in `general/<name>/text.txt` under the same root.
"""

import argparse
import json
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc

from spacy_pyhscrf.errors import PyhscrfWarning
from spacy_pyhscrf.formats import read_annotations, read_texts
from spacy_pyhscrf.pipeline.evaluation import evaluate
from spacy_pyhscrf.pipeline.pipelines import default_cache_dir
from spacy_pyhscrf.tokenizers import blank_pipeline

CORPORA = "jnlpba", "bc5cdr", "ncbi_disease", "wet_lab", "ja_wikipedia"
REPORT = (
    *("agri_titles", "anystyle_refs", "bc5cdr", "de_mobie", "indian_legal", "ja_car_parts"),
    *("ja_wikipedia", "jnlpba", "ncbi_disease", "trial_criteria", "wet_lab", "zh_weibo"),
)
IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
Terms = dict[str, list[str]]


def arguments(description: str | None, corpora: Sequence[str] = CORPORA) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("root", type=Path, help="the folder that holds report/, general/ and fit/")
    parser.add_argument("--corpora", nargs="+", default=corpora, help="folders under report/")
    return parser


@cache
def reader(language: str) -> Language:
    return blank_pipeline(language)


@cache
def tokenised(path: Path, language: str) -> list[Doc]:
    return [record.doc for record in read_texts(path, reader(language), pretokenized=True)]


@cache
def annotated(path: Path, language: str) -> list[Doc]:
    return [record.doc for record in read_annotations(path, reader(language))]


@dataclass(frozen=True)
class Dataset:
    root: Path
    name: str

    @property
    def folder(self) -> Path:
        return self.root / "report" / self.name

    @property
    def language(self) -> str:
        return self.name[:2] if self.name[2] == "_" else "en"

    @property
    def pool(self) -> list[Doc]:
        return tokenised(self.folder / "pool.txt", self.language)

    @property
    def gold(self) -> list[Doc]:
        return annotated(self.folder / "pool.conll", self.language)

    @property
    def test(self) -> list[Doc]:
        return annotated(self.folder / "test.conll", self.language)

    @property
    def general_file(self) -> Path:
        return self.root / "general" / ("ja" if self.language == "ja" else "masc") / "text.txt"

    @property
    def general(self) -> list[Doc]:
        return tokenised(self.general_file, self.language)

    def sample(self, n_words: int) -> list[Doc]:
        """Random sentences of the pool, with their labels."""
        return annotated(self.folder / f"sample{n_words}.conll", self.language)

    def seeds(self, which: int | str) -> Terms:
        return json.loads((self.folder / f"seeds{which}.json").read_text(encoding="utf-8"))

    @cached_property
    def terms(self) -> Terms:
        """Each class's terms in the pool, the most frequent first."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for doc in self.gold:
            for entity in doc.ents:
                counts[entity.label_][" ".join(token.text for token in entity)] += 1
        return {label: [term for term, _ in own.most_common()] for label, own in sorted(counts.items())}


def trained(
    language: str, *, preset: str = "default", settings: Mapping[str, Any] | None = None, **inputs: Any
) -> Language:
    """A pipeline fitted on `inputs`, which are the arguments of `fit`. Corpus statistics are cached."""
    nlp = blank_pipeline(language)
    settings = {"cache_dir": default_cache_dir(), **(settings or {})}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PyhscrfWarning)
        nlp.add_pipe("pyhscrf", config={"preset": preset, "settings": settings}).fit(**inputs)
    return nlp


def f_score(nlp: Language, gold: Iterable[Doc]) -> float:
    return 100 * evaluate(nlp, gold)["ents_f"]


def print_header(*columns: str) -> None:
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in cells), "|", flush=True)


def new_plot(x_label: str, y_label: str = "test F") -> Any:
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    axes = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def save_plot(axes: Any, name: str) -> None:
    axes.legend(frameon=False)
    IMAGES.mkdir(parents=True, exist_ok=True)
    axes.figure.savefig(IMAGES / name, dpi=110, metadata={"Software": None})
