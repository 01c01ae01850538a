"""Our chart search against moses2's, on one thread and at equal mean model score."""

import os
import tempfile
from pathlib import Path

from benchmarks.curve import Ours, compare, folders
from benchmarks.moses2 import Moses2
from decoding.settings import SearchSettings

# How often each is timed: the shorter a run, the more its time varies.
REPEATS_BY_POPS = {50: 5, 200: 2, 1000: 1}
BEAMS = (12, 16, 20, 24, 28, 32, 36, 40, 48, 60, 72, 84, 100, 120, 160, 240, 400)
TARGET = 3


def main() -> None:
    model, programs = folders(__doc__)
    ours = Ours(model)
    with tempfile.TemporaryDirectory() as scratch:
        ratios = compare(ours, Moses2(programs, model, Path(scratch)), REPEATS_BY_POPS, BEAMS)
    print()
    for search in ({"beam": SearchSettings().beam}, {"algorithm": "cube", "pop_limit": 200}):
        print("{}: {:.2f} CPU s, score {:.3f}".format(search, *ours.timed(**search)))
    print(f"Load average: {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores.")
    if min(ratios) < TARGET:
        raise SystemExit(f"The target is {TARGET} times as fast at each point.")


if __name__ == "__main__":
    main()
