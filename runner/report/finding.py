"""The result of a run in a sentence, with its uncertainty."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from runner.report.blocks import plural, probability
from runner.report.grid import DEPENDENCE_NOTE, count_wins
from runner.report.results import Results
from runner.report.scores import Comparison

_LEVEL = 0.05


def finding(results: Results) -> tuple[str, list[str]]:
    """The sentence, and the remarks that qualify it."""
    scores = results.scores
    comparison = results.headline(scores.pairs)
    which = {"test": "", "dev": "Dev: "}.get(results.split, f"Test set {results.split}: ")
    if comparison is None:
        return which + _without_comparison(results), []
    differences = scores.differences(comparison)
    remarks = []
    if len(differences) == 1:
        sentence = _on_one_pair(results, comparison, next(iter(differences)))
    else:
        sentence = _over_pairs(results, comparison)
        remarks += _by_pair(results, comparison)
        remarks += [DEPENDENCE_NOTE] if "sign test" in sentence else []
    runs = min(len(scores.by_seed(comparison.system, pair)) for pair in differences)
    if runs == 1 and results.split != "dev":
        remarks.append(
            "Each system was tuned once, so the tests do not measure the randomness of tuning. "
            "To measure it, use several seeds."
        )
    elif runs > 1:
        remarks.append(f"Scores are means over {runs} tuning runs.")
    if comparison.system.variant:
        remarks.append("This is the sweep point where the baseline is best on dev.")
    rivals = [c for c in results.baseline_comparisons if c.baseline == comparison.baseline]
    best = max(rivals, key=lambda c: scores.gain(c, scores.pairs) or 0.0, default=comparison)
    if best != comparison and (gain := scores.gain(best, scores.pairs) or 0.0) > 0:
        where = plural(len(scores.differences(best)), "pair")
        remarks.insert(
            0,
            f"{best.system} has the largest gain on {results.split}: {gain:+.2f} BLEU on {where}.",
        )
    return which + sentence, remarks


def _without_comparison(results: Results) -> str:
    scores = results.scores
    system = next((s for s in scores.systems if s.variant == results.variant), None)
    if system is None or not (bleu := scores.mean(system, scores.pairs)):
        return "No system has a test score yet."
    pairs = scores.scored(system, scores.pairs)
    where = pairs[0] if len(pairs) == 1 else f"average over {len(pairs)} pairs"
    return f"{system} scores {bleu} BLEU on {where}; there is no comparison of two systems."


def _on_one_pair(results: Results, comparison: Comparison, pair: str) -> str:
    ours, theirs = (results.scores.mean(system, [pair]) for system in comparison)
    assert ours and theirs
    opening = (
        f"On {pair}, {comparison.system} scores {ours} BLEU against {theirs} for "
        f"{comparison.baseline}"
    )
    difference = f"{ours.value - theirs.value:+.2f}"
    if not (test := results.test(pair, comparison, "bootstrap")):
        yet = "" if results.split == "dev" else " yet"
        return f"{opening}: a difference of {difference}, not{yet} tested for significance."
    if test["p"] < _LEVEL:
        verdict = f"a significant {'gain' if ours.value > theirs.value else 'loss'} of {difference}"
    else:
        verdict = f"a difference of {difference} that is not significant"
    return f"{opening}: {verdict} (95% interval {_interval(test)}, {_p(test['p'])})."


def _over_pairs(results: Results, comparison: Comparison) -> str:
    differences = results.scores.differences(comparison)
    wins, values = count_wins(differences), differences.values()
    opening = (
        f"{comparison.system} beats {comparison.baseline} on {wins.won} of {wins.pairs} "
        f"pairs, with a mean difference of {fmean(values):+.2f} BLEU"
    )
    tests = {pair: results.test(pair, comparison, "bootstrap") for pair in differences}
    # On so few pairs a sign test can show nothing, and each one's interval fits the sentence.
    if len(tests) <= 3 and all(tests.values()):
        each = (f"{_interval(test)} on {pair}" for pair, test in tests.items())
        return f"{opening} (95% intervals {', '.join(each)})."
    test = f"; sign test {_p(wins.p)}" if len(tests) > 2 else ""
    return f"{opening} (from {min(values):+.2f} to {max(values):+.2f}{test})."


def _interval(test: Mapping[str, Any]) -> str:
    return f"{test['low']:+.2f} to {test['high']:+.2f}"


def _by_pair(results: Results, comparison: Comparison) -> list[str]:
    tests = [results.test(pair, comparison, "bootstrap") for pair in results.scores.pairs]
    if not (tested := [test for test in tests if test]):
        return []
    significant = [test["difference"] for test in tested if test["p"] < _LEVEL]
    gains = sum(difference > 0 for difference in significant)
    return [
        f"Of {plural(len(tested), 'pair')} tested separately, {gains} had a significant gain and "
        f"{len(significant) - gains} a significant loss (paired bootstrap, p < {_LEVEL})."
    ]


def _p(p: float) -> str:
    digits = str(probability(p))
    return f"p < {digits[1:]}" if digits.startswith("<") else f"p = {digits}"
