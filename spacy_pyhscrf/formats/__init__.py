"""Reading and writing the files that users bring: texts, terms and annotations."""

from .._util.atomic import atomic_file
from .cells import guard_cell, unguard_cell
from .doc_annotations import annotations_of, set_annotations
from .folders import files_of
from .reading import INPUT_FORMATS, read_annotations, read_records, read_texts, records_of, text_passages
from .records import SELECTION_KEY, Record, is_pretokenized
from .rules import read_rules
from .table_writing import TABLE_SUFFIXES, write_table
from .tables import read_table
from .term_files import read_terms
from .terms import Terms, clean_terms, merge_terms
from .writing import OUTPUT_FORMATS, output_format, write_records

__all__ = [
    "INPUT_FORMATS",
    "OUTPUT_FORMATS",
    "SELECTION_KEY",
    "TABLE_SUFFIXES",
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
    "read_table",
    "read_terms",
    "read_texts",
    "records_of",
    "set_annotations",
    "text_passages",
    "unguard_cell",
    "write_records",
    "write_table",
]
