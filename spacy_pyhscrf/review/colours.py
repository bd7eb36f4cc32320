"""One colour for each class, the same on every page."""

from collections.abc import Iterable

from ..corpus.annotations import OUTSIDE

_GOLDEN_ANGLE = 137.5  # However many classes there are, their hues stay far apart.


def hues(labels: Iterable[str]) -> dict[str, int]:
    classes = (label for label in dict.fromkeys(labels) if label != OUTSIDE)
    return {label: round(145 + _GOLDEN_ANGLE * number) % 360 for number, label in enumerate(classes)}
