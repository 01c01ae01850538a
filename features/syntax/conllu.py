"""Read CoNLL-U, and check its trees against our own tokens."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from features.errors import InputError
from features.syntax.projection import Multiword, letters, overlaps, project
from features.syntax.tree import ABSENT, Tree, Treebank, Word, depths_of

_ID = re.compile(r"([0-9]{1,9})(?:([-.])([0-9]{1,9}))?")
_HEAD = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class FileTree(Tree):
    """A tree with what `match` needs to know of its file."""

    line: int
    multiwords: list[Multiword]


def read_conllu(lines: Iterable[str], name: str) -> list[FileTree]:
    """The trees in the lines of the file `name`. Empty nodes and enhanced arcs are left out."""
    trees = []
    words: list[Word] = []
    numbers: list[int] = []
    multiwords: list[Multiword] = []
    for number, line in enumerate(chain(lines, [""]), 1):
        line = line.lstrip("\ufeff").strip()
        if not line and words:
            trees.append(_checked_tree(words, numbers, multiwords, name))
            words, numbers, multiwords = [], [], []
        if not line or line.startswith("#"):
            continue
        try:
            entry = _read_entry(line, len(words))
        except ValueError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
        if isinstance(entry, Word):
            words.append(entry)
            numbers.append(number)
        elif entry:
            multiwords.append(entry)
    return trees


def _read_entry(line: str, position: int) -> Word | Multiword | None:
    fields = line.split("\t" if "\t" in line else None)
    found = _ID.fullmatch(fields[0].strip())
    if len(fields) != 10 or not found:
        raise ValueError(
            f"expected a word's number and nine more columns, with tabs between them, "
            f"but found {line[:60]!r}. Is this CoNLL-U?"
        )
    if found[2] == ".":
        return None
    if int(found[1]) != position + 1:
        raise ValueError(
            f"expected word {position + 1} but found {found[0]}. "
            "Number the words from 1, and put a blank line between sentences."
        )
    form, lemma, upos, xpos, features, head, relation = (
        sys.intern(field.strip() or ABSENT) for field in fields[1:8]
    )
    if found[2]:
        return Multiword(position, max(int(found[3]), position + 1), form)
    if not _HEAD.fullmatch(head):
        raise ValueError(
            f"the head of '{form}' is '{head}', not a word's number. "
            "The file must be parsed, not only tagged."
        )
    upos, xpos = upos.replace(" ", "_"), xpos.replace(" ", "_")  # tags become parts of tokens
    return Word(form, lemma, upos, xpos, features, int(head) - 1, relation)


def _checked_tree(
    words: list[Word], numbers: list[int], multiwords: list[Multiword], name: str
) -> FileTree:
    for word, number in zip(words, numbers, strict=True):
        if word.head >= len(words):
            raise InputError(
                f"{name}, line {number}: the head of '{word.form}' is word {word.head + 1}, but "
                f"the sentence ends at word {len(words)}. Fix the head, or parse it again."
            )
    tree = Tree.of(words)
    depths = depths_of(tree.heads)
    if -1 in depths:
        inside = depths.index(-1)
        for _ in words:  # far enough up to be in the cycle, not just below it
            inside = tree.heads[inside]
        raise InputError(
            f"{name}, line {numbers[inside]}: the heads form a cycle through "
            f"'{tree.words[inside]}'. Fix its head, or parse the sentence again."
        )
    return FileTree(**vars(tree), line=numbers[0], multiwords=multiwords)


def match(trees: Iterable[FileTree], sentences: Iterable[Sequence[str]], name: str) -> Treebank:
    """One tree for each sentence, over its tokens. An empty sentence needs none in the file.

    Letters and digits must agree, apart from case and Unicode form. Token boundaries and
    punctuation may differ.
    """
    return Treebank.of(_matched(iter(trees), sentences, name))


def _matched(
    trees: Iterator[FileTree], sentences: Iterable[Sequence[str]], name: str
) -> Iterator[Tree]:
    empty = 0  # each may have been a line of dropped punctuation, which does have a tree
    for number, tokens in enumerate(sentences, 1):
        if not tokens:
            empty += 1
            yield Tree.of([])
            continue
        tree = next(trees, None)
        while tree and empty and not _has_letters(tree.words) and _has_letters(tokens):
            tree, empty = next(trees, None), empty - 1
        if tree is None:
            raise InputError(
                f"{name} ends before it has a tree for line {number} of the text, "
                f"{_excerpt(tokens)}. Parse the whole text again."
            )
        if tree.words == tokens:
            yield tree
        elif (sources := overlaps(tree.words, tree.multiwords, tokens)) is not None:
            yield project(tree, tokens, sources)
        else:
            raise InputError(
                f"{name}, line {tree.line}: the tree of {_excerpt(tree.words)} does not match "
                f"line {number} of the text, {_excerpt(tokens)}. Parse the text again, "
                "one tree per line, with the parser's sentence splitting off."
            )
    for surplus, tree in enumerate(trees, 1):
        if surplus > empty or _has_letters(tree.words):
            raise InputError(
                f"{name}, line {tree.line}: there are more trees than lines of text. The first "
                f"extra one is {_excerpt(tree.words)}. Parse the text again, one tree per line."
            )


def _has_letters(words: Sequence[str]) -> bool:
    return any(map(letters, words))


def _excerpt(words: Sequence[str]) -> str:
    text = " ".join(words)
    return f"'{text}'" if len(text) <= 200 else f"'{text[:200]}...'"
