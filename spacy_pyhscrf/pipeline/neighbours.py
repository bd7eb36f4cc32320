"""The components that come before ours, and what the pipeline as a whole must declare."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from itertools import takewhile
from typing import Any

from spacy.language import Language

from ..errors import PyhscrfWarning

_DISTRIBUTION = "spacy-pyhscrf"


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
    """Name the plugin in the pipeline's requirements: `spacy package` misses some kinds of install."""
    tokenizer = nlp.config["nlp"]["tokenizer"]["@tokenizers"].lower()
    extra = "[kytea]" if "kytea" in tokenizer else "[ja]" if nlp.lang == "ja" else ""
    others = [line for line in nlp.meta.get("requirements", []) if not line.startswith(_DISTRIBUTION)]
    nlp.meta["requirements"] = [*others, f"{_DISTRIBUTION}{extra}>={version(_DISTRIBUTION)}"]
