"""`boustro corpus`: check a corpus, or fetch a public one."""

from pathlib import Path
from typing import Annotated

import typer

from features.errors import InputError

corpus = typer.Typer(
    help="Check a corpus, or fetch a public one.", no_args_is_help=True, rich_markup_mode=None
)


@corpus.command()
def check(
    path: Annotated[Path, typer.Argument(help="A corpus: a folder, an archive or a file.")],
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A data, text or alignment setting."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Say what a corpus holds, what training would drop, and what looks wrong."""
    import dataclasses
    import json

    from runner.corpus.check.display import describe
    from runner.corpus.check.report import check_corpus
    from runner.corpus.read import read_corpus
    from runner.experiment.load import load_experiment, parse_assignments

    experiment = load_experiment(None, parse_assignments(assignments or []) | {"corpus": path})
    found = read_corpus(path, experiment.data)
    report = check_corpus(found, experiment.text, experiment.alignment)
    print(json.dumps(dataclasses.asdict(report), indent=2) if as_json else describe(report))
    if not any(pair.kept for pair in report.pairs):
        raise InputError(f"{path} has no usable training pair.")


@corpus.command()
def fetch(
    name: Annotated[
        str,
        typer.Argument(help="tatoeba, europarl, news-commentary, ted2020, massive or multi30k."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    languages: Annotated[
        str | None, typer.Option(metavar="A,B", help="Such as en,fr, the default for OPUS.")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A server with the publisher's paths.")
    ] = None,
) -> None:
    """Download a public corpus into a folder that --corpus takes."""
    from runner.corpus.fetch.fetch import fetch_corpus, find_source, terms

    source = find_source(name)
    print(terms(source), flush=True)
    codes = [code.strip() for code in languages.split(",")] if languages else None
    print(f"Wrote {len(fetch_corpus(source, out, codes, mirror))} files to {out}.")
