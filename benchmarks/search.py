"""Our search against moses2's cube pruning, on one thread and at equal mean model score."""

import tempfile
from pathlib import Path

from benchmarks.curve import Ours, compare, folders
from benchmarks.moses2 import Moses2
from decoding.settings import SearchSettings

# How often each is timed: the shorter a run, the more its time varies.
REPEATS_BY_POPS = {100: 9, 400: 3, 1000: 2, 3000: 1}
BEAMS = (6, 8, 10, 12, 16, 20, 24, 28, 32, 40, 50, 60, 80, 100, 130, 160, 200, 300, 500)


def main() -> None:
    model, programs = folders(__doc__)
    ours = Ours(model)
    with tempfile.TemporaryDirectory() as scratch:
        moses = Moses2(programs, model, Path(scratch))
        compare(ours, moses, REPEATS_BY_POPS, BEAMS)
        seconds, score = ours.timed(2)
        # The most pops that still score no better than we do: the ratio is a lower bound.
        pops = 300
        matched = moses.cube(ours.text, pops)
        while (deeper := moses.cube(ours.text, pops + 100))[1] <= score:
            pops, matched = pops + 100, deeper
        print(
            f"| {pops:,} | {matched[0]:.2f} | {matched[1]:.3f} | {SearchSettings().beam} (default) "
            f"| {seconds:.2f} | {score:.3f} | {matched[0] / seconds:.1f} |\n"
        )
    for search in ({"algorithm": "full", "beam": 100}, {"algorithm": "cube", "pop_limit": 400}):
        print("{}: {:.2f} CPU s, score {:.3f}".format(search, *ours.timed(**search)))


if __name__ == "__main__":
    main()
