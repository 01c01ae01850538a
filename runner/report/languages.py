"""What the report knows about languages: their word order and their writing direction."""

import unicodedata
from collections import Counter
from collections.abc import Iterable

from runner.text.characters import base_language

WORD_ORDER_NOTE = (
    "Word order follows Finch and Sumita (2009) for their 17 languages: Japanese and Korean are "
    "SOV, the rest SVO."
)

_CODES = {
    "SVO": "ar da de en es fr id it ms nl pt ru th vi zh "
    "af be bg bs ca cs el eo et fi gl ha he hr ht ig is km lo lt lv mk mt nb nn no ny oc pl ro "
    "rw sk sl sn sq sr sv sw tn uk wo xh yo zu",
    "SOV": "ja ko "
    "am as ay az ba bn bo ckb dz eu fa gu hi hy ka kk kn ku ky la ml mn mr my ne om or pa ps "
    "qu sa sd si so ta te tg ti tk tr tt ug ur uz",
    "VSO": "br ceb cy fil ga gd haw mi sm to",
    "VOS": "mg",
}
_WORD_ORDERS = {code: order for order, codes in _CODES.items() for code in codes.split()}


def word_order(language: str) -> str | None:
    """The basic order of subject, verb and object."""
    return _WORD_ORDERS.get(base_language(language))


def writing_direction(texts: Iterable[str]) -> str:
    """HTML's direction for most of these letters.

    A browser goes by the first letter alone, which reverses an Arabic sentence that starts
    with a Latin name; going by the language code would reverse transliterated text.
    """
    classes = Counter(map(unicodedata.bidirectional, "".join(texts)))
    return "rtl" if classes["R"] + classes["AL"] > classes["L"] else "ltr"
