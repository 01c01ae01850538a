"""What a file's name says: its language, its split, and which files belong with it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import PurePosixPath

from runner.text import languages

SPLITS = ("train", "dev", "test")
_SPLIT_WORDS = {
    "train": "train training trn",
    "dev": "dev devel development valid validation val tune tuning devset",
    "test": "test testing tst devtest eval evaluation testset",
}
_SPLIT_OF = {word: split for split, words in _SPLIT_WORDS.items() for word in words.split()}
_TASK = re.compile("^(news|newsdiscuss|wmt|flores)(?=dev|test)")
# Types of file. Many are also a language's code, but count as one only where nothing else does.
_FILE_TYPES = """
    bak bin bpe cfg csv db doc gif htm ids idx ini jpg js lc lm log lst md mo npy npz old out pdf
    pkl png po pos pot py rst rtf sgm sh spm tab tgz tmp tmx tok tsv txt url wav xlf xls xml yml zip
    zst"""
_AFTER_LANGUAGE = {"txt", "text", "tok", "lc", "tc", "true", "clean", "raw", "norm", "utf8", "bpe"}
_PROSE = re.compile(r"(readme| about|licen[cs]e|notice|copying|credits|changelog|citation)\b", re.I)
_REFERENCE = re.compile(r"(?:ref(?:erence)?[-_]?)(\d*)|(\d{1,2})", re.IGNORECASE)
# As in `test.ref1.fr`, `newstest2019-src.eng.txt` and `newstest2021.de-en.ref.A.en`.
_ROLE = re.compile(r"(?:^|[-_.])(?:src|(ref)(?:erence)?(?:[-_.]?(\d+)|[-_.]([A-D]))?)$", re.I)
_CODE = "[a-z]{2,3}(?:_[A-Z][a-z]{3})?(?:[-_][A-Z]{2})?"
_PAIR = re.compile(rf"(?<![A-Za-z])(?=({_CODE})(?:[-_2]|-to-|_to_)({_CODE})(?![A-Za-z]))")
_CAPITAL_PAIR = re.compile(r"(?<![A-Za-z])[A-Z]{2,3}[-_][A-Z]{2,3}(?![A-Za-z])")
SIDES = ("src", "source"), ("tgt", "trg", "target")


class Evidence(IntEnum):
    """How sure a name is to mean a language."""

    FILE_TYPE = 0  # `train.bak` may be Bashkir
    RARE_WORD = 1  # `news_quy.txt`, but also `news_all.txt`
    RARE_ENDING = 2  # `news.quy`
    SURE = 3


@dataclass(frozen=True)
class TextName:
    stem: str  # shared by the parallel files
    language: str
    reference: int  # the number of a reference, or -1 where the name has none
    evidence: Evidence


def split_of(name: str) -> str | None:
    """The split that a name mentions, as in `valid.en`, `tst2013.en` or `test/data.csv`."""
    words = [_TASK.sub("", word) for word in re.findall(r"[^\W\d_]+", name.lower())]
    return next((_SPLIT_OF[word] for word in reversed(words) if word in _SPLIT_OF), None)


def is_prose(name: PurePosixPath) -> bool:
    return bool(_PROSE.match(name.name.replace("_", " ")))


def pair_in(name: str) -> list[str]:
    """The two languages of a name such as `news.en-fr.tsv` or `es-quy`, or none."""
    name = _CAPITAL_PAIR.sub(lambda found: found[0].lower(), name)
    pairs = [
        pair
        for pair in _PAIR.findall(name)
        if pair[0] != pair[1] and all(languages.is_known(c) and not split_of(c) for c in pair)
    ]
    ranks = {pair: _likelihood(pair) for pair in pairs if any(map(languages.is_common, pair))}
    best = [pair for pair, rank in ranks.items() if rank == max(ranks.values())]
    return list(best[0]) if len(best) == 1 else []


def pair_ending(folder: str) -> list[str]:
    """The same for a folder, whose name must end so: `wmt14_en_de`, but not `my_new_project`."""
    pair = pair_in(folder)
    return pair if pair and re.search(rf"{pair[1]}(\.|$)", folder, re.IGNORECASE) else []


def _likelihood(pair: tuple[str, str]) -> tuple[int, bool]:
    """In `new_en_fr`, the first word is a code too, but of another length."""
    return sum(map(languages.is_common, pair)), len(pair[0]) == len(pair[1])


def parse_text_name(name: PurePosixPath, given: Sequence[str] = ()) -> TextName | None:
    """Read `news.en`, `en.txt`, `train_en.txt`, `en/dev.txt`, `test.en.1` and the like."""
    if is_prose(name):
        return None
    words = name.name.split(".")
    after: list[str] = []
    reference = -1
    while len(words) > 1 and words[-1] not in given:
        if numbered := _REFERENCE.fullmatch(words[-1]):
            reference = int(numbered[1] or numbered[2] or 0)
            words.pop()
        elif words[-1].lower() in _AFTER_LANGUAGE or words[-1].lower() in _SPLIT_OF:
            after.insert(0, words.pop())
        else:
            break
    last = words.pop()
    if (numbered := re.fullmatch(r"([a-z]{2,3})[-_]?(\d{1,2})", last)) and words:
        last, reference = numbered[1], int(numbered[2])
    before = ".".join(words)
    if role := _ROLE.search(before):
        before = before[: role.start()]
        if role[1]:
            reference = int(role[2] or 0) + (ord(role[3].upper()) if role[3] else 0)

    def found(language: str, rest: str, folders: Sequence[str], evidence: Evidence) -> TextName:
        kept = [word for word in (before, rest, *after) if word and word.lower() != "txt"]
        return TextName("/".join([*folders, ".".join(kept)]), language, reference, evidence)

    folders = name.parts[:-1]
    if words and last not in given and last.lower() in _FILE_TYPES.split():
        return found(last, "", folders, Evidence.FILE_TYPE) if _rare_language(last) else None
    places = [(word, rest, folders) for word, rest in _pieces(last, bool(after) or not words)]
    if folders and (after or not words):
        places.append((folders[-1], last, folders[:-1]))
    for word, rest, inside in places:
        if language := _language(word, given):
            return found(language, rest, inside, Evidence.SURE)
    # A code that ISO 639 lacks needs a stem that suggests a corpus.
    own = languages.is_tag(last) and (split_of(before) or last in re.split("[-_.]", before))
    if words and (own or _rare_language(last)):
        return found(last.lower() if last.isalpha() else last, "", folders, Evidence.RARE_ENDING)
    for word, rest, inside in places:
        if rare := _rare_language(word):
            return found(rare, rest, inside, Evidence.RARE_WORD)
    return None


def _pieces(word: str, inner: bool) -> list[tuple[str, str]]:
    """Where a language may stand in a word (all of it, its end, its start), and what remains."""
    joints = [joint.start() for joint in re.finditer("[-_ ]", word)] if inner else []
    return (
        [(word, "")]
        + [(word[at + 1 :], word[:at]) for at in joints]
        + [(word[:at], word[at + 1 :]) for at in reversed(joints)]
    )


def _language(word: str, given: Sequence[str]) -> str | None:
    if word in given or any(word.lower() in side for side in SIDES):
        return word
    if word.lower() in _SPLIT_OF:
        return None
    if languages.is_common(word) or (languages.is_tag(word) and languages.subtags(word).script):
        return word.lower() if word.isalpha() else word
    # The name of a rare language may be an ordinary word, but not if it has several.
    return (languages.any_named if " " in word else languages.named)(word, native=False)


def _rare_language(word: str) -> str | None:
    return None if split_of(word) else languages.any_named(word, native=False)
