import json

import runner
from tests.runner.commands import boustro, refusal

CATALOGUE = r"""
msgid ""
msgstr "Language: xx\n"

msgid "the cat\nsees\n"
msgstr "ONE\n  TWO\n"

msgid "the dog"
msgstr "Old  one"
"""


def test_a_match_comes_back_verbatim_and_a_later_one_wins(trained, tmp_path):
    (memory := tmp_path / "xx.po").write_text(CATALOGUE)
    (fixes := tmp_path / "fixes.tsv").write_text("en\txx\nthe dog\tFirst\nthe dog\tSecond\n")
    command, text = (
        ("translate", trained / "run", "--memory", memory),
        "the dog\nthe cat\n the cat sees",
    )
    own = boustro("translate", trained / "run", text="the cat").lines[0]
    assert boustro(*command, text=text).lines == ["Old  one", own, " ONE TWO"]
    found = map(json.loads, boustro(*command, "--memory", fixes, "--json", text=text).lines)
    assert [(each["translation"], each["origin"]) for each in found][:2] == [
        ("Second", "memory"),
        (own, "model"),
    ]
    translator = runner.load(trained / "run").with_memory(memory)
    assert translator.best(["the cat\nsees\n"]) == ["ONE\n  TWO\n"]
    assert (
        translator.translate(["the dog\n", "The dog"])[0]
        == "Old  one"
        != translator.translate(["The dog"])[0]
    )
    assert translator.nbest(["the dog"], 3) == [[runner.Hypothesis("Old  one", 0, {})]]


def test_a_corpus_is_a_memory_with_all_its_splits(trained):
    translator = runner.load(trained / "run").with_memory(trained / "data")
    for split in ("train", "dev", "test"):
        lines = (trained / "data" / f"{split}.en").read_text().splitlines()
        assert {each.origin for each in translator.explain(lines[:5])} == {"memory"}


def test_a_memory_of_other_languages_is_refused(trained, tmp_path):
    (memory := tmp_path / "de.po").write_text(CATALOGUE.replace("xx", "de"))
    assert str(memory) in refusal("translate", trained / "run", "--memory", memory)
    assert "does not exist" in refusal(
        "translate", trained / "run", "--memory", tmp_path / "no.tmx"
    )
