"""A new engine, from the manual alone."""

import shutil
from pathlib import Path

import pytest

from tests.additions import EXTENDING, NEW_FILES, REGISTRATIONS, added
from tests.runner.commands import QUICK, bleu, boustro, flags, hypotheses, rows
from tests.tiny import write_corpus

ENGINE = Path("runs/engine")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The test text, after the page's commands have been run."""
    folder = tmp_path_factory.mktemp("extending")
    corpus = write_corpus(folder / "runs/demo/demo-corpus", 150, 50, 20, languages=("en", "fr"))
    with pytest.MonkeyPatch.context() as patch, added(folder / "checkout"):
        patch.chdir(folder)
        for _, *words in EXTENDING.commands:
            if str(ENGINE) in words:
                boustro(*words, *flags(QUICK) * (words[0] == "run"))
        yield (corpus / "test.en").read_text()


def test_it_takes_two_new_files_and_one_line():
    assert [name.partition("/")[0] for name in NEW_FILES] == ["decoding", "runner"]
    assert [code.count("\n") for code in REGISTRATIONS] == [1]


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
