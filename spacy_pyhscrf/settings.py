"""The one typed set of training settings, and its presets. `docs/settings.md` explains each setting."""

import dataclasses
import difflib
import json
import math
import os
import typing
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from .errors import PyhscrfError

MAX_CLASSES = 255
MAX_CHUNK_WORDS = 100


@dataclass(frozen=True)
class Settings:
    """Everything that a user can choose about training. Each value is checked when an instance is made."""

    preset: str = "default"
    seed: int = 0
    threads: int = 0  # 0 is one for each core, up to 8
    min_count: int = 1
    max_words: int = 3_000_000
    cache_dir: str | None = None

    # Supervision
    seed_scorer: bool = True
    hard_seeds: bool = False
    entity_share: float | None = None
    domain_ratio: float | None = None
    cross_validation: bool = True
    encoder_words: int = 60_000  # the most words of unlabelled text that an encoder reads
    teacher_words: int = 100_000  # the most words that a teacher pipeline labels

    # The lattice
    max_length: int | None = None
    beam: float | None = 6.0

    # PYHSMM
    generative: bool = True
    seat_general: bool = False
    base_measure: Literal["spelling", "uniform"] = "spelling"
    open_classes: bool = True
    entity_length: float | None = None  # the mean, in words; None is resampled
    generative_weight: float | None = None  # at the start; None is as the other weights
    sweeps: int = 1
    sweep_weight: float = 0.02
    iterations: int = 1

    # Semi-Markov CRF
    features: Literal["rich", "paper"] = "rich"
    all_chunks: bool = True  # with the paper's features
    trainer: Literal["adagrad", "sgd", "perceptron"] = "adagrad"
    initial_weights: Literal["zero", "normal"] = "zero"
    epochs: int | None = None
    batch_words: int = 2000
    learning_rate: float = 0.07
    l2: float = 3.0
    word_dropout: float = 3.0
    feature_dropout: float = 0.1

    # The other papers' methods
    pointwise: Literal["off", "classifier", "search", "stacked"] = "off"
    dictionary_similarity: bool | None = None  # None: if there is a dictionary and annotated text
    self_training: int = 0  # rounds

    # Tagging
    decoder: Literal["marginals", "viterbi"] = "marginals"

    @property
    def n_threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or min(cores or 1, 8)

    @classmethod
    def create(cls, preset: str = "default", **overrides: Any) -> "Settings":
        """A preset's settings, with some of them replaced."""
        if preset not in PRESETS:
            raise PyhscrfError(f"There is no preset {preset!r}. Choose from: {', '.join(PRESETS)}.")
        for name in overrides.keys() - _TYPES.keys():
            near = difflib.get_close_matches(name, _TYPES, 1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The settings are: {', '.join(_TYPES)}."
            raise PyhscrfError(f"There is no setting {name!r}. {hint}")
        values = dict(PRESETS[preset])
        for (name, value), implied in _IMPLIED.items():
            if overrides.get(name) == value:
                values |= implied
        return cls(preset=preset, **values | overrides)

    @property
    def has_crf(self) -> bool:
        return self.pointwise in ("off", "stacked")

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if not _is_a(value, _TYPES[name]):
                raise PyhscrfError(f"The setting {name} must be {_describe(_TYPES[name])}, not {value!r}.")
            low, high = _RANGES.get(name, (0, math.inf))
            if type(value) in (int, float) and not low <= value <= high:
                bounds = f"at least {low}" if high == math.inf else f"from {low} to {high}"
                raise PyhscrfError(f"The setting {name} must be {bounds}, not {value!r}.")
        if self.domain_ratio and not self.seat_general:
            raise PyhscrfError("The setting domain_ratio needs a general text, and seat_general=true.")


PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "seed_scorer": False,
        "hard_seeds": True,
        "cross_validation": False,
        "max_length": 6,
        "beam": None,
        "seat_general": True,
        "base_measure": "uniform",
        "open_classes": False,
        "iterations": 300,
        "features": "paper",
        "trainer": "sgd",
        "initial_weights": "normal",
        "epochs": 0,
        "batch_words": 400,
        "learning_rate": 0.01,
        "l2": 1.0,
        "word_dropout": 0.0,
        "feature_dropout": 0.0,
        "dictionary_similarity": False,
        "decoder": "viterbi",
    },
}
PRESETS["paper-plus"] = PRESETS["paper"] | {
    "initial_weights": "zero",
    "generative_weight": 1.0,
    "entity_share": 0.25,
    "all_chunks": False,
    "epochs": 2,
    "open_classes": True,
    "entity_length": 1.8,
    "base_measure": "spelling",
    "domain_ratio": 5.0,
    "iterations": 8,
}

# What a choice brings with it, unless the user says otherwise.
_IMPLIED: dict[tuple[str, str], dict[str, Any]] = {
    ("trainer", "perceptron"): {"decoder": "viterbi", "batch_words": 25},
    ("pointwise", "classifier"): {"decoder": "viterbi"},
    ("pointwise", "search"): {"decoder": "viterbi"},
}

_TYPES = typing.get_type_hints(Settings)
_RANGES: dict[str, tuple[float, float]] = {
    "threads": (0, 1024),
    "min_count": (1, math.inf),
    "max_words": (100, 100_000_000),
    "encoder_words": (100, 100_000_000),
    "teacher_words": (100, 100_000_000),
    "entity_share": (0.001, 1),
    "max_length": (1, MAX_CHUNK_WORDS),
    "beam": (1, 1000),
    "entity_length": (1.01, 20),
    "generative_weight": (0, 5),
    "sweep_weight": (0, 2),
    "batch_words": (1, 100_000),
    "learning_rate": (1e-6, 10),
    "l2": (0, 1000),
    "self_training": (0, 100),
    "word_dropout": (0, 1000),
    "feature_dropout": (0, 0.9),
}
_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text", type(None): "null"}


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read settings written as `name=value`."""
    overrides = {}
    for assignment in assignments:
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise PyhscrfError(f"Write a setting as name=value, not {assignment!r}.")
        try:
            overrides[name.replace("-", "_")] = json.loads(value.lower())
        except ValueError:
            overrides[name.replace("-", "_")] = value
    return overrides


def _is_a(value: object, kind: Any) -> bool:
    if typing.get_origin(kind) is Literal:
        return value in typing.get_args(kind)
    if options := typing.get_args(kind):
        return any(_is_a(value, option) for option in options)
    return type(value) is kind or (kind is float and type(value) is int)


def _describe(kind: Any) -> str:
    return " or ".join(_NAMES.get(option, repr(option)) for option in typing.get_args(kind) or [kind])
