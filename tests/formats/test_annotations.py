import json

import pytest
from spacy.tokens import DocBin

from spacy_pyhscrf.errors import FileError, PyhscrfWarning
from spacy_pyhscrf.formats import annotations_of, is_pretokenized, read_annotations

EXPECTED = ["Fry=O", "olive oil=FOOD", "garlic=FOOD", "now=O"]
WORDS = ["Fry", "olive", "oil", "garlic", "now"]
BIO = "O B-FOOD I-FOOD B-FOOD O"


def conll(tags=BIO, row="{word}\t{tag}"):
    pairs = enumerate(zip(WORDS, tags.split(), strict=True), 1)
    return "".join(row.format(word=word, tag=tag, i=i) + "\n" for i, (word, tag) in pairs)


def lines(*items):
    return "".join(json.dumps(item) + "\n" for item in items)


@pytest.mark.parametrize(
    "content",
    [
        conll(),
        conll("O I-FOOD I-FOOD B-FOOD O"),
        conll("O B-FOOD E-FOOD S-FOOD O"),
        conll("O B-FOOD L-FOOD U-FOOD O"),
        conll("O FOOD-B FOOD-I FOOD-B O"),
        conll(row="{tag}\t{word}"),
        conll(row="{tag} {word}"),
        conll(row=" {word}   {tag} "),
        conll(row="{word} \t {tag}\t"),
        conll(row="{word} NN B-NP {tag}"),
        conll(row="{word} NN - {tag}"),
        conll(row="{i}\t{word}\t{tag}\tO"),
        conll(row="{word};{tag}") + ";\n;\n",
        conll(row='"{word}","{tag}"'),
        "My corpus, version 2\n\nToken\tLabel\n" + conll(),
        "# sent_id = 1\n# text = Fry olive oil garlic now\n" + conll(),
        "-DOCSTART- -X- -X- O\n\n" + conll(),
        "Sentence #,Word,POS,Tag\n" + conll(row="1,{word},NN,{tag}"),
        conll().replace("oil\t", "oil "),
        "Fry|O olive|B-FOOD oil|I-FOOD garlic|B-FOOD now|O",
        "Fry/O olive/FOOD-B oil/FOOD-I garlic/FOOD-B now/O",
    ],
)
def test_tagging_schemes_and_layouts(annotations, content):
    assert annotations(content) == EXPECTED


@pytest.mark.parametrize(
    "tags, expected",
    [
        ("? B-FOOD I-FOOD _ O", ["olive oil=FOOD", "now=O"]),
        ("- UNK O O *", ["oil garlic=O"]),
        ("O B-A|B-B I-A|I-B B-A|O O", ["Fry=O", "olive oil=A|B", "garlic=A|O", "now=O"]),
        ("O A|B A|B B-A|I-A O", ["Fry=O", "olive oil=~A|B", "garlic=~A", "now=O"]),
        ("!A B-!A I-!A U-!B O", ["Fry=!~A", "olive oil=!A", "garlic=!B", "now=O"]),
        ("B-A ? I-A O B-A?", ["Fry=~A", "oil=~A", "garlic=O", "now=A?"]),
        ("O FOOD FOOD O TIME", ["Fry=O", "olive oil=FOOD", "garlic=O", "now=TIME"]),
        ("O B I B O", ["Fry=O", "olive oil=ENTITY", "garlic=ENTITY", "now=O"]),
    ],
)
def test_what_a_tag_can_say(annotations, tags, expected):
    assert annotations(conll(tags)) == expected


def test_partial_turns_o_into_unknown_unless_the_document_tells_them_apart(annotations):
    assert annotations(conll(), partial=True) == ["olive oil=FOOD", "garlic=FOOD"]
    assert annotations(conll("O ? ? B-FOOD ?"), partial=True) == ["Fry=O", "garlic=FOOD"]


def test_a_title_and_an_untagged_word_are_named(annotations):
    with pytest.warns(PyhscrfWarning, match="line 1: skipped 'Cooking corpus' as a title"):
        assert annotations("Cooking corpus\n\n" + conll()) == EXPECTED
    with pytest.warns(PyhscrfWarning, match="line 5: 'now' has no tag"):
        assert annotations(conll().replace("now\tO", "now")) == EXPECTED[:3]


def test_words_that_look_like_tags_or_comments_are_words(annotations):
    assert annotations('O\tB-GAS\n#\tO\n"\tO\nB-cell\tB-CELL\n') == ["O=GAS", '# "=O', "B-cell=CELL"]


def test_a_mistyped_tag_does_not_send_us_to_the_column_of_syntactic_chunks(annotations):
    with pytest.raises(FileError, match="line 5: '0' is not a tag"):
        annotations(conll("O B-FOOD I-FOOD B-FOOD 0", row="{word} NN B-NP {tag}"))


def test_an_unquoted_comma_and_a_huge_quoted_word(annotations):
    assert annotations("leek,B-F\n,,O\nrice,B-F\n") == ["leek=F", ",=O", "rice=F"]
    assert len(annotations(f'leek,B-F\nand,O\n"{"a" * 200_000}",B-F\n')) == 3


def test_documents_and_sentences(nlp, save):
    def shape(content):
        return [len(list(record.doc.sents)) for record in read_annotations(save(content), nlp)]

    sentence = conll() + "\n"
    assert shape("-DOCSTART-\tO\n\n" + sentence * 2 + "###MEDLINE:1\n\n" + sentence * 3) == [2, 3]
    assert shape(sentence * 3) == [1, 1, 1]
    assert shape("-DOCSTART-\tO\n" + sentence * 1001 + "-DOCSTART-\tO\n" + sentence * 2) == [1] * 1001 + [2]


@pytest.mark.parametrize(
    "content, expected",
    [
        ("溶き/F-B 卵/F-I を/O 割/Ac-B る/O", ["溶き卵=F", "を=O", "割=Ac", "る=O"]),
        ("溶き/B-F  卵/I-F を 割/B-Ac る\r\n", ["溶き卵=F", "割=Ac"]),
        (r"1\/2/Q-B 個/Q-I A\&B/F-B&O \\/O", ["1/2個=Q", "A&B=F", "\\=O"]),
        ("歩/Pi-B/O を/O/O 突/S-B/EVe/FP", ["歩=Pi", "を=O", "突=S"]),
        ("卵/名詞/F-B を/助詞/O 割//Ac-B", ["卵=F", "を=O", "割=Ac"]),
        ("鍋/T-B|に 水 を|入-れ/Ac-B|る", ["鍋=T", "入れ=Ac"]),
        ("玉 ね?ぎ/B-F|\\-/O|1", ["玉ねぎ=F", "-=O"]),
    ],
)
def test_kytea(annotations, content, expected):
    assert annotations(content) == expected


def test_kytea_keeps_its_words_with_spaces_only_between_latin_ones(nlp, save):
    (record,) = read_annotations(save("New/L-B York/L-I で 1\\/2 個 食べ る 。"), nlp)
    assert record.doc.text == "New Yorkで1/2個食べる。"
    assert len(record.doc) == 8 and is_pretokenized(record.doc)


SPAN = {"start": 4, "end": 10, "label": "FOOD"}
REGION = {"type": "labels", "value": {"start": 4, "end": 10, "text": "garlic", "labels": ["FOOD"]}}
FULL = ["Fry=O", "garlic=FOOD"]


@pytest.mark.parametrize(
    "item, expected",
    [
        ({"spans": [SPAN]}, FULL),
        ({"spans": [SPAN | {"start": 3}]}, FULL),
        ({"spans": [SPAN], "unmarked": "unknown"}, ["garlic=FOOD"]),
        ({"spans": [], "label": [[4, 10, "OLD"]]}, ["Fry garlic=O"]),
        ({"spans": [SPAN], "answer": "accept", "_view_id": "ner_manual"}, FULL),
        ({"answer": "accept", "_view_id": "ner_manual"}, ["Fry garlic=O"]),
        ({"spans": [SPAN], "answer": "accept", "_view_id": "ner"}, ["garlic=FOOD"]),
        ({"spans": [SPAN], "answer": "reject", "_view_id": "ner"}, ["garlic=!FOOD"]),
        ({"spans": [SPAN], "answer": "reject", "_view_id": "ner_manual"}, []),
        ({"spans": [SPAN], "answer": "ignore"}, []),
        ({"label": [[4, 10, "FOOD"]]}, FULL),
        ({"label": ["recipe"], "entities": [{"start_offset": 4, "end_offset": 10, "label": "FOOD"}]}, FULL),
        ({"label": [REGION["value"]], "annotation_id": 1}, FULL),
        ({"annotation_id": 2}, ["Fry garlic=O"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*skipped the spans")
def test_json_exports(annotations, item, expected):
    assert annotations(lines({"text": "Fry garlic"} | item)) == expected


@pytest.mark.parametrize(
    "task, expected",
    [
        ({"annotations": [{"result": [REGION, {"type": "relation"}, {"value": {"choices": ["a"]}}]}]}, FULL),
        (
            {"annotations": [{"result": []}, {"result": [REGION]}, {"result": [], "was_cancelled": True}]},
            FULL,
        ),
        ({"annotations": [{"result": [REGION], "ground_truth": True}, {"result": []}]}, FULL),
        ({"annotations": [], "predictions": [{"result": [REGION]}]}, ["garlic=FOOD?"]),
        ({"annotations": []}, []),
    ],
)
def test_label_studio(annotations, task, expected):
    assert annotations(json.dumps([{"id": 1, "data": {"step": "Fry garlic"}} | task], indent=1)) == expected


def test_label_studio_table(annotations):
    spans = json.dumps([REGION["value"]]).replace('"', '""')
    table = f'annotation_id,label,text\n1,"{spans}",Fry garlic\n2,,Wait\n'
    assert annotations(table) == [*FULL, "Wait=O"]


@pytest.mark.parametrize(
    "text, span",
    [
        ("😀😀 garlic in it", {"start": 5, "end": 11}),
        ("😀😀 garlic in it", {"start": 3, "end": 9}),
        ("😀を garlic", {"start": 4, "end": 10, "text": "garlic"}),
        ("a\r\nb\r\ngarlic in it", {"start": 4, "end": 10}),
        ("cre\u0300me garlic", {"start": 6, "end": 12}),
        ("\ud83d garlic", {"start": 2, "end": 8}),
    ],
)
def test_offsets_that_were_counted_another_way(annotations, text, span):
    assert annotations(lines({"text": text, "spans": [span | {"label": "F"}]}), partial=True) == ["garlic=F"]


def test_brat(nlp, save, annotations):
    save("Fry olive\r\noil now", "brat/a.txt")
    save("Not annotated yet", "brat/b.txt")
    save("[entities]\nFOOD", "brat/annotation.conf")
    standoff = "T1\tFOOD 4 9;11 14\tolive oil\nA1\tHot T1\n#1\tAnnotatorNotes T1\tnice\n"
    assert annotations(standoff, "brat/a.ann") == ["Fry=O", "olive\r\noil=FOOD", "now=O"]
    records = list(read_annotations(save(standoff, "brat/a.ann").parent, nlp))
    assert [len(annotations_of(record.doc)) for record in records] == [3, 0]
    assert records[0].fields == {"id": "a"}


def test_pubtator(annotations):
    content = "7|t|Garlic. \n7|a|Use a pan\n7\t0\t6\tGarlic\tFOOD\tD1\n7\t{}\t{}\tpan\tTOOL\n7\tCID\tD1\tD2\n"
    for start in (14, 15):  # with and without the title's last space
        assert annotations(content.format(start, start + 3), partial=True) == ["Garlic=FOOD", "pan=TOOL"]


def test_docbin_with_missing_values(nlp, annotations):
    partly, fully = nlp("Fry garlic now"), nlp("Fry garlic")
    partly.set_ents([partly.char_span(4, 10, "FOOD")], outside=[partly[:1]], default="missing")
    fully.ents = [fully.char_span(4, 10, "FOOD")]
    data = DocBin(docs=[partly, fully]).to_bytes()
    assert annotations(data) == FULL + FULL
    assert annotations(data, partial=True) == [*FULL, "garlic=FOOD"]


@pytest.mark.parametrize(
    "content, name, message",
    [
        (conll("O B-FOOD FOOD B-FOOD O"), "a", "line 3: the tag 'FOOD' has no B- or I-"),
        (conll("O B-FOOD I-FOOD B-FOOD 0"), "a", "line 5: '0' is not a tag"),
        (conll() + "a\tb\tO\n", "a", "line 6: has 3 columns where the file has 2"),
        (conll("O B-A B-A|!B O O"), "a", "line 3: .* mixes"),
        ("卵/F-B を/O\n1/2 個/Q-B\n卵/F-B を/O", "a", "line 2: '2' is not a tag"),
        ("卵/F-B を/O\nA&B/F-B\n卵/F-B", "a", r"line 2: .*write \\/ or \\&"),
        ("卵/F-B を/O\n卵/F-B \\\n卵/F-B", "a", "line 2: ends in a backslash"),
        ("卵/F-B|を\n玉ねぎ|を\n鍋/T-B|に", "a", "line 2: needs one of"),
        (
            lines({"text": "a", "spans": []}, {"text": "a", "spans": [SPAN]}),
            "a",
            "line 2: .* does not lie in",
        ),
        (lines({"text": "Fry the garlic", "spans": [SPAN | {"text": "garlic"}]}), "a", "should be 'garlic'"),
        (lines({"text": "Fry garlic", "spans": [{"start": 4, "end": 10}]}), "a", "has no label"),
        (lines({"text": "Fry garlic"}), "a", "holds no annotations"),
        ("Fry the garlic.\n", "a", "holds no annotations"),
        ("T1\tFOOD 4 10\tgarlic\n", "lone.ann", "lone.txt is not beside it"),
        ("7|t|Garlic.\n8\t0\t6\tGarlic\tFOOD\n", "a", "line 2: is not an entity or a relation of document 7"),
        ("not zlib", "a.spacy", "is not a DocBin"),
        ("```\n" + conll() + "```\n", "a", "code fence"),
    ],
)
def test_mistakes_are_named(annotations, content, name, message):
    with pytest.raises(FileError, match=message):
        annotations(content, name, allow_empty=False)
