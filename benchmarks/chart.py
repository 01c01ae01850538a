"""Our chart search against moses2's, on one thread and at equal mean model score."""

import argparse
import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.moses2 import Moses2
from decoding.decoder import Decoder
from runner import load

# How often each is timed: the shorter a run, the more its time varies.
REPEATS_BY_POPS = {50: 3, 200: 2, 1000: 1}
BEAMS = (12, 16, 20, 24, 28, 32, 36, 40, 48, 60, 72, 84, 100, 120, 160, 240, 400)
TARGET = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="a folder with moses.ini and input.en")
    parser.add_argument("moses2", type=Path, help="holds moses2, CreateProbingPT, build_binary")
    arguments = parser.parse_args()
    text = (arguments.model / "input.en").read_text(encoding="utf-8")
    translator = load(arguments.model / "moses.ini")
    decoder = translator.system
    assert isinstance(decoder, Decoder)

    def ours(repeats: int = 1, **search: object) -> tuple[float, float]:
        """From lines to lines, as moses2 is timed; the least of `repeats`."""
        system = replace(decoder, search=decoder.search.model_copy(update=search))
        seconds = []
        for _ in range(repeats):
            start = time.process_time()
            lists, _ = replace(translator, system=system).written(text.splitlines(), 1)
            seconds.append(time.process_time() - start)
        return min(seconds), float(lists.scores.mean())

    ours(beam=1)  # loads the kernels
    print("| moses2 pops | CPU s | score | our beam | CPU s | score | ratio |\n" + "|---" * 7 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        moses = Moses2(arguments.moses2, arguments.model, Path(scratch))
        beams, beam, score = iter(BEAMS), 0, float("-inf")
        for pops, repeats in REPEATS_BY_POPS.items():
            their_seconds, their_score = moses.cube(text, pops, repeats)
            while score < their_score:
                if not (beam := next(beams, 0)):
                    raise SystemExit(f"No beam up to {BEAMS[-1]} reaches {their_score:.3f}.")
                _, score = ours(beam=beam)
            seconds, _ = ours(repeats, beam=beam)
            ratios.append(their_seconds / seconds)
            print(
                f"| {pops:,} | {their_seconds:.2f} | {their_score:.3f} | {beam} | {seconds:.2f} | "
                f"{score:.3f} | {ratios[-1]:.1f} |",
                flush=True,
            )
    print()
    for search in ({"beam": decoder.search.beam}, {"algorithm": "cube", "pop_limit": 200}):
        print("{}: {:.2f} CPU s, score {:.3f}".format(search, *ours(**search)))
    print(f"Load average: {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores.")
    if min(ratios) < TARGET:
        raise SystemExit(f"The target is {TARGET} times as fast at each point.")


if __name__ == "__main__":
    main()
