"""Ten seeds a class in Chinese, German, Japanese and Korean: from a corpus's own words, and from raw text.

The corpora come cut into words, so the raw text is put together again by the rules of `has_space`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from common import annotated, arguments, print_header, print_row, trained
from spacy.tokens import Doc, Span

from spacy_pyhscrf.tokenizers import tokenize

CORPORA = "report/zh_weibo", "report/de_mobie", "report/ja_wikipedia", "fit/ko_klue"
MOST_WORDS, SEEDS = 60_000, 10
_ATTACHED = re.compile(r"[.,;:!?%)\]]+|[은는이가을를의에와과도로만]|에서|으로|에게|까지|부터|에는|보다|처럼")


def has_space(left: str, right: str, language: str) -> bool:
    if language in ("ja", "zh"):
        return min(len(left), len(right)) > 1 and (left + right).isascii() and (left + right).isalpha()
    is_counter = language == "ko" and left.isdigit() and not right.isascii()
    return not (_ATTACHED.fullmatch(right) or left in "([" or is_counter)


def as_doc(sentence: Span, language: str | None) -> Doc:
    """The sentence as a Doc with its entities: spaced as the language writes it, or else as it is."""
    words = [token.text for token in sentence]
    if language is None:
        spaces = [bool(token.whitespace_) for token in sentence]
    else:
        spaces = [
            has_space(left, right, language) for left, right in zip(words, [*words[1:], "."], strict=True)
        ]
    tags = [f"{token.ent_iob_}-{token.ent_type_}" if token.ent_type_ else "O" for token in sentence]
    return Doc(sentence.vocab, words, spaces, sent_starts=[True] + [False] * (len(words) - 1), ents=tags)


def split(folder: Path, language: str) -> tuple[list[Span], list[Span]]:
    """The start of the pool, and the test set. A fitting corpus is tested on its last 1,000 sentences."""

    def sentences(name: str) -> list[Span]:
        return [sentence for doc in annotated(folder / name, language) for sentence in doc.sents]

    def first_words(pool: list[Span]) -> Iterator[Span]:
        left = MOST_WORDS
        yield from (sentence for sentence in pool if (left := left - len(sentence)) >= 0)

    if (folder / "pool.conll").exists():
        return list(first_words(sentences("pool.conll"))), sentences("test.conll")
    whole = sentences("all.conll")
    return list(first_words(whole[:-1000])), whole[-1000:]


def most_frequent_terms(docs: list[Doc]) -> dict[str, list[str]]:
    counts = defaultdict[str, Counter[str]](Counter)
    for entity in (entity for doc in docs for entity in doc.ents):
        counts[entity.label_][entity.text] += 1
    return {label: [term for term, _ in own.most_common(SEEDS)] for label, own in counts.items()}


def f_by_characters(found: list[Doc], gold: list[Doc]) -> float:
    ours, theirs = (
        {(n, e.start_char, e.end_char, e.label_) for n, doc in enumerate(docs) for e in doc.ents}
        for docs in (found, gold)
    )
    return 200 * len(ours & theirs) / (len(ours) + len(theirs))


def measure(pool: list[Span], test: list[Span], language: str, raw: bool) -> float:
    train, gold = (
        [as_doc(sentence, language if raw else None) for sentence in part] for part in (pool, test)
    )

    def unlabelled(doc: Doc) -> Doc:
        starts = [True] + [False] * (len(doc) - 1)
        return Doc(doc.vocab, [t.text for t in doc], [bool(t.whitespace_) for t in doc], sent_starts=starts)

    texts = [doc.text if raw else unlabelled(doc) for doc in train]
    nlp = trained(language, settings={"threads": 1}, texts=texts, seeds=most_frequent_terms(train))
    nlp.get_pipe("pyhscrf").retokenize = True
    docs = (tokenize(nlp, doc.text) if raw else unlabelled(doc) for doc in gold)
    return f_by_characters(list(nlp.pipe(docs)), gold)


if __name__ == "__main__":
    options = arguments(__doc__, CORPORA).parse_args()
    print_header("corpus", "words", "F, the corpus's own words", "F, raw text")
    for path in options.corpora:
        language = Path(path).name[:2]
        pool, test = split(options.root / path, language)
        scores = (measure(pool, test, language, raw) for raw in (False, True))
        print_row(Path(path).name, f"{sum(map(len, pool)):,}", *scores)
