"""What a text holds: its entities, counted by concept or by group of variant spellings."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from spacy.language import Language
from spacy.tokens import Doc, Span

from .._util.batching import batches
from ..linking.definitions import defined_abbreviations
from ..linking.variants import group_variants
from ..pipeline.documents import corpus_of
from ..pipeline.pipelines import component_of

_REACH = 10  # tokens of an example on either side


class InventoryRow(NamedTuple):
    """One concept, or one group of spellings with no id."""

    term: str  # the commonest spelling
    label: str
    id: str
    spellings: list[str]  # the others, the commonest first
    mentions: int
    documents: int
    score: float  # the mean probability
    example: str


@dataclass
class _Usage:
    """The mentions of one spelling with one class and id."""

    example: str
    mentions: int = 0
    total_score: float = 0.0
    documents: set[int] = field(default_factory=set)


def take_inventory(nlp: Language, docs: Iterable[Doc]) -> list[InventoryRow]:
    """Tag the Docs, a batch at a time. The rows are by class, and the commonest is first in each."""
    ner = component_of(nlp)
    usages: dict[str, dict[tuple[str, str], _Usage]] = defaultdict(dict)  # by class, then spelling and id
    abbreviations: Counter[tuple[str, str]] = Counter()
    for batch in batches(enumerate(nlp.pipe(docs)), lambda pair: len(pair[1])):
        for defined in defined_abbreviations(corpus_of(doc for _, doc in batch)):
            abbreviations.update(defined.items())
        for number, doc in batch:
            for span in doc.spans[ner.spans_key]:
                own, key = usages[span.label_], (" ".join(span.text.split()), span.kb_id_)
                usage = own.get(key) or own.setdefault(key, _Usage(_in_context(span)))
                usage.mentions += 1
                usage.total_score += span._.pyhscrf_score
                usage.documents.add(number)

    rows, pairs = [], [pair for pair, _ in abbreviations.most_common()]
    for label, own in sorted(usages.items()):
        spellings, ids = zip(*own, strict=True)
        counts = [usage.mentions for usage in own.values()]
        heads = group_variants(spellings, counts, ids, pairs, ner.link_threshold, nlp.lang or "xx")
        groups: dict[int, dict[tuple[str, str], _Usage]] = defaultdict(dict)
        for head, key in zip(heads, own, strict=True):
            groups[head][key] = own[key]
        rows += sorted((_row(label, group) for group in groups.values()), key=lambda row: -row.mentions)
    return rows


def _row(label: str, group: dict[tuple[str, str], _Usage]) -> InventoryRow:
    keys = sorted(group, key=lambda key: -group[key].mentions)
    term, *others = dict.fromkeys(spelling for spelling, _ in keys)
    mentions = sum(usage.mentions for usage in group.values())
    return InventoryRow(
        term,
        label,
        max(id for _, id in keys),  # A group has one id at most.
        others,
        mentions,
        len(set().union(*(usage.documents for usage in group.values()))),
        sum(usage.total_score for usage in group.values()) / mentions,
        group[keys[0]].example,
    )


def _in_context(span: Span) -> str:
    before, after = span.doc[max(span.start - _REACH, 0) : span.start], span.doc[span.end : span.end + _REACH]
    left, right = before.text_with_ws.split("\n")[-1], span[-1].whitespace_ + after.text.split("\n")[0]
    return " ".join(f"{left}[{span.text}]{right}".split())
