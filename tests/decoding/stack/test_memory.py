"""Very wide searches and very long lists, under a cap on memory."""

import resource
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from decoding.source import Source
from features.core.vocabulary import Text
from features.errors import InputError
from tests.decoding.test_coupled import coupled, two_way_world
from tests.decoding.worlds import PLAIN, world

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
SIX_WORDS = Source(Text.of([list("abcdab")]))


def stack(**search):
    return world(1).decoder(world(1).weights(0), **search)


def two_way(**search):
    return coupled(two_way_world(1, PLAIN), world(1).weights(0), **search)


@contextmanager
def capped(megabytes):
    """This process may reserve so much more than it has now."""
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    before = resource.getrlimit(resource.RLIMIT_AS)
    cap = pages * resource.getpagesize() + (megabytes << 20)
    resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


@pytest.mark.parametrize(("make", "searches"), [(stack, 1), (two_way, 2)])
@pytest.mark.parametrize("algorithm", ["grouped", "full", "cube"])
def test_the_widest_beam_on_six_words_needs_under_a_gigabyte_a_search(make, searches, algorithm):
    expected = make(algorithm="full").translate(SIX_WORDS, 5)
    with capped(1000 * searches):
        found = make(algorithm=algorithm, beam=100_000, pop_limit=100_000).translate(SIX_WORDS, 5)
    assert found.scores == pytest.approx(expected.scores, abs=1e-4)


@pytest.mark.parametrize("make", [stack, two_way])
@pytest.mark.parametrize(("beam", "size"), [(100_000, 1), (9, 10**6), (9, 10**9), (9, 10**30)])
def test_what_does_not_fit_is_refused_with_the_settings_to_lower(make, beam, size):
    make(beam=9).translate(SIX_WORDS)  # so that nothing is compiled under the cap
    with capped(50), pytest.raises(InputError, match=r"fewer translations, lower search\.beam"):
        make(beam=beam).translate(SIX_WORDS, size)


@pytest.mark.parametrize("make", [stack, two_way])
def test_a_size_whose_worst_case_passes_32_bits_still_gives_the_whole_list(make, monkeypatch):
    expected = make(beam=2).translate(SIX_WORDS, 10_000)
    assert len(expected.scores) < 10_000
    monkeypatch.setattr("decoding.stack.paths._MOST_TAILS", 5_000_000)  # instead of 32 GB
    found = make(beam=2).translate(SIX_WORDS, 2_000_000)
    assert found.hypotheses.tokens() == expected.hypotheses.tokens()
