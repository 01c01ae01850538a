import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.runner.commands import PROGRAM, append, boustro, refusal, run
from tests.runner.parses import write_parses
from tests.tiny import write_corpus


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_corpus(tmp_path / "data", 60, 10, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--corpus nowhere", "nowhere"),
        ("nowhere.toml", "There is no experiment file nowhere.toml"),
        ("data", "Did you mean --corpus data?"),
        ("--pairs en-xx", "No corpus is named"),
        ("--corpus data --pairs en-xy", "data: Unknown language 'xy'. Did you mean 'xx'?"),
        ("--corpus data --systems bidirectionl", "Did you mean 'bidirectional'?"),
        ("--corpus data --set search.bean=5", "Did you mean 'search.beam'?"),
        ("--corpus data --set baseline=revers", "Did you mean 'reverse'?"),
        ("--corpus data --set lm.arpa.xx=my.arpa", "my.arpa"),
        ("--corpus data --set lm.arpa.fr=my.arpa", "Unknown language 'fr'"),
        ("--corpus data --set data.monolingual.xx=more.xx", "more.xx"),
        ("--corpus data --set cache.reuse=other --dry-run", "other does not exist"),
        ("--corpus data --systems bilm-dep --pairs en-xx", "train.en.conllu"),
        ("--corpus data --systems pre-order --pairs en-xx", "syntax.parsers.en="),
        ("--corpus data --systems post-order --pairs xx-en", "train.en.conllu"),
        ("--corpus data --systems post-order --pairs en-xx", "needs English as its target"),
        ("--corpus data --systems pre-order --pairs xx-en", "needs English as its source"),
        ("--corpus data --systems bilm-dep --set syntax.parsers.en=my.udpipe", "my.udpipe"),
        ("--corpus data --out data", "data holds other files"),
        ("--corpus data --workers -1", "--workers"),
        ("--corpus data --workers 0 --address auto", "without Ray"),
        ("--corpus data --address nowhere", "HOST:PORT"),
        ("--corpus data --seeds 1,two", "seeds cannot be 'two'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(corpus, arguments, message):
    assert message in refusal("run", *arguments.split())
    assert [path.name for path in corpus.parent.iterdir()] == ["data"]


@pytest.mark.parametrize("split", ["train", "dev", "test"])
def test_missing_and_unequal_files_are_named(tmp_path, split):
    corpus = write_corpus(tmp_path, 60, 10, 10, languages=("en", "fr"))
    count = 60 if split == "train" else 10
    append(corpus / f"{split}.fr", "one more")
    message = refusal("run", "--corpus", corpus)
    assert all(s in message for s in (f"{split}.en", f"{split}.fr", f" {count}", f" {count + 1}"))
    (corpus / f"{split}.fr").unlink()
    if split == "test":  # It may have only its source.
        assert "no references for en-fr" in boustro("run", "--corpus", corpus, "--dry-run").err
    else:
        assert f"{split}.fr" in refusal("run", "--corpus", corpus)


def test_parses_of_another_text_are_named(corpus):
    write_parses(corpus)
    (corpus / "dev.en.conllu").write_bytes((corpus / "test.en.conllu").read_bytes())
    assert "dev.en.conllu, line 1" in run(corpus, "run", "pre-order", status=2).err


def test_a_dry_run_counts_the_steps_and_writes_nothing(corpus):
    def tally(systems):
        lines = run(corpus, "run", systems, "all", more=["--dry-run"]).lines
        assert lines[0] == "Pairs (2): en-xx, xx-en"
        return {kind: (int(left), int(done)) for kind, left, done in map(str.split, lines[4:])}

    before = tally("forward,reverse,bidirectional")
    assert not (corpus.parent / "run").exists()
    assert [before[k] for k in ("alignment", "language-model", "tuning")] == [
        (2, 0),
        (4, 0),
        (4, 0),
    ]
    run(corpus, "run")
    after = tally("forward,reverse")
    assert (after["alignment"], after["tuning"]) == ((1, 1), (3, 1))


def test_the_default_folder_is_named_after_the_corpus(corpus, monkeypatch):
    (corpus / "inner").mkdir()
    monkeypatch.chdir(corpus / "inner")
    arguments = "run --corpus .. --pairs en-xx --systems forward --set tuning.method=none"
    done = boustro(*arguments.split())
    assert "forward" in done.out and "runs/data" in done.err
    assert (corpus / "inner/runs/data/run.json").exists()
    assert not boustro(*arguments.split()).steps


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("--help", 0), ("run --corpus data --dry-run", 0), ("run --corpus data --pairs en-fr", 2)],
)
def test_help_planning_and_refusing_import_neither_ray_nor_numba(corpus, arguments, status):
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == status and "Traceback" not in done.stderr
    assert "typer" in imported and not imported & {"ray", "numba"}


def test_corpora_whose_names_differ_after_a_dot_get_a_run_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_corpus(tmp_path / "news.2019", 60, 10, 10)
    settings = ["--pairs", "en-xx", "--systems", "forward", "--set", "tuning.method=none"]
    boustro("run", "--corpus", "news.2019", *settings)
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["news.2019"]


def test_the_seeds_flag_wins_over_the_setting(corpus):
    flags = ["--pairs", "en-xx", "--systems", "forward", "--seeds", "1,2,3", "--set", "seeds=4"]
    assert "forward; 3 with all" in boustro("run", "--corpus", corpus, *flags, "--dry-run").out


def test_the_version():
    assert boustro("--version").out == f"boustro {version('boustro')}\n"


def test_a_dry_run_lists_the_steps_in_the_order_of_the_work(corpus):
    listed = boustro("run", "--corpus", corpus, "--dry-run").out.partition("cached\n")[2].split()
    some = ["tokenize", "alignment", "phrase-table", "tuning", "decode", "merge", "score", "test"]
    assert [word for word in listed if word in some] == some


def test_lists_that_are_given_twice_add_up(corpus):
    twice = "--pairs en-xx --pairs xx-en --systems forward --systems joint --seeds 1 --seeds 2,3"
    done = boustro("run", "--corpus", corpus, *twice.split(), "--dry-run")
    assert done.lines[0] == "Pairs (2): en-xx, xx-en" and "forward, joint; 12 with" in done.out
    assert not done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --dry-run --corpus data --out one --out two", "--out takes one value"),
        ("run --dry-run --corpus data --pairs en-xx --set pairs=xx-en", "Only --pairs is used"),
        (
            "run --dry-run --corpus=data --set lm.order=2 --set lm.order=3",
            "lm.order more than once",
        ),
        (
            "run --dry-run --corpus data --systems forward --set system.forwrd.search.beam=1",
            "system.forwrd are not used: 'forwrd' is not among the systems of this run. Did you "
            "mean 'forward'?",
        ),
        (
            "score data/dev.en --ref data/test.en --baseline other --baseline data/test.en",
            "--baseline takes one value, but is given 2 times. Only the last is used: data/test.en",
        ),
    ],
)
def test_a_value_that_is_not_used_gets_a_message(corpus, arguments, message):
    assert message in boustro(*arguments.split()).err
