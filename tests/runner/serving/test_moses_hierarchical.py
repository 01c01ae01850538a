"""Hierarchical Moses models. BOUSTRO_TEST_MOSES2 may name the moses2 program."""

import os
import subprocess
from statistics import fmean

import pytest

from decoding.moses.export import write_moses
from decoding.moses.rules import glue_grammar
from features.errors import InputError
from runner import load
from runner.serving import moses_cache
from tests.decoding.chart.grammars import SIDES, decoder_of, random_rules, source_of, table_of
from tests.runner.commands import append, boustro, refusal
from tests.runner.serving.test_moses import best, values

SENTENCES = ["abab", "a", "bcaz", "baabb", "acb"]
TEXT = "".join(" ".join(sentence) + "\n" for sentence in SENTENCES)
INI = """\
[search-algorithm]
3
[max-chart-span]
15
1000
[feature]
PhraseDictionaryMemory name=T num-features=1 path=rules
PhraseDictionaryMemory name=G num-features=1 path=glue
KENLM name=L path=lm
[weight]
T= 1
G= -1
L= 1
"""
RULES = [
    "ne [X][X] pas [X] ||| do not [X][X] [X] ||| 1 ||| 0-1 1-2 2-1",
    "[X][X] de [X][X] [X] ||| [X][X] 's [X][X] [X] ||| 1 ||| 0-2 1-1 2-0 ||| 1 1 1 ||| |||",
    "mange [X] ||| eat [X] ||| 0.5",
]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(moses_cache, "cache_root", lambda: tmp_path)


@pytest.fixture
def ini(tmp_path):
    append(tmp_path / "rules", *RULES)
    unigrams = ["-1 <s>", "-1 </s>", "-1 <unk>"]
    append(tmp_path / "lm", "\\data\\", "ngram 1=3", "\\1-grams:", *unigrams, "\\end\\")
    (tmp_path / "glue").write_text(glue_grammar(1))
    (tmp_path / "moses.ini").write_text(INI)
    return tmp_path / "moses.ini"


def test_the_reference_model_scores_as_in_moses2(shared):
    folder = shared / "hiero-model"
    text = (folder / "input.en").read_bytes()
    ours = boustro("translate", folder / "moses.ini", "--nbest", 1, text=text).lines
    theirs = (folder / "cube1000.best").read_text(encoding="utf-8").splitlines()
    assert fmean(score for _, score in best(ours)) >= -12.368
    same_words = same_total = 0
    for (words, one), (expected, other) in zip(map(values, ours), map(values, theirs), strict=True):
        if words == expected:
            close = {name for name in other if one[name] == pytest.approx(other[name], abs=0.002)}
            assert {"LM0", "WordPenalty0"} <= close
            # Another total must come from other rules.
            assert "total" in close or not close >= set(other) - {"total"}
            same_words, same_total = same_words + 1, same_total + ("total" in close)
    assert same_words > len(ours) / 2 and same_total >= 0.9 * same_words


def test_gaps_follow_the_links_and_the_tree_can_be_shown(ini):
    text = "ne mange pas\n\nchat de Marie\n"
    assert boustro("translate", ini, text=text).lines == ["do not eat", "", "Marie 's chat"]
    trees = ["(GLUE (X do not (X eat)))", "", "(GLUE (X (X Marie) 's (X chat)))"]
    assert boustro("translate", ini, "--tree", text=text).lines == trees
    listed = boustro("translate", ini, "--tree", "--nbest", 1, text=text).lines
    assert [tree for tree, _ in best(listed)] == trees


def test_the_search_is_ours_unless_the_file_names_a_pop_limit(ini):
    assert load(ini).system.search.algorithm == "grouped"
    append(ini, "[cube-pruning-pop-limit]", "7")
    search = load(ini).system.search
    assert (search.algorithm, search.pop_limit) == ("cube", 7)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("rules", "eat [X]", "eat [VP]", "line 3: each side must end with [X]"),
        ("rules", "not [X][X]", "not [X][NP]", "line 1: each side must end with [X]"),
        ("rules", "mange [X]", "[X][X] [X]", "line 3: the source side is empty, or only a gap"),
        ("rules", "mange", "a " * 17, "line 3: a source side may have 16 symbols and 4 gaps"),
        ("rules", "1-2 2-1", "2-1", "line 1: each gap needs one link"),
        ("rules", "1-1 2-0", "0-0", "line 2: each gap needs one link"),
        ("rules", "1-2 2-1", "1-2 2-9", "line 1: the link 2-9"),
        ("rules", "1-2 2-1", "1-0", "line 1: the link 1-0"),
        ("rules", "1-2 2-1", "1-2 x", "line 1: expected 'source [X]"),
        ("rules", "0.5", "nan", "line 3: expected 'source [X]"),
        ("rules", " ||| 0.5", "", "line 3: expected 'source [X]"),
        ("glue", "[X][X] [S]", "[X][X] and [S]", "only the three glue rules"),
        ("moses.ini", "\n1000", "", "a rule table and then a glue grammar"),
        ("moses.ini", "1000", "20", "200 for the glue"),
        ("moses.ini", "\n3\n", "\n1\n", "needs [search-algorithm] 3"),
        ("moses.ini", "KENLM", "Distortion\nKENLM", "Distortion in a hierarchical model"),
        ("moses.ini", "[weight]", "[unknown-lhs]\nx\n[weight]", "[unknown-lhs]"),
    ],
)
def test_what_we_lack_is_refused_with_its_place(ini, file, old, new, message):
    path = ini.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    said = refusal("translate", ini)
    assert file in said and message in said


def exported(folder, **search):
    """Like those that training extracts, each rule has a word on both sides."""
    rules = random_rules(4, sides=[side for side in SIDES if side not in ("01", "0a12")])
    rules = [rule._replace(target=rule.target + "p") for rule in rules]
    decoder = decoder_of(table_of(rules), max_span=4, **search)
    write_moses(decoder, folder)
    return decoder


@pytest.mark.parametrize("search", [{}, {"algorithm": "cube", "pop_limit": 3, "table_limit": 1}])
def test_an_export_read_back_gives_the_same_lists(tmp_path, search):
    expected = exported(tmp_path, **search).translate(source_of(*SENTENCES), 10)
    found = load(tmp_path).system.translate(source_of(*SENTENCES), 10)
    assert found.scores == pytest.approx(expected.scores, abs=1e-4)
    assert found.best().tokens() == expected.best().tokens()


def test_a_table_with_labels_is_not_exported(tmp_path):
    with pytest.raises(InputError, match="cannot hold rules with labels"):
        write_moses(decoder_of(table_of(random_rules(0, 3), 3)), tmp_path)


@pytest.mark.skipif("BOUSTRO_TEST_MOSES2" not in os.environ, reason="needs BOUSTRO_TEST_MOSES2")
def test_moses2_runs_an_export_and_finds_the_same_scores(tmp_path):
    ours = exported(tmp_path).translate(source_of(*SENTENCES))
    command = [os.path.abspath(os.environ["BOUSTRO_TEST_MOSES2"]), "-f", "moses.ini"]
    command += ["-threads", "1", "-output-hypo-score"]
    done = subprocess.run(command, input=TEXT, text=True, cwd=tmp_path, capture_output=True)
    theirs = [float(line.split()[0]) for line in done.stdout.splitlines()]
    assert theirs == pytest.approx(ours.scores.tolist(), abs=2e-3)
