import json
import random

import pytest
from typer.testing import CliRunner

from features.errors import InputError
from features.settings import AlignmentSettings
from runner.cli import app
from runner.corpus.check.facts import check_corpus
from runner.corpus.demo import write_demo_corpus
from runner.text.settings import TextSettings
from tests.runner.corpus.writers import as_text, numbered, read, rows_of, write_files


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """English and French lines that are true translations."""
    rows = rows_of(read(write_demo_corpus(tmp_path_factory.mktemp("demo"))), splits=["train"])
    return [list(side) for side in zip(*rows[:800], strict=True)]


@pytest.fixture
def warnings(tmp_path, real):
    def warnings(english, other, code="fr"):
        files = {"train.en": as_text(english), f"train.{code}": as_text(other)}
        files |= {
            f"{s}.{c}": "1\n" if c == "en" else "2\n" for s in ("dev", "test") for c in ("en", code)
        }
        corpus = read(write_files(tmp_path, files))
        report = check_corpus(corpus, TextSettings(), AlignmentSettings())
        return {warning.kind: warning.message for warning in report.warnings}

    return warnings


def test_a_sound_corpus_has_no_warning(warnings, real):
    assert warnings(*real) == {}


def test_a_shift_is_located(warnings, real):
    english, french = real
    message = warnings(english, [*french[:400], "en trop", *french[400:-1]])["shifted"]
    assert "the fr text has moved down by 1" in message
    assert abs(int(message.split("row ")[1].split(":")[0]) - 401) < 10


def test_shuffled_lines(warnings, real):
    assert "unrelated" in warnings(real[0], random.Random(1).sample(real[1], 800))


def test_swapped_files(warnings, real):
    assert "swapped" in warnings(real[1], real[0])


def test_swapped_rows(warnings, real):
    english, french = real
    found = warnings(english[:700] + french[700:], french[:700] + english[700:])
    assert "rows, starting with 70" in found["swapped"]


def test_untranslated_rows(warnings, real):
    assert "of 800 rows" in warnings(real[0], real[1][:500] + real[0][500:])["untranslated"]


def test_the_wrong_script(warnings, real):
    assert (
        "train.ru is mostly not in the writing system of ru"
        in warnings(*real, code="ru")["language"]
    )


def test_text_that_was_garbled_before(warnings, real):
    garbled = ["déjà".encode().decode("cp1252"), *real[1][1:]]
    assert "row 1." in warnings(real[0], garbled)["garbled"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fra", "100% of the lines are 'fra'"),
        ("utt_{n}", "a single word"),
        ("<p id='{n}'>{text}</p>", "are markup"),
        ('{{"text": "{text}"}}', "are markup"),
        ("{n}\t{text}", "several columns"),
        ("0-{n} 1-1", "no letter"),
    ],
)
def test_a_reading_that_makes_no_sense(warnings, real, line, message):
    french = [line.format(n=n, text=text) for n, text in enumerate(real[1][:40])]
    assert message in warnings(real[0][:40], french)["misread"]


def test_most_rows_dropped(warnings, real):
    assert "drop 25 of 40 rows" in warnings(real[0][:40], real[1][:15] + [""] * 25)["dropped"]


def test_a_test_set_without_translations(tmp_path):
    files = numbered("train") | numbered("dev") | numbered("test", 2, ["en"])
    assert "The test set has no text in fr" in check(write_files(tmp_path, files)).stdout


def check(folder, *options):
    return CliRunner().invoke(app, ["corpus", "check", str(folder), *options])


def test_dropped_pairs_are_counted_for_their_language_pair_only(tmp_path):
    files = numbered("dev", 2, ["de", "en", "fr"]) | numbered("test", 2, ["de", "en", "fr"])
    files |= {
        "train.en": as_text(["a  b", "", "word " * 1100, "word"]),
        "train.fr": as_text(["A B", "X", "mot " * 1100, "mot " * 40]),
        "train.de": as_text(["c", "d", "Wort", "Wort " * 40]),
    }
    write_files(tmp_path, files)
    pairs = json.loads(check(tmp_path, "--json").stdout)["pairs"]
    assert [pair["kept"] for pair in pairs] == [1, 3, 1]
    assert pairs[2]["first_dropped"] == {"empty": [2], "too_long": [3], "length_ratio": [4]}
    assert (
        "1 with over 100 tokens on a side (alignment.max_length): row 3" in check(tmp_path).stdout
    )
    loose = check(tmp_path, "--set", "alignment.max_ratio=40", "--set", "data.languages=en,fr")
    assert "2 languages" in loose.stdout and "2 training pairs kept" in loose.stdout


def test_settings_that_the_check_leaves_aside_are_named(tmp_path):
    given = ["corpus=['a','b']", "data.weights=[2,1]", "data.train_size=5", "data.seed=2"]
    options = [part for setting in given for part in ("--set", setting)]
    notes = json.loads(check(write_files(tmp_path, numbered("a")), "--json", *options).stdout)
    assert notes["notes"][-1].startswith("Not checked: corpus, data.weights, data.train_size. ")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "data.encodng=x"], "Did you mean 'data.encoding'"),
        (["--set", "data.dev_size=0"], "data.dev_size"),
        (["--set", "alignment.max_length=1"], "no usable training pair"),
    ],
)
def test_bad_input(tmp_path, options, message):
    error = check(write_files(tmp_path, numbered("a")), *options).exception
    assert isinstance(error, InputError) and message in str(error)
