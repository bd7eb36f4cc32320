"""Lists with a term a line. The class is the file's name, or the heading above."""

import re
from collections.abc import Iterator
from itertools import pairwise

from .sources import Source
from .term_names import TERM_NAMES, standard_name

_NOT_A_CLASS = re.compile(
    r"(seed|term|dict|dictionary|list|word|gazetteer|standard input|-|)s?[\d_\s-]*", re.IGNORECASE
)
_HEADING = re.compile(r"#+ +\**(.+?)[*: ]*|\[(.+)\]|\*\*(.+?):?\*\*:?|([^,:]+):")
_BULLET = re.compile(r"([-*+•]|\d{1,3}[.)]) +|・")
_COMMENT = re.compile("#+ ")


def has_class_in_name(source: Source, in_folder: bool) -> bool:
    """Whether the file's name is surely a class, as in `FOOD.txt` or a folder of lists."""
    return (in_folder or source.stem.isupper()) and not _NOT_A_CLASS.fullmatch(source.stem)


def class_of(source: Source) -> str:
    if _NOT_A_CLASS.fullmatch(source.stem):
        raise source.error(
            "lists terms with no classes; add a column of classes, or name the file after its class"
        )
    return source.stem


def has_headings(source: Source) -> bool:
    """Whether the list is in sections. `# FOOD` may be a comment, and `FOOD:` above bullets is YAML."""
    lines = [line.strip() for line in source.sample if line.strip()]
    headings = [line for line in lines if _HEADING.fullmatch(line) and not _BULLET.match(line)]
    if _plain_headings(source.sample):
        return True
    above_bullets = [
        a for a, b in pairwise(lines) if a.startswith("##") and _BULLET.match(b) and ":" not in b
    ]
    if above_bullets and not any(line.endswith(":") for line in lines[1:] if not line.startswith("#")):
        return True
    if (
        not headings
        or lines[0] not in headings
        or any(re.search("[\t:]|,\\S", line) for line in lines if line not in headings)
    ):
        return False
    if any(line.endswith(":") and not line.startswith("#") for line in headings):
        return not any(line.startswith(("- ", "[")) for line in lines)
    is_markdown = all(_BULLET.match(line) for line in lines if line not in headings)
    is_class = [not line.startswith("# ") or line.isupper() for line in headings]
    return is_markdown or sum(is_class) > 1 or (any(is_class) and not any("," in line for line in lines))


def _plain_headings(lines: list[str]) -> set[str]:
    """Bare words that head the lists: each above bullets, or in capitals above a block of other words."""
    filled = [line.strip() for line in lines if line.strip()]
    bare = [line for line in filled if not _BULLET.match(line)]
    above_bullets = [a for a, b in pairwise(filled) if re.fullmatch(r"\w+", a) and _BULLET.match(b)]
    if len(bare) > 1 and bare == above_bullets:
        return set(bare)
    blocks = [block.strip().split("\n") for block in re.split(r"\n\s*\n", "\n".join(lines).strip())]
    is_headed = all(
        len(b) > 1 and re.fullmatch(r"\w+\s*", b[0]) and b[0].isupper() and not b[1].isupper() for b in blocks
    )
    return {block[0].strip() for block in blocks} if len(blocks) > 1 and is_headed else set()


def read_sections(source: Source) -> Iterator[tuple[str, str]]:
    """Each class and term of a list in sections, as in Markdown."""
    label, capitals = "", _plain_headings(source.sample)
    for number, line in source.lines():
        line = line.strip()
        if line in capitals or (_HEADING.fullmatch(line) and not _BULLET.match(line)):
            label = line.strip("#*[]: ")
        elif line.strip("-=*_"):  # not a rule between sections
            if not label:
                raise source.error(f"{line[:60]!r} stands above the first class", number)
            yield label, _without_bullet(line).strip("`")


def read(source: Source, lines: list[str], is_table: bool, in_folder: bool) -> tuple[str, list[str]]:
    """The class and the terms of a plain list, or of a table with one column."""
    terms = [line for line in lines if line and (is_table or not _COMMENT.match(line))]
    if not terms:
        return "", []
    if all(map(_BULLET.match, terms)):
        terms = list(map(_without_bullet, terms))
    top, is_named = terms[0], has_class_in_name(source, in_folder) or source.options.format == "list"
    is_header = standard_name(top) in (TERM_NAMES if is_table else ["term"])
    is_header |= top.lower() == source.stem.lower() and (top.isupper() or is_table)
    if is_table and top.isupper() and not is_header and not is_named:
        if not _NOT_A_CLASS.fullmatch(source.stem) and not all(
            term[0] == term[0].lower() for term in terms[1:]
        ):
            raise source.error(
                f"could hold terms of the class {top!r} (--seeds-format columns), "
                f"or of the class {source.stem!r} (--seeds-format list)"
            )
        source.warn(f"took the first row, {top!r}, for the class")
        return top, terms[1:]
    label = class_of(source)
    if not in_folder and not source.options.format:
        source.warn(f"has no classes, so its terms were given the class {label!r}")
    return label, terms[is_header:]


def _without_bullet(line: str) -> str:
    return line[bullet.end() :] if (bullet := _BULLET.match(line)) else line
