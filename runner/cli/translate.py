"""`boustro translate` and `boustro export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from features.errors import InputError
from runner.cli.options import (
    Encoding,
    Model,
    Pair,
    Plugins,
    Seed,
    System,
    Variant,
    plugin_settings,
    set_option,
)


class Format(StrEnum):
    boustro = "boustro"
    moses = "moses"


def translate(
    model: Model,
    file: Annotated[
        Path, Argument(metavar="[FILE]", help="Text, PO, POT or XLIFF; - is standard input.")
    ] = Path("-"),
    out: Annotated[Path | None, Option(metavar="FILE", help="By default, standard output.")] = None,
    pair: Pair = None,
    system: System = None,
    seed: Seed = None,
    variant: Variant = None,
    nbest: Annotated[
        int | None,
        Option(metavar="N", min=1, max=10_000, help="Write N-best lists in Moses' format."),
    ] = None,
    tree: Annotated[
        bool, Option("--tree", help="Write each translation as a bracketed tree of its rules.")
    ] = False,
    json: Annotated[
        bool,
        Option("--json", help="Write an object for each line: its parts, scores and confidence."),
    ] = False,
    explain: Annotated[
        bool, Option("--explain", help="Show why each line is translated as it is.")
    ] = False,
    glossary: Annotated[
        Path | None,
        Option(metavar="FILE", help="Terms and their translations: TSV, CSV, XLSX or TBX."),
    ] = None,
    memory: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Translations to use for exact matches. A later one wins."),
    ] = None,
    conllu: Annotated[bool, Option("--conllu", help="The input is CoNLL-U, not lines.")] = False,
    encoding: Encoding = None,
    assignments: Annotated[
        list[str] | None, set_option("A search setting, syntax.parsers or plugins")
    ] = None,
    workers: Annotated[
        int, Option(metavar="N", min=1, max=1024, help="Processes to translate in.")
    ] = 1,
) -> None:
    """Translate text, one line for each line, or fill the empty entries of a PO or XLIFF file."""
    from runner.corpus.files import argument_file
    from runner.serving.catalogues.formats import (
        check_no_loss,
        check_out,
        format_of,
        read_catalogue,
        without_catalogue,
    )
    from runner.serving.output import check_writable, writing

    # Before Numba loads, so that a wrong name or flag fails at once.
    source = argument_file(file)
    format = format_of(source)
    form = _form({"tree": tree, "json": json, "explain": explain}, nbest, bool(memory))
    if format and (form != "text" or nbest or conllu):
        flag = form if form != "text" else "nbest" if nbest else "conllu"
        raise InputError(f"--{flag} is for lines of text, but {source.origin} is {format}.")
    if out:
        check_writable(out)
        check_out(out, format)

    from runner.experiment.load import parse_assignments
    from runner.serving.load import load
    from runner.serving.reading import line_groups
    from runner.serving.streaming import translate_stream

    settings = parse_assignments(assignments or [])
    translator = load(
        model, pair=pair, system=system, seed=seed, variant=variant, settings=settings
    )
    if glossary:
        translator = translator.with_glossary(glossary)
    for path in memory or ():
        translator = translator.with_memory(path)
    languages = translator.source.language, translator.target.language
    if format:
        from runner.serving.catalogues.filling import fill, summary

        catalogue = read_catalogue(source, format, *languages, encoding)
        if out and not (out.exists() and out.samefile(file)):
            check_no_loss(out, catalogue, format, *languages)
        with writing(out) as stream:
            counts = fill(catalogue, translator, workers)
            stream.write(catalogue.written())
        print(f"{out or source.origin}: {summary(counts)}", file=sys.stderr)
        return
    lines = without_catalogue(line_groups(source, languages[0], encoding), source.origin)
    with writing(out) as stream:
        for text in translate_stream(
            translator, lines, source.origin, nbest, workers, conllu, form
        ):
            stream.write(text.encode())
            stream.flush()


def _form(flags: dict[str, bool], nbest: int | None, has_memory: bool) -> str:
    """Of the output."""
    form, *more = [name for name, given in flags.items() if given] or ["text"]
    if more:
        raise InputError(f"--{form} and --{more[0]} are two forms of output. Choose one.")
    if has_memory and (form == "tree" or (form == "text" and nbest)):
        raise InputError(
            f"--{'tree' if form == 'tree' else 'nbest'} shows only the model's work, so it takes "
            "no --memory. Leave out one of them, or use --json."
        )
    return form


def export(
    run: Annotated[Path, Argument(metavar="RUN", help="A run folder.")],
    out: Annotated[Path, Option(metavar="MODEL", help="A new or empty folder.")],
    pair: Pair = None,
    system: System = None,
    seed: Seed = None,
    variant: Variant = None,
    format: Annotated[Format, Option(help="moses takes forward or hiero.")] = Format.boustro,
    refit: Annotated[
        bool, Option("--refit", help="Train again on dev and test too, with the tuned weights.")
    ] = False,
    assignments: Plugins = None,
) -> None:
    """Write one system as a folder that works without the run."""
    from runner.cluster.machine import available_memory
    from runner.plugins import PluginSettings, name_plugins
    from runner.refitting import refitted
    from runner.serving.export import export_model
    from runner.settings.validation import validated

    settings = validated(PluginSettings, plugin_settings(assignments))
    name_plugins(settings.plugins, installed=False)
    retrain = refitted if refit else None
    export_model(run, out, format.value, pair, system, seed, variant, retrain, available_memory())
    print(f"Wrote {out}.", file=sys.stderr)
