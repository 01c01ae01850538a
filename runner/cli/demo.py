"""`boustro demo`."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from runner.cli.run import run_and_print

_PAIR = "en-fr"
_EXAMPLES = 5


def demo(
    out: Annotated[Path, Option(metavar="RUN", help="The run folder.")] = Path("runs", "demo"),
) -> None:
    """Train and compare three systems on a small corpus, offline."""
    from runner.corpus.demo import write_demo_corpus
    from runner.report.write import write_report
    from runner.running import plan
    from runner.store.folder import RunFolder

    print(
        "English to French, from the messages of JupyterLab's French language pack (BSD licence).\n"
        "The first run takes longer, because it compiles code. That happens only once.",
        file=sys.stderr,
    )
    with RunFolder.writing(out):
        corpus = write_demo_corpus(out / "demo-corpus")
    grid = plan(None, {"corpus": corpus, "pairs": _PAIR}, out)
    run_and_print(grid, out, workers=None, address=None)
    report = write_report(out)  # First, since the reader may leave early, as `head` does.
    _print_examples(out)
    print("\nThis test set is too small to show which system is best.")
    program = "boustro" if shutil.which("boustro") else sys.argv[0]
    command = shlex.join([program, "translate", str(out), "--system", "bidirectional"])
    print(f"Try it: echo 'Open a new file' | {command}")
    print(f"The report is {report}")


def _print_examples(run: Path) -> None:
    """The first test sentences of some length, however well they are translated."""
    from runner.results.read import read_table

    # The user may have added other pairs, seeds and sweep points to the demo's folder.
    own = {"pair": _PAIR, "seed": 1, "variant": "", "split": "test"}
    rows = [
        row
        for row in read_table(run, "translations").to_pylist()
        if own.items() <= row.items() and 5 <= row["source_length"] < 10
    ]
    for sentence in sorted({row["sentence"] for row in rows})[:_EXAMPLES]:
        systems = {row["system"]: row for row in rows if row["sentence"] == sentence}
        first = systems["forward"]
        print(f"\n{'source':>13}  {first['source']}\n{'reference':>13}  {first['reference']}")
        for name in ("forward", "reverse", "bidirectional"):
            print(f"{name:>13}  {systems[name]['hypothesis']}")
