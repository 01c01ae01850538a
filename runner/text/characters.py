"""Classes of characters and languages."""

import re
import unicodedata

import regex

from runner.text.languages import base

# Bodies of regular-expression character classes.
SOUTHEAST_ASIAN = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"  # Thai, Lao, Burmese, Khmer
HAN_AND_KANA = (
    "\u2e80-\u2fdf\u3005-\u3007\u3031-\u3035\u3041-\u30ff\u3105-\u312f\u31f0-\u31ff"
    "\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f\U00020000-\U0003ffff"
)
UNSPACED = SOUTHEAST_ASIAN + HAN_AND_KANA
HANGUL = "\uac00-\ud7a3"
APOSTROPHES = "'’‘"  # word processors write the last at the start of a word
QUOTATION_MARKS = "\"'“”„‟‘’‚‛«»‹›"

NO_BREAK_SPACES = ("\u00a0", "\u202f", "\u2009")
TSHEGS = ("\u0f0b", "\u0f0c")  # they end a Tibetan syllable

# A letter or digit of a script that puts spaces between words.
ALPHANUMERIC = rf"[^\W_{UNSPACED}]"
LETTER = rf"[^\W\d_{UNSPACED}]"

_TERMINAL = regex.compile(r"\p{Terminal_Punctuation}")
find_unspaced = re.compile(f"[{UNSPACED}]").search

# Stored models were tokenized with these, where Unicode's aliases say otherwise.
_OWN_ALIASES = {"yue": "zh", "azj": "azj"}


def base_language(code: str) -> str:
    """The language whose rules apply: "pt" for "pt-BR", "fr" for "fra"."""
    return _OWN_ALIASES.get(re.split("[-_@.]", code.lower())[0]) or base(code)


def is_word_character(character: str) -> bool:
    """Whether it is a letter, a combining mark or a digit."""
    return unicodedata.category(character)[0] in "LMN"


def ends_phrase(mark: str) -> bool:
    """Whether Unicode calls it terminal punctuation: a full stop, comma or colon of any script."""
    return _TERMINAL.fullmatch(mark) is not None


def is_punctuation(text: str) -> bool:
    """Whether Unicode calls every character punctuation. Symbols such as $ and + are not."""
    return all(unicodedata.category(character)[0] == "P" for character in text)
