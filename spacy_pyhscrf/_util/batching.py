"""Cutting a stream of documents into batches by their words."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

BATCH_WORDS = 50_000  # Enough to spread the cost of a call, and few enough to keep memory small.


def batches(
    items: Iterable[Item], words: Callable[[Item], int], most: int = sys.maxsize
) -> Iterator[list[Item]]:
    """A batch ends at `BATCH_WORDS` words or `most` items. Nothing is read ahead of the batch."""
    batch, size = [], 0
    for item in items:
        batch.append(item)
        size += words(item) or 1
        if size >= BATCH_WORDS or len(batch) >= most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
