"""The former name of `inputs`."""

from .inputs import model_of

__all__ = ["model_of"]
