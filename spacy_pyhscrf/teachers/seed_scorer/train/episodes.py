"""Simulated users: a text, some classes to find in it, and terms drawn from its labels."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from spacy_pyhscrf._util.arrays import Array, run_of
from spacy_pyhscrf._util.groups import totals, unit_rows
from spacy_pyhscrf.corpus.spelling import fold
from spacy_pyhscrf.corpus.terms import TermIndex
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges

from ..scored_spans import SeedMatches, matching
from .excerpts import Excerpt, Term, spelled

# How a user gives terms, and how often we pretend that they do.
KINDS = {
    "1-3 seeds": 0.16,
    "5-20 seeds": 0.37,
    "recalled seeds": 0.2,
    "answers": 0.08,
    "marked": 0.12,
    "dictionary": 0.07,
}
TEN_SEEDS = "10 most frequent"
_LEAST_MENTIONS = 15  # of a class that is wanted by itself, or with few others
_MOST_CLASSES = 20


@dataclass(frozen=True, eq=False)
class Episode:
    """One simulated user: an excerpt, the entities that they want, and the terms that they give."""

    text: Excerpt
    kind: str
    n_labels: int
    gold: Edges  # of the classes that this user wants, under their labels
    matches: SeedMatches


def draw_episode(text: Excerpt, random: np.random.Generator, kind: str | None = None) -> Episode:
    kind = kind or str(random.choice(list(KINDS), p=list(KINDS.values())))
    relabel = _draw_scheme(text, random)
    labels = relabel[text.gold.label]
    gold = Edges.of(text.gold.start, text.gold.end, labels).take(labels > 0)
    mentions = [(term, label) for term, label in zip(text.strings, labels.tolist(), strict=True) if label]
    elsewhere = [(term, int(relabel[label])) for term, label in text.elsewhere if relabel[label]]

    seeds: list[Term] = []
    dictionary: list[Term] = []
    match kind:
        case "1-3 seeds":
            seeds = _frequent(mentions, random.choice([1, 2, 2, 2, 3]), random.random() < 0.35, random)
        case "5-20 seeds":
            seeds = _frequent(
                mentions, random.choice([5, 10, 10, 10, 10, 20]), random.random() < 0.15, random
            )
        case "recalled seeds":
            seeds = _recalled(text, mentions, elsewhere, random)
        case "answers":
            seeds = _frequent(mentions, random.choice([2, 5, 10]), random.random() < 0.45, random)
            seeds += _answers(text, gold, seeds, random)
        case "marked":
            seeds = _marked(text, gold, mentions, random)
            seeds += _frequent(mentions, 10, False, random) if random.random() < 0.6 else []
        case "dictionary":
            dictionary = _dictionary(text, mentions + elsewhere, random)
            seeds = _frequent(mentions, 10, False, random) if not dictionary or random.random() < 0.25 else []
    return Episode(text, kind, int(relabel.max()) + 1, gold, match_terms(text.corpus, seeds, dictionary))


def ten_seeds(text: Excerpt) -> Episode:
    """The usual test: every class is wanted, and has its ten most frequent terms as seeds."""
    mentions = list(zip(text.strings, text.gold.label.tolist(), strict=True))
    matches = match_terms(text.corpus, _frequent(mentions, 10, False, np.random.default_rng(0)), [])
    return Episode(text, TEN_SEEDS, int(text.gold.label.max()) + 1, text.gold, matches)


def match_terms(corpus: Corpus, seeds: list[Term], dictionary: list[Term]) -> SeedMatches:
    terms = [*dict.fromkeys(seeds), *dict.fromkeys(dictionary)]
    start, end, term = TermIndex.build([term for term, _ in terms]).find(corpus)
    labels = np.array([label for _, label in terms], np.int32)
    absent = [terms[i] for i in np.setdiff1d(np.arange(len(terms)), term)]
    return SeedMatches(Edges.of(start, end, labels[term]), term >= len(set(seeds)), absent)


def _draw_scheme(text: Excerpt, random: np.random.Generator) -> Array:
    """Each gold label's new number, or 0: all the classes, a few of them, or merged ones."""
    counts = np.bincount(text.gold.label)
    relabel, way = np.zeros(len(counts), np.int32), random.random()
    usable = np.flatnonzero(counts >= min(_LEAST_MENTIONS if way < 0.6 else 1, counts.max()))
    odds = counts[usable] ** 0.7
    usable = random.choice(usable, len(usable), replace=False, p=odds / odds.sum())
    if way < 0.16 and len(usable) > 2:
        width = 2 if way < 0.1 else random.integers(3, 7)
        merged = usable[: width * random.integers(1, 6 if width == 2 else 3)]
        relabel[merged] = np.arange(len(merged)) // width + 1
    else:
        size = 1 if way < 0.26 else random.integers(2, 7) if way < 0.48 else _MOST_CLASSES
        relabel[usable[:size]] = np.arange(len(usable[:size])) + 1
    return relabel


def _frequent(mentions: list[Term], size: int, at_random: bool, random: np.random.Generator) -> list[Term]:
    """Each class's most frequent terms, or a draw from its top 50."""
    ranked, seeds = [term for term, _ in Counter(mentions).most_common()], []
    for label in sorted({label for _, label in ranked}):
        top = [term for term in ranked if term[1] == label][:50]
        seeds += [top[i] for i in (random.permutation(len(top)) if at_random else range(len(top)))[:size]]
    return seeds


def _recalled(
    text: Excerpt, mentions: list[Term], elsewhere: list[Term], random: np.random.Generator
) -> list[Term]:
    """Terms as people think of them: short and well known sooner than frequent, and not all in the text.

    The classes may get different numbers of them.
    """
    statistics = text.statistics
    general = dict(zip(statistics.words, statistics.general_frequency.tolist(), strict=True))
    by_count, by_fame, by_brevity = random.uniform([0.5, 0, 0], [1.5, 0.3, 2])
    size, spread, share_absent = random.choice([3, 5, 5, 10, 10, 15]), *random.choice([0, 0.3], 2)

    def draw(terms: list[Term], count: int) -> list[Term]:
        def odds(term: Term, n: int) -> float:
            words = fold(term[0]).split()
            return (
                n**by_count
                * (min(general.get(w, 0) for w in words) + 1e-7) ** by_fame
                / len(words) ** by_brevity
            )

        keys = {term: random.exponential() / odds(term, n) for term, n in Counter(terms).items()}
        return sorted(keys, key=keys.__getitem__)[:count]

    seeds: list[Term] = []
    for label in sorted({label for _, label in mentions}):
        count = max(round(size * np.exp(random.normal(0, 1.5 * spread))), 1)
        n_absent = random.binomial(count - 1, share_absent)
        for terms, wanted in ((mentions, count - n_absent), (elsewhere, n_absent)):
            seeds += draw([term for term in terms if term[1] == label], wanted)
    return seeds


def _marked(text: Excerpt, gold: Edges, mentions: list[Term], random: np.random.Generator) -> list[Term]:
    """The entities of 500 to 12,000 words: of consecutive sentences, or of ones drawn at random."""
    corpus = text.corpus
    share = min(np.exp(random.uniform(np.log(500), np.log(12_000))) / len(corpus), 0.35)
    rank = np.arange(corpus.n_sentences) if random.random() < 0.25 else random.permutation(corpus.n_sentences)
    read = rank[run_of(corpus.sentences, gold.start)]
    return [mentions[i] for i in np.flatnonzero(read <= max(share * corpus.n_sentences, read.min()))]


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
