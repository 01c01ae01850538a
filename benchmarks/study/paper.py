"""The figures that Finch and Sumita (2009) report."""

from runner.report.scores import Comparison, SystemVariant

FORWARD, REVERSE, BIDIRECTIONAL = map(SystemVariant, ("forward", "reverse", "bidirectional"))

METRICS = ("bleu", "nist", "meteor", "wer", "per", "ter")
PAIRS_WON = {
    Comparison(BIDIRECTIONAL, FORWARD): (98.90, 98.53, 99.63, 99.26, 98.53, 99.63),
    Comparison(BIDIRECTIONAL, REVERSE): (84.93, 78.31, 95.96, 92.85, 84.97, 91.18),
    Comparison(REVERSE, FORWARD): (67.65, 75.00, 50.74, 66.18, 70.59, 68.75),
}
"""In per cent, by metric."""

HEADLINE = ("269 of 272", "+0.56", "-0.04 to +1.81", "184 of 272", "27.8 to 86.4")
BLEU_BY_BEAM = {1: 39.54, 2: 40.32, 4: 40.75, 8: 41.15, 16: 41.49, 32: 41.61, 64: 41.81}
BLEU_BY_BEAM[1024] = 41.97
