"""Supervision. Whatever is known about a stretch of text, and whoever said it, is a `SpanAnnotation`."""

from dataclasses import dataclass, field

OUTSIDE = "O"  # The label of words outside every entity. It is always label number 0.


@dataclass(frozen=True, slots=True)
class SpanAnnotation:
    """A span of characters in one document, and the labels that it may have. Other text is unknown.

    With the labels `("FOOD",)` the span is an entity, with `("FOOD", "TOOL")` an entity of either class, with
    `("O",)` a run of words outside every entity, and with `("FOOD", "O")` either of the two.
    """

    start: int
    end: int
    labels: tuple[str, ...]
    source: str = "annotation"
    hard: bool = True  # A hard annotation is obeyed. A soft one is evidence, weighed like a seed's match.
    exact: bool = True  # If not, each word has one of the labels, and the entity's ends are unknown.
    negated: bool = False  # The span (if exact) or each of its words (if not) has none of the labels.
    id: str = field(default="", compare=False)  # The concept that the entity names, if the annotation says.
