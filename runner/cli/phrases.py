"""`boustro phrases`."""

import sys
from typing import Annotated

from typer import Argument, Option

from runner.cli.options import Model, Pair, Plugins, Seed, System, Variant, plugin_settings

_MOST = 20


def phrases(
    model: Model,
    text: Annotated[
        str, Argument(metavar="TEXT", help="A word or a phrase. [X] is a gap of a chart rule.")
    ],
    pair: Pair = None,
    system: System = None,
    seed: Seed = None,
    variant: Variant = None,
    json: Annotated[
        bool, Option("--json", help="Write an object for each translation, and leave none out.")
    ] = False,
    assignments: Plugins = None,
) -> None:
    """Show a phrase's translations, with their scores, counts and an example."""
    from runner.serving.load import load_with_parts
    from runner.serving.output import json_line
    from runner.serving.phrases import as_table, translations_of

    translator, stored = load_with_parts(
        model, pair, system, seed, variant, plugin_settings(assignments)
    )
    found, left_out = translations_of(text, translator, stored, None if json else _MOST)
    if not found:
        print(
            f"The system has no translation of '{text}' as a whole. "
            "`boustro translate --explain` shows how it translates the parts.",
            file=sys.stderr,
        )
    elif json:
        sys.stdout.buffer.writelines(f"{json_line(each.as_dict())}\n".encode() for each in found)
    else:
        print(as_table(found))
        if left_out:
            print(f"\n{left_out:,} less likely ones are left out. --json lists all.")
        if not (stored and stored.run):
            print("\nOnly a run has the training text, for examples.")
