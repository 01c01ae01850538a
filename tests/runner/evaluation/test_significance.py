import random
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

from features.errors import InputError
from runner.evaluation.metrics import MAIN_METRICS, METRICS
from runner.evaluation.scoring import Scores, score_system
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.significance import compare
from runner.report.grid import sign_test

SETTINGS = EvaluationSettings()
TESTED_METRICS = (*MAIN_METRICS, "precision-4")


def from_statistics(statistics):
    values = {
        name: float(metric.score(statistics[metric.part_of or name].sum(axis=0)))
        for name, metric in METRICS.items()
        if (metric.part_of or name) in statistics
    }
    return Scores(values, {}, statistics)


def with_errors(errors):
    """A system with these word errors in sentences of ten words."""
    rows = np.column_stack([errors, np.full(len(errors), 10.0)])
    return from_statistics({"bleu": np.ones((len(rows), 10)), "wer": rows})


def row_of(rows, metric, test):
    return next(row for row in rows if (row["metric"], row["test"]) == (metric, test))


@pytest.fixture(scope="module")
def simulate(garble):
    """Draw a system that garbles each sentence at the given rate, from a pool of outputs."""
    rng = random.Random(0)
    words = [f"w{number}" for number in range(40)]
    sentences = [rng.choices(words, k=rng.randint(4, 12)) for _ in range(200)]
    references = [[" ".join(sentence) for sentence in sentences]]
    pools = {}
    for rate in (0.2, 0.3):
        outputs = [[" ".join(garble(s, words, rng, rate)) for s in sentences] for _ in range(30)]
        scores = [score_system(lines, references, "en", True, SETTINGS) for lines in outputs]
        pools[rate] = {m: np.stack([s.statistics[m] for s in scores]) for m in SETTINGS.metrics}

    def draw(rate=0.3):
        picks = rng.choices(range(30), k=len(sentences)), np.arange(len(sentences))
        return from_statistics({metric: pool[picks] for metric, pool in pools[rate].items()})

    return draw


@pytest.mark.parametrize("runs", [1, 3])
def test_a_system_against_itself(simulate, runs):
    system = [simulate() for _ in range(runs)]
    rows = compare(system, system, SETTINGS)
    assert [(row["metric"], row["test"]) for row in rows] == list(
        product(TESTED_METRICS, ["bootstrap", "randomization"])
    )
    for row in rows:
        assert (row["p"], row["difference"], row["samples"]) == (1, 0, 1000)
        assert not row["low"] and not row["high"]


@pytest.mark.parametrize("runs", [1, 3])
def test_about_one_test_in_twenty_tells_equal_systems_apart(simulate, runs):
    trials, alarms, misses = 500, Counter(), 0
    for seed in range(trials):
        system, baseline = ([simulate() for _ in range(runs)] for _ in range(2))
        for row in compare(system, baseline, EvaluationSettings(samples=119, seed=seed)):
            alarms[row["test"], row["metric"]] += row["p"] <= 0.05
            misses += row["test"] == "bootstrap" and not row["low"] <= 0 <= row["high"]
    # One rate has a standard error of 0.01.
    rates = np.array(list(alarms.values())).reshape(-1, 2) / trials
    assert rates == pytest.approx(np.full_like(rates, 0.05), abs=0.03)
    assert rates.mean(axis=0) == pytest.approx([0.05, 0.05], abs=0.015)
    assert misses / trials / len(TESTED_METRICS) == pytest.approx(0.05, abs=0.025)


def test_only_the_bootstrap_allows_for_runs_that_share_their_systems_errors():
    rng, trials, alarms = np.random.default_rng(0), 500, Counter()

    def three_runs():
        own, fresh = rng.integers(0, 6, 200), rng.integers(0, 6, (3, 200))
        return [with_errors(run) for run in np.where(rng.random((3, 200)) < 0.8, own, fresh)]

    for seed in range(trials):
        rows = compare(three_runs(), three_runs(), EvaluationSettings(samples=119, seed=seed))
        alarms.update(row["test"] for row in rows if row["metric"] == "wer" and row["p"] <= 0.05)
    assert alarms["bootstrap"] / trials == pytest.approx(0.05, abs=0.025)
    # The known weakness of Clark et al.'s test, of which docs/evaluation.md warns.
    assert alarms["randomization"] / trials == pytest.approx(0.25, abs=0.05)


def test_the_bootstraps_p_agrees_with_its_interval(simulate):
    rows = [row for _ in range(20) for row in compare([simulate()], [simulate()], SETTINGS)[::2]]
    significant = [row["p"] < 0.05 for row in rows]
    assert any(significant)
    assert significant == [row["low"] > 0 or row["high"] < 0 for row in rows]


def test_a_better_system_is_found_in_each_metrics_direction(simulate):
    system, baseline = [simulate(0.2), simulate(0.2)], [simulate() for _ in range(3)]
    for row in compare(system, baseline, SETTINGS):
        means = [np.mean([s.values[row["metric"]] for s in side]) for side in (system, baseline)]
        assert row["difference"] == pytest.approx(means[0] - means[1])
        assert (row["difference"] < 0) == METRICS[row["metric"]].lower_is_better
        assert 1 / 1001 <= row["p"] < 0.01
        assert row["test"] != "bootstrap" or row["low"] < row["difference"] < row["high"]


@pytest.mark.parametrize(
    ("system", "baseline"),
    [
        ([[3, 1, 4, 1, 5, 9, 2, 6]], [[2, 2, 1, 0, 5, 4, 3, 3]]),
        ([[3, 1, 4], [5, 2, 2]], [[2, 2, 1], [1, 0, 3]]),
        ([[3, 1, 4, 6], [5, 2, 2, 4]], [[2, 2, 1, 3]]),
    ],
)
def test_randomization_approaches_the_exact_stratified_test(system, baseline):
    def difference(sentences):
        totals = np.sum(sentences, axis=0)
        return abs(totals[: len(system)].mean() - totals[len(system) :].mean())

    sentences = list(zip(*system, *baseline, strict=True))
    deals = product(*map(permutations, sentences))
    exact = np.mean([difference(deal) >= difference(sentences) for deal in deals])
    sides = ([with_errors(run) for run in side] for side in (system, baseline))
    rows = compare(*sides, EvaluationSettings(samples=20_000))
    assert row_of(rows, "wer", "randomization")["p"] == pytest.approx(exact, abs=0.01)


def test_the_bootstrap_interval_of_a_mean_is_the_normal_one():
    rng = np.random.default_rng(0)
    difficulty, extra = rng.integers(0, 8, 1000), rng.integers(0, 3, 1000)
    rows = compare([with_errors(difficulty + extra)], [with_errors(difficulty)], SETTINGS)
    row, error = row_of(rows, "wer", "bootstrap"), 10 * extra.std() / 1000**0.5
    expected = [10 * extra.mean() + z * error for z in (-1.96, 1.96)]
    assert [row["low"], row["high"]] == pytest.approx(expected, abs=0.25 * error)


def test_the_seed_decides_the_result_whatever_else_is_scored(simulate):
    system, baseline = simulate(), simulate()
    rows = compare([system], [baseline], SETTINGS)
    assert rows == compare([system], [baseline], SETTINGS)
    assert rows != compare([system], [baseline], EvaluationSettings(seed=2))
    only_bleu = from_statistics({"bleu": baseline.statistics["bleu"]})
    expected = [row for row in rows if row["metric"] in ("bleu", "precision-4")]
    assert compare([system], [only_bleu], SETTINGS) == expected


def test_different_test_sets_are_refused():
    with pytest.raises(InputError, match="same sentences"):
        compare([with_errors([1, 2])], [with_errors([1])], SETTINGS)


@pytest.mark.parametrize(
    ("wins", "losses", "p"),
    [(0, 0, 1), (5, 5, 1), (1, 0, 1), (6, 0, 2 / 64), (2, 8, 112 / 1024), (272, 0, 2**-271)],
)
def test_sign_test(wins, losses, p):
    assert sign_test(wins, losses) == sign_test(np.int64(losses), np.int64(wins)) == p
