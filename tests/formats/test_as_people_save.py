"""Every kind of file, saved in every usual way, gives the clean file's result."""

import gzip
import unicodedata
from functools import cache

import pytest
import spacy

from spacy_pyhscrf.errors import FileError, PyhscrfWarning
from spacy_pyhscrf.formats import read_terms

SEEDS = {
    "a.json": '{{\n "FOOD": ["{0}", "leek"],\n "TOOL": ["pan"]\n}}\n',
    "a.yaml": "FOOD:\n  - {0}\n  - leek\nTOOL:\n  - pan\n",
    "a.csv": "term,label\n{0},FOOD\nleek,FOOD\npan,TOOL\n",
    "a.tsv": "FOOD\t{0}\nFOOD\tleek\nTOOL\tpan\n",
    "b.csv": "FOOD;TOOL\n{0};pan\nleek;\n",
    "a.jsonl": '{{"label": "FOOD", "pattern": "{0}"}}\n'
    '{{"label": "FOOD", "pattern": [{{"lower": "leek"}}]}}\n'
    '{{"label": "TOOL", "pattern": "pan"}}\n',
}
WAYS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be with no bom": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "empty rows at the ends": lambda text: f"\n \n{text}\n\n".encode(),
    "stray spaces": lambda text: text.replace("\n", "  \n").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
CASES = [
    pytest.param(word, "en", way, id=f"{word}, {name}")
    for name, way in WAYS.items()
    for word in ("crème", "玉ねぎ")
]
CASES += [
    pytest.param(word, lang, lambda text, encoding=encoding: text.encode(encoding), id=f"{word}, {encoding}")
    for (lang, encoding), words in {
        ("ja", "cp932"): ["玉ねぎ", "卵", "ﾀﾏﾈｷﾞ", "醤油", "ソース", "表①"],
        ("ja", "euc-jp"): ["玉ねぎ", "卵", "ﾀﾏﾈｷﾞ", "たまご", "ソース"],
        ("ja", "iso2022-jp"): ["玉ねぎ"],
        ("en", "cp1252"): ["crème", "café", "maçã", "Äpfel", "Größe", "cook’s", "180°C", "œuf", "“jus”", "½"],
    }.items()
    for word in words
]


@cache
def pipeline(lang):
    """A language with the plain tokenizer, which needs no dictionary."""
    return spacy.blank(lang, config={"nlp": {"tokenizer": {"@tokenizers": "spacy.Tokenizer.v1"}}})


@pytest.mark.filterwarnings("ignore:.*could be")
@pytest.mark.parametrize("word, lang, way", CASES)
def test_seeds_text_and_annotations(save, texts, annotations, word, lang, way):
    for name, template in SEEDS.items():
        for saved_as in (name, "no-suffix"):
            terms = read_terms([save(way(template.format(word)), saved_as)], lang=lang).terms
            assert terms == {"FOOD": [word, "leek"], "TOOL": ["pan"]}, name
    nlp = pipeline(lang)
    assert texts(way(f"Fry the {word} now.\nWait.\n"), nlp=nlp) == [f"Fry the {word} now.", "Wait."]
    assert texts(way(f'id;text\n1;"{word}; hot"\n'), nlp=nlp) == [f"{word}; hot"]
    assert annotations(way(f"{word}\tB-FOOD\n.\tO\n"), nlp=nlp) == [f"{word}=FOOD", ".=O"]
    assert annotations(way(f"{word}/F-B ./O\n"), nlp=nlp) == [f"{word}=F", ".=O"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp932", "euc-jp", "utf-16"])
@pytest.mark.parametrize("shift", range(3))
def test_characters_and_line_ends_that_straddle_blocks(texts, encoding, shift):
    lines = ["x" * (65_533 + shift), "y" * 65_531, *["卵を割る。" * 2000] * 8]
    assert texts("\r\n".join(lines).encode(encoding), nlp=pipeline("ja"), format="lines") == lines


def test_mixed_encodings_name_the_line(texts):
    with pytest.raises(FileError, match="line 3: has bytes that are not utf-8"):
        texts("crème fraîche\nbrûlée à point\n".encode() + "café\n".encode("cp1252"))


LEGACY = [
    ("ru", "cp1251", "Обжарьте лук на сковороде и добавьте соль."),
    ("ru", "koi8-r", "Обжарьте лук на сковороде и добавьте соль."),
    ("ru", "cp866", "Обжарьте лук на сковороде и добавьте соль."),
    ("tr", "cp1254", "Soğanı zeytinyağında kızartın ve şeker ekleyin."),
    ("pl", "cp1250", "Pokrój cebulę, wrzuć ją na gorącą patelnię i posól śledzie."),
    ("pl", "iso8859-2", "Gotuj ziemniaki, aż będą miękkie. Dodaj śmietanę i wymieszaj drewnianą łyżką."),
    ("cs", "cp1250", "Cibuli nakrájejte a smažte, až zežloutne, pak přidejte šunku."),
    ("el", "cp1253", "Τσιγαρίστε το κρεμμύδι στο ελαιόλαδο."),
    ("he", "cp1255", "מטגנים את הבצל בשמן זית."),
    ("ar", "cp1256", "يقلى البصل في زيت الزيتون."),
    ("th", "cp874", "ผัดหัวหอมในน้ำมันจนสุก"),
    ("ko", "euc-kr", "양파를 썰어서 냄비에 넣고 물을 부은 다음 삼십 분 동안 끓입니다."),
    ("zh", "gbk", "把洋葱切成薄片，放进锅里慢慢炒到变色，然后加水煮三十分钟。"),
    ("zh", "big5", "把洋蔥切成薄片，放進鍋裡慢慢炒到變色，然後加水煮三十分鐘。"),
    ("fi", "cp1252", "Lisää vähän öljyä äläkä päästä sipulia ruskistumaan."),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lang, encoding, text", LEGACY)
def test_a_language_brings_its_code_pages(texts, lang, encoding, text):
    assert texts(text.encode(encoding), nlp=pipeline(lang)) == [text]
    assert texts(text.encode(encoding), encoding=encoding) == [text]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "lang, encoding, text", [case for case in LEGACY if case[0] in ("ru", "ko", "zh", "el")]
)
def test_another_script_does_not_pass_for_english_in_silence(texts, lang, encoding, text):
    with pytest.raises((FileError, PyhscrfWarning), match=r"language \(--lang\).*name its encoding"):
        texts(text.encode(encoding))


@pytest.mark.parametrize("encoding", ["cp932", "euc-jp", "iso2022-jp"])
def test_japanese_is_read_under_the_default_language(texts, encoding):
    with pytest.warns(PyhscrfWarning, match="give the file's language"):
        assert texts("玉ねぎを鍋で炒める。".encode(encoding)) == ["玉ねぎを鍋で炒める。"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["☃☃☃ ░▒▓ ╔═╗", "½", "Ã©", "a\x1b[0m é"])
def test_odd_utf8_is_utf8(texts, text):
    assert texts(text) == [text]


def test_the_first_accent_may_come_late(texts):
    assert texts(b"Wait here.\n" * 20_000 + "Add the crème.".encode("cp1252"))[-1] == "Add the crème."


def test_a_close_call_between_encodings_is_reported(texts):
    with pytest.warns(PyhscrfWarning, match="was read as .*, and could be"):
        texts("ﾊﾑ".encode("cp932"), nlp=pipeline("ja"))
    with pytest.warns(PyhscrfWarning, match="was read as cp1250, and could be iso8859_2"):
        texts(
            "Gotuj ziemniaki, aż będą miękkie. Podawaj gorące ze śmietaną.".encode("iso8859-2"),
            nlp=pipeline("pl"),
        )
    with pytest.warns(PyhscrfWarning, match="was read as cp1252, and could be cp932"):
        texts("Fry the 卵 now.".encode("cp932"))


def test_variant_kanji_in_names_are_not_normalised(texts):
    assert texts("\ufa19戸のヒ\u309aサ\u3099") == ["\ufa19戸のピザ"]
