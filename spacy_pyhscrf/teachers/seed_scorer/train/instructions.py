"""Reports of a procedure, rewritten as instructions: `The powder was dried` becomes `Dry the powder`.

Recipes and protocols are among our users' commonest texts, and their actions are everyday verbs that open
a sentence. No fitting corpus has such a class, so the scorer would take it for a closed one.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from spacy_pyhscrf.word_statistics.general import listed_frequencies

from .corpora import LabelledCorpus, Sentence

_LEAST_VERBS = 2000  # mentions of a class's past participles
_AUXILIARIES = {"was", "were", "is", "are", "been", "then"}


def as_instructions(corpus: LabelledCorpus) -> LabelledCorpus | None:
    """The corpus in the imperative, if it is English and one of its classes is made of verbs."""
    words = (pair for each in corpus.sentences for pair in each)
    tags = Counter(tag for word, tag in words if tag[0] == "B" and word.endswith("ed"))
    if corpus.language != "en" or max(tags.values(), default=0) < _LEAST_VERBS:
        return None
    ((verb, _),) = tags.most_common(1)
    frequencies = listed_frequencies("en")
    return replace(corpus, sentences=[_imperative(each, verb, frequencies) for each in corpus.sentences])


def _imperative(sentence: Sentence, verb: str, frequencies: Mapping[str, float]) -> Sentence:
    rewritten: Sentence = []
    opened = False
    for i, (word, tag) in enumerate(sentence):
        whole = i + 1 == len(sentence) or sentence[i + 1][1][0] != "I"
        if not (tag == verb and whole and word.endswith("ed") and word.islower()):
            rewritten.append((word, tag))
            continue
        while rewritten and rewritten[-1][0] in _AUXILIARIES and rewritten[-1][1] == "O":
            rewritten.pop()
        stem = _stem(word, frequencies)
        if opened:
            rewritten.append((stem, tag))
        else:
            subject = [(w.lower() if n == 0 and w.istitle() else w, t) for n, (w, t) in enumerate(rewritten)]
            rewritten, opened = [(stem.capitalize(), tag), *subject], True
    return rewritten


def _stem(participle: str, frequencies: Mapping[str, float]) -> str:
    stems = [participle[:-2], participle[:-1]]
    if participle.endswith("ied"):
        stems.append(participle[:-3] + "y")
    elif len(participle) > 5 and participle[-3] == participle[-4]:
        stems.append(participle[:-3])
    return max(stems, key=lambda stem: frequencies.get(stem, 0))
