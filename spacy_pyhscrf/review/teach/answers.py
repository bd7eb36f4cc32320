"""All that the user has answered, as one value that is never changed in place."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...corpus.annotations import OUTSIDE
from ...corpus.spelling import term_identity
from ...errors import PyhscrfError
from ...formats import Terms, clean_terms
from .sentence_file import LabelledSentence

SeedsWithIds = Mapping[str, Mapping[str, str]]  # by class, then term: its concept's id, or ""


def seeds_with_ids(terms: Terms) -> SeedsWithIds:
    return {
        label: {term: terms.ids.get(label, {}).get(term, "") for term in listed}
        for label, listed in terms.terms.items()
    }


@dataclass(frozen=True)
class Answers:
    """The seeds, the labelled sentences and the rest. An edit makes a new value, and undo takes the old."""

    seeds: SeedsWithIds = field(default_factory=dict)
    sentences: Mapping[str, LabelledSentence] = field(default_factory=dict)  # by text, oldest first
    verdicts: Mapping[str, bool] = field(default_factory=dict)  # by `SampledEntity.key`
    replies: tuple[str, ...] = ()  # the label given to each question about a term, oldest first
    skipped_terms: frozenset[str] = frozenset()  # identities; they are asked about again after a restart

    @cached_property
    def labelled(self) -> list[LabelledSentence]:
        return [sentence for sentence in self.sentences.values() if not sentence.skipped]

    @cached_property
    def classes(self) -> list[str]:
        in_sentences = (span.label for sentence in self.labelled for span in sentence.spans)
        return [label for label in dict.fromkeys([*self.seeds, *in_sentences]) if label != OUTSIDE]

    @cached_property
    def by_identity(self) -> dict[str, dict[str, str]]:
        """For each seed's identity, its classes, with its id in each."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for label, terms in self.seeds.items():
            for term, concept in terms.items():
                found[term_identity(term)][label] = concept
        return dict(found)

    @property
    def has_examples(self) -> bool:
        """Whether any class has a seed or a labelled span."""
        seeded = any(terms for label, terms in self.seeds.items() if label != OUTSIDE)
        return seeded or any(sentence.spans for sentence in self.labelled)

    def members(self, label: str) -> set[object]:
        """What is in a class: the identities of its seeds, and the places of its spans."""
        spans = ((s.text, *span[:2]) for s in self.labelled for span in s.spans if span.label == label)
        return {*map(term_identity, self.seeds.get(label, ())), *spans}

    def terms_changed_since(self, earlier: "Answers") -> set[str]:
        """The identities of the terms that were added, removed, or given another class or id."""
        now, then = self.by_identity, earlier.by_identity
        return {key for key in now.keys() | then.keys() if now.get(key) != then.get(key)}

    def sentences_changed_since(self, earlier: "Answers") -> set[str]:
        """The texts of the sentences that were labelled, corrected or discarded."""
        now, then = ({(s.text, s.spans) for s in answers.labelled} for answers in (self, earlier))
        return {text for text, _ in now ^ then}

    def tidy(self, terms: Sequence[str], label: str) -> tuple[list[str], str]:
        """The terms and the class as the seed file will be read, where `food` is the class `FOOD`."""
        if not all(map(term_identity, terms)):
            raise PyhscrfError("A term needs more than spaces and hyphens.")
        ((name, tidied),) = clean_terms({label: terms}).terms.items()
        same = (known for known in self.classes if known.casefold() == name.casefold())
        return tidied, label if label in self.classes else next(same, name)

    def without_terms(self, terms: Iterable[str]) -> "Answers":
        gone = set(map(term_identity, terms))
        seeds = {
            label: {term: concept for term, concept in listed.items() if term_identity(term) not in gone}
            for label, listed in self.seeds.items()
        }
        return replace(self, seeds=seeds)

    def with_terms(self, terms: Mapping[str, str], label: str) -> "Answers":
        """With these terms and ids in a class, which may be new."""
        return replace(self, seeds={**self.seeds, label: {**self.seeds.get(label, {}), **terms}})

    def with_sentence(self, sentence: LabelledSentence) -> "Answers":
        return replace(self, sentences={**self.sentences, sentence.text: sentence})

    def skipping(self, term: str) -> "Answers":
        return replace(self, skipped_terms=self.skipped_terms | {term_identity(term)})

    def relabelled(self, old: str, new: str | None) -> "Answers":
        """With a class renamed, or merged into `new` if that exists, or deleted if `new` is None."""
        seeds = {label: terms for label, terms in self.seeds.items() if label != old}
        if new in seeds:
            moved = self.seeds.get(old, {}).items()
            seeds[new] = {**seeds[new], **{term: seeds[new].get(term) or concept for term, concept in moved}}
        elif new is not None:  # It keeps its place, and so its key and colour.
            seeds = {new if label == old else label: terms for label, terms in self.seeds.items()}
        sentences = {text: sentence.relabelled(old, new) for text, sentence in self.sentences.items()}
        return replace(self, seeds=seeds, sentences=sentences)
