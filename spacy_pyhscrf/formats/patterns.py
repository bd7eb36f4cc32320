"""The token patterns of spaCy's EntityRuler and of Prodigy."""

import re
from typing import Any

from spacy.schemas import validate_token_pattern

from .records import Words

Pattern = list[dict[str, Any]]

_LITERAL = {"lower", "orth", "text", "LOWER", "ORTH", "TEXT"}


def is_token_pattern(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(token, dict) for token in value)


def as_term(pattern: list[Any]) -> str | None:
    """The term that a pattern spells out, if it does no more than that."""
    words = []
    for token in pattern:
        if type(token) is not dict or len(token) != 1:
            return None
        ((key, word),) = token.items()
        if key not in _LITERAL or type(word) is not str or not word:
            return None
        if key.upper() != "LOWER" and word.lower() != word.upper():
            return None  # ORTH is exact, and a term matches in any case.
        words.append(word)
    text = " ".join(words)
    return text if text.isascii() else Words.of([words]).text()


def checked(pattern: Pattern) -> Pattern:
    """The pattern with its attributes in capitals. Raises ValueError if spaCy's Matcher would not take it."""
    pattern = [{key.upper(): value for key, value in token.items()} for token in pattern]
    try:
        problems = validate_token_pattern(pattern)
        _compile_expressions(pattern)
    except re.error as error:
        problems = [f"the regular expression {error.pattern!r} is wrong: {error}"]
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        problems = [str(error)]
    if problems:
        raise ValueError(f"spaCy cannot use this token pattern: {problems[0]}")
    return pattern


def _compile_expressions(value: Any) -> None:
    if isinstance(value, list):
        for item in value:
            _compile_expressions(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key.upper() == "REGEX" and isinstance(item, str):
                re.compile(item)
            _compile_expressions(item)
