"""What a trained model consists of. Scoring, explaining and storing all work on this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..corpus.units import Units
from ..crf.rows import RowIndex
from ..crf.weights import Weights
from ..pyhsmm.generative import GenerativeModel
from ..settings import Settings
from .auxiliary import AuxiliaryModels
from .calibration import UNCALIBRATED, Calibration
from .gazetteer import Gazetteer

if TYPE_CHECKING:
    from ..linking.concepts import Concepts


@dataclass(frozen=True, eq=False)
class ModelParts:
    """The parameters of a trained model, and the terms and settings that it was trained with."""

    labels: tuple[str, ...]  # O first
    settings: Settings
    seeds: Mapping[str, Sequence[str]]  # by class, as the user gave them
    units: Units
    crf: Weights
    generative: GenerativeModel | None
    gazetteer: Gazetteer
    longest: int  # the most words in a chunk
    threshold: float  # the probability that an entity must exceed
    seed_floor: float  # how far a seed's match is trusted where the model finds no entity
    auxiliary: AuxiliaryModels = field(default_factory=AuxiliaryModels)
    calibration: Calibration = UNCALIBRATED
    separates_seeds: bool = False  # whether no entity may be two or more seeds side by side
    estimate: dict[str, Any] | None = None  # its cross-validated quality, as JSON
    concepts: "Concepts | None" = None  # the ids that the component links entities to
    barred_words: RowIndex | None = None  # the identities of the words that no entity may hold
