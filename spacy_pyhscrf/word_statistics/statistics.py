"""Everything that is learned from the text before the seeds are looked at."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from os import PathLike

import numpy as np
from scipy.sparse import csr_array

from .._util.arrays import Array, Floats, Ints
from .._util.cache import cached, digest
from .._util.groups import factorize, tally
from .._util.threads import together
from ..corpus.characters import DIGIT
from ..corpus.spelling import code_points, fold, fold_all, strings_of
from ..corpus.text import Corpus
from .abbreviations import find_abbreviations
from .categories import WordCategory
from .function_words import induce_categories
from .general import general_frequencies, listed_frequencies, look_up
from .letters import Letters
from .links import link_types
from .segmentation import character_words
from .stream import TokenStream
from .table import FeatureTable
from .vectors import WordVectors, word_vectors
from .word_features import WordFeatures, burstiness_of, collocation_features, describe_types

VERSION = 4  # Raise it whenever a statistic changes: it is part of the cache's key.
_GENERAL_WORDS = 10_000  # Vectors are also made for this many words that only the general text has,
_PRETRAINED_WORDS = 30_000  # and this many that only the pretrained vectors have.

Pretrained = tuple[Sequence[str], Floats]


@dataclass(frozen=True, eq=False)
class Statistics:
    """What a text shows of its W folded words, V word types as written, and P places in the `stream`."""

    words: list[str]  # [W] the corpus's, then those known only from general text or pretrained vectors
    word_of_type: Ints  # [V]
    vectors: Floats  # [W, D] of length 1
    counts: Floats  # [W] in the corpus, copies included
    general_frequency: Floats  # [W] relative
    burstiness: Floats  # [W] about 1 for a word that is spread evenly, more for one that clusters

    # The rest is for the seed scorer.
    plain_vectors: Floats  # [W, D']
    categories: Ints  # [V + 1] `WordCategory`; the last row, here and below, is the gap between sentences
    shapes: Ints  # [V + 1]
    patterns: Ints  # [V + 1] shapes that also tell function words apart, and numbers by their digits
    word_features: WordFeatures
    links: Mapping[str, csr_array]
    stream: TokenStream
    collocations: FeatureTable  # a row for each place
    joined_frequencies: Floats  # [P, 4] `CharacterWords.frequencies`
    abbreviations: Ints  # [A, 4]
    has_general: bool


def build_statistics(
    corpus: Corpus,
    general: Corpus | None,
    language: str,
    pretrained: Pretrained | None = None,
    *,
    threads: int = 1,
    cache_dir: str | PathLike[str] | None = None,
) -> Statistics:
    """Compute the statistics, or read them from `cache_dir` if the same input has been seen before."""
    general = general if general is not None and len(general) else None
    if cache_dir is None:
        return _compute(corpus, general, language, pretrained, threads)
    key = digest(_inputs(corpus, general, language, pretrained))
    return _unpack(
        cached(cache_dir, key, lambda: _pack(_compute(corpus, general, language, pretrained, threads)))
    )


def _compute(
    corpus: Corpus, general: Corpus | None, language: str, pretrained: Pretrained | None, threads: int
) -> Statistics:
    ids: dict[str, int] = {}
    folded = fold_all(corpus.types)
    word_of_type = _numbered(folded, ids)
    stream = TokenStream.of(corpus, word_of_type)
    letters, own_words = Letters.of([*corpus.types, " "]), list(ids)

    general_stream, n_words = None, len(ids)
    if general:
        counts = np.bincount(general.words, minlength=len(general.types))
        order = np.argsort(-counts, kind="stable")
        _numbered([fold(general.types[i]) for i in order[counts[order] >= 3].tolist()], ids)
        n_words = min(len(ids), n_words + _GENERAL_WORDS)
    ids = dict(zip(ids, range(n_words), strict=False))
    given = _aligned(pretrained, ids) if pretrained else None
    words = list(ids)
    if general:
        general_stream = TokenStream.of(general, _numbered(fold_all(general.types), ids))

    def embed() -> WordVectors:
        return word_vectors(
            words, _shape_counts(corpus, words, stream), stream, general_stream, given, threads
        )

    vectors, frequencies = together(
        embed, lambda: _frequencies(corpus, words, word_of_type, general, language), threads
    )
    general_frequency, listed = frequencies
    induced = induce_categories(own_words, listed[: len(own_words)], vectors.smooth, stream)
    categories = np.append(induced[word_of_type], np.int32(WordCategory.STOP))
    burstiness, shapes = burstiness_of(stream, len(words)), letters.shapes()
    patterns = _patterns(letters, shapes, categories, word_of_type)
    abbreviations = find_abbreviations(corpus.types, stream.types, categories[stream.types])
    characters = character_words(own_words, stream, language)
    general_words = listed_frequencies(language) or general_frequencies(general, language)
    word_features, links = together(
        lambda: describe_types(
            corpus.types, own_words, word_of_type, categories, stream, frequencies, burstiness, general_words
        ),
        lambda: link_types(folded, shapes, patterns, stream, categories[stream.types], abbreviations),
        threads,
    )
    return Statistics(
        words=words,
        word_of_type=word_of_type,
        vectors=vectors.smooth,
        counts=np.bincount(word_of_type[corpus.words], minlength=len(words)).astype(np.float32),
        general_frequency=general_frequency,
        burstiness=burstiness,
        plain_vectors=vectors.plain,
        categories=categories,
        shapes=shapes,
        patterns=patterns,
        word_features=word_features,
        links=links,
        stream=stream,
        collocations=collocation_features(stream, characters.joined),
        joined_frequencies=characters.frequencies,
        abbreviations=abbreviations,
        has_general=general is not None,
    )


def _numbered(words: Sequence[str], ids: dict[str, int]) -> Ints:
    return np.array([ids.setdefault(word, len(ids)) for word in words], np.int32)


def _aligned(pretrained: Pretrained, ids: dict[str, int]) -> Floats:
    """[W, any] each word's pretrained vector, or zeros. The first words of the table are added to `ids`."""
    limit = len(ids) + _PRETRAINED_WORDS
    row_of: dict[int, int] = {}
    for row, word in enumerate(map(fold, pretrained[0])):
        if word in ids or len(ids) < limit:
            row_of.setdefault(ids.setdefault(word, len(ids)), row)
    aligned = np.zeros((len(ids), pretrained[1].shape[1]), np.float32)
    aligned[list(row_of)] = pretrained[1][list(row_of.values())]
    return np.nan_to_num(aligned, copy=False, posinf=0, neginf=0)


def _shape_counts(corpus: Corpus, words: list[str], stream: TokenStream) -> csr_array:
    """[W, shapes] how often each word has each shape. One that the corpus lacks has its folded form's."""
    shapes = Letters.of([*corpus.types, *words]).shapes()
    seen = stream.words[stream.original]
    unseen = np.flatnonzero(np.bincount(seen, minlength=len(words)) == 0)
    columns = shapes[np.append(stream.types[stream.original], len(corpus.types) + unseen)]
    return tally(np.append(seen, unseen), columns, (len(words), int(shapes.max(initial=0)) + 1))


def _patterns(letters: Letters, shapes: Ints, categories: Ints, word_of_type: Ints) -> Ints:
    is_function = ~np.isin(categories, [WordCategory.CONTENT, WordCategory.NUMBER])
    has_digit = letters.shares()[:, DIGIT] > 0
    return factorize(
        np.where(is_function, -1, np.where(has_digit, letters.shapes(5), shapes)),
        has_digit,
        np.where(is_function, np.append(word_of_type, -1), -2),
    )


def _frequencies(
    corpus: Corpus, words: list[str], word_of_type: Ints, general: Corpus | None, language: str
) -> tuple[Floats, Floats]:
    """[W] frequencies in the general text, and in wordfreq's list, which knows many more rare words."""
    table, n_own = general_frequencies(general, language), int(word_of_type.max(initial=-1)) + 1
    listed = np.pad(look_up(words[n_own:], language), (n_own, 0))
    np.maximum.at(listed, word_of_type, look_up(corpus.types, language))
    if not general:
        return listed, listed
    known = np.array([table.get(word, 0.0) for word in words], np.float32)
    # Whoever gives a general corpus may have left the language at its default.
    used = word_of_type[corpus.words]
    suits = np.count_nonzero(listed[used] > 1e-6) >= np.count_nonzero(known[used] > 1e-6) / 2
    return known, listed if suits and listed.any() else known


def _inputs(
    corpus: Corpus, general: Corpus | None, language: str, pretrained: Pretrained | None
) -> Iterator[Array | str]:
    yield f"{VERSION} {language} {version('wordfreq')} {general is None} {pretrained is None}"
    for text in filter(None, (corpus, general)):
        # Empty documents change nothing, and each annotated sentence that moves into the text leaves one.
        yield from (*code_points(text.types), text.words, text.sentences, np.unique(text.documents))
    if pretrained:
        yield from (*code_points(pretrained[0]), pretrained[1])


def _pack(statistics: Statistics) -> dict[str, Array]:
    arrays = {name: value for name, value in vars(statistics).items() if isinstance(value, np.ndarray)}
    arrays["words.characters"], arrays["words.bounds"] = code_points(statistics.words)
    arrays["has_general"] = np.array(statistics.has_general)
    for name, table in {
        "collocations": statistics.collocations,
        **statistics.word_features._asdict(),
    }.items():
        arrays |= {f"{name}.names": np.array(table.names), f"{name}.values": table.values}
    arrays |= {f"stream.{name}": value for name, value in vars(statistics.stream).items()}
    for name, matrix in statistics.links.items():
        for part in ("data", "indices", "indptr", "shape"):
            arrays[f"{part}.{name}"] = np.asarray(getattr(matrix, part))
    return arrays


def _unpack(arrays: dict[str, Array]) -> Statistics:
    def group(prefix: str) -> dict[str, Array]:
        return {
            name.partition(".")[2]: arrays.pop(name) for name in list(arrays) if name.startswith(prefix + ".")
        }

    def table(name: str) -> FeatureTable:
        return FeatureTable(tuple(arrays.pop(f"{name}.names").tolist()), arrays.pop(f"{name}.values"))

    words, data, indices, indptr, shape = map(group, ("words", "data", "indices", "indptr", "shape"))
    return Statistics(
        words=strings_of(**words),
        word_features=WordFeatures(*map(table, WordFeatures._fields)),
        collocations=table("collocations"),
        stream=TokenStream(**group("stream")),
        links={
            name: csr_array((data[name], indices[name], indptr[name]), tuple(shape[name])) for name in data
        },
        has_general=bool(arrays.pop("has_general")),
        **arrays,
    )
