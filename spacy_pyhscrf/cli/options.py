"""Options that several commands share."""

from typing import Annotated

from typer import Argument, Option

READING = "Reading files"

Pipeline = Annotated[str, Argument(metavar="MODEL", help="A pipeline's folder, or an installed pipeline.")]
Pretokenized = Annotated[
    bool,
    Option(
        "--pretokenized", help="The text is a sentence a line, spaces between words.", rich_help_panel=READING
    ),
]
Partial = Annotated[
    bool,
    Option(
        "--partial",
        help="Words that the annotations leave unmarked are unknown, not O.",
        rich_help_panel=READING,
    ),
]
Format = Annotated[
    str | None, Option("--format", help="The input's format, if it is not detected.", rich_help_panel=READING)
]
Column = Annotated[
    str | None,
    Option("--column", help="The column or JSON field that holds the text.", rich_help_panel=READING),
]
Encoding = Annotated[
    str | None,
    Option("--encoding", help="The input's encoding, if it is not detected.", rich_help_panel=READING),
]
Sheet = Annotated[
    str | None, Option("--sheet", help="The sheet of a workbook, by name or number.", rich_help_panel=READING)
]
SeedsSheet = Annotated[
    str | None,
    Option("--seeds-sheet", help="The sheet of the seeds and dictionaries.", rich_help_panel=READING),
]
AnnotationsSheet = Annotated[
    str | None, Option("--annotations-sheet", help="The sheet of the annotations.", rich_help_panel=READING)
]
TagNames = Annotated[
    str | None,
    Option(
        "--tag-names", help="What integer tags stand for, in order: O,B-FOOD,I-FOOD.", rich_help_panel=READING
    ),
]
EmptyUnknown = Annotated[
    bool,
    Option(
        "--empty-unknown", help="A document with no spans is unknown, not all O.", rich_help_panel=READING
    ),
]
InclusiveEnds = Annotated[
    bool,
    Option(
        "--inclusive-ends",
        help="A span's end is its last character, not the one after.",
        rich_help_panel=READING,
    ),
]
Rows = Annotated[
    str | None,
    Option("--rows", help="A table's rows: entities, or documents with a column for each class."),
]
Threshold = Annotated[
    float | None,
    Option(
        "--threshold",
        min=0,
        max=1,
        help="Least probability of an entity: higher for precision, lower for recall.",
    ),
]
LinkThreshold = Annotated[
    float | None,
    Option("--link-threshold", min=0, max=1, help="Least similarity at which an entity gets a term's id."),
]
Agree = Annotated[
    bool | None, Option("--agree/--no-agree", help="Make the mentions of a name in one document agree.")
]
Retokenize = Annotated[
    bool | None, Option("--retokenize/--no-retokenize", help="Split a token that an entity ends inside.")
]
