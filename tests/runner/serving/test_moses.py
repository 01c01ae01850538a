"""Reading and writing Moses models. BOUSTRO_TEST_MOSES2 may name the moses2 program."""

import os
import re
import subprocess
from statistics import fmean

import pytest

from runner.serving import moses_cache
from tests.runner.commands import append, boustro, hypotheses, refusal, rows, run
from tests.tiny import write_corpus

TOKENS = {"text.tokenize": "none"}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(moses_cache, "cache_root", lambda: tmp_path)


def best(lines):
    return [(f[1].strip(), float(f[3])) for f in (line.split("|||") for line in lines)]


def values(line):
    """The words of an n-best entry, and its numbers by feature."""
    _, words, features, total = line.split("|||")
    groups = re.findall(r"(\w+)=((?: [-\d]\S*)+)", f"{features} total={total}")
    return words.strip(), {name: list(map(float, numbers.split())) for name, numbers in groups}


def agreement(ours, theirs):
    """The differences in score where the outputs are equal."""
    return [abs(a[1] - b[1]) for a, b in zip(ours, theirs, strict=True) if a[0] == b[0]]


def exported(tmp_path, settings=(), words=()):
    corpus = write_corpus(tmp_path / "data", 200, 20, 40)
    for name in ("train.en", "train.xx", "test.en", "test.xx"):
        append(corpus / name, *words)
    run(corpus, tmp_path / "run", settings=TOKENS | dict(settings))
    done = boustro("export", tmp_path / "run", "--out", tmp_path / "model", "--format", "moses")
    return tmp_path / "model", (corpus / "test.en").read_text(), done.err


def test_the_reference_model_scores_as_in_moses2(shared):
    folder = shared / "moses-model"
    text = (folder / "input.en").read_bytes()
    ours = boustro("translate", folder / "moses.ini", "--nbest", 1, text=text).lines
    theirs = (folder / "cube10000.best").read_text(encoding="utf-8").splitlines()
    assert fmean(score for _, score in best(ours)) >= -13.090
    same_words = same_phrases = 0
    for (words, one), (expected, other) in zip(map(values, ours), map(values, theirs), strict=True):
        if words != expected:
            continue
        same_words += 1
        close = {name for name in other if one[name] == pytest.approx(other[name], abs=0.002)}
        assert {"LM0", "WordPenalty0"} <= close
        if {"TranslationModel0", "Distortion0"} <= close:
            same_phrases += 1
            assert close == set(other)
        else:  # The two searches reached the same words by other phrases, which are about as good.
            assert one["total"] == pytest.approx(other["total"], abs=0.15)
    assert same_words > len(ours) / 2 and same_phrases >= 0.97 * same_words


@pytest.mark.parametrize("settings", [{}, {"features.extra": "rarity"}], ids=["plain", "rarity"])
def test_an_export_read_back_gives_the_runs_own_scores(tmp_path, settings):
    model, text, _ = exported(tmp_path, settings | {"search.distortion_limit": 3})
    expected = rows(tmp_path / "run", "nbest", split="test", rank=0)
    for _ in ("from the text", "from the cache"):
        ours = best(boustro("translate", model, "--nbest", 1, text=text).lines)
        assert [words for words, _ in ours] == hypotheses(tmp_path / "run")
        assert [s for _, s in ours] == pytest.approx([row["score"] for row in expected], abs=1e-4)


@pytest.mark.parametrize(
    ("word", "spelled"),
    [
        ("&apos;s", "&apos;s"),
        ("|||", "&#124;" * 3),
        ("<s>", "&lt;s&gt;"),
        ("[&]", "&#91;&amp;&#93;"),
    ],
)
def test_words_are_escaped_only_where_moses_would_misread_some(tmp_path, word, spelled):
    model, _, said = exported(tmp_path, {"tuning.method": "none"}, [word])
    ((words, score),) = best(boustro("translate", model, "--nbest", 1, text=spelled).lines)
    assert words.replace("&amp;#124;", "&#124;") == spelled and score > -50  # It is a known word.
    assert ("reserves" in said) == (word != spelled)


def test_an_edited_or_missing_table_is_noticed(tmp_path):
    model, _, _ = exported(tmp_path, {"tuning.method": "none"})
    assert boustro("translate", model / "moses.ini", text="zebra").lines == ["zebra"]
    (model / "phrase-table.gz").unlink()
    assert "moses.ini, line 11: there is no file phrase-table.gz" in refusal("translate", model)
    append(model / "phrase-table.gz", "zebra ||| arbeza ||| 1 1 1 1", "a b ||| c ||| 1 1 1 1")
    assert boustro("translate", model, text="zebra\na b").lines == ["arbeza", "c"]
    append(model / "moses.ini", "[max-phrase-length]", "1")
    assert sorted(boustro("translate", model, text="a b").out.split()) == ["a", "b"]
    (model / "lm.arpa.gz").write_bytes(b"mmap lm \0\0")
    assert "lm.arpa.gz is a KenLM binary" in refusal("translate", model)
    (model / "lm.arpa.gz").write_bytes(b"iARPA\n\n\\data\\\n")
    assert "IRSTLM's or SRILM's own format" in refusal("translate", model)


@pytest.fixture
def handmade(tmp_path):
    """The moses.ini of a model that knows one word, with a no-break space in it."""
    append(tmp_path / "table", "10\u00a0km ||| 6\u00a0miles ||| 1")
    unigrams = ["-1 <s>", "-1 </s>", "-1 <unk>"]
    append(tmp_path / "lm", "\\data\\", "ngram 1=3", "\\1-grams:", *unigrams, "\\end\\")
    features = ["PhraseDictionaryMemory name=T num-features=1 path=table", "KENLM name=L path=lm"]
    append(tmp_path / "moses.ini", "[feature]", *features, "[weight]", "T= 1", "L= 1")
    return tmp_path / "moses.ini"


def test_a_no_break_space_is_part_of_a_word(handmade):
    done = boustro("translate", handmade, text="\t10\u00a0km \na\u3000b")
    assert done.lines == ["6\u00a0miles", "a\u3000b"]


def test_choices_that_a_moses_model_lacks_get_a_warning(handmade):
    assert not boustro("translate", handmade, text="a").err
    flags = "--pair en-fr --system mine --seed 0 --variant x --set syntax.parsers.en=y"
    done = boustro("translate", handmade, *flags.split(), text="a")
    assert done.lines == ["a"]
    assert "Ignoring --pair, --system, --seed, --variant, syntax.parsers:" in done.err


@pytest.mark.skipif("BOUSTRO_TEST_MOSES2" not in os.environ, reason="needs BOUSTRO_TEST_MOSES2")
@pytest.mark.parametrize("settings", [{}, {"features.extra": "rarity"}], ids=["plain", "rarity"])
def test_moses2_loads_an_export_and_gives_equal_outputs_equal_scores(tmp_path, settings):
    model, text, _ = exported(tmp_path, settings, ["&apos;s"])
    command = [os.path.abspath(os.environ["BOUSTRO_TEST_MOSES2"]), "-f", "moses.ini"]
    command += ["-threads", "1", "-n-best-list", "best", "1", "distinct"]
    subprocess.run(command, input=text.encode(), cwd=model, capture_output=True, check=True)
    lines = (model / "best").read_text().splitlines()
    theirs = best({line.split()[0]: line for line in reversed(lines)}.values())[::-1]
    ours = rows(tmp_path / "run", "nbest", split="test", rank=0)
    differences = agreement([(row["hypothesis"], row["score"]) for row in ours], theirs)
    assert len(differences) > 0.9 * len(ours) and max(differences) < 0.002


def test_the_cache_drops_the_model_that_was_used_longest_ago(tmp_path):
    made = []

    def use(name):
        moses_cache.converted(str, [], name, lambda: made.append(name) or name)
        for record in tmp_path.glob("moses/*"):  # The clock may not tick between two uses.
            os.utime(record, (0, record.stat().st_mtime - 10))

    for name in "abcdefghaiab":
        use(name)
    assert "".join(made) == "abcdefghib"


def test_a_slow_conversion_is_announced_once(tmp_path, caplog):
    for size in (100, 2_000_000, 2_000_000):
        (tmp_path / f"table-{size}").write_bytes(b"a" * size)
        moses_cache.converted(str, [tmp_path / f"table-{size}"], None, lambda: "model")
    assert len(caplog.messages) == 1 and "table-2000000" in caplog.messages[0]
