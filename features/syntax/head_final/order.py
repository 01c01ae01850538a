"""The head-final order: where Japanese would put each dependent of an English word.

The tree must come from `fit_to_punctuation`.
"""

from enum import IntEnum

from features.syntax.tree import ROOT, Tree, depths_of


class Slot(IntEnum):
    """The places around a head, first to last."""

    FRONT = 0  # what opens a clause: its subject, connectives and leading adverbials
    ADJUNCT = 1  # clauses and adverbials from after the head
    COMPLEMENT = 2  # objects and other complements
    ATTRIBUTE = 3  # phrases and clauses from after a noun
    MODIFIER = 4  # determiners, adjectives and compounds before a noun
    HEAD = 5
    NAME = 6  # the rest of a name, set phrase or phrasal verb
    CONJUNCT = 7  # shares the head's function words
    AUXILIARY = 8
    PREDICATE = 9  # a conjunct with its own auxiliaries
    MARKER = 10  # prepositions, subordinators and relative pronouns
    TAIL = 11  # a conjunct with its own marker or subject, and whatever else stays behind


Place = tuple[Slot, float]

COMMAS = ("opening", "closing")
SUBJECTS = frozenset(["nsubj", "csubj"])
_NOMINAL = frozenset(["nmod", "amod", "acl", "nummod", "compound", "det", "appos"])
_IN_ORDER = frozenset(["flat", "fixed", "goeswith", "compound", "nummod", "inside", "bracket"])
_INDEPENDENT = frozenset(["parataxis", "list", "discourse", "vocative", "dep", "punct", "orphan"])

_NEGATIONS = frozenset(["not", "n't", "n’t", "'t", "’t", "never"])
_RELATIVES = frozenset(["who", "whom", "which", "that", "where", "when", "why"])
_SUBORDINATORS = frozenset(["when", "whenever", "where", "wherever", "while", "once"])
_QUESTIONS = frozenset(["what", "who", "whom", "which", "where", "when", "how", "whose"])
_MONTHS = frozenset([
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
])  # fmt: skip


def head_final_order(tree: Tree) -> list[int]:
    """Each subtree comes out in one piece, so crossing arcs need no care."""
    phrases: dict[int, list[int]] = {}
    commas: dict[int, list[int]] = {}
    for head in bottom_up(tree):
        members: list[tuple[Place, list[int]]] = [((Slot.HEAD, 0), [head])]
        for child in tree.children[head]:
            phrase, marks = phrases.pop(child), commas.pop(child, [])
            if tree.relations[child] in COMMAS:
                commas.setdefault(head, []).extend(marks + phrase)
                continue
            # A comma stays between its phrase and the head, whichever side the phrase is on.
            slot, rank = place(tree, child)
            members.append(((slot, rank), phrase + marks if slot < Slot.HEAD else marks + phrase))
        phrases[head] = [word for _, phrase in sorted(members) for word in phrase]
    return [word for root in tree.children[ROOT] for word in phrases[root] + commas.get(root, [])]


def bottom_up(tree: Tree) -> list[int]:
    return sorted(range(len(tree)), key=depths_of(tree.heads).__getitem__, reverse=True)


def place(tree: Tree, word: int) -> Place:
    """The word's slot around its head, and its rank there.

    What moves across its head is mirrored (rank `-word`), so it stays as near to it as it was.
    """
    form, relation, last = tree.words[word], tree.relation(word), len(tree)
    if relation in ("aux", "cop"):
        return Slot.AUXILIARY, -word
    if relation == "advmod" and form in _NEGATIONS:
        return Slot.AUXILIARY, _negation_rank(tree, word)
    if relation == "discourse" and form == "please":
        return Slot.AUXILIARY, last
    if relation == "case" and tree.has(tree.heads[word], "cop"):  # "Rome in is"
        return Slot.AUXILIARY, -word
    if relation in ("case", "mark") or _links_clause(tree, word):
        return Slot.MARKER, -word
    if relation == "expl":  # "there is" is one verb in Japanese
        return Slot.COMPLEMENT, last
    return _from_left(tree, word) if word < tree.heads[word] else _from_right(tree, word)


def _from_left(tree: Tree, word: int) -> Place:
    head, relation = tree.heads[word], tree.relation(word)
    if relation == "det" and tree.words[word] == "no":
        return Slot.NAME, len(tree)
    if relation in _NOMINAL:
        return Slot.MODIFIER, word
    if relation not in SUBJECTS and _starts_with_question_word(tree, word):
        return Slot.COMPLEMENT, word
    if relation == "advmod" and word == head - 1 and tree.upos[head] in ("ADJ", "ADV", "NUM"):
        return Slot.MODIFIER, word
    return Slot.FRONT, word


def _from_right(tree: Tree, word: int) -> Place:
    head, relation = tree.heads[word], tree.relation(word)
    if relation in ("conj", "cc"):
        return _conjunct_slot(tree, word), word
    if relation == "fixed" and tree.relation(head) in ("case", "mark"):
        return Slot.MODIFIER, -word  # "of because", like any two prepositions
    if _is_year_of_date(tree, word) or _is_description(tree, word):
        return Slot.ATTRIBUTE, -word
    if relation in _IN_ORDER or relation == "appos" or _is_second_half(tree, word):
        return Slot.NAME, word
    if relation in _INDEPENDENT or _ends_range(tree, word):
        return Slot.TAIL, word
    if relation in _NOMINAL:
        return Slot.ATTRIBUTE, -word
    if relation in ("obj", "iobj") and tree.has(head, "xcomp", "ccomp"):
        return Slot.ADJUNCT, 0  # "ask him to go": him, then what he is to do
    if relation in ("obj", "xcomp", "ccomp", *SUBJECTS):
        return Slot.COMPLEMENT, -word
    return Slot.ADJUNCT, -word


def _negation_rank(tree: Tree, word: int) -> float:
    """Negation stays right behind its auxiliary, as in "go can not"."""
    siblings = tree.children[tree.heads[word]]
    auxiliaries = [s for s in siblings if s < word and tree.relation(s) in ("aux", "cop")]
    return 0.5 - auxiliaries[-1] if auxiliaries else -word


def _conjunct_slot(tree: Tree, word: int) -> Slot:
    """A later conjunct goes before the function words that it shares with the first.

    It never passes an earlier one, and a conjunction that is its sibling goes with it.
    """
    conjuncts = [s for s in tree.children[tree.heads[word]] if tree.relation(s) == "conj"]
    slot = Slot.CONJUNCT
    for conjunct in conjuncts:
        if tree.has(conjunct, "case", "mark", "nsubj"):
            slot = Slot.TAIL
        elif tree.upos[conjunct] == "VERB" or tree.has(conjunct, "aux", "cop"):
            slot = max(slot, Slot.PREDICATE)
        if conjunct >= word:
            return slot
    return Slot.TAIL


def _links_clause(tree: Tree, word: int) -> bool:
    """Whether it is a relative pronoun, or a "when" that joins its clause to another."""
    head = tree.heads[word]
    if word > head or tree.relation(word) in _NOMINAL:
        return False
    if tree.relations[head].endswith("relcl"):
        return tree.words[word] in _RELATIVES
    return tree.relation(head) == "advcl" and tree.words[word] in _SUBORDINATORS


def _starts_with_question_word(tree: Tree, word: int) -> bool:
    """Japanese leaves such a phrase beside the verb."""
    while tree.words[word] not in _QUESTIONS:
        children = tree.children[word]
        if not children or children[0] > word or tree.has(word, "nsubj", "mark"):
            return False
        word = children[0]
    return True


def _is_year_of_date(tree: Tree, word: int) -> bool:
    form, head = tree.words[word], tree.heads[word]
    is_date = not _MONTHS.isdisjoint(tree.words[max(head - 1, 0) : head + 1])
    return is_date and form.isdecimal() and len(form) > 2


def _is_description(tree: Tree, word: int) -> bool:
    """An apposition that is no name, as in "Ann, our teacher"."""
    is_set_off = tree.relation(word) == "appos" and tree.has(word, "opening")
    return is_set_off and tree.upos[word] == "NOUN"


def _is_second_half(tree: Tree, word: int) -> bool:
    """The second half of "unit 30" or "let 's", whatever relation it was given."""
    if word != tree.heads[word] + 1:
        return False
    if tree.words[word - 1] == "let":
        return tree.words[word] in ("'s", "’s")
    return tree.upos[word] == "NUM" and tree.upos[word - 1] in ("NOUN", "PROPN")


def _ends_range(tree: Tree, word: int) -> bool:
    """The second half of "from 1929 to 1932"."""
    is_end = tree.relation(word) == "nmod" and preposition(tree, word) in ("to", "until")
    return is_end and preposition(tree, tree.heads[word]) == "from"


def preposition(tree: Tree, word: int) -> str:
    """The word's first preposition, or ""."""
    return next((tree.words[c] for c in tree.children[word] if tree.relation(c) == "case"), "")
