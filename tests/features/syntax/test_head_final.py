import gzip
from itertools import islice, product

import pytest
from hypothesis import given, settings

from features.syntax.conllu import read_conllu
from features.syntax.head_final import PARTICLES, head_finalize, unescape
from features.syntax.head_final.singular import singular
from features.syntax.kendall import mean_kendall_tau, reordered_links
from features.syntax.parser import load_parser
from features.syntax.settings import HeadFinalSettings
from features.syntax.tree import Tree, Word
from tests.features.syntax.trees import any_tree, tree_of

PAPER = (
    "the/DET/5/det oil/NOUN/3/compound pressure/NOUN/5/compound control/NOUN/5/compound "
    "unit/NOUN/7/nsubj 30/NUM/5/{number} operates/VERB/0/root {based_on} a/DET/11/det "
    "command/NOUN/{command}/obl from/ADP/15/case the/DET/15/det cvt/NOUN/15/compound "
    "controller/NOUN/11/nmod 20/NUM/15/{number}"
)


def final(text, **rules):
    return " ".join(head_finalize(tree_of(text), HeadFinalSettings(**rules)).words)


@pytest.mark.parametrize("number", ["nummod", "flat", "dep", "nmod"])
@pytest.mark.parametrize(
    ("based_on", "command"),
    [
        ("based/VERB/11/case on/ADP/11/case", 7),
        ("based/VERB/11/case on/ADP/8/fixed", 7),
        ("based/VERB/7/advcl on/ADP/11/case", 8),
    ],
)
def test_the_papers_example_under_each_accepted_analysis(number, based_on, command):
    assert final(PAPER.format(number=number, based_on=based_on, command=command)) == (
        "oil pressure control unit 30 _va0 cvt controller 20 from command on based operates"
    )


EXAMPLES = {
    "Ann Lee _va0 tea and cake _va2 want does n't .": (
        "Ann/PROPN/5/nsubj Lee/PROPN/1/flat does/AUX/5/aux n't/PART/5/advmod want/VERB/0/root "
        "tea/NOUN/5/obj and/CCONJ/8/cc cake/NOUN/6/conj ./PUNCT/5/punct"
    ),
    "it _va2 Ann by _va0 eaten been has": (
        "it/PRON/4/nsubj:pass has/AUX/4/aux been/AUX/4/aux:pass eaten/VERB/0/root by/ADP/6/case "
        "Ann/PROPN/4/obl"
    ),
    "we _va0 she _va1 ill is because , left": (
        "we/PRON/2/nsubj left/VERB/0/root ,/PUNCT/2/punct because/SCONJ/7/mark she/PRON/7/nsubj "
        "is/AUX/7/cop ill/ADJ/2/advcl"
    ),
    "you _va0 which book _va2 put down did ?": (
        "which/DET/2/det book/NOUN/5/obj did/AUX/5/aux you/PRON/5/nsubj put/VERB/0/root "
        "down/ADP/5/compound:prt ?/PUNCT/5/punct"
    ),
    "me _va2 helped who old man _va0 came": (  # the relative clause's arc crosses the root
        "the/DET/3/det old/ADJ/3/amod man/NOUN/4/nsubj came/VERB/0/root who/PRON/6/nsubj "
        "helped/VERB/3/acl:relcl me/PRON/6/obj"
    ),
    "he _va0 Rome or Oslo in lives and Ann 's car _va2 drives": (
        "he/PRON/2/nsubj lives/VERB/0/root in/ADP/4/case Rome/PROPN/2/obl or/CCONJ/6/cc "
        "Oslo/PROPN/4/conj and/CCONJ/8/cc drives/VERB/2/conj Ann/PROPN/11/nmod:poss "
        "'s/PART/9/case car/NOUN/8/obj"
    ),
    'i _va0 " war of art " ( tactics on book ) _va2 read .': (  # marks and a gloss misattached
        'i/PRON/2/nsubj read/VERB/0/root "/PUNCT/2/punct art/NOUN/2/obj of/ADP/6/case '
        'war/NOUN/4/nmod "/PUNCT/9/punct (/PUNCT/6/punct book/NOUN/2/obl on/ADP/11/case '
        "tactics/NOUN/9/nmod )/PUNCT/2/punct ./PUNCT/11/punct"
    ),
    "we _va0 it _va2 won ; they _va0 it _va2 lost": (
        "we/PRON/2/nsubj won/VERB/0/root it/PRON/2/obj ;/PUNCT/6/punct they/PRON/6/nsubj "
        "lost/VERB/2/ccomp it/PRON/6/obj"
    ),
    "he _va0 1924 , May 5 on died , debt _va2 leaving": (
        "he/PRON/2/nsubj died/VERB/0/root on/ADP/4/case May/PROPN/2/obl 5/NUM/4/nummod "
        ",/PUNCT/7/punct 1924/NUM/4/nummod ,/PUNCT/9/punct leaving/VERB/2/advcl debt/NOUN/9/obj"
    ),
    "it _va0 Rome in been has": (
        "it/PRON/5/nsubj has/AUX/5/aux been/AUX/5/cop in/ADP/5/case Rome/PROPN/0/root"
    ),
    "she _va1 left that it said is": (
        "it/PRON/3/nsubj:pass is/AUX/3/aux:pass said/VERB/0/root that/SCONJ/6/mark "
        "she/PRON/6/nsubj left/VERB/3/ccomp"
    ),
    "we _va0 Rome in vitamin a and tea _va2 took": (  # the scheme of spaCy's English pipelines
        "we/PRON/2/nsubj took/VERB/0/root vitamin/NOUN/4/compound a/NOUN/2/dobj and/CCONJ/4/cc "
        "tea/NOUN/4/conj in/ADP/2/prep Rome/PROPN/7/pobj"
    ),
}


@pytest.mark.parametrize("expected", EXAMPLES)
def test_constructions(expected):
    assert final(EXAMPLES[expected]) == expected


def test_each_rule_has_its_switch():
    tree = Tree.of(
        [
            Word("Cats", "cat", "NOUN", features="Number=Plur", head=1, relation="nsubj"),
            Word("chase", "chase", "VERB"),
            Word("the", "the", "DET", head=3, relation="det"),
            Word("mice", xpos="NNS", head=1, relation="obj"),
        ]
    )
    assert head_finalize(tree, HeadFinalSettings()) == (
        ["Cat", "_va0", "mouse", "_va2", "chase"],
        [(0, 0), (2, 3), (4, 1)],
    )
    for rule, expected in {
        "reorder": "Cat _va0 chase mouse _va2",
        "singularize": "Cats _va0 mice _va2 chase",
        "drop_articles": "Cat _va0 the mouse _va2 chase",
        "particles": "Cat mouse chase",
    }.items():
        assert head_finalize(tree, HeadFinalSettings(**{rule: False})).words == expected.split()


def test_singulars_without_a_lemma():
    plurals = "cities boxes churches knives shelves women DVDs days classes houses news yen pies"
    tree = Tree.of([Word(form, xpos="NNS") for form in plurals.split()])
    assert " ".join(singular(tree, i) for i in range(len(tree))) == (
        "city box church knife shelf woman DVD day class house news yen pie"
    )


def check_permutation(tree, **rules):
    words, links = head_finalize(tree, HeadFinalSettings(singularize=False, **rules))
    sources = [english for _, english in links]
    assert [i for i, _ in links] == [i for i, word in enumerate(words) if word not in PARTICLES]
    assert [unescape(words[i]) for i, _ in links] == [tree.words[english] for english in sources]
    assert len(set(sources)) == len(sources)
    dropped = {tree.words[i].lower() for i in set(range(len(tree))) - set(sources)}
    assert dropped <= ({"a", "an", "the"} if rules.get("drop_articles", True) else set())
    return words


@settings(max_examples=300)
@given(any_tree())
def test_any_tree_gives_a_permutation_plus_particles(tree):
    for reorder, drop_articles in product([True, False], repeat=2):
        check_permutation(tree, reorder=reorder, drop_articles=drop_articles)


def test_a_quotation_of_nothing_but_punctuation():
    text = 'type/VERB/0/root "/PUNCT/1/punct -/PUNCT/1/punct "/PUNCT/1/punct now/ADV/1/advmod'
    assert final(text) == 'now " - " type'


def test_a_very_deep_tree():
    tree = Tree.of([Word(f"w{i}", head=i - 1, relation="nmod") for i in range(1500)])
    assert check_permutation(tree) == tree.words[::-1]


@pytest.mark.parametrize(
    "name",
    [
        "en_pud-ud-test",
        "en_ewt-ud-dev",
        "en_ewt-ud-test",
        pytest.param("en_ewt-ud-train", marks=pytest.mark.slow),
    ],
)
def test_english_treebanks_give_permutations_that_end_as_they_did(shared, name):
    (path,) = (shared / "data/treebanks").glob(f"*/{name}.conllu.gz")
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        for tree in read_conllu(lines, name):
            words = check_permutation(tree)
            if tree.words[-1] in (".", "?", "!"):
                assert words[-1] == tree.words[-1]


def test_the_order_is_nearer_to_japanese(shared):
    parser = load_parser(str(shared / "data/treebanks/en-ewt-lower.udpipe"))
    english = (shared / "data/tanaka/train.en").read_text("utf-8").splitlines()[:500]
    with gzip.open(shared / "moses-model/train.align.gz", "rt") as lines:
        alignments = [
            [tuple(map(int, link.split("-"))) for link in line.split()]
            for line in islice(lines, 500)
        ]
    results = [head_finalize(t, HeadFinalSettings()) for t in parser.parse(map(str.split, english))]
    after = [reordered_links(r.links, links) for r, links in zip(results, alignments, strict=True)]
    assert mean_kendall_tau(after) > mean_kendall_tau(alignments) + 0.35
