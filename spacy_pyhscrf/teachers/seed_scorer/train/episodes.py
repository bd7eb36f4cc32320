"""Simulated users: a text, some classes to find in it, and terms drawn from its labels."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spacy_pyhscrf._util.arrays import Array
from spacy_pyhscrf._util.groups import totals, unit_rows
from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics

from ..scored_spans import SeedMatches, matching

# How a user gives terms, and how often we pretend that they do.
KINDS = {"1-3 seeds": 0.32, "5-20 seeds": 0.31, "answers": 0.17, "marked": 0.09, "dictionary": 0.11}
_LEAST_MENTIONS = 15
_MOST_CLASSES = 14

Term = tuple[str, int]  # with its label


@dataclass(frozen=True, eq=False)
class Excerpt:
    """An excerpt of a labelled corpus."""

    source: str
    corpus: Corpus
    statistics: Statistics
    gold: Edges
    elsewhere: list[Term]  # entities from the rest of the corpus

    @cached_property
    def strings(self) -> list[str]:
        return spelled(self.corpus, self.gold.start, self.gold.end)


@dataclass(frozen=True, eq=False)
class Episode:
    """One simulated user: an excerpt, the entities that they want, and the terms that they give."""

    text: Excerpt
    kind: str
    n_labels: int
    gold: Edges  # of the classes that this user wants, under their labels
    matches: SeedMatches


def spelled(corpus: Corpus, start: Array, end: Array) -> list[str]:
    return [" ".join(corpus.strings(*span)) for span in zip(start.tolist(), end.tolist(), strict=True)]


def draw_episode(text: Excerpt, random: np.random.Generator, kind: str | None = None) -> Episode:
    kind = kind or str(random.choice(list(KINDS), p=list(KINDS.values())))
    relabel = _draw_scheme(text, random)
    labels = relabel[text.gold.label]
    gold = Edges.of(text.gold.start, text.gold.end, labels).take(labels > 0)
    mentions = [(term, label) for term, label in zip(text.strings, labels.tolist(), strict=True) if label]
    elsewhere = [(term, int(relabel[label])) for term, label in text.elsewhere if relabel[label]]

    seeds: list[Term] = []
    dictionary: list[Term] = []
    if kind == "marked":
        seeds = _marked(mentions, random)
    elif kind == "dictionary":
        dictionary = _dictionary(text, mentions + elsewhere, random)
    if not seeds and (not dictionary or random.random() < 0.25):
        size = random.choice([1, 2, 2, 2, 3] if kind == "1-3 seeds" else [5, 10, 10, 10, 20])
        seeds = _frequent(mentions, size, random)
        if elsewhere and random.random() < 0.15:
            seeds += [elsewhere[i] for i in random.integers(len(elsewhere), size=len(seeds) // 2)]
    if kind == "answers":
        seeds += _answers(text, gold, seeds, random)
    return Episode(text, kind, int(relabel.max()) + 1, gold, match_terms(text.corpus, seeds, dictionary))


def match_terms(corpus: Corpus, seeds: list[Term], dictionary: list[Term]) -> SeedMatches:
    terms = [*dict.fromkeys(seeds), *dict.fromkeys(dictionary)]
    start, end, term = TermIndex.build([term for term, _ in terms]).find(corpus)
    labels = np.array([label for _, label in terms], np.int32)
    absent = [terms[i] for i in np.setdiff1d(np.arange(len(terms)), term)]
    return SeedMatches(Edges.of(start, end, labels[term]), term >= len(set(seeds)), absent)


def _draw_scheme(text: Excerpt, random: np.random.Generator) -> Array:
    """Each gold label's new number, or 0: all the classes, a few of them, or merged ones."""
    counts = np.bincount(text.gold.label)
    usable = np.flatnonzero(counts >= min(_LEAST_MENTIONS, counts.max()))
    odds = counts[usable] ** 0.7
    usable = random.choice(usable, len(usable), replace=False, p=odds / odds.sum())
    relabel, way = np.zeros(len(counts), np.int32), random.random()
    if way < 0.12 and len(usable) > 3:
        pairs = usable[: 2 * random.integers(1, min(len(usable) // 2, 5) + 1)]
        relabel[pairs] = np.arange(len(pairs)) // 2 + 1
    else:
        size = 1 if way < 0.2 else random.integers(2, 7) if way < 0.42 else _MOST_CLASSES
        relabel[usable[:size]] = np.arange(len(usable[:size])) + 1
    return relabel


def _frequent(mentions: list[Term], size: int, random: np.random.Generator) -> list[Term]:
    """Each class's most frequent terms, or a draw from its top 50."""
    at_random, seeds = random.random() < 0.45, []
    ranked = [term for term, _ in Counter(mentions).most_common()]
    for label in sorted({label for _, label in ranked}):
        top = [term for term in ranked if term[1] == label][:50]
        seeds += [top[i] for i in (random.permutation(len(top)) if at_random else range(len(top)))[:size]]
    return seeds


def _marked(mentions: list[Term], random: np.random.Generator) -> list[Term]:
    """The entities of a few documents, or ones marked here and there."""
    size = min(int(np.exp(random.uniform(np.log(100), np.log(1500)))), len(mentions) // 3 + 1)
    if random.random() < 0.4:
        return mentions[random.integers(len(mentions) - size + 1) :][:size]
    return [mentions[i] for i in random.permutation(len(mentions))[:size]]


def _dictionary(text: Excerpt, mentions: list[Term], random: np.random.Generator) -> list[Term]:
    """A share of all the terms, mostly the better known ones, and some that are wrong."""
    coverage, fame = random.uniform(0.1, 0.6), random.uniform(0, 0.5)
    shuns_short_forms = random.random() < 0.4
    entries = [
        term
        for term, count in Counter(mentions).items()
        if random.random() < coverage * count**fame * (0.1 if shuns_short_forms and term[0].isupper() else 1)
    ]
    for _ in range(int(len(entries) * random.uniform(0, 0.5) ** 2)):
        term, label = entries[random.integers(len(entries))]
        stray = (text.corpus.types, text.strings, term.split())[random.integers(3)]
        entries.append((stray[int(random.integers(len(stray)))], label))
    return entries


def _answers(text: Excerpt, gold: Edges, seeds: list[Term], random: np.random.Generator) -> list[Term]:
    """Answers about frequent terms that a tagger might doubt: entities, near misses and look-alikes."""
    corpus, statistics = text.corpus, text.statistics
    words = statistics.word_of_type[corpus.words]
    content = statistics.categories[corpus.words] == 0
    start, end, label = match_terms(corpus, seeds, []).edges
    centres = np.zeros((int(gold.label.max()) + 1, statistics.vectors.shape[1]), np.float32)
    np.add.at(
        centres, label, statistics.vectors[words[end - 1]] / np.sqrt(statistics.counts[words[end - 1], None])
    )
    odds = np.exp(8 * (statistics.vectors @ unit_rows(centres).T).max(axis=1))[words] * content + 1e-9
    alike = random.choice(len(words), 1200, p=odds / odds.sum())
    start, end, _ = gold.take(random.integers(gold.size, size=1600))
    start, end = (ends + random.choice([-1, 0, 1], 1600, p=[0.12, 0.76, 0.12]) for ends in (start, end))
    start, end = np.append(start, alike - (random.random(1200) < 0.2)), np.append(end, alike + 1)
    valid = (start >= 0) & (start < end) & (end <= len(words))
    start, end = start[valid], end[valid]
    whole = content[start] & content[end - 1]
    known = {term.lower() for term, _ in seeds}
    drawn = Counter(term for term in spelled(corpus, start[whole], end[whole]) if term.lower() not in known)
    asked = sorted(drawn, key=lambda term: -drawn[term] * random.uniform(0.3, 1))[: random.integers(25, 160)]

    start, end, term = TermIndex.build(asked).find(corpus)
    truth = matching(Edges.of(start, end, term), gold, gold.label, labelled=False).astype(np.int32)
    votes = totals(term * len(centres) + truth, np.ones(len(term)), len(asked) * len(centres))
    votes = votes.reshape(len(asked), len(centres)) * np.append(
        random.uniform(0.4, 1), np.ones(len(centres) - 1)
    )
    return list(zip(asked, votes.argmax(axis=1).tolist(), strict=True))
