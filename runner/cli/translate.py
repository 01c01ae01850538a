"""`boustro translate` and `boustro export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from runner.cli.options import Assignments, Encoding

_Pair = Annotated[str | None, Option(metavar="en-ja", help="Needed where the run has several.")]
_System = Annotated[str | None, Option(metavar="NAME", help="Needed where the run has several.")]
_Seed = Annotated[int | None, Option(metavar="N", help="The tuning run; by default the lowest.")]
_Variant = Annotated[
    str | None, Option(metavar="POINT", help="The sweep point, such as search.beam=10.")
]


class Format(StrEnum):
    boustro = "boustro"
    moses = "moses"


def translate(
    model: Annotated[
        Path, Argument(metavar="RUN|MODEL", help="A run, an exported model or a moses.ini.")
    ],
    file: Annotated[Path, Argument(metavar="[FILE]", help="The text; - is standard input.")] = Path(
        "-"
    ),
    pair: _Pair = None,
    system: _System = None,
    seed: _Seed = None,
    variant: _Variant = None,
    nbest: Annotated[
        int | None,
        Option(metavar="N", min=1, max=10_000, help="Write N-best lists in Moses' format."),
    ] = None,
    tree: Annotated[
        bool, Option("--tree", help="Write each translation as a bracketed tree of its rules.")
    ] = False,
    conllu: Annotated[bool, Option("--conllu", help="The input is CoNLL-U, not lines.")] = False,
    encoding: Encoding = None,
    assignments: Assignments = None,
    workers: Annotated[
        int, Option(metavar="N", min=1, max=1024, help="Processes to translate in.")
    ] = 1,
) -> None:
    """Translate a file or standard input, one line for each line."""
    from runner.corpus.files import argument_file

    source = argument_file(file)  # Before Numba loads, so that a wrong name fails at once.

    from runner.experiment.load import parse_assignments
    from runner.serving.load import load
    from runner.serving.reading import line_groups
    from runner.serving.streaming import translate_stream

    settings = parse_assignments(assignments or [])
    translator = load(
        model, pair=pair, system=system, seed=seed, variant=variant, settings=settings
    )
    lines = line_groups(source, translator.source.language, encoding)
    for text in translate_stream(translator, lines, source.origin, nbest, workers, conllu, tree):
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()


def export(
    run: Annotated[Path, Argument(metavar="RUN", help="A run folder.")],
    out: Annotated[Path, Option(metavar="MODEL", help="A new or empty folder.")],
    pair: _Pair = None,
    system: _System = None,
    seed: _Seed = None,
    variant: _Variant = None,
    format: Annotated[Format, Option(help="moses takes a plain forward system.")] = Format.boustro,
) -> None:
    """Write one system as a folder that works without the run."""
    from runner.serving.export import export_model

    export_model(run, out, format.value, pair, system, seed, variant)
    print(f"Wrote {out}.", file=sys.stderr)
