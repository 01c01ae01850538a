"""A new engine and a new rescorer, from the manual alone."""

import shutil
from pathlib import Path

import pytest

from features.core.vocabulary import Text
from features.lm.arpa import arpa_words, write_arpa
from features.lm.model import LanguageModel
from tests.additions import EXTENDING, NEW_FILES, REGISTRATIONS, added
from tests.runner.commands import QUICK, bleu, boustro, flags, hypotheses, rows
from tests.tiny import pairs, write_corpus

ENGINE, RESCORER = Path("runs/engine"), Path("runs/rescorer")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The test text, after the page's commands have been run."""
    folder = tmp_path_factory.mktemp("extending")
    corpus = write_corpus(folder / "runs/demo/demo-corpus", 150, 50, 20, languages=("en", "fr"))
    with pytest.MonkeyPatch.context() as patch, added(folder / "checkout"):
        patch.chdir(folder)
        for _, *words in EXTENDING.commands:
            boustro(*words, *flags(QUICK) * (words[0] == "run"))
        yield (corpus / "test.en").read_text()


def test_each_takes_its_new_files_and_one_line():
    assert [name.partition("/")[0] for name in NEW_FILES] == ["decoding", "runner", "runner"]
    assert [code.count("\n") for code in REGISTRATIONS] == [1, 1]


def test_the_engine_tunes_and_reverses(source):
    first, *_, last = rows(ENGINE, "tuning", system="word-for-word")
    assert dict(last["weights"]).keys() == {"Translation0", "WordPenalty0"}
    assert first["weights"] != last["weights"] and bleu(ENGINE, system="word-for-word") > 1
    for name in ("word-for-word", "backwards"):
        translated = boustro(
            "translate", ENGINE, "--system", name, text="the cat sees the dog ."
        ).out
        assert translated.index("taca") < translated.index("seesa") < translated.index("goda")


def test_the_engine_merges_exports_and_is_in_the_report(source, tmp_path):
    listed = rows(ENGINE, "nbest", system="merged")
    assert any(dict(row["features"])["word-for-word/best"] for row in listed)
    model = shutil.copytree("runs/merged-model", tmp_path / "model")
    assert boustro("translate", model, text=source).lines == hypotheses(ENGINE, system="merged")
    assert "word-for-word" in (ENGINE / "report.html").read_text()
    assert rows(ENGINE, "significance", system="word-for-word", baseline="forward")


def test_the_rescorer_reranks_forward_alone(source, tmp_path):
    def lists(system):
        found = rows(RESCORER, "nbest", system=system, split="test")
        return [(row["sentence"], row["hypothesis"]) for row in found]

    # A good `forward` leaves nothing to gain on this corpus. This LM prefers the rare synonyms.
    rare = [text.replace("a ", "u ").replace("gu ", "ga ").split() for _, text in pairs(300)]
    model = LanguageModel.train(Text.of(rare), 3, "witten-bell")
    Path("rare.arpa").write_text("".join(write_arpa(model.levels(), arpa_words(model.vocabulary))))
    *_, (_, *words) = EXTENDING.commands
    boustro(*words, *flags(QUICK | {"tuning.method": "none", "lm.arpa.fr": "rare.arpa"}))
    assert bleu(RESCORER, system="reranked") > bleu(RESCORER, system="forward") + 5
    assert sorted(lists("reranked")) == sorted(lists("forward"))
    (kept,) = rows(RESCORER, "tuning", system="reranked", part="", kept=True)
    assert dict(kept["weights"])["NewBigrams0"] != 0
    boustro("export", RESCORER, "--system", "reranked", "--out", tmp_path / "model")
    translated = boustro("translate", tmp_path / "model", text=source).lines
    assert translated == hypotheses(RESCORER, system="reranked")
