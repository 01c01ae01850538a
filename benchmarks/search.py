"""Our search against moses2's cube pruning, on one thread and at equal mean model score."""

import tempfile
from pathlib import Path

from benchmarks.curve import Ours, compare, folders, print_row
from benchmarks.moses2 import Moses2
from decoding.settings import SearchSettings

# How often each is timed: the shorter a run, the more its time varies.
REPEATS_BY_POPS = {100: 9, 400: 3, 1000: 2, 3000: 1}
BEAMS = (6, 8, 10, 12, 16, 20, 24, 28, 32, 40, 50, 60, 80, 100, 130, 160, 200, 300, 500)
NARROW_TARGET, DEFAULT_TARGET = 5, 10


def compare_default(ours: Ours, moses: Moses2) -> float:
    """Against the most pops that score no better than we do, so the ratio is a lower bound."""
    pops, (_, score) = 300, ours.timed()
    while moses.cube(ours.text, pops + 100)[1] <= score:
        pops += 100
    beam = f"{SearchSettings().beam} (default)"
    return print_row(pops, moses.cube(ours.text, pops, 3), beam, ours.timed(3))


def main() -> None:
    model, programs = folders(__doc__)
    ours = Ours(model)
    with tempfile.TemporaryDirectory() as scratch:
        moses = Moses2(programs, model, Path(scratch))
        narrow, *_ = compare(ours, moses, REPEATS_BY_POPS, BEAMS)
        default = compare_default(ours, moses)
    print()
    for search in ({"algorithm": "full", "beam": 100}, {"algorithm": "cube", "pop_limit": 400}):
        print("{}: {:.2f} CPU s, score {:.3f}".format(search, *ours.timed(**search)))
    if narrow < NARROW_TARGET or default < DEFAULT_TARGET:
        raise SystemExit(
            f"The targets are {NARROW_TARGET} times as fast at 100 pops, and {DEFAULT_TARGET} "
            "times at our default beam."
        )


if __name__ == "__main__":
    main()
