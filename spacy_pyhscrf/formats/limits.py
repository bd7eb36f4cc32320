"""Sizes beyond real use. A file that passes one is refused before it fills the memory."""

MAX_LINE = 20_000_000  # characters in a line, a table's cell or a document
MAX_WHOLE = 1 << 30  # bytes or characters of a file that must be held whole: DocBin, JSON array, YAML
MAX_DOCUMENT_SENTENCES = 1000  # A longer stretch between document markers is not one document.

_FREE_UNPACKED = 256 << 20
_MAX_RATIO = 100  # Text packs 3 to 20 times.


def is_dense(packed: int, unpacked: int) -> bool:
    return unpacked > _MAX_RATIO * packed


def unpacking_refusal(packed: int, unpacked: int) -> str | None:
    """Why not to go on unpacking, if there is a reason."""
    if unpacked > _FREE_UNPACKED and is_dense(packed, unpacked):
        return (
            f"unpacks to over {_FREE_UNPACKED >> 20} MB and over {_MAX_RATIO} times its size, "
            "which is the limit; split it into smaller files"
        )
    return None
