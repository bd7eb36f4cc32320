"""Reading and writing the files that users bring: texts, terms and annotations."""

from .._util.atomic import atomic_file
from .doc_annotations import annotations_of, set_annotations
from .reading import INPUT_FORMATS, read_annotations, read_records, read_texts, text_passages
from .records import Record, is_pretokenized
from .rules import read_rules
from .sources import files_of
from .tables import guard_cell, unguard_cell, write_table
from .term_files import read_terms
from .terms import Terms, clean_terms, merge_terms
from .writing import OUTPUT_FORMATS, output_format, write_records

__all__ = [
    "INPUT_FORMATS",
    "OUTPUT_FORMATS",
    "Record",
    "Terms",
    "annotations_of",
    "atomic_file",
    "clean_terms",
    "files_of",
    "guard_cell",
    "is_pretokenized",
    "merge_terms",
    "output_format",
    "read_annotations",
    "read_records",
    "read_rules",
    "read_terms",
    "read_texts",
    "set_annotations",
    "text_passages",
    "unguard_cell",
    "write_records",
    "write_table",
]
