import math

import pytest

from features.syntax.kendall import kendall_tau, mean_kendall_tau, reordered_links


@pytest.mark.parametrize(
    ("links", "tau"),
    [
        ([(0, 0), (2, 1), (5, 7)], 1),
        ([(0, 2), (1, 1), (2, 0)], -1),
        ([(0, 0), (1, 2), (2, 1)], 1 / 3),
        ([(0, 0), (0, 5), (1, 2)], -1),  # word 0 stands at 2.5
        ([(0, 1), (1, 1), (2, 2)], 1),  # the tie is left out
        ([(0, 1), (1, 1)], None),
    ],
)
def test_worked_examples(links, tau):
    assert kendall_tau(links) == pytest.approx(tau)


def test_the_mean_skips_sentences_with_no_pair():
    assert mean_kendall_tau([[(0, 0), (1, 1)], [], [(0, 0)]]) == 1
    assert math.isnan(mean_kendall_tau([]))


def test_links_follow_their_words():
    assert reordered_links([(0, 2), (2, 1)], [(0, 0), (1, 5), (2, 3)]) == [(2, 5), (0, 3)]
