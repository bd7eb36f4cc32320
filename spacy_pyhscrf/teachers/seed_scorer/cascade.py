"""The scorer's stages: score the word types, propose and prune spans, and score those."""

from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from spacy_pyhscrf._util.arrays import Floats
from spacy_pyhscrf._util.groups import factorize, is_first
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.statistics import Statistics
from spacy_pyhscrf.word_statistics.table import FeatureTable

from .candidates import LONGEST, propose, propose_delimited
from .features import likely  # noqa: F401  Importing it registers its features.
from .features.classes import ClassTables
from .features.inputs import Inputs
from .features.span_inputs import pruner_inputs, span_inputs
from .features.spans import Candidates, TermGroups, span_features
from .features.words import WORD_OUTPUTS, similarity_to_seeds, word_inputs, word_scores
from .network import Network
from .scored_spans import ScoredSpans, SeedMatches, SpanPositions, absent_positions, matching, seed_spans

_CANDIDATE_PRIOR, _SPAN_LOGIT = 0.02, -2.5
_PRUNED = 0.005  # A term passes the pruner if its mentions average this probability,
_PASSED_PER_WORD = 1.2  # but no more than about this many spans do.
_USUAL_LONGEST = 10  # Candidates may be this long, or a little longer than the seeds.


class ScorerStage(Enum):
    """A step of the cascade. Each has its own network."""

    WORDS = auto()  # scores each word type for each class
    PRUNER = auto()  # scores many candidate spans cheaply, and drops the unlikely ones
    SPANS = auto()  # scores the rest


class Cascade:
    """The state of one scoring. Call `advance` with each stage's network in turn."""

    word_scores: FeatureTable

    def __init__(self, statistics: Statistics, matches: SeedMatches, n_labels: int, threads: int = 1) -> None:
        self.statistics, self.n_classes, self.threads = statistics, n_labels - 1, threads
        self.seeds, self.noisy = seed_spans(statistics, matches, n_labels)
        self.absent = absent_positions(statistics, matches.absent, n_labels)
        self.classes = ClassTables.of(self.seeds, self.noisy, matches.absent)
        self.has_terms = ((self.classes.terms["log terms"] > 0) | self.absent.inside.any(axis=0))[1:]
        self.done = 0  # stages
        self.found = self.seeds  # the candidates, with the last stage's probabilities

    @property
    def stage(self) -> ScorerStage:
        return list(ScorerStage)[self.done]

    @cached_property
    def similarity(self) -> FeatureTable:
        return similarity_to_seeds(self.seeds, self.absent, self.threads)

    def forget_inputs(self) -> None:
        """Free their memory. They are computed again if they are needed."""
        for name in ("inputs", "similarity"):
            vars(self).pop(name, None)

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs of this stage's network."""
        found = self.found
        match self.stage:
            case ScorerStage.WORDS:
                return word_inputs(self.statistics, self.similarity, self.classes)
            case ScorerStage.PRUNER:
                return pruner_inputs(found, self.word_scores, self.classes)
            case ScorerStage.SPANS:
                given = self.seeds, self.noisy, self.absent, self.classes, self.word_scores
                features = span_features(Candidates(found, *given, self.threads))
                return span_inputs(found, self.word_scores, features, self.classes)

    @property
    def baseline(self) -> Floats:
        """[rows, outputs] the prior logits, to which this stage's network adds its own."""
        if self.stage is ScorerStage.WORDS:
            return np.tile(np.array([*WORD_OUTPUTS.values()], np.float32), (len(self.similarity), 1))
        prior = logit(np.float32(_CANDIDATE_PRIOR)) if self.stage is ScorerStage.PRUNER else _SPAN_LOGIT
        return np.full((self.found.edges.size, 1), prior, np.float32)

    def advance(self, network: Network) -> None:
        baseline = self.baseline
        logits = baseline + network.predict(self.inputs, len(baseline), self.threads)
        if self.stage is ScorerStage.WORDS:
            word_logits = FeatureTable(tuple(WORD_OUTPUTS), logits)
            self.word_scores = word_scores(word_logits, self.similarity, self.n_classes)
            self.found = self._candidates(word_logits)
        else:
            self.found = self.found.with_probability(expit(logits.ravel()))
        if self.stage is ScorerStage.PRUNER:
            self.found = self._pruned()
        self.forget_inputs()
        self.done += 1

    def _candidates(self, word_logits: FeatureTable) -> ScoredSpans:
        """The proposed spans, the seeds' matches and the long forms of abbreviations."""
        statistics, seeds = self.statistics, self.seeds
        positions = SpanPositions(
            *(
                expit(word_logits[name]).reshape(-1, self.n_classes) * self.has_terms
                for name in SpanPositions._fields
            )
        )
        longest = np.full(seeds.n_labels, _USUAL_LONGEST, np.int32)
        start, end, label = seeds.edges
        np.maximum.at(longest, label, np.minimum(end - start + 2, LONGEST))
        pairs = statistics.abbreviations
        pair, column = np.nonzero(positions.inside[statistics.stream.types[pairs[:, 2]]] > 0.05)
        proposed = propose(statistics.stream, positions, longest[1:], self.threads)
        long_forms = Edges.of(pairs[pair, 0], pairs[pair, 1], column + 1)
        delimited = propose_delimited(seeds, positions.inside, self.classes.terms["log length"])
        edges = Edges.join([proposed, delimited, seeds.edges.take(seeds.edges.label > 0), long_forms])
        edges = edges.take(is_first(factorize(*edges)))
        return ScoredSpans.of(
            statistics, seeds.n_labels, edges, np.full(edges.size, _CANDIDATE_PRIOR, np.float32)
        )

    def _pruned(self) -> ScoredSpans:
        """The likelier terms with all their mentions, sorted by term. Seeds and long forms get a bonus."""
        found, seeds = self.found, self.seeds
        score = found.probability + matching(found.edges, seeds.edges, seeds.probability, labelled=True)
        score += 0.01 * np.isin(found.edges.end, self.statistics.abbreviations[:, 1])
        score = TermGroups(found).mean(score)
        most = int(_PASSED_PER_WORD * len(self.statistics.stream.place)) + 5000
        least = np.partition(score, -most)[-most] if len(score) > most else 0
        kept = np.flatnonzero(score > np.clip(least, _PRUNED, 0.05))
        return found.take(kept[np.argsort(found.term[kept], kind="stable")])
