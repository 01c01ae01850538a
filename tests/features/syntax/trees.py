"""Trees for tests. The sample sentences and their parses are model-written."""

from hypothesis import strategies as st

from features.syntax.tree import Tree, Word

FORMS = ["dog", "the", "a", "of", "it", "not", "who", "no", "_va0", "__va1", "'s", "1924", "may"]
MARKS = [",", ",", "(", ")", '"', '"', ".", ";", "'", "-"]
TAGS = [("NOUN", "NNS"), ("VERB", "VBD"), ("ADJ", "JJ"), ("DET", "DT"), ("NUM", "CD")]
RELATIONS = [
    "nsubj", "nsubj:pass", "obj", "obl", "nmod", "case", "mark", "aux", "cop", "advmod", "conj",
    "cc", "acl", "acl:relcl", "advcl", "ccomp", "appos", "det", "flat", "fixed", "punct", "punct",
]  # fmt: skip


def tree_of(text):
    """A tree from `form/TAG/head/relation` items, with heads counted from 1."""
    items = (item.split("/") for item in text.split())
    return Tree.of(
        [Word(form, upos=tag, head=int(head) - 1, relation=rel) for form, tag, head, rel in items]
    )


def write_conllu(trees):
    """Lines without line ends. CoNLL-U has no empty tree: those are left for `match` to restore."""
    for tree in trees:
        for number, word in enumerate(tree, 1):
            annotation = "\t".join(word[:5])
            yield f"{number}\t{annotation}\t{word.head + 1}\t{word.relation}\t_\t_"
        if tree:
            yield ""


@st.composite
def any_tree(draw):
    """Nonsense with crossing arcs, several roots, and punctuation anywhere."""
    order = draw(st.permutations(range(draw(st.integers(0, 16)))))
    words = {}
    for rank, position in enumerate(order):
        form = draw(st.sampled_from(FORMS + MARKS))
        head = draw(st.sampled_from([*order[:rank], -1]))
        tags, relation = draw(st.sampled_from(TAGS)), draw(st.sampled_from(RELATIONS))
        words[position] = Word(form, form, *tags, head=head, relation=relation)
    return Tree.of([words[position] for position in sorted(words)])
