"""Made-up records, such as catalogue entries, built from a corpus's entities.

In references, addresses and table rows nearly every word lies in a field, the fields come in a usual order,
and punctuation marks their ends. Few labelled corpora are like that.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from .corpora import LabelledCorpus, Sentence

Field = Callable[[], list[str]]  # draws the words of one value

_DELIMITERS = [
    *[("", ",")] * 5,
    *[("", ".")] * 4,
    *[("", "")] * 2,
    ("", ";"),
    ("", ":"),
    ("(", ")"),
    ('"', '"'),
]


def as_records(corpus: LabelledCorpus, random: np.random.Generator) -> LabelledCorpus:
    """About half as many words as the corpus has, in a few layouts of the same fields."""
    fields = _fields(corpus, random)
    order = [str(name) for name in random.permutation(list(fields))]
    presence = dict(zip(order, random.choice([1, 0.9, 0.6, 0.25], len(order)), strict=True))
    layouts = [
        [
            (order[i], *_DELIMITERS[random.integers(len(_DELIMITERS))])
            for i in np.argsort(np.arange(len(order)) + random.normal(0, 0.8, len(order)))
        ]
        for _ in range(random.integers(2, 25))
    ]
    delimiters_inside = random.random() < 0.4
    records: list[Sentence] = []
    wanted = len(corpus) // 2
    while wanted > 0:
        record: Sentence = []
        for name, opening, closing in layouts[random.integers(len(layouts))]:
            if random.random() < presence[name]:
                before, words, after = opening.split(), fields[name](), closing.split()
                if delimiters_inside:
                    before, words, after = [], before + words + after, []
                tags = (
                    ["O"] * len(before)
                    + [f"B-{name}"]
                    + [f"I-{name}"] * (len(words) - 1)
                    + ["O"] * len(after)
                )
                record += zip(before + words + after, tags, strict=True)
        records += [record] if record else []
        wanted -= len(record) or 1
    return replace(corpus, sentences=records)


def _fields(corpus: LabelledCorpus, random: np.random.Generator) -> dict[str, Field]:
    """The corpus's largest classes, one of them as a list; a phrase of free text; and some numbers."""
    words = [word for sentence in corpus.sentences for word, _ in sentence]
    entities, names = corpus.entities()
    mentions = defaultdict(list)
    for start, end, label in zip(*(each.tolist() for each in entities), strict=True):
        mentions[names[label - 1]].append(words[start:end])
    runs = (list(run) for is_word, run in groupby(words, lambda word: word[:1].isalnum()) if is_word)
    phrases = [run for run in runs if 4 <= len(run) <= 22]

    def draw(values: list[list[str]], most: int = 1) -> list[str]:
        drawn = [values[i] for i in random.integers(len(values), size=random.integers(most) + 1)]
        return [word for value in drawn for word in (",", *value)][1:]

    largest = sorted(mentions, key=lambda name: -len(mentions[name]))[:6]
    listed = random.integers(len(largest) + 1)
    fields: dict[str, Field] = {
        name: partial(draw, mentions[name], 4 if i == listed else 1) for i, name in enumerate(largest)
    }
    optional: dict[str, Field] = {
        "year": lambda: [str(2020 - random.geometric(0.05))],
        "count": lambda: [str(random.geometric(0.03))],
        "range": lambda: f"{(low := random.integers(900))} - {low + random.geometric(0.1)}".split(),
    }
    fields |= {name: field for name, field in optional.items() if random.random() < 0.6}
    return fields | ({"phrase": partial(draw, phrases)} if phrases else {})
