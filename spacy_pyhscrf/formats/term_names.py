"""What people call the columns and fields of a term file."""

import re
from functools import lru_cache

# In each, the surest come first.
TERM_NAMES = ("term", "pattern", "seed", "phrase", "word", "text", "name", "entity", "surface", "keyword")
CLASS_NAMES = ("label", "class", "type", "category", "tag", "entity_type", "entity")
ID_NAMES = ("id", "concept_id", "kb_id", "cui", "identifier", "concept")
VARIANT_NAMES = ("spelling", "synonym", "alias", "aliase", "variant")
LIST_NAMES = ("example", "value", "item", "instance")  # in JSON and YAML, a class's terms
NOTE_NAMES = ("note", "comment", "remark", "description", "備考", "メモ")

_JAPANESE = dict.fromkeys(("用語", "単語", "語", "語句", "表記", "シード"), "term")
_JAPANESE |= dict.fromkeys(("ラベル", "クラス", "分類", "種類", "タグ", "カテゴリ"), "label")


@lru_cache(maxsize=1024)
def standard_name(header: str) -> str:
    """`Seed terms` is `term`, and `Class name` is `class`."""
    name = re.sub(r"[\s-]+", "_", header.lower()).removeprefix("seed_").removesuffix("_name")
    return _JAPANESE.get(name) or re.sub(r"(?<=ss)es$|(?<!s)s$", "", re.sub("ies$", "y", name))
