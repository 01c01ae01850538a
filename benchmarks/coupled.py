"""BLEU against decoding time for `forward`, `bidirectional` and `coupled`, over several beams.

    python -m benchmarks.coupled RUN [--pair en-ja] [--sentences 2000] [--beams 3,10,30,100]

RUN is a finished run with those three systems. The fourth curve, `one-way`, searches the coupled
system's score forward only. It tells the gain of the search from that of the model.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.splits import read_split
from decoding.bleu import corpus_bleu, statistics
from decoding.decoder import Decoder
from decoding.engine import Request
from decoding.stack.beam import beam_search
from decoding.stack.coupled.engine import CoupledEngine
from decoding.stack.paths import Paths
from decoding.stack.scored_options import ScoredOptions
from features.errors import InputError
from runner import Translator, load

SYSTEMS = ("forward", "bidirectional", "one-way", "coupled")


class OneWay(CoupledEngine):
    def paths(self, both: tuple[ScoredOptions, ScoredOptions], request: Request) -> Sequence[Paths]:
        model, settings = self.model, request.settings
        table, distortion = model.all_automata.forward, model.split(request.weights).distortion
        size = max(request.size, 2)  # as in the coupled search
        return [beam_search(both[0], table, model.order, distortion, settings, size)]


def translator(run: Path, pair: str | None, name: str, beam: int) -> Translator:
    stored = "coupled" if name == "one-way" else name
    settings = {"search.beam": beam} | ({"search.nbest": 1} if name == "coupled" else {})
    loaded = load(run, pair=pair, system=stored, settings=settings)
    if name == "one-way" and isinstance(system := loaded.system, Decoder):
        assert isinstance(system.engine, CoupledEngine)
        return replace(loaded, system=replace(system, engine=OneWay(system.engine.model)))
    return loaded


def measure(run: Path, pair: str | None, sentences: int, beams: list[int]) -> None:
    source, references = read_split(run, pair, "coupled", "test", sentences)
    print(f"{len(source)} sentences\nsystem         beam  CPU s   BLEU  model score")
    for beam in beams:
        for name in SYSTEMS:
            system = translator(run, pair, name, beam).system
            system.translate(source.part(0, 20))  # loads the kernels
            start = time.process_time()
            lists = system.translate(source)
            seconds = time.process_time() - start
            bleu = corpus_bleu(statistics(lists, [references]))
            score = f"{np.mean(lists.scores):12.4f}" if name in ("one-way", "coupled") else ""
            print(f"{name:14} {beam:4} {seconds:6.2f} {bleu:6.2f} {score}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="BLEU against time for the coupled system.")
    parser.add_argument("run", type=Path, help="a run with forward, bidirectional and coupled")
    parser.add_argument("--pair", help="needed where the run has several")
    parser.add_argument("--sentences", type=int, default=2000, help="from the start of test")
    parser.add_argument("--beams", default="3,10,30,100")
    arguments = parser.parse_args()
    beams = [int(beam) for beam in arguments.beams.split(",")]
    try:
        measure(arguments.run, arguments.pair, arguments.sentences, beams)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
