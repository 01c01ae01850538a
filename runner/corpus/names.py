"""What a file's name says: its language, its split, and which files belong with it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from runner.text import languages

SPLITS = ("train", "dev", "test")
_SPLIT_WORDS = {
    "train": "train training trn",
    "dev": "dev devel development valid validation val tune tuning newsdev devset",
    "test": "test testing tst devtest eval evaluation newstest testset",
}
_SPLIT_OF = {word: split for split, words in _SPLIT_WORDS.items() for word in words.split()}
# Endings that are not languages, although some have a language's code.
_OTHER_ENDINGS = """
    align alignment arpa bak bin bpe cfg conll conllu csv db doc docx gif htm html idx ids ini
    jpg js json jsonl lc lm log lst md mo npy npz old orig out parquet pdf pkl png po pos pot py
    rst rtf sgm sh spm tar tgz tmp tmx tok toml tsv txt url wav xlf xliff xls xlsx xml yaml yml
    zip zst"""
_AFTER_LANGUAGE = {"txt", "text", "tok", "lc", "tc", "true", "clean", "raw", "norm", "utf8", "bpe"}
_PROSE = re.compile(r"(readme|licen[cs]e|notice|copying|credits|changelog|citation)\b", re.I)
_REFERENCE = re.compile(r"(?:ref(?:erence)?[-_]?)(\d*)|(\d{1,2})", re.IGNORECASE)
SIDES = ("src", "source"), ("tgt", "trg", "target")


@dataclass(frozen=True)
class TextName:
    stem: str  # shared by the parallel files
    language: str
    reference: int = -1  # the number of a reference, where the name has one
    sure: bool = True  # False for a code that only its shape and its split's name suggest


def split_of(name: str) -> str | None:
    """The split that a name mentions, as in `valid.en`, `tst2013.en` or `test/data.csv`."""
    words = re.findall(r"[^\W\d_]+", name.lower())
    return next((_SPLIT_OF[word] for word in reversed(words) if word in _SPLIT_OF), None)


def is_prose(name: PurePosixPath) -> bool:
    return bool(_PROSE.match(name.name.replace("_", " ")))


def parse_text_name(name: PurePosixPath, given: Sequence[str] = ()) -> TextName | None:
    """Read `news.en`, `en.txt`, `train_en.txt`, `en/dev.txt`, `test.en.1` and the like."""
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
    if is_prose(name) or (words and last.lower() in _OTHER_ENDINGS.split() and last not in given):
        return None
    if (numbered := re.fullmatch(r"([a-z]{2,3})[-_]?(\d{1,2})", last)) and words:
        last, reference = numbered[1], int(numbered[2])
    if words and words[-1].lower().startswith("ref") and (tag := _REFERENCE.fullmatch(words[-1])):
        reference = int(tag[1] or 0)
        words.pop()

    def found(language: str, rest: Sequence[str], folders: Sequence[str]) -> TextName:
        kept = [word for word in (*words, *rest, *after) if word and word.lower() != "txt"]
        return TextName("/".join([*folders, ".".join(kept)]), language, reference)

    folders = name.parts[:-1]
    for piece, rest in _pieces(last, bool(after) or not words):
        if language := _language(piece, given):
            return found(language, [rest], folders)
    if folders and (language := _language(folders[-1], given)) and (after or not words):
        return found(language, [last], folders[:-1])
    if words and languages.is_tag(last) and split_of(".".join(words)):
        return TextName(found(last, [], folders).stem, last, reference, sure=False)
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
    if languages.is_common(word):
        return word.lower() if word.isalpha() else word
    return languages.named(word, native=False)
