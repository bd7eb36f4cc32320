"""Self-training on independent evidence (Liao and Veeramachaneni, 2009): add examples, and learn anew."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from .._util.arrays import Array, Bools, offsets_of, ranges, run_of
from ..corpus.text import Corpus
from ..lattice.constraints import Constraints
from ..lattice.edges import Edges
from ..lattice.lattice import encode
from ..model import Model
from ..settings import MAX_CHUNK_WORDS
from ..teachers.protocol import SoftLabels
from .data import Summary
from .extraction import UNKNOWN, Predictions, TrainingExample, as_corpus, covers_any, extract
from .preparation import PreparedData

Learn = Callable[[PreparedData, SoftLabels | None], Model]

_SHUFFLED = 0.5  # of a name's repeats
_PORTION_WORDS = 5_000  # A longer document, such as a whole file, is shared out in parts of this size.


def self_train(
    learn: Learn,
    prepared: PreparedData,
    soft_labels: SoftLabels | None,
    summary: Summary,
    rng: np.random.Generator,
) -> Iterator[Model]:
    """The first model, and one for each round. A round adds the examples from a new portion of the text."""
    yield (model := learn(prepared, soft_labels))
    corpus, rounds = prepared.corpus, model.settings.self_training
    if not rounds:
        return
    free, plain, names = _free_words(prepared), _plain_words(prepared), Names(prepared)
    plain |= soft_labels is not None  # A teacher gives negative examples enough.
    portion = _portions(corpus, rounds, rng)
    examples: list[TrainingExample] = []
    for number in range(rounds):
        if found := extract(Predictions(model, corpus), free & (portion == number), plain, rng):
            examples += found
            soft_labels = soft_labels and _corrected(soft_labels, found, len(corpus))
            model = learn(*_extended(prepared, soft_labels, names.varied(examples, rng), model))
        yield model
    if examples:
        summary.notes.append(f"Self-training added {len(examples):,} model-labelled sentences.")
    else:
        summary.warnings.append(
            "Self-training found nothing to add. It needs unlabelled documents that mention a name more than "
            "once, or rules (--rules)."
        )


class Names:
    """Replaces names that the examples repeat by others of their class, so that they are not memorised."""

    def __init__(self, prepared: PreparedData) -> None:
        self.corpus, self.annotated = prepared.corpus, prepared.supervision.entities
        listed = prepared.gazetteer.as_edges(prepared.term_matches, MAX_CHUNK_WORDS)[0]
        self.listed = self._distinct(listed)
        # Listed names are to be as common among the replacements as they are among the annotated entities.
        self.listed_share = np.isin(encode(self.annotated), encode(listed)).sum() / max(
            self.annotated.size, 1
        )

    def varied(self, examples: list[TrainingExample], rng: np.random.Generator) -> list[TrainingExample]:
        """A name keeps its first mention. Later ones may become a listed name, or any other of the class."""
        known = self._distinct(Edges.join([self.annotated, *examples]))
        seen, varied = set(), []
        for start, end, label in examples:
            start, end = start.copy(), end.copy()
            for i in np.flatnonzero(label > 0).tolist():
                name = self.corpus.words[start[i] : end[i]].tobytes()
                if name in seen and rng.random() < _SHUFFLED:
                    names = (rng.random() < self.listed_share and self.listed[label[i]]) or known[label[i]]
                    start[i], end[i] = names[rng.integers(len(names))]
                seen.add(name)
            varied.append(TrainingExample(start, end, label))
        return varied

    def _distinct(self, edges: Edges) -> dict[int, list[tuple[int, int]]]:
        """By label, one mention of each name."""
        mentions = {
            (label, self.corpus.words[start:end].tobytes()): (start, end)
            for start, end, label in np.stack(edges.take(edges.label > 0), axis=1).tolist()
        }
        names = defaultdict(list)
        for (label, _), span in mentions.items():
            names[label].append(span)
        return names


def _free_words(prepared: PreparedData) -> Bools:
    """[N] the words of which the user has said nothing. What a person said is never overruled."""
    supervision = prepared.supervision
    free = (supervision.constraints.allowed == 0) & (supervision.constraints.before < 0)
    for start, end, _ in (supervision.excluded, prepared.gazetteer.rejected(prepared.corpus)):
        free[ranges(start, end)] = False
    return free


def _plain_words(prepared: PreparedData) -> Bools:
    """[N] the words that annotation has shown as O, and never otherwise: the paper's label feature O."""
    corpus, supervision = prepared.corpus, prepared.supervision
    plain = np.zeros(len(corpus.types), np.bool_)
    plain[corpus.words[supervision.outside]] = True
    plain[corpus.words[ranges(supervision.entities.start, supervision.entities.end)]] = False
    return plain[corpus.words]


def _portions(corpus: Corpus, rounds: int, rng: np.random.Generator) -> Array:
    """[N] the round that takes examples from each word."""
    starts = corpus.sentences[:-1]
    document = run_of(corpus.documents, starts)
    part = (starts - corpus.documents[document]) // _PORTION_WORDS
    unit = np.unique(document.astype(np.int64) << 32 | part, return_inverse=True)[1]
    return (rng.permutation(unit[-1] + 1) % rounds)[unit].repeat(np.diff(corpus.sentences))


def _corrected(soft_labels: SoftLabels, examples: list[TrainingExample], n_words: int) -> SoftLabels:
    """The examples are copies, and the teacher must not go on saying otherwise of the originals."""
    chunks = Edges.join(examples)
    entities, settled = chunks.take(chunks.label > 0), np.zeros(n_words, np.bool_)
    entities = entities.take(np.unique(encode(entities), return_index=True)[1])
    settled[ranges(entities.start, entities.end)] = True
    kept = ~covers_any(soft_labels.edges, settled)
    probabilities = _joined(soft_labels.probabilities[kept], np.ones(entities.size))
    return SoftLabels(Edges.join([soft_labels.edges.take(kept), entities]), probabilities)


def _extended(
    prepared: PreparedData, soft_labels: SoftLabels | None, examples: list[TrainingExample], model: Model
) -> tuple[PreparedData, SoftLabels | None]:
    """The training text with the examples after it, as a partially annotated document."""
    corpus, supervision = prepared.corpus, prepared.supervision
    start, end, label = Edges.join(examples)
    added = as_corpus(corpus, ranges(start, end), np.array([(one.end - one.start).sum() for one in examples]))
    bounds = offsets_of(end - start)
    entities = Edges(bounds[:-1], bounds[1:], label).take(label > 0).shifted(len(corpus))

    old, n_labels = supervision.constraints, len(prepared.labels)
    labels, lengths, firsts = (column.repeat(end - start) for column in (label, end - start, bounds[:-1]))
    constraints = Constraints(
        np.vstack([old.label_sets, np.eye(n_labels, dtype=np.bool_)]),
        _joined(old.allowed, np.where(labels == UNKNOWN, 0, len(old.label_sets) + labels)),
        _joined(old.before, np.where(labels > 0, np.arange(len(added)) - firsts, -1)),
        _joined(old.length, np.where(labels > 0, lengths, 0)),
    )
    supervision = dataclasses.replace(
        supervision,
        constraints=constraints,
        entities=Edges.join([supervision.entities, entities]),
        needed=Edges.join([supervision.needed, entities]),
        annotated=np.pad(supervision.annotated, (0, len(added))),
        chosen=np.pad(supervision.chosen, (0, len(added))),
    )
    if soft_labels:
        # A word with no soft label is O, so the model's own probabilities label the unknown words.
        edges, probabilities = model.candidates(added)
        soft_labels = SoftLabels(
            Edges.join([soft_labels.edges, edges.shifted(len(corpus))]),
            _joined(soft_labels.probabilities, probabilities),
        )
    whole = dataclasses.replace(
        corpus,
        words=_joined(corpus.words, added.words),
        offsets=_joined(corpus.offsets, added.offsets),
        sentences=_joined(corpus.sentences, added.sentences[1:] + len(corpus)),
        documents=_joined(corpus.documents, added.documents[1:] + len(corpus)),
        tags=_joined(corpus.tags, added.tags),
    )
    matches = prepared.gazetteer.index.find(whole)
    return dataclasses.replace(
        prepared, corpus=whole, term_matches=matches, supervision=supervision
    ), soft_labels


def _joined(old: Array, new: Array) -> Array:
    return np.concatenate([old, new.astype(old.dtype)])
