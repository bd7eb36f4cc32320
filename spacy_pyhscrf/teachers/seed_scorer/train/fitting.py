"""The whole fit: draw the episodes, then train the stages one after another."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.corpus.text import Corpus

from ..cascade import Cascade, ScorerStage
from ..features.inputs import input_names
from ..network import Network
from ..postprocess import postprocess
from .corpora import LabelledCorpus
from .episodes import KINDS, Episode, draw_episode, ten_seeds
from .evaluation import EpisodeScore, measure
from .excerpts import Excerpt, draw_excerpts
from .optimiser import train_network
from .rows import TrainingRows, input_noise, sample_rows

log = logging.getLogger(__name__)

_EPISODES_A_TEXT = 4
_TEST_WORDS = 40_000
_KEPT_INPUTS = 4e8  # numbers; further episodes' inputs are computed twice, to save memory
_HIDDEN = {
    ScorerStage.WORDS: (128, 48),
    ScorerStage.PRUNER: (80, 40),
    ScorerStage.SPANS: (96, 48),
}
_EPOCHS = 2


def draw_episodes(
    corpora: Sequence[LabelledCorpus], general: Mapping[str, Corpus], count: int, cache_dir: Path | None
) -> list[Episode]:
    """About `count` episodes to fit on."""
    episodes: list[Episode] = []
    for text in draw_excerpts(corpora, general, -(-count // _EPISODES_A_TEXT), cache_dir):
        for _ in range(_EPISODES_A_TEXT):
            episodes.append(draw_episode(text, np.random.default_rng(len(episodes))))
    return episodes


def draw_tests(whole: LabelledCorpus, number: int, cache_dir: Path | None) -> list[Episode]:
    """Episodes on an unaltered excerpt: one with ten seeds, and two other kinds that `number` chooses."""
    random = np.random.default_rng(1)
    part = whole.excerpt(_TEST_WORDS, random)
    text = Excerpt.of(part if part.mentions else whole, whole, None, cache_dir)
    kinds = [kind for kind in KINDS if kind != "5-20 seeds"]
    return [
        ten_seeds(text),
        *(draw_episode(text, random, kinds[(2 * number + i) % len(kinds)]) for i in (0, 1)),
    ]


def deal_folds(sources: Sequence[str], related: Sequence[Sequence[str]], count: int) -> list[list[str]]:
    """At most `count` groups of corpora, none of which splits a family.

    Corpora are of one family if their names agree up to the first `_`, or if `related` lists them together.
    """
    family = {source: source.partition("_")[0] for source in sources}
    for names in related:
        joined = {name.partition("_")[0] for name in names}
        joined |= {family[source] for source in sources if source.partition("_")[0] in joined}
        family = {source: min(joined) if own in joined else own for source, own in family.items()}
    folds: list[list[str]] = [[] for _ in range(min(count, len(set(family.values()))))]
    for name, _ in Counter(family.values()).most_common():
        min(folds, key=len).extend(source for source in sources if family[source] == name)
    return folds if len(folds) > 1 else []


def fit_networks(
    episodes: Sequence[Episode], groups: Sequence[list[str]], threads: int
) -> tuple[list[Network], dict[str, list[Network]]]:
    """The networks fitted on everything; and for each corpus, networks that were fitted without its group.

    A stage must learn how far to trust the one before it, which is less right on an unfamiliar kind of text.
    So every other episode is passed on by the network that has not seen their corpus (cross-fitting).
    """
    cascades = thread_map(_start, episodes, threads)
    final: list[Network] = []
    unseen: dict[str, list[Network]] = {source: [] for group in groups for source in group}

    def advance(i: int) -> None:
        cascades[i].advance((unseen[episodes[i].text.source] if groups and i % 2 else final)[-1])

    for stage in ScorerStage:
        if final:
            thread_map(advance, range(len(episodes)), threads)
        whole, *others = _fit_stage(stage, episodes, cascades, [[], *groups], threads)
        final.append(whole)
        for group, network in zip(groups, others, strict=True):
            for source in group:
                unseen[source].append(network)
    return final, unseen


def _fit_stage(
    stage: ScorerStage,
    episodes: Sequence[Episode],
    cascades: list[Cascade],
    groups: list[list[str]],
    threads: int,
) -> list[Network]:
    """A network for each group, fitted without that group's corpora."""
    names, noise = input_names(cascades[0].inputs), input_noise(cascades[0])
    sizes: list[int] = []

    def draw(i: int) -> TrainingRows:
        rows = sample_rows(episodes[i], cascades[i], np.random.default_rng([cascades[i].done, i]))
        sizes.append(len(cascades[i].baseline) * len(names))
        if stage is ScorerStage.SPANS or sum(sizes) > _KEPT_INPUTS:
            cascades[i].forget_inputs()
        return rows

    def train(left_out: list[str]) -> Network:
        kept = [
            rows for rows, each in zip(samples, episodes, strict=True) if each.text.source not in left_out
        ]
        return train_network(kept, _HIDDEN[stage], names, noise, _EPOCHS)

    log.info("%s: sampling rows", stage.name)
    samples = thread_map(draw, range(len(episodes)), threads)
    log.info("%s: training on %d inputs", stage.name, len(names))
    return [train(group) for group in groups]


def measure_networks(episode: Episode, networks: Sequence[Network]) -> EpisodeScore:
    cascade = _start(episode)
    for network in networks:
        cascade.advance(network)
    return measure(episode, *postprocess(cascade, 0))


def _start(episode: Episode) -> Cascade:
    return Cascade(episode.text.statistics, episode.matches, episode.n_labels)
