"""Whether text is in the language that its file or column names."""

import math
from collections import Counter
from collections.abc import Sequence

import regex

from runner.corpus.names import SIDES
from runner.text import languages

_SAMPLE = 2000
_ROW_SAMPLE = 20_000
_SCRIPTS = {
    "Jpan": r"\p{Han}\p{Hiragana}\p{Katakana}",
    "Kore": r"\p{Hangul}\p{Han}",
    "Hans": r"\p{Han}",
    "Hant": r"\p{Han}",
}
# Enough to tell two columns of one script apart; not a language identifier.
_FUNCTION_WORDS = {
    "en": "the and of to is you that it what my for with this are",
    "fr": "le les et est une des je vous pas du pour dans il ne",
    "de": "der die und ist ich nicht das ein eine mit zu auf sie von",
    "es": "el los y es una por con las qué del mi para está yo",
    "pt": "o os não um uma é em do da com meu você ao eu",
    "it": "il di che è non per della sono gli mi un le cosa nel",
    "nl": "het een van ik niet mijn voor op dat wat zijn naar met je",
    "da": "og jeg det er til på ikke af hvad min med den at har",
    "sv": "och jag det är till på inte av vad min med att för ett",
    "id": "yang dan saya ini untuk tidak apa dari dengan itu ke ada akan di",
    "ms": "yang dan saya ini untuk tidak apa dari dengan itu ke ada akan di",
    "vi": "của và tôi là có không cho một này được những các trong với",
    "pl": "nie się jest że w z na jak co tak czy ale od po",
    "tr": "bir ve bu için ben ne çok değil mi ile var daha gibi ama",
}
_MARGIN = 8.0  # in nats: how much likelier a row's words must be on the other side

Tokens = Sequence[Sequence[str]]


def script_share(lines: list[str], language: str) -> float | None:
    """The share of letters that are in the language's script, if that is known."""
    # A rare language is often written in another script than the one that CLDR expects.
    certain = languages.is_common(language) or languages.subtags(language).script
    script = languages.script(language) if certain and language not in SIDES[0] else None
    text = "".join(lines[:: len(lines) // _SAMPLE + 1])[: 100 * _SAMPLE]
    letters = "".join(regex.findall(r"\p{L}+", text))
    if script is None or len(letters) < 20:
        return None
    try:
        own = regex.findall("[" + _SCRIPTS.get(script, rf"\p{{{script}}}") + "]", letters)
    except regex.error:  # a script that Unicode's locale data names, and no property does
        return None
    kana = len(regex.findall(r"[\p{Hiragana}\p{Katakana}]", letters)) / len(letters)
    if (script == "Jpan" and kana < 0.01 and len(letters) > 200) or (
        "Han" in script and kana > 0.2
    ):
        return 0.0  # Chinese and Japanese share characters, and kana tell them apart
    return len(own) / len(letters)


def likelier_language(sentences: Tokens, language: str) -> str | None:
    """Another language whose function words are far more frequent here than its own."""
    if languages.base(language) not in _FUNCTION_WORDS:
        return None
    counts = _counts(sentences, _SAMPLE)
    hits = {code: sum(counts[w] for w in words.split()) for code, words in _FUNCTION_WORDS.items()}
    best = max(hits, key=hits.__getitem__)
    needed = max(5, 0.05 * counts.total(), 4 * hits[languages.base(language)])
    return best if hits[best] >= needed else None


def look_swapped(texts: Sequence[list[str]], codes: Sequence[str]) -> bool:
    """Whether the first two texts fit the two languages clearly better the other way round."""

    def fit(lines: list[str], language: str) -> float:
        words = regex.findall(r"\w+", " ".join(lines).lower())
        own = _FUNCTION_WORDS.get(languages.base(language), "").split()
        share = sum(word in own for word in words) / (len(words) + 20)
        return share + (script_share(lines, language) or 0)

    straight = fit(texts[0], codes[0]) + fit(texts[1], codes[1])
    return fit(texts[0], codes[1]) + fit(texts[1], codes[0]) > straight + 0.05


class SideClassifier:
    """Tells the two sides of a training corpus apart by the summed log odds of their words."""

    def __init__(self, first: Tokens, second: Tokens) -> None:
        counts = _counts(first, _ROW_SAMPLE), _counts(second, _ROW_SAMPLE)
        self._log_odds = {
            word: math.log((counts[0][word] + 1) / (counts[1][word] + 1))
            for word, count in (counts[0] + counts[1]).items()
            if count > 2 and word.isalpha()
        }

    def swapped_rows(self, first: Tokens, second: Tokens) -> list[int]:
        """The rows in which each side has the other's words."""
        return [
            row
            for row, (one, other) in enumerate(zip(first, second, strict=True))
            if (score := self._score(one)) < -1 and self._score(other) > max(1, _MARGIN + score)
        ]

    def _score(self, tokens: Sequence[str]) -> float:
        """Positive for the words of the first side, negative for those of the second."""
        return sum(self._log_odds.get(token.lower(), 0.0) for token in tokens)


def _counts(sentences: Tokens, sample: int) -> Counter[str]:
    step = len(sentences) // sample + 1
    return Counter(token.lower() for tokens in sentences[::step] for token in tokens)
