"""The teachers that a user can add: weak labels, another pipeline and a pretrained encoder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from .._util.arrays import Ints, run_of
from ..corpus.annotations import OUTSIDE
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from ..settings import Settings
from ..teachers.coverage import choose_sentences
from ..teachers.encoder import EncoderTeacher, word_vectors
from ..teachers.protocol import Progress, Teacher
from ..teachers.weak import WeakTeacher
from ..teachers.weak_labels import WeakLabels, WeakSentence, absent
from ..training.data import TrainingData
from ..word_statistics.statistics import Pretrained
from .encoder import CachedEncoder
from .teacher_pipeline import TeacherPipeline
from .weak_files import WeakSources, read_weak, squeezed_offsets, weak_sources

File = str | PathLike[str]


class ExtraTeachers:
    """Checks the inputs when it is made, so that a mistake in one shows before the text is read."""

    def __init__(
        self,
        nlp: Language,
        settings: Settings,
        progress: Progress | None = None,
        *,
        encoder: File | None = None,
        weak: WeakSources | None = None,
        teacher: File | Language | None = None,
        label_map: Mapping[str, str] | None = None,
    ) -> None:
        self.settings, self.progress = settings, progress or (lambda stage, done, total: None)
        self.label_map = dict(label_map or {})
        self.warnings: list[str] = []
        if not all(isinstance(name, str) and name for pair in self.label_map.items() for name in pair):
            raise PyhscrfError("A label map gives a class for each label, as in {'PERSON': 'PER'}.")
        self.files = [self._read(name, docs) for name, docs in weak_sources(weak, nlp)]
        if (encoder or self.files or teacher) and not settings.has_crf:
            raise PyhscrfError(f"Teachers train the CRF, which pointwise={settings.pointwise} leaves out.")
        self.pipeline = TeacherPipeline(teacher, settings.cache_dir) if teacher else None
        self.encoder = CachedEncoder(encoder, settings.cache_dir, settings.n_threads) if encoder else None

    def add_to(self, data: TrainingData) -> TrainingData:
        """The data with these teachers, their classes, and the weakly labelled sentences that it lacked."""
        corpus, classes = data.corpus, data.named_classes
        sources, seen, taught = [], set[str](), set[str]()
        for name, text, sentences in self.files:
            new = np.flatnonzero(absent([sentence.text for sentence in sentences], corpus))
            corpus = _joined(corpus, text.select(new)) if len(new) else corpus
            seen |= (labels := _labels_in(sentences))
            sources.append(_renamed(name, sentences, self._classes_of(labels, classes, keep_all=True)))
            if classes and (added := sorted(sources[-1].classes - classes)):
                self.warnings.append(
                    f"{name} adds the class {', '.join(map(repr, added))} to {', '.join(sorted(classes))}. "
                    f"If that is one of them, or is not wanted, map it (--label-map {added[0]}=CLASS, or =O)."
                )
            taught |= sources[-1].classes
            classes |= taught
        if self.pipeline and len(corpus):
            name, declared = self.pipeline.name, set(self.pipeline.labels)
            if classes and declared and not self.label_map:  # Asking may be slow or cost money.
                _check_overlap(name, declared, self._classes_of(declared, classes, keep_all=False))
            sentences = self._ask(self.pipeline, replace(data, corpus=corpus))
            given = _labels_in(sentences)
            names = self._classes_of(given | declared, classes, keep_all=not (classes or self.label_map))
            _check_overlap(name, given | declared, names)
            sources.append(_renamed(name, sentences, names))
            seen |= given | declared
            taught |= {names[label] for label in given & names.keys()}
        if unused := sorted({label for label in self.label_map if _matching(label, seen) is None}):
            have = f" Their labels are: {', '.join(sorted(seen))}." if seen else ""
            self.warnings.append(f"The label map has {unused[0]!r}, which no teacher gives.{have}")
        teachers: list[Teacher] = [WeakTeacher(sources)] if sources else []
        teachers += [EncoderTeacher(self.encoder)] if self.encoder else []
        if len(corpus) > self.settings.max_words:
            data = replace(
                data, weak_documents=frozenset().union(*(one.documents(corpus) for one in sources))
            )
        if data.vectors is None and len(corpus):
            data = replace(data, vectors=self._vectors(corpus, data.language))
        return replace(
            data, corpus=corpus, teachers=[*data.teachers, *teachers], taught_classes=frozenset(taught)
        )

    def _vectors(self, corpus: Corpus, language: str) -> Pretrained | None:
        """Word vectors carry a teacher's knowledge to the words that the training text lacks."""
        if self.encoder:
            self.progress("Embedding the vocabulary", 0, 1)
            return word_vectors(self.encoder, corpus, language)
        return self.pipeline.word_vectors(corpus.types) if self.pipeline else None

    def _read(self, name: str, docs: Iterable[Doc]) -> tuple[str, Corpus, list[WeakSentence]]:
        self.progress("Reading the weak labels", 0, 0)
        text, sentences, unused = read_weak(docs)
        if unused:
            self.warnings.append(
                f"{name}: {unused:,} spans were left out, as they are rejected, have no known ends, "
                "or cross the end of a sentence."
            )
        if not any(sentence.entities for sentence in sentences):
            raise PyhscrfError(f"{name}: there is no entity in these weak labels.")
        return name, text, sentences

    def _ask(self, pipeline: TeacherPipeline, data: TrainingData) -> list[WeakSentence]:
        """The pipeline reads labelled sentences too, so that the combiner can see how good it is."""
        corpus = data.corpus
        annotated = [number for number, marks in data.annotations.items() if any(mark.hard for mark in marks)]
        labelled = np.isin(run_of(corpus.documents, corpus.sentences[:-1]), annotated)
        chosen = choose_sentences(corpus, self.settings.teacher_words, labelled)
        texts = [corpus.text(*corpus.sentences[s : s + 2]) for s in chosen.tolist()]
        answers, failure = pipeline.ask(texts, self.progress)
        if failure and not answers:
            raise PyhscrfError(f"The teacher {pipeline.name} answered nothing. It failed with {failure}")
        if failure:
            again = (
                " Its answers are cached: train again to ask for the rest." if self.settings.cache_dir else ""
            )
            self.warnings.append(
                f"The teacher {pipeline.name} failed. Training uses the {len(answers):,} of "
                f"{len(texts):,} sentences that it answered.{again} Its error was {failure}"
            )
        sentences = []
        for text in filter(answers.__contains__, texts):
            offsets = squeezed_offsets(text).tolist()
            entities = [(offsets[start], offsets[end], label) for start, end, label in answers[text]]
            sentences.append(WeakSentence("".join(text.split()), [e for e in entities if e[0] < e[1]], []))
        return sentences

    def _classes_of(self, labels: set[str], classes: set[str], keep_all: bool) -> dict[str, str]:
        """Each label's class: by the map, or else the one of its name in any case. The rest are left out."""
        names: dict[str, str] = {}
        for label in sorted(labels):
            mapped = _matching(label, self.label_map)
            name = self.label_map[mapped] if mapped else label
            known = _matching(name, {*classes, *self.label_map.values(), *names.values()})
            if name != OUTSIDE and (known or keep_all):
                names[label] = known or name
        return names


def parse_label_map(assignments: Iterable[str] | None) -> dict[str, str]:
    """Read labels and their classes, written as `FROM=TO`, alone or with commas between them."""
    label_map = {}
    for assignment in ",".join(assignments or ()).split(","):
        label, _, name = (part.strip() for part in assignment.partition("="))
        if label and name:
            label_map[label] = name
        elif assignment.strip():
            raise PyhscrfError(f"Write a label and its class as FROM=TO, not {assignment!r}.")
    return label_map


def _check_overlap(name: str, labels: set[str], names: Mapping[str, str]) -> None:
    if not labels:
        raise PyhscrfError(f"The teacher {name} set no entities (doc.ents) in the text.")
    if not names:
        raise PyhscrfError(
            f"None of the labels of the teacher {name} is one of your classes. Map them, as in "
            f"--label-map {min(labels)}=CLASS. Its labels are: {', '.join(sorted(labels))}."
        )


def _matching(name: str, known: Iterable[str]) -> str | None:
    """The known name that is this one, or else one that differs from it only in case."""
    return min(
        (other for other in known if other.casefold() == name.casefold()),
        key=lambda other: (other != name, other),
        default=None,
    )


def _labels_in(sentences: Sequence[WeakSentence]) -> set[str]:
    return {label for sentence in sentences for _, _, label in sentence.entities}


def _renamed(name: str, sentences: Sequence[WeakSentence], names: Mapping[str, str]) -> WeakLabels:
    renamed = [
        sentence._replace(
            entities=[(start, end, names[label]) for start, end, label in sentence.entities if label in names]
        )
        for sentence in sentences
    ]
    return WeakLabels(name, renamed, frozenset(names.values()))


def _joined(first: Corpus, second: Corpus) -> Corpus:
    """The two end to end. The first's documents keep their numbers, and the second loses its empty ones."""
    types = {word: number for number, word in enumerate(first.types)}
    renumbered: Ints = np.array([types.setdefault(word, len(types)) for word in second.types], np.int32)
    return Corpus(
        list(types),
        np.concatenate([first.words, renumbered[second.words]]),
        np.concatenate([first.offsets, second.offsets]),
        np.concatenate([first.sentences, second.sentences[1:] + len(first)]),
        np.concatenate([first.documents, np.unique(second.documents)[1:] + len(first)]),
        np.concatenate([first.tags, second.tags]),
        np.append(first.sentences_given, second.sentences_given[np.diff(second.documents) > 0]),
    )
