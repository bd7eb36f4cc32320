"""The optional methods as arrays, and back."""

import numpy as np

from ..corpus.terms import TermIndex
from ..crf.rows import RowIndex
from ..settings import Settings
from .archive import Archive, damaged
from .auxiliary import AuxiliaryModels
from .gazetteer import Gazetteer


def store_auxiliary(auxiliary: AuxiliaryModels, archive: Archive) -> None:
    """The index of similarities is many times the size of its dictionary, so loading builds it again."""
    if auxiliary.pointwise is not None:
        archive.arrays["pointwise.keys"] = auxiliary.pointwise.index.keys
        archive.arrays["pointwise.weights"] = auxiliary.pointwise.weights.astype(np.float16)
    if auxiliary.rules is not None:
        archive.header["rules"] = list(auxiliary.rules.index.terms)
        archive.arrays["rules.labels"], archive.arrays["rules.places"] = (
            auxiliary.rules.labels,
            auxiliary.rules.places,
        )
    if auxiliary.similarity is not None:
        archive.header["similarity"] = True


def load_auxiliary(
    archive: Archive, settings: Settings, gazetteer: Gazetteer, n_labels: int
) -> AuxiliaryModels:
    pointwise = similarity = rules = None
    if settings.pointwise != "off":
        from ..span_features.pointwise import Pointwise

        keys = archive.array("pointwise.keys", np.uint64, None)
        weights = archive.array("pointwise.weights", np.float16, len(keys), 2 * n_labels - 1)
        if not np.isfinite(weights).all():
            raise damaged("its array 'pointwise.weights' has values out of range")
        pointwise = Pointwise(RowIndex.build(keys), weights.astype(np.float32))
    if archive.header.get("similarity"):
        from ..span_features.similarity import Similarity

        similarity = Similarity.build(*gazetteer.entries, n_labels)
    if "rules" in archive.header:
        from ..span_features.rules import PLACES, Rules

        terms = archive.header["rules"]
        if not all(isinstance(term, str) for term in terms):
            raise damaged("its rules are not words")
        labels = archive.array("rules.labels", np.int32, len(terms), within=(0, n_labels - 1))
        places = archive.array("rules.places", np.int32, len(terms), within=(0, len(PLACES) - 1))
        rules = Rules(TermIndex.build(terms), labels, places)
    return AuxiliaryModels(pointwise, similarity, rules)
