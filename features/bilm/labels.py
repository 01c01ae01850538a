"""The labelling functions of Garmash and Monz (2014), and the bilingual tokens that they make."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from features.errors import InputError, unknown
from features.syntax.tree import Tree

EMPTY = "ε"
ABOVE_ROOT = "ROOT"

Labelling = Callable[[Tree], list[str]]

SOURCES: dict[str, Labelling] = {}
TARGETS = ("none", "pos", "lex")


def source(name: str) -> Callable[[Labelling], Labelling]:
    """Register a source labelling function under its name in the experiment file."""

    def register(function: Labelling) -> Labelling:
        SOURCES[name] = function
        return function

    return register


@source("lex")
def word(tree: Tree) -> list[str]:
    return list(tree.words)


@source("pos")
def tag(tree: Tree) -> list[str]:
    return list(tree.tags)


@source("pos+sibl")
def tag_with_siblings(tree: Tree) -> list[str]:
    left, right = [EMPTY] * len(tree), [EMPTY] * len(tree)
    for siblings in tree.children:
        for first, second in pairwise(siblings):
            right[first], left[second] = tree.tags[second], tree.tags[first]
    return ["+".join(tags) for tags in zip(left, tree.tags, right, strict=True)]


@source("pos>pos")
def parent(tree: Tree) -> list[str]:
    return _below(tree, tree.tags, ABOVE_ROOT, tree.tags)


@source("pos>pos>pos")
def grandparent(tree: Tree) -> list[str]:
    return _below(tree, parent(tree), f"{ABOVE_ROOT}→{ABOVE_ROOT}", tree.tags)


@source("pos>pos+sibl")
def parent_and_siblings(tree: Tree) -> list[str]:
    return _below(tree, tree.tags, ABOVE_ROOT, tag_with_siblings(tree))


@source("pos>pos>pos+sibl")
def grandparent_and_siblings(tree: Tree) -> list[str]:
    return _below(tree, parent(tree), f"{ABOVE_ROOT}→{ABOVE_ROOT}", tag_with_siblings(tree))


@source("pos+sibl>pos")
def parent_with_its_siblings(tree: Tree) -> list[str]:
    return _below(tree, tag_with_siblings(tree), f"{EMPTY}+{ABOVE_ROOT}+{EMPTY}", tree.tags)


def _below(tree: Tree, as_head: list[str], above_root: str, own: list[str]) -> list[str]:
    """Each word's `own` label after the label that its head has in `as_head`."""
    above = [*as_head, above_root]  # a root's head is -1
    return [f"{above[head]}→{label}" for head, label in zip(tree.heads, own, strict=True)]


@dataclass(frozen=True)
class BilmName:
    """The two labelling functions of a BiLM. `str` gives its name in the experiment file."""

    source: str
    target: str

    def __str__(self) -> str:
        return f"{self.source}:{self.target}"

    @property
    def notation(self) -> str:
        """As the paper writes it: `Pos→Pos•Pos`."""
        target = EMPTY if self.target == "none" else self.target.capitalize()
        return "→".join(part.capitalize() for part in self.source.split(">")) + f"•{target}"

    @property
    def needs_source_tree(self) -> bool:
        return self.source != "lex"

    @property
    def needs_target_tags(self) -> bool:
        return self.target == "pos"

    def source_labels(self, tree: Tree) -> list[str]:
        return SOURCES[self.source](tree)


def parse_bilm(name: str) -> BilmName:
    """Read `SOURCE:TARGET`, such as `pos>pos:lex`, in any case. The paper's notation works too."""
    plain = "".join(name.lower().split())
    for symbol, spelling in (("→", ">"), ("->", ">"), ("•", ":"), (EMPTY, "none")):
        plain = plain.replace(symbol, spelling)
    source_name, colon, target_name = plain.partition(":")
    if source_name not in SOURCES:
        raise unknown("BiLM source label", source_name, SOURCES)
    if not colon:
        raise InputError(f"The BiLM '{name}' has no target label. Did you mean '{plain}:lex'?")
    if target_name not in TARGETS:
        raise unknown("BiLM target label", target_name, TARGETS)
    return BilmName(source_name, target_name)


def bilingual_tokens(
    source_labels: Sequence[str], target_labels: Sequence[str], links: Iterable[tuple[int, int]]
) -> list[str]:
    """One token for each target word, from (source, target) links: the slow definition.

    Several source labels are joined by `|` in source order, and none is written `ε`.
    """
    ordered = sorted(set(links))
    return [
        ("|".join(source_labels[i] for i, j in ordered if j == position) or EMPTY) + f"•{label}"
        for position, label in enumerate(target_labels)
    ]
