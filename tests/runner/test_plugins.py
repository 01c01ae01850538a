"""A user's own features and rescorers. The examples are those of docs/extending.md."""

import pickle
import re
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import runner
from decoding.plugins.pairs import phrase_pairs
from features.core.vocabulary import Text
from features.lm.arpa import arpa_words, write_arpa
from features.lm.model import LanguageModel
from runner import plugins
from tests.additions import EXTENDING, PLUGIN_FILES
from tests.runner.commands import QUICK, bleu, boustro, flags, hypotheses, refusal, rows, run
from tests.tiny import pairs, write_corpus

CORPUS, FEATURE, RESCORER = (
    Path("runs/demo/demo-corpus"),
    Path("runs/feature"),
    Path("runs/rescorer"),
)
UNTUNED = {"tuning.method": "none"}


def forget():
    """As in a new process."""
    plugins._trusted.clear()
    plugins.name_plugins([], installed=False)
    plugins._definitions.cache_clear()


def commands_with(file):
    return [words[1:] for words in EXTENDING.commands if f"plugins={file}" in words]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    write_corpus(folder / CORPUS, 100, 40, 10, languages=("en", "fr"))
    for file in (folder / CORPUS).glob("*.en"):  # So that the particles have nothing to link to.
        file.write_text(file.read_text().replace("the ", ""))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, code in PLUGIN_FILES.items():
            Path(name).write_text(code)
            boustro(*commands_with(name)[0], *flags(QUICK))
    return folder


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    forget()
    yield
    forget()


def test_the_feature_is_tuned_and_translate_gives_the_runs_lists():
    assert dict(rows(FEATURE, "tuning", system="mine")[-1]["weights"])["unaligned"] != 0
    lists = boustro(*commands_with("mine.py")[1]).out
    listed = [row for row in rows(FEATURE, "nbest", system="mine", split="test") if row["rank"] < 5]
    values = list(map(float, re.findall(r"unaligned= (\S+)", lists)))
    assert values == [dict(row["features"])["unaligned"] for row in listed] and any(values)


def test_the_rescorers_values_and_their_export():
    seen = (CORPUS / "train.fr").read_text().replace("\n", " | ")
    sources = (CORPUS / "test.en").read_text().splitlines()
    listed = rows(RESCORER, "nbest", system="reranked", split="test")
    for row in listed:
        words, values = row["hypothesis"].split(), dict(row["features"])
        new = [f" {a} {b} " not in f" {seen}" for a, b in pairwise(words)]
        assert values["new_bigrams"] == sum(new)
        assert values["length_gap"] == abs(len(row["hypothesis"]) - len(sources[row["sentence"]]))
    assert dict(rows(RESCORER, "tuning", part="", system="reranked")[-1]["weights"])["new_bigrams"]
    boustro(*commands_with("scorers.py")[1])
    forget()
    translator = runner.load("runs/reranked-model", settings={"plugins": Path("scorers.py")})
    assert translator.translate(sources) == hypotheses(RESCORER, system="reranked")
    assert not any(
        b"pairwise" in file.read_bytes() for file in Path("runs/reranked-model").iterdir()
    )


def test_a_rescorer_mends_a_poor_system(tmp_path):
    def lists(system):
        found = rows(tmp_path / "run", "nbest", system=system, split="test")
        return sorted((row["sentence"], row["hypothesis"]) for row in found)

    # A good `forward` leaves nothing to gain on this corpus. This LM prefers the rare synonyms.
    rare = [text.replace("a ", "u ").replace("gu ", "ga ").split() for _, text in pairs(300)]
    model = LanguageModel.train(Text.of(rare), 3, "witten-bell")
    arpa = tmp_path / "rare.arpa"
    arpa.write_text("".join(write_arpa(model.levels(), arpa_words(model.vocabulary))))
    settings = UNTUNED | {"lm.arpa.xx": arpa, "plugins": "scorers.py"}
    settings |= {"system.reranked.rerank.scorers": "new_bigrams"}
    corpus, out = write_corpus(tmp_path / "corpus", 150, 50, 20), tmp_path / "run"
    run(corpus, out, "forward,reranked", settings=settings)
    assert bleu(out, system="reranked") > bleu(out, system="forward") + 5
    assert lists("reranked") == lists("forward")


def test_a_model_imports_only_what_is_named(tmp_path):
    for command in (["translate"], ["export", "--out", tmp_path / "model"], ["phrases", "cat"]):
        message = refusal(command[0], FEATURE, *command[1:], "--system", "mine", text="cat")
        assert "'unaligned'" in message and "--set plugins=" in message
    assert plugins._definitions.cache_info().currsize == 0
    (tmp_path / "features.py").write_text(PLUGIN_FILES["mine.py"] + "# edited\n")
    named = flags({"plugins": tmp_path / "features.py"})
    done = boustro("translate", FEATURE, "--system", "mine", CORPUS / "test.en", *named)
    assert done.lines == hypotheses(FEATURE, system="mine") and "other code" in done.err


def test_a_moses_model_holds_the_values_and_needs_no_code(tmp_path):
    chosen = "--system", "mine", "--set", "plugins=mine.py"
    boustro("export", FEATURE, *chosen, "--format", "moses", "--out", tmp_path / "moses")
    forget()
    translated = boustro("translate", tmp_path / "moses", CORPUS / "test.en").lines
    assert translated == hypotheses(FEATURE, system="mine")


def test_the_other_commands_take_the_code_too(tmp_path):
    chosen = "--system", "mine", "--set", "plugins=mine.py"
    assert "taca" in boustro("phrases", FEATURE, "cat", *chosen).out
    assert "unaligned" in boustro("translate", FEATURE, "--explain", *chosen, text="cat sees").out
    boustro("export", FEATURE, "--refit", *chosen, "--out", tmp_path / "model")
    assert "taca" in boustro("translate", tmp_path / "model", *chosen, text="cat").out


def test_an_edit_changes_the_keys_and_a_move_does_not(tmp_path):
    def steps(file, code):
        (tmp_path / file).write_text(code)
        (tmp_path / "e.toml").write_text(f'plugins = ["{file}"]\nfeatures.extra = ["unaligned"]')
        return run(
            CORPUS, tmp_path / "run", "forward", "en-fr", UNTUNED, [tmp_path / "e.toml"]
        ).steps

    code = PLUGIN_FILES["mine.py"]
    assert steps("a.py", code)["alignment"] and not steps("b.py", code)
    edited = steps("b.py", code.replace("return len", "return 1 + len"))
    assert edited["tuning"] and edited["decode"] and not edited["phrase-table"]


def test_an_entry_point_serves_a_run_but_a_model_must_name_it(tmp_path, monkeypatch):
    (tmp_path / "my_package").mkdir()
    (tmp_path / "my_package/__init__.py").write_text("")
    (tmp_path / "my_package/scores.py").write_text(PLUGIN_FILES["mine.py"])
    (info := tmp_path / "my_package-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my_package\nVersion: 1\n")
    (block,) = EXTENDING.blocks("text")
    entry = block.replace("project.entry-points.", "").replace('"', "")
    (info / "entry_points.txt").write_text(entry)
    monkeypatch.syspath_prepend(tmp_path)

    def restart():
        forget()
        assert sys.modules.pop("my_package.scores") and sys.modules.pop("my_package")

    settings, out = UNTUNED | {"features.extra": "unaligned"}, tmp_path / "run"
    run(CORPUS, out, pairs="en-fr", settings=settings)
    restart()
    assert "--set plugins=" in refusal("translate", out) and "my_package" not in sys.modules
    for name in ("unaligned", "my_package.scores"):
        assert not boustro("translate", out, "--set", f"plugins={name}", text="cat").err
    (tmp_path / "my_package/__init__.py").write_text("# edited")
    assert "start Python again" in run(CORPUS, out, pairs="en-fr", settings=settings, status=2).err
    restart()
    assert run(CORPUS, out, pairs="en-fr", settings=settings).steps["tuning"]
    restart()


def test_a_worker_gets_a_files_code_with_the_call(tmp_path):
    (tmp_path / "gone.py").write_text(PLUGIN_FILES["mine.py"])
    plugins.name_plugins([str(tmp_path / "gone.py")], installed=False)
    sent = pickle.dumps(plugins.find("unaligned", plugins.Feature, ()))
    (tmp_path / "gone.py").unlink()
    forget()
    assert pickle.loads(sent).definition(plugins.Feature).name == "unaligned"


def test_every_kind_of_decoder_gives_the_sum_over_its_pairs(tmp_path):
    (tmp_path / "words.py").write_text(
        "import boustro\n"
        "@boustro.feature\n"
        "def letters(pair):\n"
        "    words = (pair.source + ' ' + pair.target).split()\n"
        "    return sum(len(word) for word in words if not word.startswith('['))\n"
    )
    settings = UNTUNED | {"plugins": tmp_path / "words.py", "features.extra": "letters"}
    settings |= {"system.back.preset": "hiero", "system.back.direction": "reverse"}
    settings |= {"alignment.mirrored": "false", "system.back.alignment.mirrored": "true"}
    run(CORPUS, tmp_path / "run", "reverse,coupled,hiero,back", "en-fr", settings)
    sources = (CORPUS / "test.en").read_text().splitlines()
    for row in rows(tmp_path / "run", "nbest", split="test", rank=0):
        letters = "".join((sources[row["sentence"]] + row["hypothesis"]).split())
        assert dict(row["features"])["letters"] == len(letters)

    def rules(name):
        system = runner.load(tmp_path / "run", system=name).system
        table = system.engine.model.table
        found = phrase_pairs(table, table.rules.rows, system.reverse)
        return {(rule.source, rule.target) for rule in found}

    assert rules("hiero") == rules("back") and any("[X,2]" in side for side, _ in rules("back"))


@pytest.mark.parametrize(
    ("code", "setting", "complaint"),
    [
        ("def f(:", "features.extra=f", "SyntaxError"),
        ("import absent", "features.extra=f", r"bad.py, line 2: ModuleNotFoundError"),
        ("def f(pair): return 1", "features.extra=f", "Add the decorator"),
        ("@feature\ndef good(pair): return 1", "features.extra=god", "Did you mean 'good'"),
        ("@feature\ndef rarity(pair): return 1", "features.extra=rarity", "Rename yours"),
        ("@feature\ndef LM0(pair): return 1", "features.extra=LM0", "Rename yours"),
        ("@feature\ndef f(pair): return 1", "rerank.scorers=f", "has no rescorer 'f'"),
        ("@feature\ndef f(pair): return 1 / 0", "features.extra=f", "the pair.*line 3: ZeroDiv"),
        ("@feature\ndef f(pair): return float('inf')", "features.extra=f", "finite number"),
        ("@rescorer\ndef f(source, lines): return 1", "rerank.scorers=f", "a number for each"),
        ("@rescorer(train=zip)\ndef f(s, t, u): pass", "rerank.scorers=f", "cannot be stored"),
        (
            "@rescorer(train=lambda *_: [{'a': {1: 2}}])\ndef f(s, t, u): pass",
            "rerank.scorers=f",
            "the key 1 is no string",
        ),
        ("run(settings={'plugins': '__main__'}, out='x')", "features.extra=f", "in a .py file"),
        ("run(settings={'plugins': __file__}, out='x')", "features.extra=f", "__main__"),
    ],
)
def test_bad_code_gets_a_clear_message(tmp_path, code, setting, complaint):
    (tmp_path / "bad.py").write_text(f"from boustro import feature, rescorer, run\n{code}\n")
    settings = UNTUNED | {"plugins": tmp_path / "bad.py", "cache.reuse": FEATURE}
    done = run(CORPUS, tmp_path / "run", "forward", "en-fr", settings, ["--set", setting], 2)
    assert re.search(complaint, done.err)
