"""Everything that is learned from the text before the seeds are looked at."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from os import PathLike

import numpy as np
from scipy.sparse import csr_array

from .._util.arrays import Array, Floats, Ints
from .._util.cache import cached, digest
from .._util.groups import tally
from .._util.threads import together
from ..corpus.spelling import code_points, fold, fold_all, strings_of
from ..corpus.text import Corpus
from .abbreviations import find_abbreviations
from .categories import WordCategory, categories_of
from .general import general_frequencies, listed_frequencies
from .letters import Letters
from .links import link_types
from .stream import TokenStream
from .table import FeatureTable
from .vectors import WordVectors, word_vectors
from .word_features import WordFeatures, burstiness_of, collocation_features, describe_types

VERSION = 3  # Raise it whenever a statistic changes: it is part of the cache's key.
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
    word_features: WordFeatures
    links: Mapping[str, csr_array]
    stream: TokenStream
    collocations: FeatureTable  # a row for each place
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
    letter_shapes = Letters.of([*corpus.types, " "]).shapes()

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

    categories, burstiness = (
        np.append(categories_of(folded), np.int32(WordCategory.STOP)),
        burstiness_of(stream, len(words)),
    )
    abbreviations = find_abbreviations(corpus.types, stream.types, categories[stream.types])

    def embed() -> WordVectors:
        return word_vectors(
            words, _shape_counts(corpus, words, stream), stream, general_stream, given, threads
        )

    def describe() -> tuple[Floats, WordFeatures, Mapping[str, csr_array], FeatureTable]:
        frequencies = _frequencies(words, stream, general, language)
        word_features = describe_types(
            corpus.types, folded, word_of_type, categories, stream, frequencies, burstiness
        )
        links = link_types(folded, letter_shapes, stream, categories[stream.types], abbreviations)
        return frequencies[0], word_features, links, collocation_features(stream)

    vectors, described = together(embed, describe, threads)
    general_frequency, word_features, links, collocations = described
    return Statistics(
        words=words,
        word_of_type=word_of_type,
        vectors=vectors.smooth,
        counts=np.bincount(word_of_type[corpus.words], minlength=len(words)).astype(np.float32),
        general_frequency=general_frequency,
        burstiness=burstiness,
        plain_vectors=vectors.plain,
        categories=categories,
        shapes=letter_shapes,
        word_features=word_features,
        links=links,
        stream=stream,
        collocations=collocations,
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


def _frequencies(
    words: list[str], stream: TokenStream, general: Corpus | None, language: str
) -> tuple[Floats, Floats]:
    """[W] frequencies in the general text, and in wordfreq's list, which knows many more rare words."""

    def looked_up(table: Mapping[str, float]) -> Floats:
        return np.array([table.get(word, 0.0) for word in words], np.float32)

    known = looked_up(general_frequencies(general, language))
    listed = looked_up(listed_frequencies(language)) if general else known
    # Whoever gives a general corpus may have left the language at its default.
    used = stream.words[stream.original]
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
