"""`boustro align`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from features.errors import InputError
from runner.cli.options import set_option

_TABLES = ("data", "text", "alignment")


def align(
    corpus: Annotated[
        list[Path],
        Option(metavar="PATH", help="A folder or a file of parallel text. Can be repeated."),
    ],
    pairs: Annotated[str, Option(metavar="en-fr", help="The source and the target language.")],
    assignments: Annotated[
        list[str] | None, set_option("A data, text or alignment setting")
    ] = None,
    tokens: Annotated[
        bool, Option("--tokens", help="Put both sides' tokens before the links, with tabs.")
    ] = False,
    all_rows: Annotated[
        bool, Option("--all-rows", help="Also the rows that a run sets aside for dev and test.")
    ] = False,
    gold: Annotated[
        Path | None,
        Option(metavar="FILE", help="Print the error rate against these links, and not the links."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the links to this file.")
    ] = None,
) -> None:
    """Write word links: a line of i-j for each training row, with positions from 0."""
    from features.alignment.notation import written
    from runner.aligning import align_corpus
    from runner.experiment.load import load_experiment, parse_assignments
    from runner.serving.output import check_writable, writing

    settings = parse_assignments(assignments or [])
    experiment = load_experiment(None, settings | {"corpus": corpus, "pairs": pairs})
    for key in settings:
        if key.partition(".")[0] not in _TABLES:
            raise InputError(
                f"{key} has no effect on links. Remove it: `align` takes only the settings under "
                f"{', '.join(_TABLES)}."
            )
    if tokens and gold and not out:
        raise InputError("--gold prints scores in place of links, so --tokens needs --out FILE.")
    if out:
        check_writable(out)
    if out and gold and out.resolve() == gold.resolve():
        raise InputError(f"--out would replace the gold file {gold}. Name another file.")

    aligned = align_corpus(experiment, all_rows, gold)
    columns = [map(written, aligned.links)]
    if tokens:
        columns[:0] = map(" ".join, aligned.source), map(" ".join, aligned.target)
    lines = (("\t".join(row) + "\n").encode() for row in zip(*columns, strict=True))
    if out or not gold:
        with writing(out) as stream:
            stream.writelines(lines)
    for name, value in (aligned.scores or {}).items():
        print(f"{'AER' if name == 'aer' else name:10}{value:6.2f}")
