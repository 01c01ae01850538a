import json
import subprocess
import sys

import pytest
from pydantic import ValidationError

from features.errors import InputError
from runner.corpus.lines import read_lines
from runner.evaluation.metrics import METRICS
from runner.evaluation.scoring import score_system
from runner.evaluation.script import unspaced_language
from runner.evaluation.settings import EvaluationSettings
from tests.pages import PAGES
from tests.runner.commands import boustro


def score(hypotheses, references, language="en", tokenized=False, **settings):
    return score_system(hypotheses, references, language, tokenized, EvaluationSettings(**settings))


def test_every_metric_has_a_value_and_a_signature_and_points_the_right_way():
    good, bad = (score([line], [["a b c d e f"]]) for line in ("a b c d e f", "f x a"))
    assert list(good.values) == list(METRICS)
    assert set(good.signatures) == set(METRICS)
    for name, metric in METRICS.items():
        assert (good.values[name] < bad.values[name]) == metric.lower_is_better


def test_a_sentences_statistics_do_not_depend_on_its_neighbours(random_output):
    hypotheses, references = random_output
    whole = score(hypotheses, references).statistics
    turned = score(hypotheses[::-1], [text[::-1] for text in references]).statistics
    for metric, rows in whole.items():
        assert turned[metric][::-1] == pytest.approx(rows)


@pytest.mark.parametrize("references", [[["a"]], [["a", "b", "c"], ["a"]], []])
def test_misshapen_references_are_an_error(references):
    with pytest.raises(InputError, match="reference"):
        score(["a", "b", "c"], references)


def test_a_flat_list_of_references_is_an_error():
    with pytest.raises(TypeError):
        score(["a"], ["a"])


def test_empty_hypotheses_get_the_worst_score():
    values = score(["", ""], [["a b c d", "e f"]]).values
    assert values == {name: 100 * metric.lower_is_better for name, metric in METRICS.items()}


def test_nothing_against_nothing_scores_zero():
    assert set(score([""], [[""]]).values.values()) == {0}


@pytest.mark.parametrize("blank", ["", " \t"])
def test_a_blank_reference_is_absent_not_of_length_zero(blank):
    hypotheses, references = ["a", "b c d e"], ["x y z a w", "b c d e"]
    with_gap = score(hypotheses, [[blank, blank], references])
    assert with_gap.values == score(hypotheses, [references]).values
    assert "nrefs:var" in score(hypotheses, [references, [blank, "b"]]).signatures["wer"]


def test_a_sentence_without_any_reference():
    values = score(["a b c d", "x"], [["a b c d", ""]]).values
    assert (values["precision-1"], values["wer"], values["ribes"]) == (80, 25, 100)


def test_counts_are_clipped_and_the_closest_length_is_the_shorter_on_a_tie():
    scores = score(["the the the the"], [["the cat sat down"], ["the dog sat down"]])
    assert scores.statistics["bleu"].tolist() == [[1, 0, 0, 0, 4, 3, 2, 1, 4, 4]]
    tied = score(["a b c d"], [["a b c d e"], ["a b c"], ["a"]])
    assert tied.statistics["bleu"][0, -1] == 3


@pytest.mark.parametrize(
    ("language", "line", "changed", "tokenizer"),
    [
        ("zh", "我今天去学校上课", "我明天去学校上课", "zh"),
        ("zh_TW", "我今天去學校上課", "我明天去學校上課", "zh"),
        ("ja", "これはぺんです", "それはぺんです", "ja-mecab"),
        ("jpn", "これはぺんです", "それはぺんです", "ja-mecab"),
        ("ko", "나는 학교에 갔다", "너는 학교에 갔다", "ko-mecab"),
        ("dz", "ང་སློབ་གྲྭར་འགྲོ་གི་ཡིན།", "ཁོ་སློབ་གྲྭར་འགྲོ་གི་ཡིན།", "tsheg"),
        ("hak", "我今天去学校上课", "我明天去学校上课", "zh"),
        ("tts", "ฉันไปโรงเรียนวันนี้", "เขาไปโรงเรียนวันนี้", "char"),
        ("th", "ฉันไปโรงเรียนวันนี้", "เขาไปโรงเรียนวันนี้", "char"),
    ],
)
def test_the_tokenizer_follows_the_language(language, line, changed, tokenizer):
    same = score([line], [[line]], language)
    assert same.values["bleu"] == same.values["chrf"] == same.values["ribes"] == 100
    assert f"|tok:{tokenizer}" in same.signatures["bleu"]
    assert f"|tok:{tokenizer.replace('char', 'icu')}" in same.signatures["ter"]
    near = score([changed], [[line]], language).values
    assert 0 < near["ter"] == near["wer"] == near["per"] <= 25
    assert near["meteor"] > 70


def test_the_tibetan_syllable_mark_is_no_token():
    assert score(["ཀ་ཁ་ག་ང་"], [["ཅ་ཆ་ཇ་ཉ་"]], "bo").values["precision-1"] == 0


def test_a_signature_shows_where_mecab_was_not_followed():
    line = "ア" * 2000
    assert "+long-runs|" in score([line], [[line]], "ja", metrics="bleu").signatures["bleu"]


def test_tokenized_text_is_split_at_spaces_unless_a_tokenizer_is_named():
    texts = ["Don't, 猫です"], [["don't , 猫です"]]
    spaced = score(*texts, "ja", True)
    assert spaced.values["length-ratio"] == 2 / 3
    assert "|tok:none|" in spaced.signatures["bleu"]
    assert score(*texts, "ja", True, tokenizer="13a", lowercase=True).values["wer"] == 0


def test_no_token_is_reserved():
    line = "a ||| b | <s> &amp; =1+1 \\ \U0001f600"
    assert score([line], [[line]], tokenized=True).statistics["bleu"][0, 0] == 9


def test_chosen_metrics_come_with_bleu_in_a_fixed_order():
    assert list(score(["a"], [["a"]], metrics=["wer", "TER"]).statistics) == ["bleu", "ter", "wer"]
    with pytest.raises(ValidationError, match="Did you mean 'meteor'"):
        EvaluationSettings(metrics=["meteo"])


@pytest.mark.parametrize(
    ("line", "language"),
    [
        ("我今天去学校上课", "zh"),
        ("これはぺんです", "ja"),
        ("Pythonで書いた。", "ja"),
        ("ฉันไป โรงเรียน", "th"),
        ("これ は ぺん です 。", None),
        ("Kyoto (京都) was the capital.", None),
        ("나는 학교에 갔다", None),
        ("", None),
    ],
)
def test_unspaced_scripts_are_recognized(line, language):
    assert unspaced_language([line]) == language


def test_scripts_of_real_corpora(shared):
    unspaced = {"massive", "kyoto", "3am"}
    for path in (shared / "data").glob("*/dev.*"):
        language = path.name.split(".")[1]
        expected = path.parent.name in unspaced and language in ("ja", "zh", "th")
        assert unspaced_language(read_lines(path)) == (language if expected else None), path


def test_settings_import_nothing_heavy():
    code = "import sys, runner.evaluation.settings as module; module.EvaluationSettings(); "
    code += "sys.exit(bool({'numpy', 'sacrebleu'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_settings_and_the_report_import_no_kernel_and_no_sacrebleu():
    modules = "runner.evaluation.metrics, runner.evaluation.settings, runner.report.build"
    code = f"import sys, {modules}; sys.exit(bool({{'numba', 'sacrebleu'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_adding_a_metric_as_the_manual_says(tmp_path, monkeypatch):
    page, module = PAGES["docs/extending.md"], {}
    exec(page.blocks("python")[-1], module)
    (entry,) = [span for span in page.spans if span.startswith('"recall"')]
    monkeypatch.setitem(METRICS, *eval(f"{{{entry}}}", module).popitem())
    for name, line in {"ours": "c a a x", "theirs": "x a", "reference": "a b c d e"}.items():
        (tmp_path / name).write_text(f"{line}\n" * 60)
    monkeypatch.chdir(tmp_path)
    command = "score ours --baseline theirs --ref reference --metrics recall --json"
    result = json.loads(boustro(*command.split()).out)
    assert result["metrics"]["recall"] == {
        "value": 40.0,
        "signature": "nrefs:1|case:mixed|tok:13a|version:boustro-1",
        "lower_is_better": False,
    }
    tests = [row for row in result["significance"] if row["metric"] == "recall"]
    assert [(row["difference"], row["p"] < 0.01) for row in tests] == [(20.0, True)] * 2
