"""The components that come before ours, and what the pipeline as a whole must declare."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from itertools import takewhile
from typing import Any

from spacy.language import Language

from ..errors import PyhscrfWarning

_DISTRIBUTION = "spacy-pyhscrf"
_OURS = re.compile(r"spacy[-_]pyhscrf(?![\w.-])")


def earlier_components(nlp: Language, ours: object) -> dict[str, Any]:
    """Those that may give sentences or parts of speech. Entity finders would only cost time."""
    return {
        name: component
        for name, component in takewhile(lambda pair: pair[1] is not ours, nlp.components)
        if name not in nlp.disabled
        and not {"doc.ents", "doc.spans", "doc.cats"} & set(nlp.get_pipe_meta(name).assigns)
    }


@contextmanager
def trained_components(nlp: Language, ours: object) -> Iterator[None]:
    """While spaCy initialises a pipeline, it has the trained components off and the untrained ones on."""
    trained = nlp.disabled
    untrained = [
        name for name, other in earlier_components(nlp, ours).items() if getattr(other, "is_trainable", False)
    ]
    if untrained:
        message = f"pyhscrf is trained before {', '.join(untrained)}, so it learns nothing from their output."
        warnings.warn(f"{message} Train them first, and source them.", PyhscrfWarning, stacklevel=2)
    _switch(nlp, on=trained, off=untrained)
    try:
        yield
    finally:
        _switch(nlp, on=untrained, off=trained)


def _switch(nlp: Language, on: list[str], off: list[str]) -> None:
    for name in on:
        nlp.enable_pipe(name)
    for name in off:
        nlp.disable_pipe(name)


def require_plugin(nlp: Language) -> None:
    """Name the plugin in the pipeline's requirements, with no upper bound.

    Left to itself, `spacy package` pins the current minor release, or with some kinds of install omits it.
    """
    tokenizer = str(nlp.config["nlp"]["tokenizer"].get("@tokenizers")).lower()
    extra = "[kytea]" if "kytea" in tokenizer else f"[{nlp.lang}]" if nlp.lang in ("ja", "ko") else ""
    others = [line for line in nlp.meta.get("requirements", []) if not _OURS.match(line)]
    with suppress(PackageNotFoundError):  # The code was copied, and not installed.
        nlp.meta["requirements"] = [*others, f"{_DISTRIBUTION}{extra}>={version(_DISTRIBUTION)}"]
