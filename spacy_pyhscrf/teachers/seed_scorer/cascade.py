"""The scorer's stages. A round judges the word types and then the chunks, in the light of the last."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from spacy_pyhscrf._util.arrays import Array, Floats
from spacy_pyhscrf._util.groups import factorize, is_first, totals
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics

from .candidates import propose
from .features.chunks import (
    Terms,
    beside_columns,
    first_rows,
    found_columns,
    later_rows,
    peer_columns,
    seed_columns,
    sieve_rows,
)
from .features.inputs import Block, Rows, table_of
from .features.words import ALONE, IS_RARE, first_word_rows, found_evidence, seed_evidence, word_table
from .network import Network
from .scored_spans import Examples, ScoredSpans, absent_roles, matching, seed_belief

_SIFTED = 0.005  # A term goes on from the sieve if its mentions average this probability.
_KEPT = 0.0025  # An edge under this probability leaves the running.
_LONGEST, _LONGEST_EVER = 10, 40  # Candidates are as long as the first, or a little longer than the seeds.


class Stage(Enum):
    WORDS = auto()  # judges each word type
    SIEVE = auto()  # a quick look at many chunks, which leaves fewer
    CHUNKS = auto()  # judges those
    WORDS_AGAIN = auto()
    CHUNKS_AGAIN = auto()

    @property
    def on_words(self) -> bool:
        return self in (Stage.WORDS, Stage.WORDS_AGAIN)


def stages(rounds: int) -> list[Stage]:
    return [Stage.WORDS, Stage.SIEVE, Stage.CHUNKS] + [Stage.WORDS_AGAIN, Stage.CHUNKS_AGAIN] * (rounds - 1)


class Cascade:
    """The state of one scoring. Call `advance` with each stage's network in turn.

    Later rounds see only how a word or chunk stands to what is believed, and not how it or its class looks.
    Given that too, they learn to recognise the fitting corpora, and do worse than the first on a new one.
    """

    def __init__(self, statistics: Statistics, examples: Examples, n_labels: int, threads: int = 1) -> None:
        self.statistics, self.n_classes, self.threads = statistics, n_labels - 1, threads
        self.seeds, self.noisy = seed_belief(statistics, examples, n_labels)
        absent = absent_roles(statistics, examples.absent, n_labels)
        self.setting = self._setting(absent.inside.sum(axis=0))
        self.evidence = seed_evidence(self.seeds, absent, threads)  # for the next word stage
        self.described = (self.seeds.portrait[1:, 0] > 0) | absent.inside[:, 1:].any(axis=0)  # [classes]
        self.done = 0  # stages
        self.outputs = self.table = np.empty((0, 0), np.float32)  # the word network's, and the word table
        self.found = self.seeds  # the candidates, as strong as the last stage judged them
        self.anchors = np.empty((0, 0), np.int16)  # what the seeds and the first round said of each

    @property
    def stage(self) -> Stage:
        return stages(self.done + 1)[self.done]

    @cached_property
    def inputs(self) -> Rows:
        """The inputs of this stage's network."""
        statistics, found, seeds, threads = self.statistics, self.found, self.seeds, self.threads
        match self.stage:
            case Stage.WORDS:
                return first_word_rows(statistics, self.evidence, seeds.portrait, self.setting)
            case Stage.SIEVE:
                return sieve_rows(statistics, found.edges, self.table, seeds.portrait)
            case Stage.CHUNKS:
                seeded = replace(found, strength=self._seeded(seeds.strength))
                columns = self._columns(
                    lambda: seed_columns(seeded, seeds, self.noisy, threads),
                    lambda: peer_columns(seeded, threads),
                )
                return first_rows(found, self.table, columns, seeds.portrait, self.setting)
            case Stage.WORDS_AGAIN:
                self.evidence = found_evidence(found, threads)
                return lambda chosen: [Block(table, chosen) for table in (self.evidence, self.table)]
            case Stage.CHUNKS_AGAIN:
                columns = self._columns(
                    lambda: peer_columns(found, threads), lambda: found_columns(found, threads)
                )
                return later_rows(found, self.table, [self.anchors, *columns], seeds.portrait)

    @property
    def baseline(self) -> Floats:
        """[rows, outputs] the logits so far, to which this stage's network adds its own."""
        if self.stage is Stage.WORDS:
            return np.zeros((len(self.evidence), 1), np.float32) - 4 * IS_RARE
        if self.stage is Stage.WORDS_AGAIN:
            return self.outputs
        return logit(self.found.strength.clip(1e-4, 1 - 1e-4))[:, None]

    def advance(self, network: Network) -> None:
        baseline = self.baseline
        logits = baseline + network.predict(self.inputs, len(baseline), self.threads)
        del self.inputs
        if self.stage.on_words:
            self.outputs, self.table = logits, word_table(logits, self.evidence, self.n_classes)
            del self.evidence
        else:
            self.found = replace(self.found, strength=expit(logits[:, 0]))

        if self.stage is Stage.WORDS:
            self.found = self._candidates(expit(logits[:, :ALONE]).reshape(-1, self.n_classes, ALONE))
        elif self.stage is Stage.SIEVE:
            self.found = self._sifted()
        elif not self.stage.on_words:
            if self.stage is Stage.CHUNKS:
                seeded = [self._seeded(self.seeds.strength * kind) for kind in (self.noisy, ~self.noisy)]
                self.anchors = table_of([logits[:, 0], np.log(self.found.mentions), *seeded])
            kept = np.flatnonzero(self.found.strength > _KEPT)
            self.found, self.anchors = self.found.take(kept), self.anchors[kept]
        self.done += 1

    def _columns(self, *makers: Callable[[], Array]) -> list[Array]:
        """Tables with a row for each candidate: the makers', and the one that every chunk stage has."""
        makers = (*makers, lambda: beside_columns(self.found, self.table))
        return thread_map(lambda make: make(), makers, self.threads)

    def _seeded(self, values: Array) -> Floats:
        """[candidates] the value of the seed match that each one is, or 0."""
        return matching(self.found.edges, self.seeds.edges, values, labelled=True)

    def _setting(self, absent_words: Floats) -> Floats:
        """[classes, 6] how much the user has said, and in what way."""
        seeds, label = self.seeds, self.seeds.edges.label
        noisy = totals(label, self.noisy, seeds.n_labels) / (np.bincount(label, None, seeds.n_labels) + 1e-6)
        shared = np.tile([np.log(self.n_classes), seeds.portrait[0, 0]], (seeds.n_labels, 1))
        setting = np.column_stack([seeds.portrait[:, :2], shared, noisy, np.log1p(absent_words)])
        return setting[1:].astype(np.float32)

    def _candidates(self, roles: Floats) -> ScoredSpans:
        """The proposed chunks, the seeds' matches and the long forms of abbreviations."""
        statistics, seeds = self.statistics, self.seeds
        roles[:, ~self.described] = 0  # Of a class that nothing describes, nothing is found.
        longest = np.full(seeds.n_labels, _LONGEST, np.int32)
        start, end, label = seeds.edges
        np.maximum.at(longest, label, np.minimum(end - start + 2, _LONGEST_EVER))
        pairs = statistics.abbreviations
        pair, column = np.nonzero(roles[statistics.stream.types[pairs[:, 2]], :, 0] > 0.05)
        proposed = propose(statistics.stream, roles, longest[1:], self.threads)
        long_forms = Edges.of(pairs[pair, 0], pairs[pair, 1], column + 1)
        edges = Edges.join([proposed, seeds.edges.take(seeds.edges.label > 0), long_forms])
        edges = edges.take(is_first(factorize(*edges)))
        return ScoredSpans.of(statistics, seeds.n_labels, edges, np.full(edges.size, 0.02, np.float32))

    def _sifted(self) -> ScoredSpans:
        """The terms that stay in the running, with all their mentions, sorted by term. Seeds always do."""
        found, seeds = self.found, self.seeds
        defined = self.statistics.abbreviations
        promise = found.strength + self._seeded(seeds.strength)
        promise += 0.01 * np.isin(found.edges.end, defined[:, 1])  # So do the long forms of abbreviations.
        kept = np.flatnonzero(Terms(found).mean(promise) > _SIFTED)
        return found.take(kept[np.argsort(found.term[kept], kind="stable")])
