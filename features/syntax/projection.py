"""Carry a tree over to another tokenization of its sentence."""

from collections.abc import Sequence

from features.syntax.tree import ABSENT, ROOT, Tree, Word, depths_of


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
