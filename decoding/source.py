"""What a system translates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from decoding.constraints import Constraints, Role, Term
from features.core.sentences import Array
from features.core.vocabulary import Text, Vocabulary
from features.syntax.tree import Treebank


@dataclass(frozen=True)
class Source:
    """Tokenized sentences, with their parses where a feature needs them."""

    text: Text
    trees: Treebank | None = None
    roles: dict[str, Role] | None = None
    """Of the words that are markup. A table may not add, drop or change one of them."""
    terms: list[tuple[Term, ...]] | None = None
    """Of each sentence, in order. They do not overlap."""

    def __len__(self) -> int:
        return len(self.text)

    @cached_property
    def constraints(self) -> tuple[Constraints, ...] | None:
        """Of each sentence. None if there are no roles and no terms."""
        if not self.roles and not any(self.terms or ()):
            return None
        roles, terms, none = self.roles or {}, self.terms or [()] * len(self), Constraints()
        return tuple(
            Constraints.of(words, roles, own) if own or not roles.keys().isdisjoint(words) else none
            for words, own in zip(self.text.tokens(), terms, strict=True)
        )

    def placed_constraints(self) -> list[tuple[int, list[str], Constraints]]:
        """Of each sentence that has any: where it starts among all words, its words, and they."""
        if self.constraints is None:
            return []
        starts = self.text.sentences.offsets.tolist()
        rows = zip(starts, self.text.tokens(), self.constraints, strict=False)
        return [row for row in rows if any(row[2])]

    def order_codes(self, vocabulary: Vocabulary) -> Array:
        """For each word of `vocabulary`, a number of its own if it must stay in order, else 0."""
        codes = np.zeros(len(vocabulary), np.int32)
        for code, (word, role) in enumerate((self.roles or {}).items(), 1):
            if role.kind == "ordered" and word in vocabulary.index:
                codes[vocabulary.index[word]] = code
        return codes

    def part(self, start: int, end: int) -> "Source":
        rows = np.arange(start, min(end, len(self)))
        return replace(
            self,
            text=self.text.select(rows).compacted(),
            trees=None if self.trees is None else self.trees[start:end],
            terms=self.terms and self.terms[start:end],
        )

    def reversed(self) -> "Source":
        trees = (
            None if self.trees is None else Treebank.of([tree.mirrored() for tree in self.trees])
        )
        roles = self.roles and {word: role.reversed() for word, role in self.roles.items()}
        terms = self.terms and [
            tuple(term.reversed(length) for term in own[::-1])
            for own, length in zip(self.terms, self.text.sentences.lengths.tolist(), strict=True)
        ]
        return Source(self.text.reversed(), trees, roles, terms)
