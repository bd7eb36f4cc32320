import gzip
import io
import json
import sys
import textwrap
import tracemalloc
import zlib

import pytest
from spacy.tokens import DocBin

from spacy_pyhscrf.errors import FileError, PyhscrfError, PyhscrfWarning
from spacy_pyhscrf.formats import annotations_of, is_pretokenized, limits, read_texts, text_passages

LINES = ["Fry the garlic, gently.", 'Add the "good" oil; stir.']
PARAGRAPHS = [
    "Warm the oil in a heavy pan and add the sliced onions. Cook them slowly until they turn soft and "
    "golden, which takes longer than most books admit. Stir now and then.",
    "Pour in the stock, scrape up whatever has stuck to the bottom, and leave the soup to simmer for half "
    "an hour. Taste it before you add any salt.",
]
JAPANESE = (
    "玉ねぎを薄く切って、鍋で色が変わるまでゆっくり炒めます。"
    "水を加えて三十分ほど煮込み、最後に塩で味を調えます。"
)


@pytest.mark.parametrize("width", [40, 72])
@pytest.mark.parametrize("gap", ["\n\n", "\n"])
def test_hard_wrapped_paragraphs(texts, width, gap):
    assert texts(gap.join(textwrap.fill(paragraph, width) for paragraph in PARAGRAPHS)) == PARAGRAPHS


def test_hard_wrapped_japanese(texts):
    assert texts("\n".join(textwrap.wrap(JAPANESE, 20))) == [JAPANESE]


@pytest.mark.parametrize(
    "lines",
    [
        LINES,
        PARAGRAPHS,
        ["play some jazz in the kitchen", "book a table for two tonight", "what is the weather in Oslo"],
        ["Activated B-cell lines"],
        ["Vitamin B-12"],
        ["砂糖大さじ1/2を加える。", "塩/こしょうで味を調える。"],
        ["男性/女性", "入力/出力", "高速なI/O"],
        ["Blood type O", "I like it"],
        ["The T/B-cell ratio and I/O"],
        ["[1] Fry the garlic.", "[2] Add oil."],
        ['"Fry it," she said, twice.', "a|b or c-d"],
        ["Text, as ever, is hard.", "Nobody reads it."],
    ],
)
def test_a_line_a_document(texts, lines):
    assert texts("\n".join(lines)) == lines
    assert texts("\n\n".join(lines) + "\n\n") == lines


def test_blocks_of_lines_are_documents_unless_forced(texts):
    content = "A one.\nA two.\n\nB one.\nB two.\n\nC one.\n"
    assert texts(content) == ["A one.\nA two.", "B one.\nB two.", "C one."]
    assert len(texts(content, format="lines")) == 5


def test_pretokenized_keeps_words_sentences_and_documents(nlp, save):
    first, second = read_texts(
        save("NF-kappa B ( x )\nIt 's\n\n卵 を 1/2 個\n割 る\n"), nlp, pretokenized=True
    )
    assert [[t.text for t in s] for s in first.doc.sents] == [["NF-kappa", "B", "(", "x", ")"], ["It", "'s"]]
    assert second.doc.text == "卵を1/2個割る"
    assert is_pretokenized(first.doc) and not is_pretokenized(nlp("raw"))


def test_pretokenized_with_no_blank_lines_is_a_doc_a_sentence(texts):
    assert texts("\na b\nc d\n\n", pretokenized=True) == ["a b", "c d"]


@pytest.mark.parametrize(
    "content, name",
    [
        ('id,text\n1,"Fry the garlic, gently."\n2,"Add the ""good"" oil; stir."\n', "a"),
        (
            'May\n\n;;\nID; Text ;\n1;Fry the garlic, gently.;\n;;\n2;"Add the ""good"" oil; stir.";',
            "a",
        ),
        ('sep=;\nid;step\n1;Fry the garlic, gently.\n2;"Add the ""good"" oil; stir."\n', "a.csv"),
        ('1\tFry the garlic, gently.\n2\tAdd the "good" oil; stir.\n', "a.tsv"),
        ('text\nFry the garlic, gently.\n"Add the ""good"" oil; stir."\n', "a.csv"),
        ("".join(json.dumps({"Body": line}) + "\n\n" for line in LINES), "a"),
        (json.dumps([{"text": line} for line in LINES], indent=2), "a"),
        (json.dumps(LINES), "a"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*above the table")
def test_tables_and_json(texts, content, name):
    assert texts(content, name) == LINES


def test_a_tsv_written_without_quoting_keeps_its_quotes(texts):
    assert texts('id\ttext\n1\t"Hot" oil\n2\t"Stir it\n3\tWait\n') == ['"Hot" oil', '"Stir it', "Wait"]


def test_a_cell_that_says_text_is_not_the_header(texts):
    table = "id,kind,message\n1,image,Look at this pan of mine\n2,text,Fry the garlic in it\n"
    assert texts(table, "a.csv") == ["Look at this pan of mine", "Fry the garlic in it"]


def test_fields_and_a_chosen_column(nlp, save):
    (record,) = read_texts(save('id,title,step\n7,Soup,"Stir\r\nwell"\n'), nlp, column="Step")
    assert (record.doc.text, record.fields) == ("Stir\nwell", {"id": "7", "title": "Soup"})


def test_annotated_files_give_their_text_alone(nlp, save):
    doc = nlp("Fry garlic")
    doc.ents = [doc.char_span(4, 10, "FOOD")]
    for content in (DocBin(docs=[doc]).to_bytes(), "Fry\tO\ngarlic\tB-FOOD\n"):
        (record,) = read_texts(save(content), nlp)
        assert (record.doc.text, annotations_of(record.doc)) == ("Fry garlic", [])


def test_kytea_with_parts_of_speech_is_text(texts):
    assert texts("卵/名詞/たまご を/助詞/を 割/動詞/わ る/語尾/る\n") == ["卵を割る"]


def test_folders_gzip_and_standard_input(nlp, save, monkeypatch):
    packed = gzip.compress(b'{"text": "Two"}')
    for name, content in {
        "b.jsonl.gz": packed,
        "a.txt": "One",
        ".DS_Store": b"\0",
        "README.md": "No",
    }.items():
        folder = save(content, f"texts/{name}").parent
    found = [(record.doc.text, record.fields) for record in read_texts(folder, nlp)]
    assert found == [("One", {"file": "a.txt"}), ("Two", {"file": "b.jsonl.gz"})]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert [record.doc.text for record in read_texts("-", nlp)] == ["Two"]


def test_nul_lone_surrogates_and_text_past_max_length(nlp, texts, monkeypatch):
    monkeypatch.setattr(nlp, "max_length", 3)
    assert texts('{"text": "a\\u0000b \\ud800 c"}') == ["a\0b \ufffd c"]
    assert texts("Fry\0 the garlic\n") == ["Fry\0 the garlic"]


@pytest.mark.parametrize(
    "row, name, pretokenized",
    [
        ("Fry garlic {}.", "a.txt", False),
        ("Fry {} .", "a.txt", True),
        ('{{"text": "Fry {}"}}', "a", False),
        ("{},Fry it", "a.csv", False),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_reading_holds_little_of_the_file(nlp, save, row, name, pretokenized, pack):
    lines = (row.format(f"{i:0999}") + "\n" for i in range(8000))
    path = save(pack("".join(lines).encode()), name)
    tracemalloc.start()
    count = sum(1 for _ in text_passages(path, nlp, pretokenized=pretokenized))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 8000 and peak < 3_000_000


def test_a_line_past_the_limit_is_refused_before_it_is_read(texts, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE", 100_000)
    with pytest.raises(FileError, match="line 2: is longer than the limit of 100,000"):
        texts(b"One\n" + b"x" * 1_000_000 + b"\xff")  # Reading on would meet the last byte first.


@pytest.mark.parametrize("name, packer", [("a.gz", 31), ("a.spacy", 15)])
def test_a_file_that_unpacks_without_end_is_refused_at_once(nlp, save, name, packer):
    packer = zlib.compressobj(1, wbits=packer)
    data = b"".join(packer.compress(b"a\n" * 500_000) for _ in range(280)) + packer.flush()
    with pytest.raises(FileError, match="unpacks to over 256 MB"):
        next(read_texts(save(data, name), nlp))


@pytest.mark.parametrize(
    "content, name, message",
    [
        ('{"text": "a"}\n{"text": "b"\n', "a", "line 2: is not valid JSON"),
        ('{"id": 1, "note": "a"}', "a", r"no field 'text' \(its fields: id, note\)"),
        ("[" * 100_000, "a.json", "nested too deeply"),
        ("question,reply\nHow hot is it,Very hot indeed\n", "a.csv", "choose one of 'question', 'reply'"),
        ('id,text\n1,"Fry it\n2,Stir\n', "a.csv", "line 2: has a quote that is never closed"),
        ("id,text\n1,Fry\n2,Stir, then wait\n", "a.csv", "line 3: has 3 cells and not 2"),
        (gzip.compress(b"Fry the garlic", mtime=0)[:-6], "a", "damaged or cut short"),
        (b"PK\x03\x04rest", "a.docx", "save it as CSV"),
        (b"PK\x03\x04rest", "a.xlsx", "is not an Excel workbook"),
        (bytes(range(256)) * 4, "a", "is not a text file"),
    ],
)
def test_mistakes_are_named(texts, content, name, message):
    with pytest.raises(FileError, match=message):
        texts(content, name)


@pytest.mark.parametrize("sound", ["A naïve patient took 5 µg at the café.", "naïve café", "TNF-α", "don’t"])
@pytest.mark.parametrize("damaged", [b"The patient\x92s pain.\n", b"\xff\n", b"caf\xc3", b"caf\xe9 noir\n"])
def test_english_utf8_with_a_stray_byte_is_not_read_as_another_encoding(texts, sound, damaged):
    with pytest.raises(FileError, match="line 2: has bytes that are not utf-8"):
        texts(sound.encode() + b"\n" + damaged)


def test_missing_files_and_unknown_options(nlp, texts, tmp_path):
    with pytest.raises(FileError, match="no such file"):
        list(read_texts(tmp_path / "absent", nlp))
    with pytest.raises(FileError, match="holds no files"):
        list(read_texts(tmp_path, nlp))
    with pytest.raises(PyhscrfError, match="Unknown format 'xml'"):
        texts("a", format="xml")
    with pytest.raises(PyhscrfError, match="Unknown encoding 'base64'"):
        texts("a", encoding="base64")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content, name",
    [
        ('sentence,utterance\n1,"{}"\n2,Stir it well and wait.\n', "a.csv"),
        ('document,note\na.txt,"{}"\nb.txt,Stir it well and wait.\n', "a.csv"),
        (
            '{{"sentence": 1, "utterance": "{}"}}\n{{"sentence": 2, "utterance": "Stir it well and wait."}}',
            "a",
        ),
        ('content,link\n"{}",https://example.org/' + "a" * 200 + "\nStir it well and wait.,\n", "a.csv"),
        ('Order no,What was done to it and by whom\nA1,"{}"\nA2,Stir it well and wait.\n', "a.csv"),
        ('sentence,note\nSentence 1,"{}"\nSentence 2,Stir it well and wait.\n', "a.csv"),
        ("id|text\n1|{}\n2|Stir it well and wait.\n", "a.csv"),
        ('\ufeffid,text\n1,"{}"\n\ufeffid,text\n2,Stir it well and wait.\n', "a.csv"),
    ],
)
def test_the_column_with_the_prose(texts, content, name):
    assert texts(content.format(LINES[0]), name) == [LINES[0], "Stir it well and wait."]


@pytest.mark.filterwarnings("error")
def test_quotes_that_are_the_text_s_own_and_line_breaks_in_cells(texts):
    table = 'id,text\n1,"Hot" oil\n2,A 9" pan\n3,"Chop,\nthen fry, gently"\n'
    assert texts(table, "a.csv") == ['"Hot" oil', 'A 9" pan', "Chop,\nthen fry, gently"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content, name, message",
    [
        ('id,text\n1,"Fry it\n2,Heat.\n3,Use a 9" pan.\n', "a.csv", "line 2: has a stray quote"),
        ('id,text\nA1,"Fry it\nA2,Heat.\nA3,A pan of 9"\n', "a.csv", "line 2: .*taken in other rows"),
        ("id,text\n1,Fry it\nand wait\n2,Stir\n", "a.csv", "line 3: .*end before the text's column"),
        ("<!-- saved -->\n<!DOCTYPE html>\n<p>Fry it.</p>", "a.txt", "is HTML"),
        ("id,text\n1,<p>Fry it.</p>\n", "a.csv", "1 document with HTML"),
        ("{\\rtf1 Fry it.}", "a.txt", "is an RTF file"),
    ],
)
def test_damaged_rows_and_markup_are_named(texts, content, name, message):
    with pytest.raises((FileError, PyhscrfWarning), match=message):
        texts(content, name)


def test_linked_folders_are_read_once(nlp, tmp_path):
    for name in "texts", "elsewhere":
        (tmp_path / name).mkdir()
        (tmp_path / name / "a.txt").write_text(name)
    (tmp_path / "texts" / "more").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere" / "back").symlink_to(tmp_path / "texts")
    assert [record.fields["file"] for record in read_texts(tmp_path / "texts", nlp)] == [
        "a.txt",
        "more/a.txt",
    ]
    (tmp_path / "texts" / "gone").symlink_to(tmp_path / "nothing")
    with pytest.raises(FileError, match="link to something that is missing"):
        list(read_texts(tmp_path / "texts", nlp))
