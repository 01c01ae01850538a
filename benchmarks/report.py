"""Time `boustro report` on 272 pairs, against its limits of 30 s and 10 MB.

    python -m benchmarks.report [RUN]

Without RUN it reports on made-up results for three systems, with MASSIVE's 2,974 test sentences.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.runner.report.synthetic import PAPER_LANGUAGES, all_pairs, make_run

MOST_SECONDS, MOST_MEGABYTES = 30, 10


def measure(run: Path) -> bool:
    command = [sys.executable, "-c", "from runner.cli import main; main()", "report", str(run)]
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wall = time.perf_counter() - start
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, megabytes = usage.ru_utime + usage.ru_stime, (run / "report.html").stat().st_size / 1e6
    print(f"{seconds:.1f} CPU s ({wall:.1f} s wall), limit {MOST_SECONDS}")
    print(f"report.html {megabytes:.2f} MB, limit {MOST_MEGABYTES}")
    print(f"peak memory {usage.ru_maxrss / 1024:.0f} MB")
    return seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES


def main() -> None:
    parser = argparse.ArgumentParser(description="Time `boustro report` on 272 pairs.")
    parser.add_argument("run", nargs="?", type=Path, help="a run folder, whose report is rewritten")
    run = parser.parse_args().run
    with tempfile.TemporaryDirectory() as folder:
        run = run or make_run(Path(folder), all_pairs(PAPER_LANGUAGES), sentences=2974)
        sys.exit(0 if measure(run) else 1)


if __name__ == "__main__":
    main()
