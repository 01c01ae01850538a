"""A search of ours beside moses2's, at equal mean model score."""

import argparse
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.moses2 import Moses2
from decoding.decoder import Decoder
from runner import load


def folders(description: str | None) -> tuple[Path, Path]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("model", type=Path, help="a folder with moses.ini and input.en")
    parser.add_argument("moses2", type=Path, help="holds moses2, CreateProbingPT, build_binary")
    arguments = parser.parse_args()
    return arguments.model, arguments.moses2


class Ours:
    def __init__(self, model: Path) -> None:
        self.text = (model / "input.en").read_text(encoding="utf-8")
        self.translator = load(model / "moses.ini")
        self.timed(beam=1)  # loads the kernels

    def timed(self, repeats: int = 1, **search: object) -> tuple[float, float]:
        """CPU seconds from lines to lines, the least of `repeats`, and the mean model score."""
        decoder = self.translator.system
        assert isinstance(decoder, Decoder)
        system = replace(decoder, search=decoder.search.model_copy(update=search))
        seconds = []
        for _ in range(repeats):
            start = time.process_time()
            lists, _ = replace(self.translator, system=system).written(self.text.splitlines(), 1)
            seconds.append(time.process_time() - start)
        return min(seconds), float(lists.scores.mean())


def compare(
    ours: Ours, moses: Moses2, repeats_by_pops: Mapping[int, int], beams: Sequence[int]
) -> list[float]:
    """Print each pop limit beside our narrowest beam that scores as well. Return the ratios."""
    print("| moses2 pops | CPU s | score | our beam | CPU s | score | ratio |\n" + "|---" * 7 + "|")
    wider, beam, score, ratios = iter(beams), 0, float("-inf"), []
    for pops, repeats in repeats_by_pops.items():
        theirs = moses.cube(ours.text, pops, repeats)
        while score < theirs[1]:
            if not (beam := next(wider, 0)):
                raise SystemExit(f"No beam up to {beams[-1]} reaches {theirs[1]:.3f}.")
            _, score = ours.timed(beam=beam)
        ratios.append(print_row(pops, theirs, str(beam), ours.timed(repeats, beam=beam)))
    return ratios


def print_row(
    pops: int, theirs: tuple[float, float], beam: str, ours: tuple[float, float]
) -> float:
    """Each side is its CPU seconds and mean model score. Returns the ratio of the times."""
    (their_seconds, their_score), (seconds, score) = theirs, ours
    print(
        f"| {pops:,} | {their_seconds:.2f} | {their_score:.3f} | {beam} | {seconds:.2f} | "
        f"{score:.3f} | {their_seconds / seconds:.1f} |"
    )
    return their_seconds / seconds
