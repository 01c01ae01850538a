"""Word breaks: ICU's, changed where translation needs other units."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import compress, count

from icu4py.breakers import WordBreaker

from runner.text.characters import LETTER, SOUTHEAST_ASIAN, TSHEGS, find_unspaced, is_word_character
from runner.text.letters import join_letters
from runner.text.rules import Rules

ENGLISH_CLITIC = r"(?:n['’]t|['’](?:s|re|ve|ll|d|m))"
_ENGLISH_ENDING = re.compile(rf"(.+?)({ENGLISH_CLITIC}{{1,3}})", re.IGNORECASE)
_ENGLISH_CLITICS = re.compile(ENGLISH_CLITIC, re.IGNORECASE)
_ELISIONS = {
    "fr": re.compile(r"(?:[cçdjlmnst]|(?:jus|lors|puis|quoi|quel)?qu)['’](?=.)", re.IGNORECASE),
    "it": re.compile(rf"{LETTER}{{1,8}}['’](?=.)"),
    "ca": re.compile(r"[dlmnst]['’](?=.)", re.IGNORECASE),
}
# Words that begin with an apostrophe, which is then no quotation mark.
_AFTER_APOSTROPHE = {"en": {"s", "re", "ve", "ll", "d", "m"}, "nl": {"s", "t", "n", "m", "k"}}
# ICU leaves Thai letters joined to Latin letters and digits.
_SCRIPT_CHANGE = re.compile(
    rf"(?<=[A-Za-z0-9])(?=[{SOUTHEAST_ASIAN}])|(?<=[{SOUTHEAST_ASIAN}])(?=[A-Za-z0-9])"
)
_REPEATABLE = frozenset(".-–—―_=*#|/\\+~<>!?&:`'…・")
_FULL_STOP = frozenset(".")
_HYPHENS = frozenset("-‐‑")
_AROUND_WORDS = frozenset("\"'“”()")
_INITIALS = re.compile(rf"(?:{LETTER}{{1,2}}\.)+{LETTER}")
_SHORTENED = re.compile(
    rf"(?:{LETTER}{{1,3}}\.){{2,}}{LETTER}{{1,4}}|{LETTER}{{1,3}}\.{LETTER}{{1,2}}"
)
# What takes its ending after a colon in Finnish and Swedish: "5:ntenä", "EU:n", "km:n", "%s:lle".
_BEFORE_COLON = re.compile(rf".*[\dA-ZÅÄÖ%§]|{LETTER}{{0,3}}")
_SHORT_WITH_STOP = re.compile(rf"(?<!\w)({LETTER}{{1,5}})\. ")
_DOTTED = re.compile(rf"\W{{0,3}}({LETTER}{{1,8}})(\.?)\W{{0,3}}")


def break_words(chunk: str, rules: Rules, abbreviations: Collection[str]) -> list[str]:
    """The tokens of a piece of text without white space. Joined, they give it back."""
    if chunk.isascii() and chunk.isalpha():
        return [chunk]
    if chunk.isascii() and chunk[:-1].isalpha() and chunk[-1] in ",.":  # Half of all other chunks.
        is_whole = chunk[-1] == "." and _is_abbreviation(chunk[:-1], abbreviations)
        return [chunk] if is_whole else [chunk[:-1], chunk[-1]]
    tokens: list[str] = []
    start = 0
    for match in rules.patterns.protected.finditer(chunk):
        tokens += _plain_words(chunk[start : match.start()], rules, abbreviations)
        tokens.append(match[0])
        start = match.end()
    return tokens + _plain_words(chunk[start:], rules, abbreviations)


def learn_abbreviations(inner_chunks: Mapping[str, int]) -> list[str]:
    """The words that mostly carry a full stop, given the counts of chunks that end no line."""
    dotted: Counter[str] = Counter()
    bare: Counter[str] = Counter()
    for chunk, times in inner_chunks.items():
        if match := _DOTTED.fullmatch(chunk):
            (dotted if match[2] and ".." not in chunk else bare)[match[1]] += times
    return sorted(word for word, times in dotted.items() if times >= 2 + 2 * bare[word])


def has_clitics(language: str) -> bool:
    """Whether words are split at apostrophes."""
    return language == "en" or language in _ELISIONS


def inner_positions(marks: frozenset[str], tokens: Sequence[str], start: int) -> Iterator[int]:
    """Where the marks are, from `start` up to the last token but one."""
    return compress(count(start), map(marks.__contains__, tokens[start:-1]))


def keep_full_stops(tokens: list[str], line: str, known: Collection[str]) -> None:
    """Take a short unknown word for an abbreviation, if a small letter follows its full stop."""
    stops = [
        i
        for i in inner_positions(_FULL_STOP, tokens, 1)
        if tokens[i + 1].islower() and tokens[i - 1].islower() and tokens[i - 1] not in known
    ]
    short = set(_SHORT_WITH_STOP.findall(line)) if stops else ()
    for i in reversed(stops):
        if tokens[i - 1] in short:
            tokens[i - 1] += tokens.pop(i)


def _plain_words(text: str, rules: Rules, abbreviations: Collection[str]) -> list[str]:
    if not text:
        return []
    # The root locale, so that a word splits alike on both sides of a pair.
    pieces = [piece for part in _SCRIPT_CHANGE.split(text) for piece in WordBreaker(part, "und")]
    if not rules.released:
        pieces = _join_script_marks(join_letters(pieces, rules))
    words = _rejoin(pieces, rules, abbreviations)
    if "'" in text or "’" in text:
        return [part for word in words for part in _split_at_apostrophes(word, rules.language)]
    return words


def _join_script_marks(pieces: list[str]) -> list[str]:
    """Join the mark that ends a syllable, the colon before an ending and the dot of "o.s.frv."."""
    words = pieces[:1]
    for earlier, before, piece, after in zip(
        ["", *pieces], pieces, pieces[1:], [*pieces[2:], ""], strict=False
    ):
        is_ending = before == ":" and piece.isalpha() and piece.islower()
        if (
            (piece in TSHEGS and is_word_character(before[-1]))
            or (is_ending and _BEFORE_COLON.fullmatch(earlier))
            or (piece == "." and after != "." and _SHORTENED.fullmatch(before))
        ):
            words[-1] += piece
        else:
            words.append(piece)
    return words


def _rejoin(pieces: list[str], rules: Rules, abbreviations: Collection[str]) -> list[str]:
    """Join runs of one mark, hyphenated words, and the full stops of abbreviations and files."""
    words = [[pieces[0]]]
    padded = ["", *pieces, ""]
    for earlier, before, piece, after in zip(padded, pieces, pieces[1:], padded[3:], strict=False):
        if (
            (piece == before and piece in _REPEATABLE)
            or (piece in _HYPHENS and _is_compound(before, after))
            or (before in _HYPHENS and _is_compound(earlier, piece))
            or (before == "-" and earlier in _AROUND_WORDS and re.match(LETTER, piece))  # "-ish"
            or (piece == "." and after != "." and _is_abbreviation(before, abbreviations))
            or (piece == "." and before[-1].isalnum() and _is_extension(before, after))
            or (before == "." and _is_extension(earlier, piece))
            or (
                before in ("'", "’")
                and piece.lower() in _AFTER_APOSTROPHE.get(rules.language, ())
                and after not in ("'", "’", "-")
            )
        ):
            words[-1].append(piece)
        else:
            words.append([piece])
    return ["".join(word) for word in words]


def _is_compound(left: str, right: str) -> bool:
    if not left or not right or (left.isdecimal() and right.isdecimal()):
        return False
    ends = left[-1] + right[0]
    return all(map(is_word_character, ends)) and not find_unspaced(ends)


def _is_extension(name: str, word: str) -> bool:
    """Whether a full stop between the two is that of "part2.txt" or "*.txt"."""
    return (
        word.isascii()
        and word[:1].islower()
        and (name in ("", "*", "(") or (name.isascii() and name.isalnum() and name[-1].isdigit()))
    )


def _is_abbreviation(word: str, abbreviations: Collection[str]) -> bool:
    return word in abbreviations or is_initial(word) or _INITIALS.fullmatch(word) is not None


def is_initial(word: str) -> bool:
    """Whether the word is one letter of an alphabet with capitals."""
    return len(word) == 1 and word.lower() != word.upper()


def _split_at_apostrophes(word: str, language: str) -> Iterator[str]:
    if language == "en" and (match := _ENGLISH_ENDING.fullmatch(word)):
        yield match[1]
        yield from _ENGLISH_CLITICS.findall(match[2])
        return
    start = 0
    while language in _ELISIONS and (match := _ELISIONS[language].match(word, start)):
        yield match[0]
        start = match.end()
    yield word[start:]
