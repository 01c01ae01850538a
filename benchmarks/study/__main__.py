"""Write the tables and plots of docs/study.md from its Parquet file, after adding runs to that."""

import argparse
from functools import reduce
from pathlib import Path

from benchmarks.study.figures import plots, tables, with_tables
from benchmarks.study.metrics import extended, read, write

DOCS = Path(__file__).parents[2] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", type=Path, metavar="RUN")
    file, page = DOCS / "study" / "metrics.parquet", DOCS / "study.md"
    if runs := parser.parse_args().runs:
        write(reduce(extended, runs, read(file)), file)
    study = read(file)
    page.write_text(with_tables(page.read_text(encoding="utf-8"), tables(study)), encoding="utf-8")
    for name, svg in plots(study).items():
        file.with_name(f"{name}.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    main()
