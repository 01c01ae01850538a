"""From a corpus to written translations. The files in `cases` are model-written."""

from pathlib import Path

import pytest

from tests.runner.commands import boustro, run

TURKISH = ["Fiyatlar %5 arttı.", "Satışlar %7 düştü.", "Kiralar %20 arttı.", "Fiyatlar %3,5 düştü."]


@pytest.mark.parametrize(
    ("case", "language", "expected"),
    [
        ("turkish-percent", "tr", TURKISH),
        ("same-mark-quotes", "sv", ["Hon sa ”Volvo” igår.", "Hon wrote ”Volvo” twice."]),
        ("marks-that-are-letters", "af", ["'n Hond sien 'n boom."]),
        ("greek-capitals", "el", ["ΔΡΟΜΟΣ ΕΙΝΑΙ ΚΛΕΙΣΤΟΣ ΣΗΜΕΡΑ."]),
        ("clause-spaces", "my", ["အမေက ငါးကို ဝယ်တယ်။"]),
    ],
)
def test_a_translation_is_written_as_its_corpus_is(case, language, expected, tmp_path):
    folder = Path(__file__).parent / "cases" / case
    run(folder / "corpus", tmp_path, pairs=f"en-{language}")
    assert boustro("translate", tmp_path, folder / "input.en").lines == expected
    if language == "tr":  # A number that the corpus lacks is copied.
        done = boustro("translate", tmp_path, text="Prices rose 4.25%.\nPrices rose 4,25%.\n")
        assert done.lines == ["Fiyatlar %4.25 arttı.", "Fiyatlar %4,25 arttı."]
