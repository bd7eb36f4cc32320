"""Supervision. Whatever is known about a stretch of text, and whoever said it, is a `Mark`."""

from dataclasses import dataclass

OUTSIDE = "O"  # The label of words outside every entity. It is always label number 0.


@dataclass(frozen=True, slots=True)
class SpanAnnotation:
    """A span of characters in one document, and the labels that it may have. Unmarked text is unknown.

    `Mark(0, 9, ("FOOD",))` is an entity, `("FOOD", "TOOL")` an entity of either class, `("O",)` a run of
    words outside every entity, and `("FOOD", "O")` either of the two.
    """

    start: int
    end: int
    labels: tuple[str, ...]
    source: str = "annotation"
    hard: bool = True  # A hard mark is obeyed. A soft one is evidence, weighed like a seed's match.
    exact: bool = True  # If not, each word has one of the labels, and the entity's ends are unknown.
    negated: bool = False  # The span (if exact) or each of its words (if not) has none of the labels.
