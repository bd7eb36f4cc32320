"""Named entities from a few seed terms and unlabelled text: `nlp.add_pipe("pyhscrf")`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .pipeline.frames import tag_column

__all__ = ["tag_column"]


def __getattr__(name: str) -> Any:
    """spaCy imports this package whenever any pipeline is made, so nothing heavy is imported before use."""
    if name == "tag_column":
        from .pipeline.frames import tag_column

        return tag_column
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
