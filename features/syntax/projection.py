"""Move a tree to another tokenization of its sentence, by the letters that the two share."""

import html
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from features.normal_forms import nfkd
from features.syntax.tree import ABSENT, ROOT, Tree, Word, depths_of

_ENTITY = re.compile(r"&(?:amp|lt|gt|apos|quot|#124|#91|#93);")
_PENN_BRACKETS = {
    "-lrb-": "(",
    "-rrb-": ")",
    "-lsb-": "[",
    "-rsb-": "]",
    "-lcb-": "{",
    "-rcb-": "}",
}


class Multiword(NamedTuple):
    """Words `start:end` are written as one, such as French "du" for "de le"."""

    start: int
    end: int
    form: str


def unescaped(token: str) -> str:
    """The token without Moses' and the Penn Treebank's escapes."""
    if "&" in token:
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token)
    return _PENN_BRACKETS.get(token.lower(), token)


@lru_cache(maxsize=1 << 16)
def letters(token: str) -> str:
    """What two spellings of a token must share: letters, marks and digits, without case."""
    # Turkish pairs I with ı and İ with i, so the dot is part of the case.
    folded = nfkd(unescaped(token)).casefold()
    folded = folded.replace("i\u0307", "i").replace("ı", "i")
    return "".join(c for c in folded if unicodedata.category(c)[0] in "LMN")


def overlaps(
    words: Sequence[str], multiwords: Sequence[Multiword], tokens: Sequence[str]
) -> list[list[int]] | None:
    """For each token, the words that share letters with it. None if the letters differ."""
    text = "".join(map(letters, tokens))
    spans = _spans(words, multiwords, text, False) or _spans(words, multiwords, text, True)
    if spans is None:
        return None
    owners: list[list[int]] = [[] for _ in text]
    marks = defaultdict(list)  # words with no letters, by the offset at which they stand
    for word, span in enumerate(spans):
        for offset in span:
            owners[offset].append(word)
        if not span:
            marks[span.start].append(word)

    sources, start = [], 0
    for token in tokens:
        end = start + len(letters(token))
        if end > start:
            sources.append(sorted({word for owner in owners[start:end] for word in owner}))
        else:
            same = [word for word in marks[start] if words[word] == token]
            sources.append((same or marks[start])[:1])
            marks[start] = [word for word in marks[start] if word not in sources[-1]]
        start = end
    return sources


def _spans(
    words: Sequence[str], multiwords: Sequence[Multiword], text: str, contracted_first: bool
) -> list[range] | None:
    """Where each word lies in `text`, which may spell a multiword token either way."""
    starting = {multiword.start: multiword for multiword in multiwords}
    spans: list[range] = []
    offset = 0
    while len(spans) < len(words):
        count, spelling = 1, letters(words[len(spans)])
        if multiword := starting.get(len(spans)):
            parts = words[multiword.start : multiword.end]
            expanded = text.startswith("".join(map(letters, parts)), offset)
            contracted = text.startswith(letters(multiword.form), offset)
            if not expanded or (contracted and contracted_first):
                count, spelling = len(parts), letters(multiword.form)
        if not text.startswith(spelling, offset):
            return None
        spans += [range(offset, offset + len(spelling))] * count
        offset += len(spelling)
    return spans if offset == len(text) else None


def project(tree: Tree, tokens: Sequence[str], sources: Sequence[Sequence[int]]) -> Tree:
    """The tree over `tokens`, where `sources[t]` lists the words that token `t` overlaps.

    A token that joins words stands for the one nearest the root. The pieces of a split word hang
    below the first as `flat`. The dependents of a word that no token has move up to its head,
    and a token with no word is punctuation.
    """
    words = list(tree)
    depths = depths_of(tree.heads)
    first_token: dict[int, int] = {}
    for token, overlapped in enumerate(sources):
        for position in overlapped:
            first_token.setdefault(position, token)
    neighbour = min(first_token.values(), default=ROOT)

    projected = []
    for token, (form, overlapped) in enumerate(zip(tokens, sources, strict=True)):
        if not overlapped:
            projected.append(Word(form, form, "PUNCT", head=neighbour, relation="punct"))
            continue
        neighbour = token
        main = min(overlapped, key=depths.__getitem__)
        word = words[main]
        if first_token[main] != token:
            head, relation = first_token[main], "flat"
        else:
            above = word.head
            while above != ROOT and above not in first_token:
                above = tree.heads[above]
            head = first_token.get(above, ROOT)
            relation = "root" if head == ROOT else word.relation
        if word.form.casefold() != form.casefold():
            # The lemma and the number are those of another string.
            word = word._replace(lemma=form, features=ABSENT)
        projected.append(word._replace(form=form, head=head, relation=relation))
    return Tree.of(projected)
