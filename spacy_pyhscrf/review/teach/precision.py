"""An estimate of precision from a person's verdicts on random predictions."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..mentions import Context
from ..predictions import CorpusPredictions

SAMPLE_SIZE = 50
_Z = 1.959964  # 95% of a normal distribution lies within this many deviations.


@dataclass(frozen=True)
class SampledEntity:
    """An entity that the model tags, drawn at random for the user to judge."""

    context: Context
    label: str

    @cached_property
    def key(self) -> str:
        """The same under any model that makes this prediction, so that nobody judges it twice."""
        return json.dumps([*self.context.parts, self.label], ensure_ascii=False)


class PrecisionCheck(NamedTuple):
    """How many of a sample have been judged, how many were right, and the 95% interval of that share."""

    judged: int
    right: int
    low: float
    high: float

    @classmethod
    def of(cls, sample: Sequence[SampledEntity], verdicts: Mapping[str, bool]) -> "PrecisionCheck":
        # Only an unbroken run counts. Verdicts left from an earlier model would favour what both agree on.
        judged = list(takewhile(lambda entity: entity.key in verdicts, sample))
        right = sum(verdicts[entity.key] for entity in judged)
        return cls(len(judged), right, *wilson_interval(right, len(judged)))


def sample_entities(predictions: CorpusPredictions) -> list[SampledEntity]:
    """A uniform sample of the tagged mentions. The same predictions give the same sample."""
    entities = predictions.entities
    drawn = entities.take(np.random.default_rng(0).permutation(entities.size)[:SAMPLE_SIZE])
    return [
        SampledEntity(Context.of(predictions.corpus, start, end, reach=30), predictions.labels[label])
        for start, end, label in np.stack(drawn, axis=1).tolist()
    ]


def wilson_interval(right: int, judged: int) -> tuple[float, float]:
    """The 95% score interval of a proportion (Wilson, 1927), which holds up near 0 and 1."""
    if not judged:
        return 0.0, 1.0
    centre = right + _Z**2 / 2
    radius = _Z * math.sqrt(right * (judged - right) / judged + _Z**2 / 4)
    return max((centre - radius) / (judged + _Z**2), 0.0), min((centre + radius) / (judged + _Z**2), 1.0)
