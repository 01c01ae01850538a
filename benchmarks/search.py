"""Our search against moses2's cube pruning, on one thread and at equal mean model score."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.moses2 import Moses2
from decoding.decoder import Decoder
from decoding.settings import SearchSettings
from runner import load

# How often each is timed: the shorter a run, the more its time varies.
REPEATS_BY_POPS = {100: 9, 400: 3, 1000: 2, 3000: 1}
BEAMS = (6, 8, 10, 12, 16, 20, 24, 28, 32, 40, 50, 60, 80, 100, 130, 160, 200, 300, 500)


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
            print(
                f"| {pops:,} | {their_seconds:.2f} | {their_score:.3f} | {beam} | {seconds:.2f} | "
                f"{score:.3f} | {their_seconds / seconds:.1f} |"
            )
        seconds, score = ours(2)
        # The most pops that still score no better than we do: the ratio is a lower bound.
        pops = 300
        matched = moses.cube(text, pops)
        while (deeper := moses.cube(text, pops + 100))[1] <= score:
            pops, matched = pops + 100, deeper
        print(
            f"| {pops:,} | {matched[0]:.2f} | {matched[1]:.3f} | {SearchSettings().beam} (default) "
            f"| {seconds:.2f} | {score:.3f} | {matched[0] / seconds:.1f} |\n"
        )
    for search in ({"algorithm": "full", "beam": 100}, {"algorithm": "cube", "pop_limit": 400}):
        print("{}: {:.2f} CPU s, score {:.3f}".format(search, *ours(**search)))


if __name__ == "__main__":
    main()
