"""The scorer's stages. A round scores the word types and then the spans, given the last round's scores."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from spacy_pyhscrf._util.arrays import Array, Floats
from spacy_pyhscrf._util.groups import factorize, is_first
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics
from spacy_pyhscrf.word_statistics.table import FeatureTable

from .candidates import propose
from .features.classes import class_features, task_features
from .features.inputs import Block, Inputs
from .features.span_inputs import later_span_inputs, pruner_inputs, span_inputs
from .features.spans import (
    LATER_SPAN_FEATURES,
    SPAN_FEATURES,
    Candidates,
    SpanFeature,
    TermGroups,
    span_features,
)
from .features.words import WORD_OUTPUTS, similarity_to_found, similarity_to_seeds, word_inputs, word_scores
from .network import Network
from .scored_spans import ScoredSpans, SeedMatches, SpanPositions, absent_positions, matching, seed_spans

_PRUNED = 0.005  # A term passes the pruner if its mentions average this probability.
_KEPT = 0.0025  # A span under this probability is dropped after a round.
_LONGEST, _LONGEST_EVER = 10, 40  # Candidates are as long as the first, or a little longer than the seeds.


class ScorerStage(Enum):
    """A step of the cascade. Each has its own network."""

    WORDS = auto()  # scores each word type for each class
    PRUNER = auto()  # scores many candidate spans cheaply, and drops the unlikely ones
    SPANS = auto()  # scores the rest
    WORDS_AGAIN = auto()
    SPANS_AGAIN = auto()

    @property
    def on_words(self) -> bool:
        return self in (ScorerStage.WORDS, ScorerStage.WORDS_AGAIN)


def stages(rounds: int) -> list[ScorerStage]:
    later = [ScorerStage.WORDS_AGAIN, ScorerStage.SPANS_AGAIN]
    return [ScorerStage.WORDS, ScorerStage.PRUNER, ScorerStage.SPANS] + later * (rounds - 1)


class Cascade:
    """The state of one scoring. Call `advance` with each stage's network in turn.

    Later rounds see only how a word or span relates to what has been found, and not how it or its class
    looks. Given that too, they learn to recognise the fitting corpora, and do worse on a new one.
    """

    word_logits: FeatureTable  # the last word stage's outputs
    word_scores: FeatureTable
    first_round: FeatureTable  # what the seeds and the first round said of each span

    def __init__(self, statistics: Statistics, matches: SeedMatches, n_labels: int, threads: int = 1) -> None:
        self.statistics, self.n_classes, self.threads = statistics, n_labels - 1, threads
        self.seeds, self.noisy = seed_spans(statistics, matches, n_labels)
        absent = absent_positions(statistics, matches.absent, n_labels)
        self.classes = class_features(self.seeds)
        self.task = task_features(self.seeds, self.classes, self.noisy, absent.inside.sum(axis=0))
        self.similarity = similarity_to_seeds(self.seeds, absent, threads)  # for the next word stage
        self.has_terms = ((self.classes["log terms"] > 0) | absent.inside.any(axis=0))[1:]  # [classes]
        self.done = 0  # stages
        self.found = self.seeds  # the candidates, with the last stage's probabilities

    @property
    def stage(self) -> ScorerStage:
        return stages(self.done + 1)[self.done]

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs of this stage's network."""
        found = self.found
        match self.stage:
            case ScorerStage.WORDS:
                return word_inputs(self.statistics, self.similarity, self.classes, self.task)
            case ScorerStage.PRUNER:
                return pruner_inputs(found, self.word_scores, self.classes)
            case ScorerStage.SPANS:
                seeded = replace(found, probability=self._of_seeds(self.seeds.probability))
                features = self._span_features(seeded, SPAN_FEATURES)
                return span_inputs(found, self.word_scores, features, self.classes, self.task)
            case ScorerStage.WORDS_AGAIN:
                self.similarity = similarity_to_found(found, self.threads)
                tables = {"similarity": self.similarity, "last round": self.word_scores}
                return lambda chosen: [Block(name, table, chosen) for name, table in tables.items()]
            case ScorerStage.SPANS_AGAIN:
                features = [self.first_round, *self._span_features(found, LATER_SPAN_FEATURES)]
                return later_span_inputs(found, self.word_scores, features, self.classes)

    @property
    def baseline(self) -> Floats:
        """[rows, outputs] the logits so far, to which this stage's network adds its own."""
        if self.stage is ScorerStage.WORDS:
            return np.tile(np.array([*WORD_OUTPUTS.values()], np.float32), (len(self.similarity), 1))
        if self.stage is ScorerStage.WORDS_AGAIN:
            return self.word_logits.values
        return logit(self.found.probability.clip(1e-4, 1 - 1e-4))[:, None]

    def advance(self, network: Network) -> None:
        baseline = self.baseline
        logits = baseline + network.predict(self.inputs, len(baseline), self.threads)
        del self.inputs
        if self.stage.on_words:
            self.word_logits = FeatureTable(tuple(WORD_OUTPUTS), logits)
            self.word_scores = word_scores(self.word_logits, self.similarity, self.n_classes)
            del self.similarity
        else:
            self.found = replace(self.found, probability=expit(logits.ravel()))

        if self.stage is ScorerStage.WORDS:
            self.found = self._candidates()
        elif self.stage is ScorerStage.PRUNER:
            self.found = self._pruned()
        elif not self.stage.on_words:
            if self.stage is ScorerStage.SPANS:
                self.first_round = FeatureTable.compact(
                    {
                        "first round": logits,
                        "log mentions": np.log(self.found.mentions),
                        "is dictionary entry": self._of_seeds(self.seeds.probability * self.noisy),
                        "is seed": self._of_seeds(self.seeds.probability * ~self.noisy),
                    }
                )
            kept = np.flatnonzero(self.found.probability > _KEPT)
            self.found, self.first_round = self.found.take(kept), self.first_round.take(kept)
        self.done += 1

    def _span_features(self, spans: ScoredSpans, features: Sequence[SpanFeature]) -> list[FeatureTable]:
        candidates = Candidates(spans, self.seeds, self.noisy, self.classes, self.word_scores, self.threads)
        return span_features(candidates, features)

    def _of_seeds(self, values: Array) -> Floats:
        """[candidates] the value of the seed match that each one is, or 0."""
        return matching(self.found.edges, self.seeds.edges, values, labelled=True)

    def _candidates(self) -> ScoredSpans:
        """The proposed spans, the seeds' matches and the long forms of abbreviations."""
        statistics, seeds = self.statistics, self.seeds
        positions = SpanPositions(
            *(
                expit(self.word_logits[name]).reshape(-1, self.n_classes) * self.has_terms
                for name in SpanPositions._fields
            )
        )
        longest = np.full(seeds.n_labels, _LONGEST, np.int32)
        start, end, label = seeds.edges
        np.maximum.at(longest, label, np.minimum(end - start + 2, _LONGEST_EVER))
        pairs = statistics.abbreviations
        pair, column = np.nonzero(positions.inside[statistics.stream.types[pairs[:, 2]]] > 0.05)
        proposed = propose(statistics.stream, positions, longest[1:], self.threads)
        long_forms = Edges.of(pairs[pair, 0], pairs[pair, 1], column + 1)
        edges = Edges.join([proposed, seeds.edges.take(seeds.edges.label > 0), long_forms])
        edges = edges.take(is_first(factorize(*edges)))
        return ScoredSpans.of(statistics, seeds.n_labels, edges, np.full(edges.size, 0.02, np.float32))

    def _pruned(self) -> ScoredSpans:
        """The likelier terms with all their mentions, sorted by term. Seeds and long forms always stay."""
        found = self.found
        score = found.probability + self._of_seeds(self.seeds.probability)
        score += 0.01 * np.isin(found.edges.end, self.statistics.abbreviations[:, 1])
        kept = np.flatnonzero(TermGroups(found).mean(score) > _PRUNED)
        return found.take(kept[np.argsort(found.term[kept], kind="stable")])
