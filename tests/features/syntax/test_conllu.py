import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from features.errors import InputError
from features.syntax.conllu import match, read_conllu
from features.syntax.tree import depths_of
from tests.features.syntax.trees import any_tree, tree_of, write_conllu

FRENCH = [
    "\ufeff# text = Élise parle du chat.",
    "1\tÉlise\tÉlise\tPROPN\t_\t_\t2\tnsubj\t_\t_",
    "2\tparle\tparler\tVERB\t_\t_\t0\troot\t_\t_",
    "2.1\tdit\tdire\tVERB\t_\t_\t_\t_\t2:conj\t_",
    "3-4\tdu\t_\t_\t_\t_\t_\t_\t_\t_",
    "3\tde\tde\tADP\t_\t_\t5\tcase\t_\t_",
    "4\tle\tle\tDET\t_\t_\t5\tdet\t_\t_",
    "5\tchat\tchat\tNOUN\t_\tNumber=Sing\t2\tobl\t_\t_",
    "6\t.\t.\tPUNCT\t_\t_\t2\tpunct\t_\t_",
]


def matched(lines, *sentences):
    return list(match(read_conllu(lines, "f"), [text.split() for text in sentences], "f"))


def written(*trees):
    return list(write_conllu(map(tree_of, trees)))


@pytest.mark.parametrize(
    ("text", "heads", "tags"),
    [
        ("Élise parle de le chat .", [1, -1, 4, 4, 1, 1], "PROPN VERB ADP DET NOUN PUNCT"),
        ("e\u0301lise PARLE du chat .", [1, -1, 3, 1, 1], "PROPN VERB ADP NOUN PUNCT"),
        ("élise parle du chat", [1, -1, 3, 1], "PROPN VERB ADP NOUN"),
        ("élise par le duchat.", [1, -1, 1, 1], "PROPN VERB VERB NOUN"),
        ("&quot; élise parle du chat !", [1, 2, -1, 4, 2, 2], "PUNCT PROPN VERB ADP NOUN PUNCT"),
    ],
)
def test_the_tree_is_carried_over_to_our_tokens(text, heads, tags):
    (tree,) = matched(FRENCH, text)
    assert (tree.words, tree.heads, tree.tags) == (text.split(), heads, tags.split())


def test_empty_lines_need_no_tree_but_may_have_had_one():
    lines = written("go/VERB/0/root", ".../PUNCT/0/root", "stop/VERB/0/root", "!/PUNCT/0/root")
    assert [len(tree) for tree in matched(lines, "", "go", "", "", "stop", "")] == [
        0,
        1,
        0,
        0,
        1,
        0,
    ]
    assert [len(tree) for tree in matched(lines, "go", "", "...", "stop", "!")] == [1, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("lines", "sentences", "message"),
    [
        (FRENCH, ["élise parle du chien"], "f, line 2: .* does not match line 1"),
        (FRENCH, ["élise parle du chat noir"], "f, line 2: .* does not match"),
        (FRENCH, ["élise parle du chat", "", "oui"], "f ends before .* line 3"),
        (written("a/X/0/root", "b/X/0/root"), ["a", ""], "f, line 3: there are more trees"),
        (written("a/X/2/dep b/X/2/dep c/X/0/root"), ["a b c"], "f, line 2: .* cycle through 'b'"),
        (written("a/X/0/root b/X/7/dep"), ["a b"], "f, line 2: .* is word 7"),
        (written("a/X/0/root")[:1] * 2, ["a"], "f, line 2: expected word 2"),
        (["1\ta\t_\tX\t_\t_\t_\t_\t_\t_"], ["a"], "f, line 1: .* only tagged"),
        (["", "plain text"], ["a"], "f, line 2: .* Is this CoNLL-U"),
    ],
)
def test_errors_name_the_file_and_line(lines, sentences, message):
    with pytest.raises(InputError, match=message):
        matched(lines, *sentences)


@given(st.lists(any_tree(), max_size=3))
def test_what_is_written_reads_back(trees):
    lines = [f"{line}\r\n" for line in write_conllu(trees)]
    assert list(match(read_conllu(lines, "f"), [tree.words for tree in trees], "f")) == trees


@given(any_tree().filter(len), st.randoms(use_true_random=False))
def test_any_other_tokenization_gives_a_tree(tree, random):
    text = "".join(letter + random.choice(["", "", " "]) for letter in "".join(tree.words))
    (projected,) = matched(write_conllu([tree]), text)
    assert projected.words == text.split()
    assert -1 not in depths_of(projected.heads)


@pytest.mark.parametrize("treebank", ["Arabic-PUD", "English-PUD"])
def test_treebanks_match_their_raw_text(shared, treebank):
    (path,) = (shared / "data/treebanks" / treebank).glob("*.gz")
    lines = gzip.decompress(path.read_bytes()).decode().split("\n")
    sentences = [line.split()[3:] for line in lines if line.startswith("# text =")]
    treebank = match(read_conllu(lines, path.name), sentences, path.name)
    assert [tree.words for tree in treebank] == sentences
    assert all(-1 not in depths_of(tree.heads) for tree in treebank)
