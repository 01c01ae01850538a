"""Changes to an English tree that bring its head-final order nearer to Japanese."""

from dataclasses import replace

from features.syntax.tree import ROOT, Tree

# Universal Dependencies 1, and the scheme of spaCy's English pipelines. There a preposition heads
# its object, which the rules then put before it like any other complement.
_OLD_RELATIONS = {
    "nsubjpass": "nsubj:pass", "csubjpass": "csubj:pass", "auxpass": "aux:pass", "dobj": "obj",
    "dative": "iobj", "agent": "obl:agent", "poss": "nmod:poss", "relcl": "acl:relcl",
    "prt": "compound:prt", "neg": "advmod", "npadvmod": "obl", "attr": "xcomp", "acomp": "xcomp",
    "oprd": "xcomp", "predet": "det", "quantmod": "compound", "intj": "discourse", "name": "flat",
    "mwe": "fixed",
}  # fmt: skip
_NOUNS = ("NOUN", "PROPN")


def repaired(tree: Tree) -> Tree:
    """A tree from `fit_to_punctuation`, with each repair made in turn."""
    tree = replace(tree, relations=[_universal(tree, word) for word in range(len(tree))])
    for repair in (_find_main_verb, _empty_subject, _detach_last_clause):
        for word in range(len(tree)):
            if tree.heads[word] != ROOT:
                tree = repair(tree, word)
    return tree


def _universal(tree: Tree, word: int) -> str:
    relation = tree.relations[word]
    if relation == "prep":
        return "nmod" if tree.upos[tree.heads[word]] in _NOUNS else "obl"
    return _OLD_RELATIONS.get(relation, relation)


def _find_main_verb(tree: Tree, word: int) -> Tree:
    """A finite verb with no subject, below a noun with no verb, is that noun's predicate."""
    if tree.xpos[word] not in ("VBD", "VBZ") or tree.relation(word) != "acl":
        return tree
    top = _ancestors(tree, word)[-1]
    if top > word or tree.upos[top] not in _NOUNS or tree.has(word, "nsubj", "mark"):
        return tree
    if tree.has(top, "cop", "nsubj"):
        return tree
    for mark in [child for child in tree.children[word] if tree.relations[child] == "opening"]:
        tree = _moved(tree, mark, top, "closing")
    tree = _moved(tree, word, tree.heads[top], tree.relations[top])
    return _moved(tree, top, word, "obl" if tree.has(top, "case") else "nsubj")


def _empty_subject(tree: Tree, word: int) -> Tree:
    """The "it" of "it is said that" only holds the place of the clause."""
    verb = tree.heads[word]
    if tree.words[word] != "it" or tree.relation(word) != "nsubj":
        return tree
    is_empty = tree.has(verb, "ccomp") and tree.has(verb, "aux", "cop")
    return _moved(tree, word, verb, "expl") if is_empty else tree


def _detach_last_clause(tree: Tree, word: int) -> Tree:
    """A last clause after a comma, with no subordinator, tells what came next. It stays last."""
    if tree.relation(word) not in ("acl", "advcl", "xcomp") or not tree.has(word, "opening"):
        return tree
    path = _ancestors(tree, word)
    is_last = all(_is_last(tree, node) for node in path[:-1])
    if len(path) == 1 or not is_last or tree.has(word, "mark"):
        return tree
    return _moved(tree, word, path[-1], "parataxis")


def _is_last(tree: Tree, word: int) -> bool:
    head = tree.heads[word]
    return head < word == tree.children[head][-1]


def _ancestors(tree: Tree, word: int) -> list[int]:
    """The word and those above it, up to the top of its sentence, bracket or quotation."""
    path = [word]
    while tree.heads[path[-1]] != ROOT and tree.relations[path[-1]] != "inside":
        path.append(tree.heads[path[-1]])
    return path


def _moved(tree: Tree, word: int, head: int, relation: str) -> Tree:
    heads, relations = list(tree.heads), list(tree.relations)
    heads[word], relations[word] = head, relation
    return replace(tree, heads=heads, relations=relations)
