"""Warnings about Japanese, Chinese, Korean and Thai text that was read in the wrong way."""

import re
from collections.abc import Iterator

import numpy as np

from ..corpus.text import Corpus

# Japanese comes before Chinese, whose characters it shares.
_SCRIPTS = {
    "ja": ("Japanese", re.compile("[ぁ-ヺ]"), 0.2),  # The least share of the words that have the script.
    "ko": ("Korean", re.compile("[가-힣]"), 0.4),
    "zh": ("Chinese", re.compile("[一-鿿]"), 0.4),
    "th": ("Thai", re.compile("[ก-๎]"), 0.4),
}
_LONGEST_MEAN_WORD = 10  # characters


def check_language(corpus: Corpus, language: str | None, pretokenized: bool) -> Iterator[str]:
    """Whether the script fits the language, and the spaces fit `pretokenized`."""
    foreign = [(number, word) for number, word in enumerate(corpus.types) if not word.isascii()]
    for code, (name, script, share) in _SCRIPTS.items():
        has_script = np.zeros(len(corpus.types), np.bool_)
        has_script[[number for number, word in foreign if script.search(word)]] = True
        words = np.flatnonzero(has_script[corpus.words])
        if len(words) <= share * len(corpus) or (code, language) == ("zh", "ja"):
            continue
        spaced = corpus.offsets.take(words + 1, mode="clip") > corpus.end_offsets[words]
        if language != code:
            yield f"The text looks {name}, but the language is {language!r}. Use {code!r} (--lang {code})."
        elif pretokenized and (corpus.end_offsets - corpus.offsets)[words].mean() > _LONGEST_MEAN_WORD:
            yield "The text has no spaces between its words. Leave out --pretokenized."
        elif not pretokenized and code != "ko" and spaced.mean() > 0.5:
            yield "The text seems to be cut into words already. If it is, pass --pretokenized."
        return
