"""A list of words and a list of their tags, as in Hugging Face's datasets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from . import tags
from .decoding import without_surrogates
from .records import Passage, Words

WORD_NAMES = ("tokens", "words")
_TAG_NAMES = ("ner_tags", "tags", "labels", "ner", "bio_tags", "label")
_IGNORED = -100  # the number of a word that has no tag


def is_words(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(word, str) for word in value)


def tag_key(fields: dict[str, Any], words: list[str]) -> str | None:
    """The field that has a tag for each word."""
    lists = (
        key for key in _TAG_NAMES if isinstance(fields.get(key), list) and len(fields[key]) == len(words)
    )
    return next((key for key in lists if all(type(tag) in (str, int) for tag in fields[key])), None)


def untagged(words: list[str], fields: dict[str, Any]) -> Passage:
    sentence = [without_surrogates(word) for word in words if word.strip()]
    return Passage(Words.of([sentence] if sentence else []), fields=fields)


def tagged(words: list[str], fields: dict[str, Any], names: Sequence[str]) -> Passage:
    """`names` are what integer tags stand for. Raises ValueError with the cause."""
    if (key := tag_key(fields, words)) is None:
        for key in (*_TAG_NAMES, "spans", "entities"):
            if isinstance(fields.get(key), list | dict) and fields[key]:
                raise ValueError(f"has {len(words)} words, and {key!r} is not a tag for each of them")
        return untagged(words, fields)

    def parsed(tag: str | int) -> tags.Tag | None:
        if isinstance(tag, str):
            return tags.parse(without_surrogates(tag).strip())
        if tag != _IGNORED and not 0 <= tag < len(names):
            raise ValueError(
                f"{key!r} holds the number {tag}; give the tags that the numbers stand for, "
                "in order, as in --tag-names O,B-FOOD,I-FOOD"
            )
        return None if tag == _IGNORED else parsed(names[tag])

    pairs = zip(words, fields[key], strict=True)
    sentence = [(without_surrogates(word), parsed(tag)) for word, tag in pairs if word.strip()]
    kept = {name: value for name, value in fields.items() if name not in (key, *WORD_NAMES)}
    return replace(tags.passage_of([sentence] if sentence else []), fields=kept)
