import pytest

from features.bilm.labels import SOURCES, TARGETS, bilingual_tokens, parse_bilm
from features.errors import InputError
from features.syntax.tree import Tree
from tests.features.syntax.trees import tree_of

PAPER = tree_of(
    "trAjEt/VBD/0/root SAdrAt/NNS/1/dep mSr/NNP/2/dep l/IN/2/dep "
    "Aldwl/DTNN/4/dep AlErbyp/DTJJ/5/dep"
)


def test_the_papers_example():
    labels = parse_bilm("pos>pos>pos+sibl:lex").source_labels(PAPER)
    assert bilingual_tokens(labels, ["Egyptian", "exports", "to"], [(2, 0), (1, 1), (3, 2)]) == [
        "VBD→NNS→ε+NNP+IN•Egyptian",
        "ROOT→VBD→ε+NNS+ε•exports",
        "VBD→NNS→NNP+IN+ε•to",
    ]


@pytest.mark.parametrize(
    ("name", "root", "fifth"),
    [
        ("lex", "trAjEt", "Aldwl"),
        ("pos", "VBD", "DTNN"),
        ("pos+sibl", "ε+VBD+ε", "ε+DTNN+ε"),
        ("pos>pos", "ROOT→VBD", "IN→DTNN"),
        ("pos>pos>pos", "ROOT→ROOT→VBD", "NNS→IN→DTNN"),
        ("pos>pos+sibl", "ROOT→ε+VBD+ε", "IN→ε+DTNN+ε"),
        ("pos>pos>pos+sibl", "ROOT→ROOT→ε+VBD+ε", "NNS→IN→ε+DTNN+ε"),
        ("pos+sibl>pos", "ε+ROOT+ε→VBD", "NNP+IN+ε→DTNN"),
    ],
)
def test_source_labels(name, root, fifth):
    assert SOURCES[name](PAPER)[::4] == [root, fifth]
    assert SOURCES[name](Tree.of([])) == []


def test_mirroring_swaps_the_siblings():
    assert SOURCES["pos+sibl"](PAPER.mirrored())[2:4] == ["ε+IN+NNP", "IN+NNP+ε"]


def test_unaligned_and_multiply_aligned_words():
    assert bilingual_tokens("abc", "XY", [(2, 1), (0, 1)]) == ["ε•X", "a|c•Y"]


def test_names():
    name = parse_bilm("POS>Pos+sibl:None")
    assert (str(name), name.notation) == ("pos>pos+sibl:none", "Pos→Pos+sibl•ε")
    assert (name.needs_source_tree, name.needs_target_tags) == (True, False)
    name = parse_bilm("lex:pos")
    assert (name.needs_source_tree, name.needs_target_tags) == (False, True)
    for name in [parse_bilm(f"{source}:{target}") for source in SOURCES for target in TARGETS]:
        assert parse_bilm(name.notation) == name


@pytest.mark.parametrize(
    ("name", "nearest"),
    [("pos>pos+sib:lex", "pos>pos\\+sibl"), ("lex:lexx", "lex"), ("pos", "pos:lex")],
)
def test_a_wrong_name_suggests_the_nearest(name, nearest):
    with pytest.raises(InputError, match=f"Did you mean '{nearest}'"):
        parse_bilm(name)
