"""`boustro corpus`: check a corpus, or fetch a public one."""

import re
from pathlib import Path
from typing import Annotated

import typer

from features.errors import InputError
from runner.cli.options import set_option

_BEYOND_ONE_CORPUS = re.compile(r"(corpus|sweep|data\.(train_size|weights|tests))(\..+)?")

corpus = typer.Typer(
    help="Check a corpus, or fetch a public one.", no_args_is_help=True, rich_markup_mode=None
)


@corpus.command()
def check(
    path: Annotated[Path, typer.Argument(help="A corpus: a folder, an archive or a file.")],
    assignments: Annotated[
        list[str] | None, set_option("A data, text or alignment setting")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Show what is in a corpus, what training would drop, and what looks wrong."""
    import dataclasses
    import json

    from runner.corpus.check.display import describe
    from runner.corpus.check.facts import check_corpus
    from runner.corpus.read import read_corpus
    from runner.experiment.load import load_experiment, parse_assignments

    settings = parse_assignments(assignments or [])
    unused = [key for key in settings if _BEYOND_ONE_CORPUS.fullmatch(key)]
    settings.pop("data.weights", None)  # They would not fit one corpus.
    experiment = load_experiment(None, settings | {"corpus": path})
    found = read_corpus(path, experiment.data)
    facts = check_corpus(found, experiment.text, experiment.alignment)
    if unused:
        facts.notes.append(
            f"Not checked: {', '.join(unused)}. This command checks {path} alone, and all of it."
        )
    print(json.dumps(dataclasses.asdict(facts), indent=2) if as_json else describe(facts))
    if not any(pair.kept for pair in facts.pairs):
        raise InputError(f"{path} has no usable training pair.")


@corpus.command()
def fetch(
    name: Annotated[
        str,
        typer.Argument(help="tatoeba, europarl, news-commentary, ted2020, massive or multi30k."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    languages: Annotated[
        str | None, typer.Option(metavar="A,B", help="Language codes. For OPUS, en,fr by default.")
    ] = None,
    mirror: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Download from this server, at the same paths."),
    ] = None,
) -> None:
    """Download a public corpus into a folder that you can give to --corpus."""
    from runner.corpus.fetch.fetch import fetch_corpus, find_public_corpus, terms

    public = find_public_corpus(name)
    print(terms(public), flush=True)
    codes = [code.strip() for code in languages.split(",")] if languages else None
    print(f"Wrote {len(fetch_corpus(public, out, codes, mirror))} files to {out}.")
