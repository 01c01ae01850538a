"""Which tokenizer each metric uses, and sacreBLEU's tokenizers made quick."""

import re
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from sacrebleu.metrics import BLEU

from runner.evaluation.metrics import METRICS
from runner.evaluation.script import tokenizer_for

Split = Callable[[str], list[str]]

_TSHEG = re.compile("[\u0f0b\u0f0c]")  # ends each syllable in Tibetan script
_TIBETAN_PUNCTUATION = re.compile("[\u0f04-\u0f0a\u0f0d-\u0f14\u0f3a-\u0f3d]")
# No real text has such a run: Korean has spaces, and Japanese mixes hiragana with other scripts.
_LONG_RUN = re.compile("([^ ぁ-ゟ]{2000,}|[ぁ-ゟー]{2000,})")


class Tokenizer(NamedTuple):
    split: Split
    signature: str


def tokenizer_name(metric: str, language: str, tokenized: bool, override: str) -> str:
    """The metric's tokenizer. `override` is the setting, which may be "auto"."""
    if override != "auto":
        return METRICS[metric].tokenizer(override, automatic=False)
    name = "none" if tokenized else tokenizer_for(language)
    return METRICS[metric].tokenizer(name, automatic=True)


@cache
def load_tokenizer(name: str) -> Tokenizer:
    if name == "icu":
        return _icu()
    if name == "tsheg":
        return _syllables(load_tokenizer("13a"))
    theirs = BLEU(tokenize=name).tokenizer

    def split(line: str) -> list[str]:
        return theirs(line.rstrip()).split()

    shortcut = _around_runs if "mecab" in name else {"13a": _by_word, "zh": _by_character}.get(name)
    return Tokenizer(shortcut(split) if shortcut else split, theirs.signature())


def _by_word(split: Split) -> Split:
    """No rule of 13a looks across a space, so each distinct word needs splitting only once."""
    split_word = lru_cache(maxsize=2**16)(split)

    def split_line(line: str) -> list[str]:
        tokens = []
        for word in line.rstrip().split(" "):
            if word.isalnum():
                tokens.append(word)
            else:
                tokens += split_word(word)
        return tokens

    return split_line


def _by_character(split: Split) -> Split:
    """Except for `.`, `,` and `-`, the zh tokenizer splits a character off always or never."""

    class Spaced(dict[int, str]):
        def __missing__(self, code: int) -> str:
            apart = len(split(f"a{chr(code)}a")) > 1
            return self.setdefault(code, f" {chr(code)} " if apart else chr(code))

    spaced, needs_context = Spaced(), re.compile("[.,-]").search
    return lambda line: split(line) if needs_context(line) else line.translate(spaced).split()


def _around_runs(split: Split) -> Split:
    """A very long run stays one word. MeCab would take quadratic time to split it into letters."""

    def split_line(line: str) -> list[str]:
        tokens: list[str] = []
        for index, part in enumerate(_LONG_RUN.split(line)):
            tokens += part.split() if index % 2 else split(part)
        return tokens

    return split_line


def has_long_run(name: str, lines: Iterable[str]) -> bool:
    """Whether the tokenizer would split some line otherwise than sacreBLEU does."""
    return "mecab" in name and any(len(line) >= 2000 and _LONG_RUN.search(line) for line in lines)


def _syllables(then: Tokenizer) -> Tokenizer:
    """The tsheg counts as a space. As a token it would be half of the text, and always match."""

    def split(line: str) -> list[str]:
        return then.split(_TIBETAN_PUNCTUATION.sub(r" \g<0> ", _TSHEG.sub(" ", line)))

    return Tokenizer(split, f"tsheg+{then.signature}")


def _icu() -> Tokenizer:
    from icu4py import icu_version
    from icu4py.breakers import WordBreaker

    @lru_cache(maxsize=2**16)
    def spaced(line: str) -> str:
        return " ".join(WordBreaker(line, "und"))

    return Tokenizer(lambda line: spaced(line).split(), f"icu-{icu_version}")
