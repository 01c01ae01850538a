"""Rebuild a parse so that it respects the sentence's punctuation.

Parsers often attach punctuation wrongly and let arcs cross it, and one such arc would break up a
quotation in the reordered sentence. So marks are placed from the text alone. Besides the
parser's relations, the new tree has:

    inside    a part of a bracket or quotation, below its opening mark, which stands for it all
    bracket   an opening bracket, below the word before it
    opening   a comma or dash below the phrase that it begins
    closing   a comma or dash below the phrase that it ends
"""

from dataclasses import replace

from features.syntax.brackets import MarkPair, paired_marks
from features.syntax.projection import letters, unescaped
from features.syntax.tree import ROOT, Tree, depths_of

_FULL_STOPS = frozenset([".", "!", "?", "...", "…", "。"])
_CLAUSE_ENDS = _FULL_STOPS | {";", ":"}


def fit_to_punctuation(tree: Tree) -> Tree:
    """The tree in lower case, with no arc across a bracket, a quotation mark or a colon."""
    return _Rebuilder(tree).build()


class _Rebuilder:
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.words = [unescaped(word).lower() for word in tree.words]
        self.heads = [ROOT] * len(tree)
        self.relations = ["punct"] * len(tree)
        self.upos = list(tree.upos)
        self.depths = depths_of(tree.heads)
        # The parser's words that each node stands for, the highest first. A mark has none.
        self.covers = [[] if self._is_mark(word) else [word] for word in range(len(tree))]

    def build(self) -> Tree:
        pairs = paired_marks(self.words)
        # A full stop within the last quotation ends the whole sentence.
        stops = set() if any(pair.opening == 0 for pair in pairs[-1:]) else self._final_stops()
        free = [word for word in range(len(self.words)) if word not in stops]
        for pair in pairs:
            free = self._enclose(pair, free)
        self._attach_segments(free)
        return replace(
            self.tree, words=self.words, heads=self.heads, relations=self.relations, upos=self.upos
        )

    def _is_mark(self, word: int) -> bool:
        form = self.words[word]
        is_punctuation = self.tree.relations[word] == "punct" or form in _CLAUSE_ENDS or form == ","
        return is_punctuation and not letters(form)

    def _final_stops(self) -> set[int]:
        stops = set()
        for word in reversed(range(len(self.words))):
            if self.covers[word]:
                break
            if self.words[word] in _FULL_STOPS:
                stops.add(word)
        return stops

    def _enclose(self, pair: MarkPair, free: list[int]) -> list[int]:
        """Make one node of a pair of marks and their text, and return the nodes that are left."""
        start, end = free.index(pair.opening), free.index(pair.closing)
        inside = free[start + 1 : end]
        self._attach_segments(inside)
        for node in [*inside, pair.closing]:
            if self.heads[node] == ROOT:
                self.heads[node], self.relations[node] = pair.opening, "inside"
        hosts = [node for node in free[:start] if self.covers[node]]
        if pair.is_bracket and hosts:
            self.heads[pair.opening], self.relations[pair.opening] = hosts[-1], "bracket"
            return free[:start] + free[end + 1 :]
        covered = [word for node in inside for word in self.covers[node]]
        self.covers[pair.opening] = sorted(covered, key=self.depths.__getitem__)
        return free[: start + 1] + free[end + 1 :]

    def _attach_segments(self, nodes: list[int]) -> None:
        start = 0
        for end, node in enumerate(nodes):
            if self.words[node] in _CLAUSE_ENDS:
                self._attach(nodes[start:end])
                start = end + 1
        self._attach(nodes[start:])

    def _attach(self, segment: list[int]) -> None:
        """Give each node the nearest of the parser's ancestors that is within the segment."""
        node_of = {word: node for node in segment for word in self.covers[node]}
        content = [node for node in segment if self.covers[node]]
        for node in content:
            word = self.covers[node][0]
            above = self.tree.heads[word]
            while above != ROOT and above not in node_of:
                above = self.tree.heads[above]
            self.heads[node] = node_of.get(above, ROOT)
            self.relations[node] = "root" if above == ROOT else self.tree.relations[word]
            self.upos[node] = self.tree.upos[word]
        passed = 0
        for node in segment:
            if self.covers[node]:
                passed += 1
            elif 0 < passed < len(content):
                self._attach_mark(node, content[passed - 1], content[passed])

    def _attach_mark(self, mark: int, before: int, after: int) -> None:
        """A mark between two words belongs to the dependent phrase that it begins or ends."""
        left, right = self._path(before), self._path(after)
        shared = None
        while left and right and left[-1] == right[-1]:
            shared, _ = left.pop(), right.pop()
        if shared is None:
            return
        if shared < mark:
            self.heads[mark], self.relations[mark] = right[-1], "opening"
        else:
            self.heads[mark], self.relations[mark] = left[-1], "closing"

    def _path(self, node: int) -> list[int]:
        path = [node]
        while self.heads[path[-1]] != ROOT:
            path.append(self.heads[path[-1]])
        return path
