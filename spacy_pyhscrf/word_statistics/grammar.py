"""The former names of what is now in `categories.py`."""

from .categories import WordCategory as Role
from .categories import categories_of as roles_of

__all__ = ["Role", "roles_of"]
