"""`boustro align`, and `alignment.file`."""

import shutil

import pytest
from nltk.translate.metrics import alignment_error_rate

from runner.execution.in_memory import computed
from runner.running import plan
from runner.steps.graph import roots_of, walk
from tests.runner.commands import boustro, flags, refusal, rows, run
from tests.tiny import write_corpus

UNTUNED = {"tuning.method": "none"}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Raw text with no split, and with rows that the aligner skips."""
    folder = write_corpus(tmp_path_factory.mktemp("align"), 150, languages=("en", "fr"))
    for file in (*folder.glob("dev.*"), *folder.glob("test.*")):
        file.unlink()
    for language, odd in {"en": ["", "cat"], "fr": ["taca", "goda " * 20]}.items():
        lines = (folder / f"train.{language}").read_text().replace(" .", ".").splitlines()
        lines = [line.capitalize() for line in (*lines[:9], *odd, *lines[9:])]
        (folder / f"train.{language}").write_text("\n".join(lines) + "\n")
    return folder


def align(corpus, *more, pair="en-fr", status=0):
    return boustro("align", "--corpus", corpus, "--pairs", pair, *more, status=status)


def links(line):
    return {tuple(map(int, link.split("-"))) for link in line.split()}


def test_a_run_on_its_links_equals_the_run_that_learned_them(corpus, tmp_path):
    align(corpus, "--out", tmp_path / "en-fr.txt")
    align(corpus, "--out", tmp_path / "fr-en.txt", "--tokens", pair="fr-en")
    given = {"alignment.file": tmp_path / "{pair}.txt"}
    run(corpus, tmp_path / "learned", "forward", "all")
    done = run(corpus, tmp_path / "given", "forward", "all", given)
    assert not done.steps["alignment"] and "weakens" not in done.err
    for table in ("nbest", "tuning", "metrics"):
        assert rows(tmp_path / "given", table) == rows(tmp_path / "learned", table) != []
    whole = ["translate", "--pair", "en-fr", "--nbest", 5]
    learned, read = (boustro(*whole, tmp_path / n, text="A big cat.") for n in ("learned", "given"))
    assert read.out == learned.out
    refit = ["export", tmp_path / "given", "--pair", "en-fr", "--refit", "--out", tmp_path / "m"]
    assert "--refit needs links" in boustro(*refit, status=2).err


def test_a_reverse_system_mirrors_them_and_the_run_says_so(corpus, tmp_path):
    align(corpus, "--out", tmp_path / "links")
    settings = UNTUNED | {
        "system.given.preset": "reverse",
        "system.given.alignment.file": tmp_path / "links",
        "system.mirror.preset": "reverse",
        "system.mirror.alignment.mirrored": "true",
    }
    assert "weakens a merge" in run(corpus, tmp_path / "run", "given,mirror", "en-fr", settings).err
    given, mirror = (rows(tmp_path / "run", "nbest", system=name) for name in ("given", "mirror"))
    assert [row["features"] for row in given] == [row["features"] for row in mirror]


def test_a_sharded_run_takes_its_tokens_and_links(corpus, tmp_path, monkeypatch):
    monkeypatch.setattr("runner.corpus.sample._TEXT_RULES_BYTES", 30)
    monkeypatch.setattr("runner.pipeline.links._ROWS_AT_ONCE", 50)
    settings = {"data.shard_size": 1500}
    lines = align(corpus, "--tokens", *flags(settings)).lines
    (tmp_path / "links").write_text("\n".join(lines) + "\n")
    settings |= {"corpus": corpus, "pairs": "en-fr", "alignment.file": tmp_path / "links"}
    nodes = walk(roots_of(plan(None, settings | {"systems": "forward"}, tmp_path / "run").targets))
    read = next(node for node in nodes if getattr(node, "kind", "") == "read-links")
    found = computed(read).by_row(len(lines))
    assert list(map(set, found)) == [links(line.split("\t")[2]) for line in lines]


def test_a_file_may_have_the_rows_that_are_set_aside(corpus, tmp_path):
    every, trained = align(corpus, "--all-rows", "--tokens").lines, align(corpus, "--tokens")
    assert len(every) == 152 > len(trained.lines) and "--all-rows" in trained.err
    assert every[9:11] == ["\ttaca\t", "cat\t" + " ".join(["goda"] * 20) + "\t"]
    every[0] += "\t"  # A spreadsheet may add an empty column.
    (tmp_path / "links").write_text("\n".join(every) + "\n")
    # The run compares each line's tokens with its own, so it cannot take a wrong row.
    run(corpus, tmp_path / "run", pairs="en-fr", settings={"alignment.file": tmp_path / "links"})


@pytest.mark.parametrize(
    ("line", "complaint", "is_planning"),
    [
        ("0-0 1:1", "line 3: '1:1' is not a link", True),
        ("0-0 1?1", "line 3: '1?1' is not a link", True),
        ("0-0 -1-1", "line 3: '-1-1' is not a link", True),
        ("0-0\n0-0", "lines, and the training text has", True),
        ("0-0 70000-1", "line 3: the link 70000-1 does not fit", False),
        ("a\tb\t0-0", "line 3: the file has the tokens 'a'", False),
    ],
)
def test_a_bad_line_is_named(corpus, tmp_path, line, complaint, is_planning):
    lines = align(corpus).lines
    (tmp_path / "links").write_text("\n".join([*lines[:2], line, *lines[3:]]) + "\n")
    given = {"alignment.file": tmp_path / "links"}
    done = run(corpus, tmp_path / "run", pairs="en-fr", settings=given, status=2)
    assert complaint in done.err and "links" in done.err
    assert not done.steps if is_planning else not done.steps["phrase-table"]


def test_scores_are_nltks(corpus, tmp_path):
    gold = ["0-0 1-0 1?1", "0-1 2p2", "1-0"]
    (tmp_path / "gold").write_text("\n".join(gold) + "\n")
    done = align(corpus, "--gold", tmp_path / "gold", "--out", tmp_path / "links")
    lines = (tmp_path / "links").read_text().splitlines()[:3]
    found = {(row, link) for row, line in enumerate(lines) for link in links(line)}
    sure = {(0, (0, 0)), (0, (1, 0)), (1, (0, 1)), (2, (1, 0))}
    possible = sure | {(0, (1, 1)), (1, (2, 2))}
    expected = [
        alignment_error_rate(sure, found, possible),
        len(found & possible) / len(found),
        len(found & sure) / len(sure),
    ]
    assert min(expected) > 0 and max(expected) < 1
    printed = [float(line.split()[1]) / 100 for line in done.lines]
    assert printed == pytest.approx(expected, abs=1e-4)
    theirs = flags({"alignment.file": tmp_path / "links"})
    assert align(corpus, "--gold", tmp_path / "gold", *theirs).out == done.out


def test_gold_sentences_beside_the_gold_file_join_the_training_text(corpus, tmp_path):
    files = {"en": "cat sees dog .", "fr": "taca ga goda o seesa .", "align": "0-0 1-4 2-2 3-5"}
    for suffix, line in files.items():
        (tmp_path / f"gold.{suffix}").write_text(line + "\n")
    gold = "--gold", tmp_path / "gold.align"
    assert align(corpus, *gold, "--out", tmp_path / "links").lines[2].split()[1] == "100.00"
    assert len((tmp_path / "links").read_text().splitlines()) == 152
    assert "target first" in align(corpus, *gold, pair="fr-en", status=2).err
    (tmp_path / "gold.align").write_text("1-1 4-6\n")
    assert "count from 1" in align(corpus, *gold, status=2).err


def test_a_tiny_tokenized_corpus_with_its_gold_file_beside_it(tmp_path):
    for suffix, text in {"en": "a b\na c\n", "fr": "x y\nx z\n"}.items():
        (tmp_path / f"train.{suffix}").write_text(text)
    (tmp_path / "train.align").write_text("0-0 1-1\n0-0 1-1\n")
    (theirs := tmp_path.parent / "theirs").write_text("0-0 1-1\n0-0 0-1\n")
    settings = flags({"text.tokenize": "none", "alignment.file": theirs})
    done = align(tmp_path, "--gold", tmp_path / "train.align", *settings)
    assert done.lines[0].split() == ["AER", "25.00"]


def test_one_file_serves_every_size_of_a_learning_curve(corpus, tmp_path):
    settings = {"text.tokenize": "none"}
    align(corpus, "--tokens", "--out", tmp_path / "links", *flags(settings))
    settings |= UNTUNED | {"alignment.file": tmp_path / "links", "sweep.data.train_size": "30,all"}
    assert run(corpus, tmp_path / "run", pairs="en-fr", settings=settings).steps["read-links"] == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--pairs", "all"], "one language pair"),
        (["--pairs", "en-fr", "--set", "lm.order=3"], "no effect"),
        (["--pairs", "en-fr", "--gold", "absent"], "absent"),
        (["--pairs", "en-fr", "--out", "absent/links"], "no folder"),
    ],
)
def test_bad_usage(corpus, arguments, complaint):
    assert complaint in refusal("align", "--corpus", corpus, *arguments)


def test_a_result_stays_when_its_file_is_gone(corpus, tmp_path):
    (tmp_path / "links").mkdir()
    align(corpus, "--out", tmp_path / "links" / "en-fr")
    settings = UNTUNED | {"system.mine.alignment.file": tmp_path / "links" / "{pair}"}
    run(corpus, tmp_path / "run", "mine", "en-fr", settings)
    shutil.rmtree(tmp_path / "links")
    run(corpus, tmp_path / "run", "forward", "en-fr", UNTUNED)
    assert {row["system"] for row in rows(tmp_path / "run", "metrics")} == {"mine", "forward"}
