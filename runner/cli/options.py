"""The options that several commands share."""

from typing import Annotated

from typer import Option

Assignments = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Any setting, such as search.beam=50. Can be repeated."
    ),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The encoding of input that is not Unicode.")
]
