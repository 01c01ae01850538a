"""The options that several commands share."""

import logging
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand, TyperOption

from features.errors import InputError


def set_option(which: str) -> Any:
    """`--set`, whose help says `which` settings the command takes."""
    return Option("--set", metavar="KEY=VALUE", help=f"{which}. Can be repeated.")


Plugins = Annotated[
    list[str] | None,
    Option("--set", metavar="plugins=FILE", help="The code of your own features and rescorers."),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The encoding of input that is not Unicode.")
]
Model = Annotated[
    Path, Argument(metavar="RUN|MODEL", help="A run, an exported model or a moses.ini.")
]
Pair = Annotated[str | None, Option(metavar="en-ja", help="Needed where the run has several.")]
System = Annotated[str | None, Option(metavar="NAME", help="Needed where the run has several.")]
Seed = Annotated[int | None, Option(metavar="N", help="The tuning run; by default the lowest.")]
Variant = Annotated[
    str | None, Option(metavar="POINT", help="The sweep point, such as search.beam=10.")
]


def plugin_settings(assignments: list[str] | None) -> dict[str, Any]:
    """For a command that takes `Plugins`."""
    from runner.experiment.load import parse_assignments

    settings = parse_assignments(assignments or [])
    for key in settings.keys() - {"plugins"}:
        raise InputError(f"--set {key} is not for this command, which takes only plugins=FILE.")
    return settings


class Command(TyperCommand):
    """Warns where an option that takes one value is given several."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option in self.params:
            takes_one = isinstance(option, TyperOption) and not (option.multiple or option.is_flag)
            if takes_one and (times := given.count(option)) > 1:
                logging.getLogger(__name__).warning(
                    f"Warning: {option.opts[0]} takes one value, but is given {times} times. "
                    f"Only the last is used: {values[str(option.name)]}"
                )
        return super().parse_args(ctx, args)
