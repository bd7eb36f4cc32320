"""The one place where bytes become text. charset-normalizer judges the encodings that we give it."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterator
from itertools import chain

from ..errors import FileError, PyhscrfError, PyhscrfWarning

_JAPANESE = ["cp932", "euc_jis_2004", "iso2022_jp_ext"]
_LANGUAGES = {  # The legacy code pages, and the languages that were written in them.
    "cp1252": "af ca da de es eu fi fo fr ga gd gl ht id is it la lb ms nb nl nn pt sq sv tl",
    "cp1250 iso8859_2": "bs cs dsb hr hsb hu pl ro sk sl",
    "cp1251 koi8_r cp866": "ru",
    "cp1251 koi8_u": "uk",
    "cp1251": "be bg ky mk tt",
    "cp1251 cp1250": "sr",
    "cp1253 iso8859_7": "el",
    "cp1254": "az kmr tr",
    "cp1255": "he",
    "cp1256": "ar fa ur",
    "cp1257": "et lt lv",
    "cp1258": "vi",
    "cp874": "th",
    "gb18030 cp950": "zh",
    "cp949": "ko",
    " ".join(_JAPANESE): "ja",
}
_CODE_PAGES = {lang: pages.split() for pages, langs in _LANGUAGES.items() for lang in langs.split()}
_BYTE_ORDER_MARKS = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE
_VISIBLE = bytes(range(0x21, 0x100))
_MOST_SAMPLE = 1 << 24
_MOST_CHAOS = 0.4  # charset-normalizer's measure of garbled text. Real text stays under 0.15.
_SURROGATE = re.compile("[\ud800-\udfff]")
_DECOMPOSED = re.compile(".[\u0300-\u036f\u3099\u309a]+")
_ADVICE = "save it as UTF-8, or name its encoding (--encoding; for terms, --seeds-encoding)"


class Decoder:
    """Decodes one file as a stream. `encoding` is what it has turned out to be so far."""

    def __init__(self, path: str, encoding: str | None, lang: str | None) -> None:
        self.path, self.named, self.lang = path, encoding and _checked(encoding), lang
        self.encoding, self.line = "utf-8", 1

    def decode(self, blocks: Iterator[bytes]) -> Iterator[str]:
        block = next(blocks, b"")
        named = None if block.startswith(_BYTE_ORDER_MARKS) else self.named
        while not named and block.isascii() and b"\0" not in block and b"\x1b$" not in block:
            if not block:
                return
            yield block.decode("ascii")  # This reads the same in every candidate, so it cannot decide.
            self.line += block.count(b"\n")
            block = next(blocks, b"")
        if not named:
            block, size = _sample(block, blocks)
        self.encoding = codecs.lookup(named or self._choose(block[:size])).name
        decoder = codecs.getincrementaldecoder(self.encoding)()
        for data in chain([block], blocks, [b""]):
            try:
                text = decoder.decode(data, final=not data)
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    self.line += error.object[: error.start].decode(self.encoding, "replace").count("\n")
                cause = f"has bytes that are not {self.encoding}: it is damaged or mixes encodings; {_ADVICE}"
                raise FileError(self.path, cause, self.line) from None
            self.line += text.count("\n")
            yield text

    def _choose(self, sample: bytes) -> str:
        from charset_normalizer import CharsetMatch, from_bytes

        # English is every command's default, so it says little about the text.
        usual = _CODE_PAGES.get(self.lang or "", ["cp1252"])
        unusual = _JAPANESE if self.lang not in _CODE_PAGES else ["cp1252"] * (self.lang == "ja")
        unicode = ["utf_8", "utf_16", "utf_32", *["utf_16_le", "utf_16_be"] * (b"\0" in sample)]
        candidates, judged = unicode + usual + unusual, min(len(sample), 1 << 17)
        matches = from_bytes(
            sample,
            steps=1,
            chunk_size=judged,
            threshold=1e9,
            cp_isolation=candidates,
            preemptive_behaviour=False,
        )

        def cost(match: CharsetMatch) -> float:
            if match.bom or (match.encoding == "utf_8" and match.multi_byte_usage):
                return -1  # Well-formed Unicode is no accident, however odd its text.
            # Any bytes decode in a single-byte code page, so there success counts for less.
            penalty = 0 if match.encoding in ["utf_8", *usual] else 0.1 if match.multi_byte_usage else 0.35
            return match.chaos - match.coherence / 10 + penalty

        ranked = sorted(matches, key=cost)
        best = ranked[0] if ranked else None
        if best and best.encoding in unicode:
            return best.encoding
        if _is_damaged_utf8(sample):
            return "utf-8"  # Decoding will name the line.
        if not best or best.chaos > _MOST_CHAOS:
            cause = f"is not Unicode or {', '.join(usual + unusual)}; give its language (--lang), {_ADVICE}"
            raise FileError(self.path, cause)
        close = (
            m for m in ranked[1:] if m.chaos <= best.chaos + 0.02 and m.coherence >= best.coherence - 0.2
        )
        rival = next((m.encoding for m in close if m.encoding in usual or m.multi_byte_usage), None)
        if rival or best.encoding in unusual:
            word = next((word for word in str(best).split() if not word.isascii()), "")[:20]
            doubt = f"was read as {best.encoding}{f', and could be {rival}' if rival else ''}"
            cause = f"{doubt}. If {word!r} is garbled, give the file's language (--lang), {_ADVICE}."
            warnings.warn(str(FileError(self.path, cause)), PyhscrfWarning, stacklevel=2)
        return best.encoding


def _sample(block: bytes, blocks: Iterator[bytes]) -> tuple[bytes, int]:
    """The block and some more, and a place past the block where no encoding is in mid-character."""
    data = block
    for more in blocks:
        data += more
        size = 4 * len(data[3::4].rstrip(_VISIBLE))
        if size > len(block) or len(data) > _MOST_SAMPLE:
            return data, size or len(data)
    return data, len(data)


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether half of the words beyond ASCII are UTF-8. A code page would garble them without complaint."""
    sound = ["\ufffd" not in word.decode("utf-8", "replace") for word in sample.split() if not word.isascii()]
    return 2 * sum(sound) >= len(sound) > 0


def _checked(encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise PyhscrfError(f"Unknown encoding {encoding!r}. Try utf-8, cp932, euc-jp or cp1252.") from None
    # What Windows calls Shift_JIS has more characters, such as ① and ㈱.
    return "cp932" if codecs.lookup(encoding).name == "shift_jis" else encoding


def without_surrogates(text: str) -> str:
    """Replace each half of a surrogate pair, which spaCy cannot store, and keep all offsets."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def compose(text: str) -> str:
    """Join accents to their letters. Full NFC would also rewrite the variant kanji of people's names."""
    if text.isascii() or unicodedata.is_normalized("NFC", text):
        return text
    return _DECOMPOSED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text)
