"""A tenth of a corpus against all of it: one forward system from raw text to metrics."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.runs import compile_kernels, seconds_by_step, timed_run
from runner.corpus.lines import read_lines

HELD_OUT = 500  # for dev, and as many for test; the same in both runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hansards", type=Path, help="holds train.en.gz and train.fr.gz")
    folder = parser.parse_args().hansards
    texts = {code: read_lines(folder / f"train.{code}.gz") for code in ("en", "fr")}
    with tempfile.TemporaryDirectory() as name:
        compile_kernels(Path(name))
        for share in (10, 1):
            corpus, run = Path(name, f"corpus-{share}"), Path(name, f"run-{share}")
            corpus.mkdir()
            for code, lines in texts.items():
                dev, test = lines[-2 * HELD_OUT :: 2], lines[-2 * HELD_OUT + 1 :: 2]
                splits = {"train": lines[: -2 * HELD_OUT : share], "dev": dev, "test": test}
                for split, part in splits.items():
                    (corpus / f"{split}.{code}").write_text("\n".join(part) + "\n", "utf-8")
            flags = ["--pairs", "fr-en", "--systems", "forward", "--workers", "1"]
            cost = timed_run(run, "--corpus", corpus, *flags, "--set", "search.distortion_limit=6")
            print(f"{len(splits['train']):,} pairs: {cost}\n  {seconds_by_step(run)}")


if __name__ == "__main__":
    main()
