"""The whole fit: draw the episodes, then train the stages one after another."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.word_statistics.statistics import build_statistics

from ..cascade import Cascade, ScorerStage, stages
from ..features.inputs import input_names
from ..network import Network
from ..postprocess import postprocess
from .corpora import LabelledCorpus
from .episodes import Episode, Excerpt, draw_episode, spelled
from .evaluation import EpisodeScore, measure
from .instructions import as_instructions
from .optimiser import train_network
from .rows import TrainingRows, input_noise, sample_rows

log = logging.getLogger(__name__)

_MOST_WORDS = 160_000
_EPISODES_A_TEXT = 4
_HIDDEN = {
    ScorerStage.WORDS: (128, 48),
    ScorerStage.PRUNER: (80, 40),
    ScorerStage.SPANS: (96, 48),
    ScorerStage.WORDS_AGAIN: (64, 32),
    ScorerStage.SPANS_AGAIN: (64, 32),
}
_EPOCHS = 3
_INSTRUCTIONS_SHARE = 0.09  # of the episodes, added for each corpus that can be put in the imperative
_JAPANESE_WEIGHT = 2.2  # It is one of our two languages, and labelled text in it is scarce.


def draw_episodes(
    corpora: Sequence[LabelledCorpus], general: Mapping[str, Corpus], count: int, cache_dir: Path | None
) -> list[Episode]:
    """About `count` episodes, more of them from a large corpus than from a small one."""
    shares = np.array([min(len(each), _MOST_WORDS) ** 0.5 for each in corpora])
    shares[[each.language == "ja" for each in corpora]] *= _JAPANESE_WEIGHT
    sources = list(zip(corpora, shares / shares.sum(), strict=True))
    sources += [(copy, _INSTRUCTIONS_SHARE) for copy in map(as_instructions, corpora) if copy]
    episodes = []
    for corpus, share in sources:
        wanted = max(round(count * share), 2)
        texts = _texts(corpus, general.get(corpus.language), cache_dir)
        for i in range(wanted):
            if i % _EPISODES_A_TEXT == 0:
                text = next(texts)
            episodes.append(draw_episode(text, np.random.default_rng([i, *corpus.name.encode()])))
        log.info("%s: %d episodes", corpus.name, wanted)
    return episodes


def _texts(whole: LabelledCorpus, general: Corpus | None, cache_dir: Path | None) -> Iterator[Excerpt]:
    """Excerpts without end: large and small, as written and altered, with general text and without."""
    random = np.random.default_rng(list(whole.name.encode()))
    entities, names = whole.entities()
    terms = list(
        zip(spelled(whole.corpus(), entities.start, entities.end), entities.label.tolist(), strict=True)
    )
    # The size, whether there is general text, and an alteration.
    plans = [
        (_MOST_WORDS, True, None),
        (50_000, False, None),
        (80_000, True, LabelledCorpus.recut),
        (7_000, random.random() < 0.5, None),
        (_MOST_WORDS, False, LabelledCorpus.recut),
        (30_000, random.random() < 0.5, LabelledCorpus.lower_cased),
        (100_000, True, LabelledCorpus.dense),
    ]
    while True:
        for size, with_general, alter in plans:
            excerpt = whole.excerpt(size, random)
            excerpt = alter(excerpt) if alter else excerpt
            if not excerpt.entities()[0].size:
                excerpt = whole
            corpus, (gold, labels) = excerpt.corpus(), excerpt.entities()
            statistics = build_statistics(
                corpus, general if with_general else None, whole.language, cache_dir=cache_dir
            )
            here = set(spelled(corpus, gold.start, gold.end))
            label_of = {names.index(name) + 1: label for label, name in enumerate(labels, 1)}
            elsewhere = [
                (term, label_of[label]) for term, label in terms if term not in here and label in label_of
            ]
            yield Excerpt(whole.name, corpus, statistics, gold, elsewhere)


def fit_networks(
    episodes: Sequence[Episode], rounds: int, folds: int, threads: int
) -> tuple[list[Network], dict[str, list[Network]]]:
    """The networks fitted on everything; and for each corpus, networks that were fitted without its fold.

    All of a stage's networks learn from the same inputs, which come from the earlier networks fitted on
    everything. Inputs from the folds' networks would teach a stage to put right each corpus's errors,
    which in use are put right already.
    """
    sources = sorted({episode.text.source for episode in episodes})
    folds = min(folds, len(sources))
    groups = [sources[i::folds] for i in range(folds)] if folds > 1 else []
    cascades = thread_map(_start, episodes, threads)

    def fit_stage(stage: ScorerStage) -> list[Network]:
        def draw(i: int) -> TrainingRows:
            return sample_rows(episodes[i], cascades[i], np.random.default_rng([cascades[i].done, i]))

        def train(left_out: list[str]) -> Network:
            kept = [
                rows for rows, each in zip(samples, episodes, strict=True) if each.text.source not in left_out
            ]
            return train_network(kept, _HIDDEN[stage], names, noise, _EPOCHS)

        log.info("%s: sampling rows", stage.name)
        samples, noise = thread_map(draw, range(len(episodes)), threads), input_noise(cascades[0])
        names = input_names(cascades[0].inputs)
        log.info("%s: training on %d inputs", stage.name, len(noise))
        return thread_map(train, [[], *groups], threads)

    fitted: list[list[Network]] = []
    for stage in stages(rounds):
        if fitted:
            thread_map(lambda cascade: cascade.advance(fitted[-1][0]), cascades, threads)
        fitted.append(fit_stage(stage))
    final, *others = map(list, zip(*fitted, strict=True))
    return final, {
        source: networks for group, networks in zip(groups, others, strict=True) for source in group
    }


def measure_rounds(episode: Episode, networks: Sequence[Network]) -> list[EpisodeScore]:
    cascade, measures = _start(episode), []
    for network in networks:
        ends_round = cascade.stage in (ScorerStage.SPANS, ScorerStage.SPANS_AGAIN)
        cascade.advance(network)
        if ends_round:
            measures.append(measure(episode, *postprocess(cascade, 0)))
    return measures


def _start(episode: Episode) -> Cascade:
    return Cascade(episode.text.statistics, episode.matches, episode.n_labels)
