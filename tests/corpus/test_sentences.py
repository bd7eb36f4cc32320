import textwrap

import pytest
import spacy

from spacy_pyhscrf.pipeline.documents import corpus_of

nlp = spacy.blank("en")


def cut(doc):
    corpus = corpus_of([doc])
    starts, ends = corpus.offsets[corpus.sentences[:-1]], corpus.end_offsets[corpus.sentences[1:] - 1]
    return [doc.text[start:end] for start, end in zip(starts, ends, strict=True)]


@pytest.mark.parametrize(
    "sentences",
    [
        ["Fry it.", "Is it done?", "Yes!", "2 eggs are left."],
        ["Dr. Jones met J. R. Smith at St. Mary's, approx. 5 km off (see Fig. 2).", "They ate."],
        ["E. coli grew 0.5 cm in 1990.", "5 plates died."],
        ["He lives in the U.S.", "The U.S. Army pays."],
        ['She said "Stop."', '"Why?" he asked.', "(Nobody knew.)", "Really?!", "Yes."],
        ["Add 2 tbsp. Dijon mustard to the Yahoo! recipe."],
        ["We measured the protein.", "p53 rose."],
    ],
)
def test_english_punctuation(sentences):
    assert cut(nlp(" ".join(sentences))) == sentences


@pytest.mark.parametrize(
    "sentences",
    [
        ["Fig . 2 shows 0 . 5 mg of E . coli .", "It grew ."],
        ["( It grew . )", "Then it died ."],
    ],
)
def test_text_that_came_cut_into_words(sentences):
    assert cut(spacy.tokens.Doc(nlp.vocab, words=" ".join(sentences).split())) == sentences


@pytest.mark.parametrize(
    "sentences",
    [
        ["卵 を 割る 。", "まだ ？", "はい ！ ！", "次 へ"],
        ["「 行く 。 」 と 言っ た 。", "「 来 た 。 」", "雨 だ 。"],
        ["０ ． ５ と 0 . 5 を 足す ．", "終わり"],
        ["卵 2 個 \n", "塩 少々 \n", "玉ねぎ を 薄く 切っ て から フライパン に 入れ 、 \n 炒める"],
    ],
)
def test_japanese_punctuation_and_line_ends(sentences):
    words = " ".join(sentences).split(" ")
    doc = spacy.tokens.Doc(nlp.vocab, words=words, spaces=[False] * len(words))
    assert cut(doc) == [sentence.replace(" ", "").strip() for sentence in sentences]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("width", [45, 60, 72, 80, 120])
def test_wrapped_prose_is_cut_only_at_its_punctuation(width, line_end):
    sentences = [
        "The committee of the Royal Horticultural Society met John Maynard Smith in New South Wales "
        "and asked him about the Great Barrier Reef Marine Park Authority.",
        "He told the Sydney Morning Herald that the Australian Institute of Marine Science had been slow.",
    ]
    text = line_end.join(["A short heading", *textwrap.wrap(" ".join(sentences), width), "", "no full stop"])
    found = [" ".join(sentence.split()) for sentence in cut(nlp(text))]
    assert found == ["A short heading", *sentences, "no full stop"]


@pytest.mark.parametrize(
    "lines",
    [
        ["2 cups flour", "1 tsp salt", "olive oil", "3 large eggs"],
        [
            "- wash the leeks well and slice them into rings",
            "- melt the butter in a wide and heavy pan",
            "- stir",
        ],
        ["1) wash the leeks well and slice them into rings", "2) melt the butter in a wide and heavy pan"],
        ["word " * 40 + "end", "another line"],
    ],
)
def test_lists_are_cut_at_every_line(lines):
    assert cut(nlp("\n".join(lines))) == lines


def test_japanese_lines_are_wrapped_only_if_they_are_of_one_length():
    def by_characters(text):
        return spacy.tokens.Doc(nlp.vocab, words=list(text), spaces=[False] * len(text))

    sentences = ["玉ねぎを薄く切って" * 5 + "炒める。", "水を少しずつ加えて" * 5 + "煮る。"]
    found = cut(by_characters("\n".join(textwrap.wrap("".join(sentences), 30))))
    assert [sentence.replace("\n", "") for sentence in found] == sentences
    lines = ["玉ねぎを薄く切って" * 4 + "炒める", "水を少しずつ加えて" * 4, "盛る"]
    assert cut(by_characters("\n".join(lines))) == lines
