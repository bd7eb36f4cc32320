"""How common each word is outside the user's domain."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..corpus.spelling import fold
from ..corpus.text import Corpus
from ..errors import PyhscrfError

# Where spaCy's code for a language is not wordfreq's.
_WORDFREQ_CODES = {"bs": "sh", "hr": "sh", "sr": "sh", "nn": "nb", "no": "nb", "tl": "fil"}


def general_frequencies(general: Corpus | None, language: str) -> Mapping[str, float]:
    """Each folded word's relative frequency in the general corpus, or in wordfreq's list if there is none."""
    if general is None or not len(general):
        listed = listed_frequencies(language)
        if not listed:
            raise PyhscrfError(
                f"wordfreq has no word frequencies for the language '{language}'. Give a general corpus "
                "(--general): everyday text in that language, ideally 500,000 words or more."
            )
        return listed
    frequencies: dict[str, float] = defaultdict(float)
    for word, count in zip(general.types, np.bincount(general.words).tolist(), strict=False):
        if count:
            frequencies[fold(word)] += count / len(general)
    return dict(frequencies)


def listed_frequencies(language: str) -> Mapping[str, float]:
    """wordfreq's list for a language, or an empty one. It holds no punctuation and few numbers."""
    import wordfreq  # Slow to import, and tagging does not need it.

    # wordfreq would settle for a related language, whose frequencies would mislead us.
    code = language.lower().replace("_", "-").partition("-")[0]
    code = _WORDFREQ_CODES.get(code, code)
    return wordfreq.get_frequency_dict(code) if code in wordfreq.available_languages() else {}
