"""The report as one HTML page that has no script and loads nothing."""

import re
from difflib import SequenceMatcher
from importlib.resources import files

import jinja2
from icu4py.breakers import WordBreaker
from markupsafe import Markup

from runner.report.blocks import Number, Plot, Report
from runner.report.picture import picture
from runner.report.plots import heat_colours
from runner.text.controls import visible

Marked = list[tuple[str, bool]]
"""Stretches of a sentence, and whether each differs from the other sentence."""


def as_html(report: Report, drawings: dict[str, str]) -> str:
    """`drawings` holds each plot's SVG by its name."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    environment.tests["figure"] = lambda cell: isinstance(cell, Number)
    template = environment.from_string(
        files("runner.report").joinpath("page.html").read_text(encoding="utf-8")
    )
    # Every drawing numbers its groups alike, and ids must be unique in a page.
    inline = {name: Markup(re.sub(r'<g id="[^"]*"', "<g", svg)) for name, svg in drawings.items()}
    page = template.render(
        report=report,
        drawings=inline,
        heat_colours=heat_colours,
        mark_differences=mark_differences,
        picture=picture,
    )
    return visible(page)


def mark_differences(first: str, second: str) -> tuple[Marked, Marked]:
    """Word by word, also in scripts without spaces."""
    ours, theirs = (list(WordBreaker(text, "und")) if text else [] for text in (first, second))
    matcher = SequenceMatcher(str.isspace, ours, theirs, autojunk=False)
    marked: tuple[Marked, Marked] = ([], [])
    for change, start, end, other_start, other_end in matcher.get_opcodes():
        for side, words in zip(
            marked, (ours[start:end], theirs[other_start:other_end]), strict=True
        ):
            if words:
                side.append(("".join(words), change != "equal"))
    return marked
