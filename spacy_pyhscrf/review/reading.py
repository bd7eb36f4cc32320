"""The former name of `predictions`."""

from .predictions import CorpusPredictions as Reading

__all__ = ["Reading"]
