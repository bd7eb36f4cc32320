"""A file is tokenised once, and whatever could change its tokens is a miss."""

import os
import re
import threading

import pytest
import spacy
from spacy.tokens import Doc

from spacy_pyhscrf.errors import FileError, PyhscrfWarning
from spacy_pyhscrf.pipeline import text_files
from spacy_pyhscrf.pipeline.inputs import Reader
from spacy_pyhscrf.pipeline.text_files import TextFile
from spacy_pyhscrf.tokenizers import blank_pipeline
from tests.digests import parts


@pytest.fixture
def readings(monkeypatch):
    """The files that were really read."""
    paths, read_texts = [], text_files.read_texts

    def counted(path, *arguments, **options):
        paths.append(path)
        return read_texts(path, *arguments, **options)

    monkeypatch.setattr(text_files, "read_texts", counted)
    return paths


@pytest.fixture
def read(tmp_path):
    english = spacy.blank("en")

    def read(texts, nlp=english, seeds=None, pretokenized=False, earlier=()):
        reader = Reader(nlp, earlier, pretokenized, False, None, str(tmp_path / "cache"))
        return reader.read(texts, seeds, (), None, None, None, None)

    return read


@pytest.fixture
def file(tmp_path):
    (tmp_path / "text.txt").write_text("Don't fry it.")
    return tmp_path / "text.txt"


def words(data):
    return data.corpus.strings(0, len(data.corpus))


@pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")
def test_new_seeds_give_the_same_model_without_reading_again(files, kitchen_seeds, readings, tmp_path):
    def model(seeds, cache_dir):
        ner = spacy.blank("en").add_pipe("pyhscrf", config={"settings": {"cache_dir": cache_dir}})
        ner.fit(files / "text.txt", seeds, general=general)
        return parts(ner.model.to_bytes())

    general = tmp_path / "general.txt"
    general.write_text("It rained,and we didn't go out.\nShe read a well-known book.\n" * 50)
    model({"FOOD": ["garlic"]}, str(tmp_path / "cache"))
    again = model(kitchen_seeds, str(tmp_path / "cache"))
    assert readings == [files / "text.txt", general]
    assert again == model(kitchen_seeds, None)


def test_content_counts_and_not_size_or_time(read, file):
    before = file.stat()
    read(file)
    file.write_text("Don't dry it.")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "dry" in words(read(file))


def test_a_new_file_in_a_folder_and_the_text_beside_a_brat_file_count(read, tmp_path):
    folder = tmp_path / "texts"
    folder.mkdir()
    (folder / "a.txt").write_text("one")
    (folder / "a.ann").write_text("T1\tFOOD 0 3\tone\n")
    assert words(read(folder)) == words(read(folder / "a.ann")) == ["one"]
    (folder / "a.txt").write_text("one two")
    (folder / "b.txt").write_text("three")
    assert words(read(folder)) == ["one", "two", "three"]
    assert words(read(folder / "a.ann")) == ["one", "two"]


def test_options_count(read, file, tmp_path):
    assert words(read(file)) == ["Do", "n't", "fry", "it", "."]
    assert words(read(file, pretokenized=True)) == ["Don't", "fry", "it."]
    table = tmp_path / "table.csv"
    table.write_text("title,body\nsoup,leeks\n")
    assert [words(read([TextFile(table, column=name)])) for name in ("title", "body")] == [
        ["soup"],
        ["leeks"],
    ]


def test_the_tokenizer_counts(read, file):
    nlp = spacy.blank("en")
    read(file, nlp)
    nlp.tokenizer.add_special_case("fry", [{"ORTH": "f"}, {"ORTH": "ry"}])
    assert "ry" in words(read(file, nlp))
    for flags, is_whole in (0, False), (re.IGNORECASE, True):
        nlp.tokenizer.token_match = re.compile(r"IT\.", flags).match
        assert ("it." in words(read(file, nlp))) == is_whole
    for whole in "nothing", "it.":
        nlp.tokenizer.token_match = lambda text, whole=whole: text == whole
        assert ("it." in words(read(file, nlp))) == (whole == "it.")
    for separator in " ", "y":
        nlp.tokenizer = lambda text, separator=separator: Doc(nlp.vocab, text.split(separator))
        assert ("fry" in words(read(file, nlp))) == (separator == " ")


def test_patterns_and_earlier_components_see_the_text_every_time(read, file):
    read(file)
    assert len(read(file, seeds={"ACTION": [[{"LOWER": {"REGEX": "^fr"}}]]}).annotations[0]) == 1
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer", config={"punct_chars": ["fry"]})
    assert read(file, nlp, earlier=["sentencizer"]).corpus.sentences.tolist() == [0, 3, 5]


def test_spellings_of_new_japanese_seeds_are_found_in_cached_text(read, file, readings):
    pytest.importorskip("sudachipy")
    file.write_text("玉葱を切る。\nたまねぎをまぜる。", "utf-8")
    read(file, blank_pipeline("ja"), {"FOOD": ["卵"]})
    assert read(file, blank_pipeline("ja"), {"FOOD": ["玉ねぎ"]}).variants == {"玉ねぎ": ["玉葱", "たまねぎ"]}
    assert len(readings) == 1


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once(read, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=["fresh basil"], daemon=True).start()
    assert words(read(tmp_path / "pipe")) == ["fresh", "basil"]


def test_warnings_and_errors_are_given_every_time(read, file, readings):
    file.write_text("A stray line\n1|t|Aspirin helps.\n1|a|It does.\n")
    for _ in range(2):
        with pytest.warns(PyhscrfWarning, match="A stray line"):
            read([TextFile(file, "pubtator")])
    assert len(readings) == 1
    for _ in range(2):
        with pytest.raises(FileError, match=r"text\.txt"):
            read([TextFile(file, "jsonl")])


def test_a_file_name_in_a_list_is_a_text_with_a_warning(file):
    with (
        pytest.warns(PyhscrfWarning, match="give a Path"),
        pytest.raises(Exception, match="No seed was found"),
    ):
        spacy.blank("en").add_pipe("pyhscrf").fit([str(file)], {"ACTION": ["fry"]})
