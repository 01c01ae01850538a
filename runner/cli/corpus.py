"""`boustro corpus`: check a corpus, or fetch a public one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from features.errors import InputError, unknown

if TYPE_CHECKING:
    from features.section import Section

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

    from features.settings import AlignmentSettings
    from runner.corpus.check.display import describe
    from runner.corpus.check.report import check_corpus
    from runner.corpus.read import read_corpus
    from runner.corpus.settings import DataSettings
    from runner.text.settings import TextSettings

    tables = {"data": DataSettings, "text": TextSettings, "alignment": AlignmentSettings}
    data, text, alignment = _settings(tables, assignments or [])
    report = check_corpus(read_corpus(path, data), text, alignment)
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


def _settings(tables: dict[str, type["Section"]], assignments: list[str]) -> list[Any]:
    import tomllib

    from pydantic import ValidationError

    values: dict[str, dict[str, Any]] = {name: {} for name in tables}
    known = [f"{name}.{field}" for name, table in tables.items() for field in table.model_fields]
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        table, field, entry = [*key.strip().split(".", 2), "", ""][:3]
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not '{assignment}'.")
        if f"{table}.{field}" not in known:
            raise unknown("setting", key, known)
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        earlier = values[table].get(field)
        entries = earlier if isinstance(earlier, dict) else {}
        values[table][field] = {**entries, entry: value} if entry else value
    settings = []
    for name, section in tables.items():
        try:
            settings.append(section(**values[name]))
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(f"{name}.{problem['loc'][0]}: {problem['msg']}.") from None
    return settings
