"""JSON, JSON Lines and YAML as Python values, with errors that name the line."""

import ast
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import yaml

from .sources import Source

Pairs = list[tuple[Any, Any]]

_JSON_OPENING = re.compile(r'\s*(\{\s*("|\}\s*$)|\[\s*(\{\s*["}]|\[\s*"|"(\\.|[^"\\])*"\s*[,\]]|\]\s*$))')
_BLANK = re.compile(r"[\s\ufeff]*")
_MAX_DEPTH = 50


def looks_like_json(source: Source) -> bool:
    return source.suffix in (".json", ".jsonl", ".ndjson") or bool(_JSON_OPENING.match(source.head))


class _WrittenFloat(float):
    """A number that prints as it was typed: the term `1.10` is not `1.1`."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def json_values(
    source: Source, mapping: Callable[[Pairs], Any] | None = None, as_written: bool = False
) -> Iterator[tuple[int, Any]]:
    """Each top-level value and its line. JSON Lines are streamed, and anything else is read whole."""
    decoder = json.JSONDecoder(
        object_pairs_hook=mapping, parse_float=_WrittenFloat if as_written else None, strict=False
    )
    if not _is_a_value_a_line(source):
        yield from _values(source, decoder, source.text(), 1)
        return
    for number, line in source.lines():
        try:
            value, end = decoder.raw_decode(line)
        except (ValueError, RecursionError):
            end = -1
        if end == len(line):
            yield number, value
        else:  # a blank line, stray spaces, several values or a mistake
            yield from _values(source, decoder, line, number)


def _is_a_value_a_line(source: Source) -> bool:
    first = next((line.strip() for line in source.sample if line.strip()), "")
    is_all_there_is = len(first) >= len(source.head.strip())  # The line may then go on beyond the head.
    return first.startswith("{") and (is_all_there_is or first.endswith("}"))


def _values(source: Source, decoder: json.JSONDecoder, text: str, line: int) -> Iterator[tuple[int, Any]]:
    counted = end = 0
    while (start := _BLANK.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"is not valid JSON at column {error.colno} ({error.msg.removesuffix(' at').lower()})"
            raise source.error(cause, line + text.count("\n", start, error.pos)) from None
        except (RecursionError, ValueError):
            raise source.error("has JSON that is nested too deeply, or a huge number", line) from None
        yield line, value


def yaml_values(source: Source, mapping: Callable[[Pairs], Any] = dict) -> Iterator[tuple[int, Any]]:
    """Each document and its line. Scalars stay as typed: `NO` is a gas and `1.10` a version."""
    stack: list[tuple[Any, list[Any]]] = [(None, [])]
    anchors: dict[str | None, Any] = {}
    try:
        for event in yaml.parse(source.text(), getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            if isinstance(event, yaml.ScalarEvent):
                if not event.style and _spans_lines(event):
                    cause = f"joins these lines into {event.value[:60]!r}; begin each term's line with '- '"
                    raise source.error(f"YAML {cause}", _line_of(event))
                anchors[event.anchor] = event.value
                stack[-1][1].append(event.value)
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise source.error(f"put '*{event.anchor}' in quotes", _line_of(event))
                stack[-1][1].append(anchors[event.anchor])
            elif isinstance(event, yaml.CollectionStartEvent):
                if len(stack) > _MAX_DEPTH:
                    raise source.error("is nested too deeply", _line_of(event))
                stack.append((event, []))
            elif isinstance(event, yaml.CollectionEndEvent):
                start, items = stack.pop()
                anchors[start.anchor] = value = _collection(source, start, items, mapping)
                stack[-1][1].append(value)
            elif isinstance(event, yaml.DocumentEndEvent) and (value := stack[0][1].pop()):
                yield 1, value
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise source.error(f"is not valid YAML ({cause})", mark and mark.line + 1) from None


def _spans_lines(event: Any) -> bool:
    return event.start_mark.line < event.end_mark.line


def _line_of(event: Any) -> int:
    return event.start_mark.line + 1


def _collection(source: Source, start: Any, items: list[Any], mapping: Callable[[Pairs], Any]) -> Any:
    if isinstance(start, yaml.SequenceStartEvent):
        return items
    if not all(isinstance(key, str) for key in items[::2]):
        raise source.error("has a list or a mapping where a name should be", _line_of(start))
    return mapping(list(zip(items[::2], items[1::2], strict=True)))


def joining_repeats(pairs: Pairs) -> dict[Any, Any]:
    """A mapping in which a key that was typed twice keeps both its values, in one list."""
    joined = dict(pairs)
    if len(joined) < len(pairs):
        groups: dict[Any, list[Any]] = {}
        for key, value in pairs:
            groups.setdefault(key, []).append(value)
        for key, values in groups.items():
            if len(values) > 1:
                joined[key] = [item for v in values for item in (v if isinstance(v, list) else [v])]
    return joined


def parsed_cell(value: Any) -> Any:
    """The list or object in a string, as JSON or pandas wrote it. Any other value stays as it is."""
    if isinstance(value, str) and re.fullmatch(r"\s*[\[{].*[\]}]\s*", value, re.DOTALL):
        for parse in json.loads, _python_literal:
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return parse(value)
    return value


def _python_literal(text: str) -> Any:
    if not re.search(r"""['"\d\])], """, text):  # NumPy prints an array with no commas.
        text = re.sub(r"""(?<=['"\d])\s+(?=['"\d-])""", ", ", text)
    return as_json(ast.literal_eval(text.strip()))


def as_json(value: Any) -> Any:
    """A Python value with lists for its tuples and arrays, and plain numbers for NumPy's."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if hasattr(value, "items"):
        return {str(key): as_json(item) for key, item in value.items()}
    return list(map(as_json, value)) if isinstance(value, list | tuple) else value
