import numpy as np
import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc, Span
from spacy.vocab import Vocab

from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.pipeline.documents import Tokens, corpus_of
from spacy_pyhscrf.tokenizers.splitting import split_tokens

nlp = spacy.blank("en")
tokens = st.text('ab.。)"\n \t\0😀é-1', min_size=1, max_size=4)
docs = st.lists(st.tuples(tokens, st.booleans()), max_size=12).map(
    lambda pairs: Doc(Vocab(), words=[word for word, _ in pairs], spaces=[space for _, space in pairs])
)


def sentences(corpus):
    return [" ".join(corpus.strings(*corpus.sentences[s : s + 2])) for s in range(corpus.n_sentences)]


def cut_at(text, words):
    """A one-sentence corpus of the given words of the text."""
    offsets, end = [], 0
    for word in words:
        offsets.append(text.index(word, end))
        end = offsets[-1] + len(word)
    bounds = np.array([0, len(words)], np.int32)
    ids = np.arange(len(words), dtype=np.int32)
    return Corpus(words, ids, np.array(offsets, np.int32), bounds, bounds, np.zeros(len(words), np.uint8))


@given(st.lists(docs, max_size=4))
@settings(max_examples=200)
def test_words_are_the_text_without_whitespace_at_exact_offsets(batch):
    before = [doc.to_bytes() for doc in batch]
    corpus = corpus_of(iter(batch))
    assert corpus.n_documents == len(batch)
    for d, doc in enumerate(batch):
        start, end = corpus.documents[d : d + 2]
        words = corpus.strings(start, end)
        assert words == [word for token in doc for word in token.text.split()]
        places = zip(corpus.offsets[start:end], corpus.end_offsets[start:end], strict=True)
        assert words == [doc.text[left:right] for left, right in places]
    assert len(set(corpus.types)) == len(corpus.types)
    assert (np.diff(corpus.sentences) > 0).all() and set(corpus.documents) <= set(corpus.sentences)
    assert {a.dtype.name for a in (corpus.words, corpus.offsets, corpus.sentences, corpus.documents)} == {
        "int32"
    }
    assert [doc.to_bytes() for doc in batch] == before


@given(st.lists(docs, max_size=4))
@settings(max_examples=200)
def test_sentences_do_not_depend_on_the_batch(batch):
    assert sentences(corpus_of(batch)) == [s for doc in batch for s in sentences(corpus_of([doc]))]


def test_a_very_long_token_is_one_word():
    corpus = corpus_of([nlp("x" * 100_000 + " y")])
    assert corpus.end_offsets.tolist() == [100_000, 100_002]


def test_the_docs_own_sentences_are_kept_and_found_for_the_other_docs():
    words = ["One", ".", "Two", "\n", "three", "\n"]
    own = Doc(nlp.vocab, words=words, sent_starts=[1, -1, -1, 1, -1, 1])
    whole = Doc(nlp.vocab, words=words, sent_starts=[1, -1, -1, -1, -1, -1])
    found = sentences(corpus_of([own, nlp("One. Two"), whole]))
    assert found == ["One . Two", "three", "One .", "Two", "One . Two three"]


def test_parts_of_speech_become_small_tags():
    doc = Doc(nlp.vocab, words=list("abcd"), pos=["ADJ", "NOUN", "", "NOUN"])
    assert corpus_of([doc]).tags.tolist() == [1, 9, 0, 9]


def test_words_that_touch_an_earlier_entity_or_a_blocked_token_are_taken():
    doc = Doc(nlp.vocab, words=["NF", "-", "kB", "in", "a/b", "c"], spaces=[False, False] + [True] * 4)
    doc.set_ents([Span(doc, 2, 3, "X")], blocked=[doc[4:5]])
    corpus = cut_at(doc.text, ["NF-kB", "in", "a", "/", "b", "c"])
    assert Tokens([doc]).taken(corpus).tolist() == [True, False, True, True, True, False]


def test_splitting_keeps_the_annotation():
    doc = Doc(
        nlp.vocab,
        words=["Add", "Na/K", "Bob", "ran"],
        heads=[0, 0, 3, 3],
        deps=["ROOT", "dobj", "nsubj", "ROOT"],
        pos=["VERB", "NOUN", "PROPN", "VERB"],
        morphs=["", "Number=Sing", "Person=3", ""],
        ents=["O", "O", "B-PER", "O"],
    )
    doc.spans["earlier"] = [Span(doc, 1, 3, "X")]
    split_tokens(doc, {1: [2, 3]})
    assert [token.text for token in doc] == ["Add", "Na", "/", "K", "Bob", "ran"]
    assert [sentence.text for sentence in doc.sents] == ["Add Na/K", "Bob ran"]
    assert [token.head.text for token in doc] == ["Add", "K", "K", "Add", "ran", "ran"]
    assert [(t.pos_, str(t.morph), t.ent_type_) for t in doc[1:4]] == [("NOUN", "Number=Sing", "")] * 3
    assert [span.text for span in (*doc.ents, *doc.spans["earlier"])] == ["Bob", "Na/K Bob"]


@pytest.mark.parametrize(
    ("starts", "after"),
    [(None, [True, None, None, None, None]), ([1, 1, -1], [True, False, True, False, False])],
)
def test_splitting_neither_adds_nor_moves_sentence_boundaries(starts, after):
    doc = Doc(nlp.vocab, words=["ab", "cd", "New York"], sent_starts=starts)
    split_tokens(doc, {0: [1], 1: [1]})
    assert [token.text for token in doc] == ["a", "b", "c", "d", "New York"]
    assert [token.is_sent_start for token in doc] == after


@pytest.mark.parametrize("text", ["", "Fry", "Fry it. Then eat, Dr. Who!", "Fry  it\nnow", "a b a b ."])
def test_the_quick_way_for_one_doc_gives_what_a_batch_gives(text):
    doc = spacy.blank("en")(text)
    quick, usual = corpus_of([doc]), Tokens([doc]).corpus()
    assert quick.strings(0, len(quick)) == usual.strings(0, len(usual)) and quick.matching == usual.matching
    for name in "offsets", "sentences", "documents", "tags", "has_sentences":
        ours, theirs = getattr(quick, name), getattr(usual, name)
        assert ours.tolist() == theirs.tolist() and ours.dtype == theirs.dtype
