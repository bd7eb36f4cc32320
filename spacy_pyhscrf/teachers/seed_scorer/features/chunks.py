"""The chunk network's inputs: a row for each candidate edge."""

import numpy as np
from scipy.special import logit

from spacy_pyhscrf._util.arrays import Array, Bools, Floats, Ints
from spacy_pyhscrf._util.groups import factorize, is_first, totals
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.grammar import Role
from spacy_pyhscrf.word_statistics.statistics import Statistics

from ..scored_spans import FREQUENCY, LENGTH, ScoredSpans, matching, sequences
from .inputs import CLASS_BLUR, WORD_BLUR, Block, Rows, computed, pooled, table_of
from .surroundings import N_OVERLAPPING, SpanNeighbourhood, ask_peers, peer_keys
from .words import CHANCE, N_BRIEF


class Terms:
    """Averages over the mentions of each edge's term and label."""

    def __init__(self, belief: ScoredSpans) -> None:
        self.kind = factorize(belief.term, belief.edges.label)
        self.weight = belief.fresh + np.float32(1e-3)
        self.count = totals(self.kind, self.weight)

    def mean(self, values: Array) -> Floats:
        return (totals(self.kind, values * self.weight) / self.count)[self.kind]


def seed_columns(candidates: ScoredSpans, seeds: ScoredSpans, noisy: Bools, threads: int) -> Array:
    """[M, columns] the term's statistics, and how it stands to the seeds' matches.

    The candidates' strength is that of the seed match that each one is.
    """
    statistics, edges = candidates.statistics, candidates.edges
    (start, end, label), stream = edges, statistics.stream
    roles, terms = statistics.roles[stream.types], Terms(candidates)
    columns: list[Array] = []

    def add(*more: Array) -> None:
        columns.extend(more)

    count, portrait = np.log(candidates.mentions), seeds.portrait
    rarest = np.full(seeds.n_labels, 10, np.float32)
    np.minimum.at(rarest, seeds.edges.label, np.log(seeds.mentions))
    add(
        count,
        count - portrait[label, FREQUENCY],
        (count - rarest[label]).clip(-2, 2),
    )
    add(end - start == 2, terms.mean(is_first(factorize(terms.kind, stream.passage[start]))))
    depth = np.cumsum((roles == Role.OPEN).astype(np.int32) - (roles == Role.CLOSE))
    add(depth[end - 1] != depth[start - 1])
    for beside in (start - 1, end):
        pair = factorize(terms.kind, stream.words[beside])
        same = (totals(pair, terms.weight)[pair] - 1).clip(0) / candidates.mentions
        add(same, terms.mean(same), terms.mean(roles[beside] != Role.CONTENT))

    accepted, rejected = seeds.take(seeds.edges.label > 0), seeds.take(seeds.edges.label == 0)
    add(candidates.strength, matching(edges, seeds.edges, noisy, labelled=True))
    landscape = SpanNeighbourhood(roles)
    nearby = landscape.read_by_label(seeds, edges, threads)
    add(*nearby, terms.mean(nearby[8] + nearby[9]), terms.mean(nearby[10] + nearby[11]))
    for part in (accepted, rejected):
        add(matching(edges, part.edges, part.strength, labelled=False))
        add(*landscape.read(part.edges, part.strength, start, end, N_OVERLAPPING))
    add(*_abbreviation_columns(candidates, terms, defined=True))
    return table_of(columns)


def peer_columns(candidates: ScoredSpans, threads: int) -> Array:
    """[M, columns] what is believed of other terms that share a context, a word or a shape with this one."""
    terms = Terms(candidates)
    peers = ask_peers(candidates, list(peer_keys(candidates)), threads)
    wider = peers[4:10]
    averaged = [*peers[:4], wider[::2].sum(axis=0), wider[1::2].sum(axis=0), peers[11]]
    return table_of([*peers, *map(terms.mean, averaged)])


def found_columns(found: ScoredSpans, threads: int) -> Array:
    """[M, columns] what the last round made of each edge, of its rivals, and of its term's other mentions."""
    stream, edges, chance = found.statistics.stream, found.edges, found.strength
    terms, landscape = Terms(found), SpanNeighbourhood(found.statistics.roles[stream.types])
    span = factorize(edges.start, edges.end)
    any_label = totals(span, chance)[span]
    best = np.zeros(len(terms.count), np.float32)
    np.maximum.at(best, terms.kind, chance)
    local = factorize(terms.kind, stream.passage[edges.start])
    others = np.bincount(local)[local] - 1
    here = (totals(local, chance)[local] - chance + terms.mean(chance) / 2) / (others + 0.5)
    chances = np.array([chance, any_label, terms.mean(chance), terms.mean(any_label), best[terms.kind], here])
    own = landscape.read_by_label(found, edges, threads)
    every = landscape.read(edges, chance, edges.start, edges.end)
    averaged = [
        own[2],
        own[3],
        every[2],
        every[3],
        own[8] + own[9],
        every[8] + every[9],
        own[10] + own[11],
        own[13],
    ]
    columns = [
        *logit(chances.clip(1e-4, 1 - 1e-3)),
        *chances[:3],
        chance / (any_label + 1e-6),
        np.log1p(others),
        *own,
        *every,
        *(terms.mean(column) for column in averaged),
        *_abbreviation_columns(found, terms, defined=False),
    ]
    return table_of(columns)


def beside_columns(candidates: ScoredSpans, table: Floats) -> Array:
    """[M, 2] how likely the words before and after a term's mentions are to be of its class too."""
    (start, end, label), types = candidates.edges, candidates.statistics.stream.types
    terms, chance = Terms(candidates), table[:, CHANCE].reshape(-1, candidates.n_labels - 1)
    return table_of([terms.mean(chance[types[place], label - 1]) for place in (start - 1, end)])


def _abbreviation_columns(belief: ScoredSpans, terms: Terms, *, defined: bool) -> list[Array]:
    """For a long form and for a short one: the belief in the other and, if asked, whether it is one."""
    statistics, edges = belief.statistics, belief.edges
    pairs, n_labels = statistics.abbreviations, belief.n_labels
    forms = [Edges.of(pairs[:, i], pairs[:, i + 1], pairs[:, 0]) for i in (0, 2)]
    term = sequences(statistics.stream.words, Edges.join([*forms, edges]))
    long, short, term = np.split(term, [len(pairs), 2 * len(pairs)])
    size = 2 * len(pairs) + 1  # The forms come first, so they have the lowest numbers.
    term = np.minimum(term, size - 1)

    def by_label(rows: Array, values: Floats, n_rows: int) -> Floats:
        return totals(rows * n_labels + edges.label, values, n_rows * n_labels).reshape(n_rows, n_labels)

    ending = np.full(len(statistics.stream.words), len(pairs))
    ending[pairs[:, 1]] = np.arange(len(pairs))
    of_long = by_label(ending[edges.end], belief.strength, len(pairs) + 1)[:-1]
    of_short = by_label(term, belief.strength * terms.weight / terms.count[terms.kind], size)[short]
    columns: list[Array] = []
    for form, other in ((long, of_short), (short, of_long)):
        count = np.bincount(form, minlength=size)
        mean = np.zeros((size, n_labels), np.float32)
        np.add.at(mean, form, other / count[form, None])
        columns += [np.sqrt(mean[term, edges.label].clip(0, 1)), np.sqrt(mean.sum(axis=1)[term].clip(0, 1))]
        columns += [count[term] > 0] if defined else []
    return columns


def sieve_rows(statistics: Statistics, edges: Edges, table: Floats, portrait: Floats) -> Rows:
    """The few inputs that can be read without a look at any other candidate."""
    types, traits, joints = statistics.stream.types, statistics.traits, statistics.joints
    looks, places = np.hstack([traits.core, traits.role]), np.arange(len(types), dtype=np.int32)
    judged = _judged_rows(types, edges, table, portrait)

    def rows(chosen: Ints) -> list[Block]:
        start, end, label = edges.take(chosen)
        blocks = [
            *judged(chosen),
            *(Block(looks, types[place], WORD_BLUR) for place in (start, end - 1, start - 1, end)),
        ]
        return [
            *blocks,
            Block(joints, start),
            Block(joints, end),
            pooled(joints, places, 1, label * 0, start + 1, end),
        ]

    return rows


def first_rows(
    candidates: ScoredSpans, table: Floats, columns: list[Array], portrait: Floats, setting: Floats
) -> Rows:
    """The sieve's inputs, the `columns` with a row for each edge, more about the words, and the class."""
    statistics, edges = candidates.statistics, candidates.edges
    types, traits = statistics.stream.types, statistics.traits
    sifted = sieve_rows(statistics, edges, table, portrait)
    brief, endings, outline = map(
        np.ascontiguousarray, (table[:, :N_BRIEF], traits.habits[:, -8:], traits.core[:, [1, 5]])
    )

    def rows(chosen: Ints) -> list[Block]:
        start, end, label = edges.take(chosen)
        blocks = [*sifted(chosen), *(Block(each, chosen) for each in columns)]
        blocks += [Block(endings, types[place], WORD_BLUR) for place in (start, end - 1, start - 1, end)]
        for word in (types[start - 2], types[end + 1]):
            blocks += [Block(brief, word * len(setting) + label - 1), Block(outline, word, WORD_BLUR)]
        blocks.append(pooled(traits.core, types, 1, label * 0, start, end)._replace(blur=WORD_BLUR))
        blocks.append(
            computed(pooled(traits.role, types, 1, label * 0, start, end).table[:, -traits.role.shape[1] :])
        )
        return [*blocks, Block(portrait, label, CLASS_BLUR), Block(setting, label - 1)]

    return rows


def later_rows(found: ScoredSpans, table: Floats, columns: list[Array], portrait: Floats) -> Rows:
    """What has been believed so far, and nothing that says how the words look."""
    judged = _judged_rows(found.statistics.stream.types, found.edges, table, portrait)
    return lambda chosen: [*judged(chosen), *(Block(each, chosen) for each in columns)]


def _judged_rows(types: Ints, edges: Edges, table: Floats, portrait: Floats) -> Rows:
    """The chunk's length, and the word table's rows for the words in it and beside it."""
    brief, n_classes = np.ascontiguousarray(table[:, :N_BRIEF]), len(portrait) - 1

    def rows(chosen: Ints) -> list[Block]:
        start, end, label = edges.take(chosen)
        column, length = label - 1, np.log(end - start, dtype=np.float32)
        blocks = [computed(np.column_stack([length, length == 0, length - portrait[label, LENGTH]]))]
        blocks += [
            Block(table, types[place] * n_classes + column) for place in (start, end - 1, start - 1, end)
        ]
        return [*blocks, pooled(brief, types, n_classes, column, start, end)]

    return rows
