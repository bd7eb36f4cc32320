"""Seed and dictionary files: telling their format, and merging what they hold."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from .._util.atomic import Location
from ..errors import PyhscrfError
from . import term_lists, term_objects, term_tables
from .folders import files_of
from .sources import ReadOptions, Source, open_source
from .structured import looks_like_json
from .summary import ReadSummary, by_class
from .tables import ONE_COLUMN, delimiter_of, rows_of, sample_rows
from .term_layout import evidence_of_classes
from .terms import TermCollector, Terms, merge_terms

TERM_FORMATS = ("json", "yaml", "csv", "columns", "list", "sections")
_ALIASES = {"jsonl": "json", "patterns": "json", "yml": "yaml"} | dict.fromkeys(
    ("tsv", "xlsx", "parquet"), "csv"
)
_YAML_OPENING = re.compile(r"---\s*$|[^\t,;:]+:(\s*$|\s+[\[{|>\w\"'])|- +\w+: ")
_LOCANTS = re.compile(r"(?<![\w.])\w\w?['′]*(,\w\w?['′]*)+\)?-(?=\S)")  # as in `1,2-dichloroethane`


def read_terms(
    sources: Sequence[Location] | Location,
    *,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    lang: str | None = None,
) -> Terms:
    """The terms of all the files and folders. Where they disagree about `O` or an id, the later one wins."""
    format = _ALIASES.get(format or "", format)
    if format not in (None, *TERM_FORMATS):
        raise PyhscrfError(f"Unknown format {format!r} for terms. Choose from {', '.join(TERM_FORMATS)}.")
    merged, options = None, ReadOptions(format, encoding=encoding, sheet=sheet, lang=lang)
    for location in [sources] if isinstance(sources, str | os.PathLike) else sources:
        collector, summary = TermCollector(), ReadSummary()
        for path in files_of(location):
            with open_source(path, options) as source:
                name = _collect(source, Path(location).is_dir(), collector)
                summary.add_file(source, source.container or name)
        terms = collector.tidied()
        counts = Counter(
            {label: len(own) + len(terms.patterns.get(label, ())) for label, own in terms.terms.items()}
        )
        ids = sum(map(len, terms.ids.values())) + sum(map(len, terms.pattern_ids.values()))
        summary.log([location], by_class(counts, "term") + (f", {ids:,} with an id" if ids else ""))
        merged = merge_terms(merged, terms) if merged else terms
    return merged or Terms()


def _collect(source: Source, in_folder: bool, collector: TermCollector) -> str:
    """Add the file's terms, and give its format."""
    if not source.container:
        source.refuse_code_fence()
    format = source.options.format or ("csv" if source.container else _detect(source, in_folder))
    try:
        if format in ("json", "yaml"):
            term_objects.collect(source, format, collector)
        elif format == "sections":
            for label, term in term_lists.read_sections(source):
                collector.add_term(label, term)
        elif format == "list":
            is_table = bool(source.container) or source.suffix in (".csv", ".tsv")
            if is_table:
                lines = [" ".join(cells).strip().rstrip(",;\t") for _, cells in rows_of(source, ONE_COLUMN)]
            else:
                lines = [line.strip() for _, line in source.lines()]
            label, terms = term_lists.read(source, lines, is_table, in_folder)
            if label:
                collector.add(label, terms)
        else:
            term_tables.collect(source, rows_of(source), collector, in_folder)
    except PyhscrfError:
        raise
    except ValueError as error:
        raise source.error(str(error)) from None
    if collector.unread:
        source.choices.append(f"without {', '.join(map(repr, sorted(collector.unread)))}")
        collector.unread.clear()
    return format


def _detect(source: Source, in_folder: bool) -> str:
    lines = [line for line in source.sample if line.strip() and not line.startswith("#")]
    is_named = term_lists.has_class_in_name(source, in_folder)
    if source.suffix in (".yaml", ".yml"):
        return "yaml"
    if looks_like_json(source):
        return "json"
    if not is_named and term_lists.has_headings(source):
        return "sections"
    if lines and not in_folder and all(map(_is_yaml, lines[:20])) and any(":" in line for line in lines[:20]):
        return "yaml"
    delimiter = delimiter_of(source)
    if not delimiter:
        return "list"
    divided = [line for line in lines if delimiter in _LOCANTS.sub("", line).strip(f"{delimiter} ")]
    is_table = source.suffix in (".csv", ".tsv") and not is_named
    if not divided or (2 * len(divided) < len(lines) and not is_table and source.suffix != ".tsv"):
        return "list"
    return "csv" if delimiter == "\t" else _table_or_list(source, delimiter, divided, is_named)


def _is_yaml(line: str) -> bool:
    return bool(_YAML_OPENING.match(line)) or line.startswith((" ", "- "))


def _table_or_list(source: Source, delimiter: str, divided: list[str], is_named: bool) -> str:
    """`garlic, FOOD` is a term and its class, and `Smith, John` in `PERSON.txt` is a term."""
    evidence = evidence_of_classes(sample_rows(source, delimiter))
    is_spaced = all(f"{delimiter} " in line for line in divided)
    if evidence == "header" or (evidence and not is_spaced):
        return "csv"
    if not is_named and (
        not is_spaced or re.search("seed|term|dict|standard input", source.path.lower().rpartition(os.sep)[2])
    ):
        return "csv"
    if is_named and evidence != "capitals" and (is_spaced or source.suffix != ".csv"):
        return "list"
    readings = (
        f"could be a table (--seeds-format csv), or a list in which {divided[0][:60]!r} "
        f"is one term of the class {source.stem!r} (--seeds-format list)"
    )
    if is_named or not evidence:
        raise source.error(readings)
    source.warn(f"{readings}; it was read as a table")
    return "csv"
