"""Kinds of function word and punctuation, and fixed lists of them.

Stored models use the lists when they tag, so the lists must not change. They cover English and Japanese. The
seed scorer finds the function words of any language with `function_words.py`.
"""

import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from .._util.arrays import Ints


class WordCategory(IntEnum):
    """A kind of function word or punctuation mark. Every other word is CONTENT."""

    CONTENT = 0
    DETERMINER = 1
    ADPOSITION = 2
    GENITIVE = 3
    CONJUNCTION = 4
    AUXILIARY = 5
    PRONOUN = 6
    COMMA = 7
    STOP = 8  # and the gap between sentences
    OPEN = 9
    CLOSE = 10
    QUOTE = 11
    JOINER = 12
    NUMBER = 13


DELIMITERS = WordCategory.COMMA, WordCategory.STOP, WordCategory.OPEN, WordCategory.CLOSE, WordCategory.QUOTE

_MEMBERS = {
    WordCategory.DETERMINER: "a an the this these those each every its their his her our my your some any no "
    "both all この その あの 同 各",
    WordCategory.ADPOSITION: "in on at by for with from to into onto as between during after before through "
    "against without within under over about than via among は が を に で へ から まで より も",
    WordCategory.GENITIVE: "of 's ’s の",
    WordCategory.CONJUNCTION: "and or nor & versus vs と や および 及び 又は 並び",
    WordCategory.AUXILIARY: "is are was were be been being has have had do does did can could may might will "
    "would should must not し する さ れ れる た だ です ます て な ない いる ある",
    WordCategory.PRONOUN: "i you he she it we they me him us them who which that what when where how if but "
    "while because there これ それ こと もの ため",
    WordCategory.COMMA: ", ; 、",
    WordCategory.STOP: ". ! ? : 。 ...",
    WordCategory.OPEN: "( [ { 【 〈 -lrb-",
    WordCategory.CLOSE: ") ] } 】 〉 -rrb-",
    WordCategory.QUOTE: "\" ' `` '' “ ” ‘ ’ « » 「 」 『 』",
    WordCategory.JOINER: "- / + _ – ‐ ・ =",
}
_CATEGORIES = {word: category for category, members in _MEMBERS.items() for word in members.split()}
_NUMBER = re.compile(r"[-+~]?[.,]?\d[\d.,/]{0,30}")


def categories_of(folded: Sequence[str]) -> Ints:
    number, content = int(WordCategory.NUMBER), int(WordCategory.CONTENT)
    categories = [
        _CATEGORIES.get(w) or (content if w.isalpha() or not _NUMBER.fullmatch(w) else number) for w in folded
    ]
    return np.array(categories, np.int32)
