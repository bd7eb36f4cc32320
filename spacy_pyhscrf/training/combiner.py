"""From several teachers' soft labels to the one set that the student learns from."""

from collections.abc import Sequence

import numpy as np

from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..teachers.protocol import SoftLabels, Teacher, TrainingText


def combine(teachers: Sequence[Teacher], text: TrainingText) -> SoftLabels:
    """Ask each teacher, and take the mean of their probabilities."""
    opinions = [teacher.teach(text) for teacher in teachers]
    if len(opinions) == 1:
        return opinions[0]
    edges = Edges.join([labels.edges for labels in opinions])
    _, first, span = np.unique(encode(edges), return_index=True, return_inverse=True)
    total = np.bincount(span, np.concatenate([labels.probabilities for labels in opinions]))
    return SoftLabels(edges.take(first), total / len(opinions))
