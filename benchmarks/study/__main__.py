"""Write the tables and plots of docs/study.md from its data files, after adding runs to them."""

import argparse
from functools import reduce
from pathlib import Path

from benchmarks.study import sizes
from benchmarks.study.figures import plots, tables, with_tables
from benchmarks.study.metrics import extended, read, write
from runner.report.plots import line_plot

DOCS = Path(__file__).parents[2] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", type=Path, metavar="RUN")
    parser.add_argument("--sizes", type=Path, metavar="RUN", help="a run of corpus-size.toml")
    arguments = parser.parse_args()
    file, page = DOCS / "study" / "metrics.parquet", DOCS / "study.md"
    if arguments.runs:
        write(reduce(extended, arguments.runs, read(file)), file)
    if arguments.sizes:
        sizes.write(sizes.estimates(arguments.sizes), file.with_name("sizes.csv"))
    study, gains = read(file), sizes.read(file.with_name("sizes.csv"))
    found = [*tables(study), *sizes.tables(gains)]
    page.write_text(with_tables(page.read_text(encoding="utf-8"), found), encoding="utf-8")
    for name, svg in (plots(study) | {"sizes": line_plot(sizes.plot(gains))}).items():
        file.with_name(f"{name}.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    main()
