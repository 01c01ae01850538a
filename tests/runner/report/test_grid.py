"""The tables over many pairs, from a bare `metrics` table."""

import xml.etree.ElementTree as ET

import pyarrow as pa
import pytest

from runner.report import grid
from runner.report.languages import word_order, writing_direction
from runner.report.plots import heat_colours, heat_map
from runner.report.scores import Comparison, ScoreIndex, SystemVariant, split_pair
from tests.runner.report.synthetic import PAPER_LANGUAGES

FORWARD, REVERSE = SystemVariant("forward"), SystemVariant("reverse")
COMPARISON = Comparison(REVERSE, FORWARD)
BLEU = {"en-ja": (30, 29), "ja-en": (20, 22), "pt-BR-en": (40, 43), "en-xx": (10, 10)}


def metrics(values, metric="bleu", seed=1, split="test"):
    row = {"seed": seed, "variant": "", "split": split, "metric": metric}
    return [
        row | {"pair": pair, "system": system, "value": float(value)}
        for pair, both in values.items()
        for system, value in zip(("forward", "reverse"), both, strict=False)
    ]


def scores_of(rows):
    return ScoreIndex(pa.Table.from_pylist(rows))


def shown(table):
    return [[str(cell or "") for cell in row] for row in table.rows]


def test_the_source_is_in_columns():
    table = grid.difference_matrix(scores_of(metrics(BLEU)), COMPARISON)
    assert table.header[1:] == ["en", "ja", "pt-BR"]
    assert shown(table) == [
        ["en", "", "+2.00", "+3.00"],
        ["ja", "-1.00", "", ""],
        ["xx", "+0.00", "", ""],
    ]


def test_the_lower_error_rate_wins_and_a_tie_does_not():
    table = grid.pairs_won(scores_of(metrics(BLEU) + metrics(BLEU, "ter")), [COMPARISON])
    assert table.header == ["Comparison", "Pairs", "BLEU", "TER"]
    assert shown(table) == [["reverse beats forward", "4", "50.0", "25.0"]]


def test_the_sign_test_leaves_out_ties_and_pairs_with_one_system():
    values = {f"l{n}-en": (20, 21) for n in range(6)} | {"de-en": (20, 20), "fr-en": (20,)}
    table = grid.sign_tests(scores_of(metrics(values)), [COMPARISON])
    assert shown(table)[0][1:5] == ["7", "6", "0", "1"]
    assert table.rows[0][-1].value == 2 / 2**6
    assert "not independent" in table.note


def test_word_order_goes_by_the_target_and_skips_unknown_languages():
    table = grid.word_order_effect(scores_of(metrics(BLEU)), COMPARISON)
    assert [(row[0], row[1], row[6]) for row in shown(table)] == [
        ("SOV", "1", "-1.00"),
        ("SVO", "2", "+2.50"),
    ]


def test_a_score_is_the_mean_over_seeds_of_the_test_set():
    rows = [row for seed in (1, 2, 3) for row in metrics({"en-ja": (29 + seed,)}, seed=seed)]
    rows += metrics({"en-ja": (99,)}, split="dev")
    assert str(scores_of(rows).mean(FORWARD, ["en-ja"])) == "31.00 ± 1.00"


def test_the_heat_map_places_each_number_under_its_source():
    svg = ET.fromstring(heat_map(grid.score_matrix(scores_of(metrics(BLEU)), FORWARD)))
    texts = [(t.text, t.get("x")) for t in svg.iter("{http://www.w3.org/2000/svg}text")]
    assert ("pt-BR", dict(texts)["40.00"]) in texts


def test_the_smallest_loss_is_orange_and_the_smallest_gain_blue():
    colours = heat_colours(grid.difference_matrix(scores_of(metrics(BLEU)), COMPARISON))
    (red, _, blue), (gain_red, _, gain_blue) = (
        bytes.fromhex(colours(value)[0][1:]) for value in (-0.01, 0.01)
    )
    assert red > blue + 20 and gain_blue > gain_red + 10
    assert colours(0) == ("#ffffff", "#000") and colours(3)[1] == "#fff"


@pytest.mark.parametrize(
    "languages", [("en", "ja"), ("pt-BR", "en"), ("no", "zh-Hant"), ("zh_TW", "pt-BR"), ("A", "B")]
)
def test_a_pair_splits_at_its_second_language(languages):
    assert split_pair("-".join(languages)) == languages


def test_the_papers_languages_are_classed_as_there():
    orders = {language: word_order(language) for language in PAPER_LANGUAGES}
    assert orders == dict.fromkeys(PAPER_LANGUAGES, "SVO") | {"ja": "SOV", "ko": "SOV"}
    assert [word_order(code) for code in ("zh_TW", "tr", "ga", "xx")] == ["SVO", "SOV", "VSO", None]


def test_direction_goes_by_most_letters_not_the_first():
    assert writing_direction(["BBC هي محطة إذاعة"]) == "rtl"
    assert writing_direction(["نعم means yes"]) == "ltr"
