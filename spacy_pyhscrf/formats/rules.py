"""Self-training's context rules: for each class, words that give its entities away."""

from .._util.atomic import Location
from .sources import ReadOptions, open_source
from .structured import joining_repeats, json_values, looks_like_json, yaml_values
from .terms import TermCollector, class_names

Rules = dict[str, dict[str, list[str]]]

_PLACES = ("before", "after", "prefix", "suffix")
_SHAPE = 'needs rules by class, as in {"PERSON": {"before": ["Dr."]}, "ORG": {"suffix": ["Inc."]}}'


def read_rules(path: Location, *, encoding: str | None = None, lang: str | None = None) -> Rules:
    """`{class: {"before" | "after" | "prefix" | "suffix": [word, ...]}}`, from JSON or YAML."""
    rules: Rules = {}
    with open_source(path, ReadOptions(encoding=encoding, lang=lang)) as source:
        for _, value in (json_values if looks_like_json(source) else yaml_values)(source, joining_repeats):
            if not isinstance(value, dict) or not all(name.strip() for name in value):
                raise source.error(_SHAPE)
            for label, name in class_names(value).items():
                collector = TermCollector()
                for places in value[label] if isinstance(value[label], list) else [value[label]]:
                    if not isinstance(places, dict):
                        raise source.error(_SHAPE)
                    for place, words in places.items():
                        if place.strip().lower() not in _PLACES:
                            raise source.error(
                                f"{place!r} under {label!r} is not one of {', '.join(_PLACES)}"
                            )
                        try:
                            collector.add(place.strip().lower(), words)
                        except ValueError:
                            raise source.error(f"{place!r} under {label!r} needs a list of words") from None
                if collector.patterns:
                    raise source.error(f"the rules of {label!r} must be words, not token patterns")
                for place, words in collector.tidied().terms.items():
                    rules.setdefault(name, {}).setdefault(place, []).extend(words)
    return rules
