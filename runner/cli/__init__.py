"""The `boustro` command. Each command imports its machinery when it runs, so help is quick."""

import io
import os
import sys
from typing import Annotated

import typer

from features.errors import InputError
from runner.cli.align import align
from runner.cli.cache import cache
from runner.cli.corpus import corpus
from runner.cli.demo import demo
from runner.cli.head_final import head_final
from runner.cli.options import Command
from runner.cli.phrases import phrases
from runner.cli.report import report
from runner.cli.run import run
from runner.cli.score import score
from runner.cli.status import status
from runner.cli.translate import export, translate
from runner.text.controls import VisibleStream

app = typer.Typer(
    help="Train, tune and compare bidirectional phrase-based translation systems.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, run, status, report, translate, phrases, export, score, align, head_final):
    app.command()(command)
app.add_typer(corpus, name="corpus")
app.add_typer(cache, name="cache")
for group in (app, corpus, cache):
    for registered in group.registered_commands:
        registered.cls = Command


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"boustro {version('boustro')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line: status 0 on success, 2 for bad input or usage, 1 otherwise."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # An ASCII locale must not lose a result.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A stream that the caller closed is None.
    sys.stdout, sys.stderr = (each and VisibleStream(each) for each in (sys.stdout, sys.stderr))
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        # The reader left, as `head` does; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
