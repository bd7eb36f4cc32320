"""The taggers that ours is measured against, each as a spaCy pipeline."""

import random
import re
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import pycrfsuite
import spacy
from spacy.language import Language
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.training.iob_utils import biluo_tags_to_spans, iob_to_biluo

from spacy_pyhscrf.pipeline.evaluation import bare_copy
from spacy_pyhscrf.tokenizers import blank_pipeline


def entity_ruler(language: str, terms: dict[str, list[str]]) -> Language:
    """The terms, already cut into words by spaces, matched as they are written."""
    nlp = blank_pipeline(language)
    ruler = nlp.add_pipe("entity_ruler")
    for label, listed in terms.items():
        if label != "O":
            ruler.phrase_patterns[label] = [Doc(nlp.vocab, term.split()) for term in listed]
            ruler.phrase_matcher.add(label, ruler.phrase_patterns[label])
    return nlp


def sentences(doc: Doc) -> Iterator[Span]:
    return doc.sents if doc.has_annotation("SENT_START") else iter([doc[:]])


def word_features(words: Sequence[str]) -> list[list[str]]:
    """Word, shape and affixes, in a window of two."""
    own = []
    for word in words:
        lower, shape = word.lower(), re.sub(r"(.)\1+", r"\1", "".join(map(_kind, word)))
        affixes = [f"p{n}={lower[:n]}" for n in (2, 3)] + [f"s{n}={lower[-n:]}" for n in (2, 3)]
        own.append([f"w={lower}", f"shape={shape}", *affixes])
    return [
        ["bias", *own[t]]
        + [f"{d}{name}" for d in (-2, -1, 1, 2) if 0 <= t + d < len(own) for name in own[t + d][:2]]
        for t in range(len(own))
    ]


def _kind(character: str) -> str:
    if "ぁ" <= character <= "ヿ":
        return "あ" if character < "゠" else "ア"
    if character.isalpha():
        return "X" if character.isupper() else "x" if character.islower() else "字"
    return "0" if character.isdigit() else character


class CrfSuite:
    def __init__(self) -> None:
        self.tagger = pycrfsuite.Tagger()

    def fit(self, gold: Sequence[Doc], algorithm: str, parameters: dict[str, Any]) -> None:
        trainer = pycrfsuite.Trainer(algorithm, parameters, verbose=False)
        for doc in gold:
            for sentence in sentences(doc):
                tags = [f"{t.ent_iob_}-{t.ent_type_}" if t.ent_type else "O" for t in sentence]
                trainer.append(word_features([token.text for token in sentence]), tags)
        with tempfile.NamedTemporaryFile() as file:
            trainer.train(file.name)
            self.tagger.open(file.name)

    def __call__(self, doc: Doc) -> Doc:
        tags = [tag for s in sentences(doc) for tag in self.tagger.tag(word_features([t.text for t in s]))]
        doc.ents = biluo_tags_to_spans(doc, iob_to_biluo(tags))
        return doc


@Language.factory("crfsuite")
def make_crfsuite(nlp: Language, name: str) -> CrfSuite:
    return CrfSuite()


def crfsuite(language: str, gold: Sequence[Doc], algorithm: str = "lbfgs", **parameters: Any) -> Language:
    """python-crfsuite: by default 100 iterations of L-BFGS with L1 and L2 penalties of 0.1."""
    if algorithm == "lbfgs":
        parameters = {"c1": 0.1, "c2": 0.1, "max_iterations": 100} | parameters
    nlp = blank_pipeline(language)
    nlp.add_pipe("crfsuite").fit(gold, algorithm, parameters)
    return nlp


def spacy_ner(language: str, gold: Sequence[Doc], words: int) -> Language:
    """spaCy's `ner` with its default model, trained from scratch until it has read this many words."""
    spacy.util.fix_random_seed(0)
    nlp = blank_pipeline(language)
    nlp.add_pipe("ner")
    references = [sentence.as_doc() for doc in gold for sentence in sentences(doc)]
    examples = [Example(bare_copy(nlp, doc), doc) for doc in references]
    optimiser = nlp.initialize(lambda: examples)
    while words > 0:
        random.shuffle(examples)
        for batch in spacy.util.minibatch(examples, 16):
            if words > 0:
                nlp.update(batch, sgd=optimiser, drop=0.1)
                words -= sum(map(len, batch))
    return nlp
