"""One language pair from text to metrics on one worker, against Moses' whole job."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.moses2 import Moses2
from benchmarks.runs import compile_kernels, seconds_by_step, timed_run

# Moses' CPU seconds for tanaka en-ja in both directions, on a machine where moses2 took
# 6.2 s for 1,000 sentences at 400 pops. The same decoding here scales the first figure.
MOSES_JOB, MOSES_DECODING = 660.0, 6.2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tanaka", type=Path)
    parser.add_argument("model", type=Path, help="a folder with moses.ini and input.en")
    parser.add_argument("moses2", type=Path, help="holds moses2, CreateProbingPT, build_binary")
    parser.add_argument("--joint", action="store_true", help="also time `joint`")
    arguments = parser.parse_args()
    text = (arguments.model / "input.en").read_text(encoding="utf-8")
    flags = ["--corpus", arguments.tanaka, "--pairs", "en-ja", "--set", "text.tokenize=none"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        compile_kernels(scratch)
        moses = Moses2(arguments.moses2, arguments.model, scratch / "moses")
        decoding, _ = moses.cube(text, 400, repeats=3)
        theirs = MOSES_JOB * decoding / MOSES_DECODING
        print(f"moses2 at 400 pops: {decoding:.2f} CPU s, so Moses' job is {theirs:.0f} CPU s")
        for systems in ["forward,reverse,bidirectional"] + ["joint"] * arguments.joint:
            cost = timed_run(scratch / systems, *flags, "--systems", systems, "--workers", "1")
            print(
                f"{systems}: {cost.cpu_seconds:.1f} CPU s, {cost.wall_seconds:.1f} s, "
                f"{cost.peak_mb:,.0f} MB; Moses takes {theirs / cost.cpu_seconds:.1f} times that\n"
                f"  {seconds_by_step(scratch / systems)}"
            )


if __name__ == "__main__":
    main()
