import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf._util import cache
from spacy_pyhscrf._util.groups import factorize, is_first
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.word_statistics import statistics
from spacy_pyhscrf.word_statistics.general import general_frequencies
from spacy_pyhscrf.word_statistics.letters import Letters
from spacy_pyhscrf.word_statistics.statistics import build_statistics
from spacy_pyhscrf.word_statistics.stream import TokenStream


def text(*sentences):
    return Corpus.from_words([[sentence.split() for sentence in sentences]])


def same(first, second):
    first, second = statistics._pack(first), statistics._pack(second)
    return first.keys() == second.keys() and all(np.array_equal(first[name], second[name]) for name in first)


def cosine(found, first, second):
    return found.vectors[found.words.index(first)] @ found.vectors[found.words.index(second)]


@pytest.fixture(scope="module")
def corpus(kitchen):
    return Corpus.from_words([[words for words, _ in kitchen]])


@pytest.fixture(scope="module")
def plain(corpus):
    return build_statistics(corpus, None, "en")


@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 3), max_size=60))
def test_rows_are_numbered_as_a_dict_would(rows):
    ids = {}
    expected = [ids.setdefault(row, len(ids)) for row in rows]
    numbers = factorize(*np.array(rows, np.int32).reshape(-1, 3).T)
    assert numbers.tolist() == expected
    assert is_first(numbers).tolist() == [row not in rows[:i] for i, row in enumerate(rows)]


@given(st.lists(st.text("aaaaaab", min_size=1, max_size=16), min_size=1, max_size=12))
def test_copies_are_repeated_sentences_and_repeated_runs_of_ten_words(sentences):
    seen, expected = set(), []
    for sentence in sentences:
        original = [True] * len(sentence)
        for start in range(max(len(sentence) - 9, 1)):
            run = sentence[start : start + 10]
            if run in seen:
                original[start : start + 10] = [False] * len(run)
            seen.add(run)
        expected += original
    corpus = Corpus.from_words([[list(sentence) for sentence in sentences]])
    stream = TokenStream.of(corpus, np.arange(len(corpus.types), dtype=np.int32))
    assert stream.original[stream.place].tolist() == expected


def test_duplicate_documents_change_no_vector_and_no_word_feature(kitchen):
    sentences = [words for words, _ in kitchen]
    plain = build_statistics(Corpus.from_words([sentences, sentences[:3]]), None, "en")
    repeated = build_statistics(Corpus.from_words([sentences] + [sentences[:3]] * 200), None, "en")
    assert repeated.counts.sum() > 2 * plain.counts.sum()
    assert np.array_equal(repeated.vectors, plain.vectors)
    for one, other in zip(repeated.word_features, plain.word_features, strict=True):
        assert np.array_equal(one.values, other.values)


def test_words_that_are_used_alike_have_like_vectors(plain):
    assert cosine(plain, "garlic", "onion") > cosine(plain, "garlic", "skillet") + 0.3
    assert cosine(plain, "pot", "skillet") > cosine(plain, "pot", "onion") + 0.3


def test_a_word_that_clusters_is_burstier_than_one_that_is_spread():
    documents = [[["dose", f"w{i}", *["cocaine"] * (5 if i < 4 else 0)]] for i in range(20)]
    found = build_statistics(Corpus.from_words(documents), None, "en")
    burstiness = dict(zip(found.words, found.burstiness, strict=True))
    expected = 20 * (1 - np.exp(-1)) + 0.5
    assert burstiness["cocaine"] == pytest.approx(expected / 4.5)
    assert burstiness["dose"] == pytest.approx(expected / 20.5)


def test_general_and_pretrained_words_follow_the_corpus_words(corpus, plain):
    general = text(*(f"Chop the Fennel and {word} it" for word in ("add", "dry", "eat")))
    table = np.array([[1, 0, 0], [1, 0.1, 0], [0, 1, 0], [0.1, 1, 0], [1, 0, 0.1], [0, 1, 0.1]], np.float32)
    found = build_statistics(corpus, general, "en", (["garlic", "onion", "pan", "pot", "Kale", "wok"], table))
    assert found.words == [*plain.words, "fennel", "kale", "wok"]
    assert found.general_frequency[found.words.index("fennel")] == pytest.approx(1 / 6)
    assert cosine(found, "fennel", "garlic") > cosine(found, "fennel", "pan")
    assert cosine(found, "kale", "garlic") > cosine(found, "kale", "pan")
    assert cosine(found, "wok", "pan") > cosine(found, "wok", "garlic")


@pytest.mark.parametrize(("language", "word"), [("en", "the"), ("ja", "の"), ("hr", "je"), ("pt-BR", "de")])
def test_wordfreq_stands_in_for_a_general_corpus(language, word):
    assert general_frequencies(None, language)[word] > 0.01


@pytest.mark.parametrize("language", ["xx", "sw", "af"])
def test_an_uncovered_language_needs_a_general_corpus(language):
    with pytest.raises(PyhscrfError, match=f"'{language}'.*--general"):
        build_statistics(text("habari za asubuhi"), None, language)
    found = build_statistics(text("habari za asubuhi"), text("Za za leo na"), language)
    assert found.general_frequency.tolist() == [0, 0.5, 0]


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("They had acute renal failure ( ARF ) too", ["acute renal failure", "ARF"]),
        ("We gave interleukin - 2 ( IL - 2 , 5 mg )", ["interleukin - 2", "IL - 2"]),
        ("Rats were treated ( n = 5 )", []),
        ("Rats were treated ( XYZ )", []),
        ("( ARF ) opens it", []),
    ],
)
def test_abbreviations_are_tied_to_their_long_forms(sentence, expected):
    corpus = text(sentence)
    found = build_statistics(corpus, None, "en")
    forms = found.abbreviations.reshape(-1, 2) - found.stream.place[0]
    assert [corpus.text(start, end) for start, end in forms] == expected


def test_shapes_and_pieces_group_words_as_a_reader_would():
    shapes = Letters.of(["IL-2", "TNF-4", "IL/2", "cell", "mouse", "Cell"]).shapes().tolist()
    assert shapes == [0, 0, 1, 2, 2, 3]
    suffixes = Letters.of(["kinase", "lipase", "kinetic", "東京都", "京都", "都市"]).pieces[1]
    assert np.argwhere(np.triu((suffixes @ suffixes.T).toarray(), 1)).tolist() == [[0, 1], [3, 4]]


def test_threads_change_nothing(corpus, plain):
    assert same(build_statistics(corpus, None, "en", threads=3), plain)


def test_the_cache_gives_back_what_was_computed(corpus, plain, tmp_path, monkeypatch):
    build_statistics(corpus, None, "en", cache_dir=tmp_path)
    monkeypatch.setattr(statistics, "_compute", None)
    assert same(build_statistics(corpus, None, "en", cache_dir=tmp_path), plain)


def test_the_cache_is_keyed_by_everything_that_matters(tmp_path, monkeypatch):
    table = np.eye(2, dtype=np.float32)
    cases = [
        (text("a b c"), None, "en"),
        (text("a b d"), None, "en"),
        (text("a b", "c"), None, "en"),
        (Corpus.from_words([[["a", "b"]], [["c"]]]), None, "en"),
        (text("a b c"), None, "ja"),
        (text("a b c"), text("a a"), "en"),
        (text("a b c"), None, "en", (["a", "b"], table)),
        (text("a b c"), None, "en", (["a", "b"], table[::-1])),
    ]
    for case in cases * 2:
        build_statistics(*case, cache_dir=tmp_path)
    monkeypatch.setattr(statistics, "VERSION", statistics.VERSION + 1)
    build_statistics(*cases[0], cache_dir=tmp_path)
    assert len(list(tmp_path.iterdir())) == len(cases) + 1


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes(byte ^ 255 for byte in data[middle : middle + 400]) + data[middle + 400 :]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-100], flipped])
def test_a_damaged_cache_is_rebuilt(corpus, plain, tmp_path, damage):
    build_statistics(corpus, None, "en", cache_dir=tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(damaged := damage(path.read_bytes()))
    assert same(build_statistics(corpus, None, "en", cache_dir=tmp_path), plain)
    assert path.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_only_costs_time(corpus, plain, tmp_path):
    (tmp_path / "file").touch()
    assert same(build_statistics(corpus, None, "en", cache_dir=tmp_path / "file" / "cache"), plain)


def test_a_full_cache_drops_its_own_old_entries_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_BUDGET", 1)
    (tmp_path / "notes.txt").write_text("mine")
    for key in "ab":
        cache.cached(tmp_path, key, lambda: {"values": np.arange(9)})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "pyhscrf-b.npz"]
