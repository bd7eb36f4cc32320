"""Terms in JSON and YAML: by class, as entries such as spaCy's patterns, or as pandas writes a table."""

from typing import Any

from ..errors import PyhscrfError
from . import term_tables
from .cells import tidy_cell
from .patterns import as_term, is_token_pattern
from .sources import Source
from .structured import joining_repeats, json_values, yaml_values
from .term_layout import class_likeness, has_sure_header, header_of
from .term_lists import class_of
from .term_names import CLASS_NAMES, LIST_NAMES, NOTE_NAMES, TERM_NAMES, standard_name
from .terms import TermCollector

_WRAPPERS = (*TERM_NAMES, *CLASS_NAMES, "dictionary", "gazetteer", "data", "ner")
_METADATA = (*NOTE_NAMES, "version", "name", "title", "lang", "language", "author", "$schema", "_comment")


def collect(source: Source, format: str, collector: TermCollector) -> None:
    # A pattern file has no classes as keys, and looking for repeated keys would double its time.
    mapping = None if '"pattern"' in source.head and '"label"' in source.head else joining_repeats
    values = (
        json_values(source, mapping, as_written=True)
        if format == "json"
        else yaml_values(source, joining_repeats)
    )
    for number, value in values:
        try:
            if spelled := _plain_pattern(value):
                collector.add_term(value["label"], spelled, value.get("id"))
            else:
                _collect_value(source, value, collector)
        except PyhscrfError:
            raise
        except ValueError as error:
            raise source.error(str(error), number if number > 1 or _class_key(value) else None) from None


def _plain_pattern(value: Any) -> str | None:
    """The term of an ordinary line of a pattern file, of which there may be a million."""
    if type(value) is not dict or type(value.get("label")) is not str or len(value) > 2 + ("id" in value):
        return None
    pattern = value.get("pattern")
    return pattern if type(pattern) is str else as_term(pattern) if type(pattern) is list else None


def _collect_value(source: Source, value: Any, collector: TermCollector) -> None:
    if key := _class_key(value):
        label, answer = value[key] or "", value.get("answer")
        if label.strip() and answer != "ignore":
            collector.add_entry(
                "O" if answer == "reject" else label, {k: v for k, v in value.items() if k != key}
            )
    elif rows := _as_table(value):
        term_tables.collect(source, enumerate(([*map(tidy_cell, row)] for row in rows), 1), collector)
    elif isinstance(value, dict):
        _collect_classes(source, value, collector)
    elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
        for item in value:
            _collect_value(source, item, collector)
    elif isinstance(value, list) and all(isinstance(item, str) for item in value):
        collector.add(class_of(source), value)
    else:
        raise ValueError('needs terms by class, as in {"FOOD": ["garlic", "olive oil"]}')


def _class_key(value: Any) -> str | None:
    """The key of the class in `{"label": ..., "pattern": ...}`. None for classes that are called so."""
    if not isinstance(value, dict):
        return None
    names = {standard_name(key): key for key in value}
    is_listed = any(
        isinstance(value[key], list) for name, key in names.items() if name in (*TERM_NAMES, *LIST_NAMES)
    )
    keys = [names[name] for name in (*CLASS_NAMES, *["name"] * is_listed) if name in names]
    key = next(
        (key for key in keys if isinstance(value[key], str) or (key == "label" and value[key] is None)), None
    )
    if key and standard_name(key) == "name" and len(keys) > 1:
        return None  # {"name": "my seeds", "labels": ...}
    return key if key and not (key.isupper() and names.keys().isdisjoint(TERM_NAMES)) else None


def _as_table(value: Any) -> list[list[Any]] | None:
    """The rows of `[["garlic", "FOOD"]]`, or of a data frame as pandas writes it by columns or split."""
    if isinstance(value, list):
        is_flat = all(
            isinstance(row, list) and row and not any(isinstance(c, list | dict) for c in row)
            for row in value
        )
        return value if is_flat else None
    if not isinstance(value, dict):
        return None
    if isinstance(value.get("columns"), list) and _as_table(value.get("data")):
        return [value["columns"], *value["data"]]
    columns = [list(cells.values()) if isinstance(cells, dict) else cells for cells in value.values()]
    if not all(isinstance(cells, list) and len(cells) == len(columns[0]) for cells in columns):
        return None
    rows = [list(value), *map(list, zip(*columns, strict=True))]
    return rows if has_sure_header([[*map(tidy_cell, row)] for row in rows[:1000]]) else None


def _collect_classes(source: Source, mapping: dict[str, Any], collector: TermCollector) -> None:
    if isinstance(mapping.get("pattern"), str) or is_token_pattern(mapping.get("pattern")):
        raise ValueError("a pattern has no label")
    if isinstance(mapping.get("schema"), dict) and "data" in mapping:  # pandas again
        mapping = {"data": mapping["data"]}
    if any(isinstance(value, list | dict) for value in mapping.values()):
        about = [key for key in mapping if key in _METADATA and not isinstance(mapping[key], list | dict)]
        if about:
            source.warn(
                f"skipped {', '.join(map(repr, about))}; a class of that name needs its terms in a list"
            )
        mapping = {key: value for key, value in mapping.items() if key not in about}
    if len(mapping) == 1 and _is_wrapper(*next(iter(mapping.items()))):
        _collect_value(source, next(iter(mapping.values())), collector)
    elif _maps_terms_to_classes(source, mapping):
        for term, label in mapping.items():
            collector.add_term(label, term)
    else:
        header = header_of([list(mapping)]) if len(mapping) < 6 else None
        if header and header.label is not None and all(map(str.islower, mapping)):
            source.warn(f"took {list(mapping)} for classes; a table's columns are 'term' and 'label'")
        for name, entries in mapping.items():
            if (key := _class_key(entries)) and entries[key] != name and key in ("label", "class"):
                has_term = any(standard_name(other) in TERM_NAMES for other in entries)
                _collect_value(source, entries if has_term else entries | {"term": name}, collector)
            else:
                collector.add(name, entries)


def _is_wrapper(key: str, inner: Any) -> bool:
    """`{"seeds": {"FOOD": [...]}}`, as against one class with its `examples`, or with terms by id."""
    if isinstance(inner, list):
        return bool(inner) and all(map(_class_key, inner)) and standard_name(key) in _WRAPPERS
    if not isinstance(inner, dict):
        return False
    if standard_name(key) in _WRAPPERS and not key.isupper():
        return True
    if any(standard_name(name) in (*TERM_NAMES, *LIST_NAMES) and not name.isupper() for name in inner):
        return False
    outer, within = class_likeness([key]), class_likeness(inner)
    if outer == within:
        raise ValueError(
            f"{key!r} could be a title above the classes, or a class with terms by id. Remove the title, "
            f'or write {{"{key}": [{{"id": "D1", "terms": ["garlic", "ail"]}}]}}'
        )
    return outer < within


def _maps_terms_to_classes(source: Source, mapping: dict[str, Any]) -> bool:
    """`{"garlic": "FOOD"}`, as against `{"FOOD": "garlic"}`."""
    values = list(mapping.values())
    if not values or not all(isinstance(value, str) and value for value in values):
        return False
    if len(values) > 2 and len(set(values)) <= 0.7 * len(values):
        return True
    left, right = class_likeness(mapping), class_likeness(values)
    if abs(left - right) < 0.9:
        source.warn(f"took {next(iter(mapping))!r} for a class; to be sure, put each class's terms in a list")
    return right >= left + 0.9
