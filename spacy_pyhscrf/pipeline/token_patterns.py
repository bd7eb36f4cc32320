"""Seeds and dictionary entries that are patterns for spaCy's Matcher, and not plain terms."""

import json
import re
from collections import Counter
from collections.abc import Iterator

from spacy.matcher import Matcher
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ..corpus.annotations import SpanAnnotation
from ..errors import PyhscrfError
from ..formats import Terms


class TokenPatterns:
    """Matches the patterns in the training text, and counts the matches. Each is evidence, as a seed's is."""

    def __init__(self, vocab: Vocab, *sources: Terms) -> None:
        self._all = [
            (label, p) for terms in sources for label, found in terms.patterns.items() for p in found
        ]
        self._ids = [
            terms.pattern_ids.get(label, {}).get(number, "")
            for terms in sources
            for label, found in terms.patterns.items()
            for number in range(len(found))
        ]
        self._matcher, self._number = Matcher(vocab, validate=True), dict[int, int]()
        self._counts = Counter[int]()
        for number, (label, pattern) in enumerate(self._all):
            try:
                self._matcher.add(f"pyhscrf pattern {number}", [pattern], greedy="LONGEST")
            except (ValueError, re.error) as error:
                raise PyhscrfError(
                    f"The {label} pattern {pattern} is not valid: {str(error).strip()}"
                ) from None
            self._number[vocab.strings[f"pyhscrf pattern {number}"]] = number

    def __bool__(self) -> bool:
        return bool(self._all)

    def annotations(self, doc: Doc) -> list[SpanAnnotation]:
        if not self._all:
            return []
        try:
            matches = sorted((start, end, self._number[key]) for key, start, end in self._matcher(doc))
        except ValueError as error:  # As for a pattern on lemmas when no component sets them.
            raise PyhscrfError(f"A token pattern cannot be matched: {error}") from None
        self._counts.update(number for _, _, number in matches)
        ids: dict[tuple[int, int, str], str] = {}
        for start, end, number in matches:
            span = doc[start].idx, doc[start:end].end_char, self._all[number][0]
            ids[span] = ids.get(span) or self._ids[number]
        return [
            SpanAnnotation(start, end, (label,), source="pattern", hard=False, id=id)
            for (start, end, label), id in ids.items()
        ]

    def match_counts(self) -> dict[str, dict[str, int]]:
        """By class, and then by the pattern in JSON."""
        counts: dict[str, dict[str, int]] = {}
        for number, (label, pattern) in enumerate(self._all):
            counts.setdefault(label, {})[json.dumps(pattern, ensure_ascii=False)] = self._counts[number]
        return counts

    def warnings(self) -> Iterator[str]:
        if unmatched := [entry for number, entry in enumerate(self._all) if not self._counts[number]]:
            shown = "; ".join("{} {}".format(*entry) for entry in unmatched[:5])
            yield f"{len(unmatched)} of the token patterns never match the text: {shown}."
