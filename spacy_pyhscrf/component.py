"""The `pyhscrf` pipeline component.

spaCy imports this module whenever any pipeline is made, so the model and numba are imported on first use.
"""

import dataclasses
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import srsly
from spacy.language import Language
from spacy.pipeline import Pipe
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.util import logger

from ._util.batching import batches
from .errors import ModelError, PyhscrfError, PyhscrfWarning
from .pipeline.entities import (
    FACTORY,
    REALIGN,
    Entity,
    align,
    from_last_run,
    has_entity_annotation,
    merge_ents,
    realign_groups,
    score_of,
    set_first_ents,
    set_group,
)
from .pipeline.neighbours import earlier_components, require_plugin, trained_components
from .settings import Settings

if TYPE_CHECKING:
    from spacy.vocab import Vocab

    from .corpus.text import Corpus
    from .model import Model
    from .pipeline.arguments import Annotations, Rules, TermSource, Texts
    from .pipeline.teachers import WeakSources
    from .training import Progress, Summary

_BYTES_VERSION = 2  # Version 1 lacks the option link_threshold.
_UNTRAINED = b"untrained\n"  # Not an empty file, which is what a full disk leaves.
Value = TypeVar("Value")

Span.set_extension("pyhscrf_score", getter=score_of, force=True)
Language.component(REALIGN, func=realign_groups)


@dataclasses.dataclass(frozen=True)
class Options:
    """The component's block of the config. `docs/component.md` explains each option."""

    preset: str = "default"
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    threshold: float | None = None
    agree: bool | None = None
    overwrite: bool = False
    set_ents: bool = True
    spans_key: str | None = None
    retokenize: bool = False
    classify: str | None = None
    link_threshold: float | None = None

    def __post_init__(self) -> None:
        if "preset" in self.settings:
            raise PyhscrfError("The preset is not one of the settings: give it as an option of its own.")
        Settings.create(self.preset, **self.settings)
        if self.threshold is not None and not 0 <= self.threshold <= 1:
            raise PyhscrfError(f"The threshold is a probability, from 0 to 1, not {self.threshold!r}.")
        if self.link_threshold is not None and not 0 <= self.link_threshold <= 1:
            raise PyhscrfError(f"link_threshold is a similarity, from 0 to 1, not {self.link_threshold!r}.")


@Language.factory(
    FACTORY,
    default_config=dataclasses.asdict(Options()),
    assigns=["doc.ents", "token.ent_iob", "token.ent_type", "token.ent_id", "token.ent_kb_id", "doc.spans"],
    retokenizes=True,  # If the option is on. spaCy keeps one answer for all the components of a factory.
    default_score_weights={"ents_f": 1.0, "ents_p": 0.0, "ents_r": 0.0, "ents_per_type": None},
)
def make_pyhscrf(
    nlp: Language,
    name: str,
    preset: str,
    settings: dict[str, Any],
    threshold: float | None,
    agree: bool | None,
    overwrite: bool,
    set_ents: bool,
    spans_key: str | None,
    retokenize: bool,
    classify: str | None,
    link_threshold: float | None = None,
) -> "Pyhscrf":
    options = Options(
        preset,
        settings,
        threshold,
        agree,
        overwrite,
        set_ents,
        spans_key,
        retokenize,
        classify,
        link_threshold,
    )
    return Pyhscrf(nlp, name, options)


class _Option(Generic[Value]):
    """A descriptor that shows one field of `Options` as an attribute of the component."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, component: "Pyhscrf", owner: type) -> Value:
        return self if component is None else getattr(component._options, self.name)

    def __set__(self, component: "Pyhscrf", value: Value) -> None:
        component._configure({self.name: value})


class Pyhscrf(Pipe):
    """A spaCy component that finds named entities, having learned them from terms or annotations.

    Its `model` is a semi-Markov CRF joined to a Pitman-Yor hidden semi-Markov model (Fujii, Domoto and
    Mochihashi, 2017), or None until `fit` or `initialize` has trained one.
    """

    preset = _Option[str]()
    settings = _Option[dict[str, Any]]()
    threshold = _Option[float | None]()
    agree = _Option[bool | None]()
    overwrite = _Option[bool]()
    set_ents = _Option[bool]()
    retokenize = _Option[bool]()
    classify = _Option[str | None]()
    link_threshold = _Option[float | None]()
    _former_configs: tuple[dict[str, Any], ...] = ()  # Its blocks in the pipelines that it was sourced from.

    def __init__(self, nlp: Language, name: str, options: Options) -> None:
        self.vocab, self.name = nlp.vocab, name
        self.model: Model | None = None
        self._nlp, self._options = nlp, options

    def __setattr__(self, attribute: str, value: Any) -> None:
        """Follow the component into another pipeline, after `nlp.add_pipe(..., source=...)`.

        spaCy shares the object and has no hook for that. All that the new pipeline does is to set the name.
        """
        super().__setattr__(attribute, value)
        if attribute == "name":
            nlp = sys._getframe(1).f_locals.get("self")
            if isinstance(nlp, Language) and nlp is not self._nlp and self._config_in(nlp) is not None:
                self._former_configs += (self._config_in(self._nlp) or {},)
                self._nlp, self.vocab = nlp, nlp.vocab
                self._adopt(self.model)

    @property
    def spans_key(self) -> str:
        """Where in `doc.spans` the entities and their scores go: the component's name, unless it is set."""
        return self._options.spans_key or self.name

    @spans_key.setter
    def spans_key(self, key: str | None) -> None:
        self._configure({"spans_key": key})

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted(self.model.labels[1:])) if self.model else ()

    @property
    def has_ids(self) -> bool:
        """Whether the model has terms with ids, and so links its entities."""
        return self.model is not None and self.model.concepts is not None

    def fit(
        self,
        texts: "Texts" = (),
        seeds: "TermSource | None" = None,
        *,
        annotations: "Annotations" = (),
        dictionary: "TermSource | None" = None,
        general: "Texts | Corpus | None" = None,
        vectors: "str | Path | Language | Vocab | None" = None,
        rules: "str | Path | Rules | None" = None,
        encoder: str | Path | None = None,
        weak: "WeakSources | None" = None,
        teacher: str | Path | Language | None = None,
        label_map: Mapping[str, str] | None = None,
        pretokenized: bool = False,
        partial: bool = False,
        progress: "Progress | None" = None,
    ) -> "Summary":
        """Train a new model, which replaces the component's last one.

        texts: Unlabelled strings or Docs, a data frame's column, or the path of a file or folder.
        seeds: A few terms for each class, or the path of a seed file. The class "O" lists rejected terms.
        annotations: Docs, Examples, dicts or `(text, {"entities": ...})` pairs, or an annotated file's path.
        dictionary: Many terms, not all of them right; given as the seeds are.
        general: Text from outside the domain; given as the texts are.
        vectors: A pipeline, or its name or path, whose static vectors are used in training.
        rules: Context rules for self-training, or the path of a JSON or YAML file with them.
        encoder: The name or folder of a pretrained encoder, which is used in training only.
        weak: Labels that may be wrong: Docs, a path, or a list with a path or Docs for each source.
        teacher: A pipeline, or its name or path, whose entities in the training text are weak labels.
        label_map: The class for each label of `weak` and `teacher` that is named otherwise.
        pretokenized: Strings and text files hold a sentence on each line, with spaces between the words.
        partial: Words that the annotations leave unmarked are unknown, not O.
        progress: Called with a stage's name, its steps done, and its steps in all (0 if not known).
        RETURNS: What was matched and found. Its warnings are also issued through `warnings`.
        """
        from .linking.concepts import Concepts
        from .pipeline.inputs import Reader
        from .pipeline.teachers import ExtraTeachers
        from .training import train

        settings = Settings.create(self.preset, **self.settings)
        earlier = list(earlier_components(self._nlp, self))
        teachers = ExtraTeachers(
            self._nlp, settings, progress, encoder=encoder, weak=weak, teacher=teacher, label_map=label_map
        )
        reader = Reader(
            self._nlp, earlier, pretokenized, partial, progress, settings.cache_dir, settings.min_count
        )
        data = reader.read(
            texts, seeds, annotations, dictionary, general, vectors, rules, bool(teachers.files)
        )
        data = teachers.add_to(data)
        _warn(early := [*reader.warnings, *teachers.warnings])
        model, summary = train(data, settings, progress)
        _warn(summary.warnings)
        if entries := [entry for entry in reader.term_ids if entry[1] in model.labels]:
            model = dataclasses.replace(model, concepts=Concepts.build(entries, data.language))
        for label, counts in reader.pattern_matches.items():
            summary.seed_matches.setdefault(label, {}).update(counts)
        self._adopt(model)
        return dataclasses.replace(summary, warnings=[*early, *summary.warnings])

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]],
        *,
        nlp: Language | None = None,
        text: Any = None,
        seeds: Any = None,
        annotations: Any = None,
        dictionary: Any = None,
        general: Any = None,
        vectors: Any = None,
        rules: Any = None,
        encoder: Any = None,
        weak: Any = None,
        teacher: Any = None,
        label_map: Any = None,
        pretokenized: bool = False,
        partial: bool = False,
        progress: Any = None,
    ) -> None:
        """Train in full, with the arguments of `fit`, from the config's `[initialize.components]` block.

        With neither `text` nor `annotations` it trains on spaCy's own training corpus. A component that is
        already trained is left as it is, so that initialising a pipeline for another's sake does no harm.
        """
        if self.model is not None:
            return
        if text is None and annotations is None:
            annotations = [example.reference for example in get_examples()]
            if [doc.text for doc in annotations] == ["x y z "]:  # What spaCy sends when it has no corpus.
                if seeds is None and dictionary is None and weak is None:
                    return
                annotations = ()
            elif self._nlp.config["training"]["max_epochs"] == -1:
                raise PyhscrfError(
                    "With max_epochs = -1, spaCy gives pyhscrf only 100 documents. Give it all of them: "
                    f"set annotations = ${{corpora.train}} in [initialize.components.{self.name}]."
                )
        elif callable(annotations):  # One of spaCy's corpus readers.
            annotations = annotations(self._nlp)
        with trained_components(self._nlp, self):
            summary = self.fit(
                () if text is None else text,
                seeds,
                annotations=() if annotations is None else annotations,
                dictionary=dictionary,
                general=general,
                vectors=vectors,
                rules=rules,
                encoder=encoder,
                weak=weak,
                teacher=teacher,
                label_map=label_map,
                pretokenized=pretokenized,
                partial=partial,
                progress=progress,
            )
        for note in (*summary.notes, f"Entities found in the training text: {summary.entities}"):
            logger.info(note)

    def __call__(self, doc: Doc) -> Doc:
        """Tag one Doc in place."""
        self.set_annotations([doc], self.predict([doc]))
        return doc

    def pipe(self, stream: Iterable[Doc], *, batch_size: int = 1000) -> Iterator[Doc]:
        """Tag Docs in batches, which is many times faster for short ones."""
        for batch in batches(stream, len, batch_size):
            try:
                self.set_annotations(batch, self.predict(batch))
            except Exception as error:
                self.get_error_handler()(self.name, self, batch, error)
            else:
                yield from batch

    def predict(self, docs: Iterable[Doc]) -> list[list[Entity]]:
        """Find the entities of a batch of Docs, without changing the Docs.

        RETURNS: For each Doc, its entities in text order: `(start_char, end_char, label, score, id)`.
        """
        from .pipeline import prediction

        docs, model, options = list(docs), self._trained_model(), self._options
        if options.classify:
            given = [_spans_to_classify(doc, options.classify) for doc in docs]
            return prediction.classify_spans(docs, given, model, options.threshold, options.link_threshold)
        beside = self.spans_key if options.set_ents and not options.overwrite else None
        return prediction.find_entities(
            docs, model, options.threshold, options.agree, options.link_threshold, beside
        )

    def set_annotations(self, docs: Iterable[Doc], predictions: Iterable[Sequence[Entity]]) -> None:
        """Write what `predict` gave into the same Docs: into their span group, and into `doc.ents`."""
        options, key = self._options, self.spans_key
        for doc, entities in zip(docs, predictions, strict=True):
            spans, scores = align(doc, entities, options.retokenize)
            if options.set_ents and (options.classify or has_entity_annotation(doc)):
                replaced = doc.ents if options.classify == "ents" else from_last_run(doc, key)
                merge_ents(doc, spans, scores, replaced, options.overwrite)
            elif options.set_ents:
                set_first_ents(doc, spans)
            set_group(doc, key, spans, scores)

    def link(self, spans: Iterable[Span]) -> list[str]:
        """The id of each span within the class that its label names, or "". The spans are not changed."""
        from .pipeline.prediction import link_spans

        spans, concepts = list(spans), self._trained_model().concepts
        return link_spans(spans, concepts, self.link_threshold) if concepts and spans else [""] * len(spans)

    def score(self, examples: Iterable[Example], **kwargs: Any) -> dict[str, Any]:
        """P, R and F as `ents_f` and so on; as `spans_<key>_f` if the component does not set `doc.ents`."""
        from .pipeline.evaluation import score_examples

        return score_examples(examples, None if self.set_ents else self.spans_key)

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        model = self.model.to_bytes() if self.model else b""
        options = dataclasses.asdict(self._options)
        return srsly.msgpack_dumps({"version": _BYTES_VERSION, "options": options, "model": model})

    def from_bytes(self, bytes_data: bytes, *, exclude: Iterable[str] = ()) -> "Pyhscrf":
        try:
            stored = srsly.msgpack_loads(bytes_data)
            if stored["version"] > _BYTES_VERSION:
                raise ModelError("The component was saved by a newer spacy-pyhscrf. Upgrade to load it.")
            options, model = Options(**stored["options"]), bytes(memoryview(stored["model"]))
        except ModelError:
            raise
        except (ValueError, TypeError, LookupError) as error:
            raise ModelError("These bytes are damaged, or are not a pyhscrf component.") from error
        self._adopt(_load(model) if model else None)
        self._configure(dataclasses.asdict(options))
        return self

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        """Save the model. The options are in the pipeline's `config.cfg`, where loading can override them."""
        from ._util.atomic import atomic_file

        folder = Path(path)
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_file(folder / "model") as temporary:
            temporary.write_bytes(self.model.to_bytes() if self.model else _UNTRAINED)

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Pyhscrf":
        file = Path(path) / "model"
        try:
            stored = file.read_bytes()
            self._adopt(None if stored == _UNTRAINED else _load(stored))
        except FileNotFoundError:
            raise ModelError(f"{file}: the model's file is missing.") from None
        except ModelError as error:
            raise ModelError(f"{file}: {error}") from None
        return self

    def _trained_model(self) -> "Model":
        if self.model is None:
            raise PyhscrfError(
                f"The component {self.name!r} is not trained. Call "
                f"nlp.get_pipe({self.name!r}).fit(texts, seeds), or load "
                "a pipeline made by `spacy pyhscrf train`."
            )
        return self.model

    def _adopt(self, model: "Model | None") -> None:
        self.model = model
        for label in self.labels:
            self.vocab.strings.add(label)
        require_plugin(self._nlp)

    def _configure(self, changes: Mapping[str, Any]) -> None:
        """Change options in the pipeline's config too, so that saving the pipeline keeps them."""
        self._options = dataclasses.replace(self._options, **changes)
        for config in (*self._former_configs, self._config_in(self._nlp) or {}):
            config.update(changes)

    def _config_in(self, nlp: Language) -> dict[str, Any] | None:
        return next((nlp.get_pipe_config(name) for name, other in nlp.components if other is self), None)


def _spans_to_classify(doc: Doc, source: str) -> Sequence[Span]:
    if source != "ents" and source not in doc.spans:
        raise PyhscrfError(
            f"There is no doc.spans[{source!r}] to classify. An earlier component must set it."
        )
    return doc.ents if source == "ents" else list(doc.spans[source])


def _load(stored: bytes) -> "Model":
    from .model import Model

    return Model.from_bytes(stored)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, PyhscrfWarning, stacklevel=3)
