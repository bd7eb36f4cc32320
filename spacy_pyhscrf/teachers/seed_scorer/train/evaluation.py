"""How good an episode's probabilities are."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats
from spacy_pyhscrf.lattice.edges import Edges

from ..scored_spans import matching
from .episodes import Episode

CUTS = (0.15, 0.2, 0.25, 0.3, 0.4, 0.5)


class EpisodeScore(NamedTuple):
    """The scorer's accuracy on one episode."""

    f: Array  # at each of `CUTS`
    matching_f: float  # of the terms' own matches
    reach: float  # the share of the entities that are among the edges
    loss: float  # log loss for each entity
    calibration_error: float  # expected, over the edges above 0.1


def best_edges(edges: Edges, probability: Floats, least: float) -> Array:
    """The edges that are kept when the likeliest are taken first and none may overlap."""
    taken = bytearray(int(edges.end.max(initial=0)))
    order = np.flatnonzero(probability >= least)
    order = order[np.argsort(-probability[order], kind="stable")]
    kept = []
    for i, start, end in zip(
        order.tolist(), edges.start[order].tolist(), edges.end[order].tolist(), strict=True
    ):
        if not any(taken[start:end]):
            taken[start:end] = b"\1" * (end - start)
            kept.append(i)
    return np.array(kept, np.int64)


def measure(episode: Episode, edges: Edges, probability: Floats) -> EpisodeScore:
    gold = episode.gold

    def truth(guesses: Edges) -> Floats:
        return matching(guesses, gold, np.ones(gold.size), labelled=True)

    def f_score(right: Array) -> float:
        return float(200 * right.sum() / (len(right) + gold.size))

    right, kept = truth(edges), best_edges(edges, probability, min(CUTS))
    matches = episode.matches.edges.take(episode.matches.edges.label > 0)
    matches = matches.take(best_edges(matches, (matches.end - matches.start).astype(np.float32), 0))
    missed = gold.size - right.sum()
    loss = -np.log(np.where(right, probability, 1 - probability).clip(1e-3)).sum() - missed * np.log(1e-3)
    shown = probability > 0.1
    gaps = np.bincount((probability[shown] * 10).astype(np.int64), (probability - right)[shown])
    return EpisodeScore(
        np.array([f_score(right[kept[probability[kept] >= cut]]) for cut in CUTS]),
        f_score(truth(matches)),
        float(1 - missed / gold.size),
        float(loss / gold.size),
        float(np.abs(gaps).sum() / max(shown.sum(), 1)),
    )


def table(results: Sequence[tuple[Episode, EpisodeScore]], by: Callable[[Episode], str]) -> str:
    """Means over the episodes of each group, in Markdown."""
    groups = defaultdict(list)
    for episode, result in results:
        groups[by(episode)].append(result)
    cuts = " | ".join(f"F at {cut}" for cut in CUTS)
    lines = [
        f"| | episodes | matching F | {cuts} | reach | log loss | calibration error |",
        "|---" * (len(CUTS) + 6) + "|",
    ]
    for name, group in [*sorted(groups.items()), ("all", [result for _, result in results])]:
        f, matched, *rest = (np.mean(values, axis=0) for values in zip(*group, strict=True))
        cells = [name, str(len(group)), *(f"{x:.1f}" for x in (matched, *f)), *(f"{x:.3f}" for x in rest)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)
