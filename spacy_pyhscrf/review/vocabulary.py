"""The former name of `terminology`."""

from .terminology import Terminology as Vocabulary

__all__ = ["Vocabulary"]
