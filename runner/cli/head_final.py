"""`boustro head-final`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from features.errors import InputError, unknown
from runner.cli.options import Encoding

if TYPE_CHECKING:
    from features.syntax.tree import Tree


def head_final(
    file: Annotated[
        Path,
        Argument(
            metavar="[FILE]", help="CoNLL-U, or English text with --parser; - is standard input."
        ),
    ] = Path("-"),
    parser: Annotated[
        str | None,
        Option(metavar="MODEL", help="Parse text with a UDPipe model, or spacy:NAME_OR_PATH."),
    ] = None,
    tokenized: Annotated[
        bool, Option("--tokenized", help="Split the text at white space only.")
    ] = False,
    without: Annotated[
        list[str] | None,
        Option(
            metavar="RULE",
            help="Turn off reorder, singularize, drop_articles or particles. Can be repeated.",
        ),
    ] = None,
    links: Annotated[
        bool, Option("--links", help="Add a tab and the i-j links; i is the new position.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Print English in Japanese word order (Head-Final English)."""
    from features.syntax.head_final import head_finalize
    from features.syntax.settings import HeadFinalSettings
    from runner.corpus.encoding import EncodingOption
    from runner.corpus.files import argument_file
    from runner.corpus.lines import file_lines

    for rule in without or []:
        if rule not in HeadFinalSettings.model_fields:
            raise unknown("rule", rule, HeadFinalSettings.model_fields)
    settings = HeadFinalSettings(**dict.fromkeys(without or [], False))
    source = argument_file(file)
    name, lines = source.origin, file_lines(source, "en", encoding, EncodingOption.FLAG)
    for tree in _parsed(lines, parser, tokenized) if parser else _from_conllu(lines, name):
        result = head_finalize(tree, settings)
        alignment = "\t" + " ".join(f"{i}-{j}" for i, j in result.links) if links else ""
        sys.stdout.buffer.write(f"{' '.join(result.words)}{alignment}\n".encode())


def _parsed(lines: list[str], parser: str, tokenized: bool) -> Iterable["Tree"]:
    from features.syntax.parser import load_parser
    from runner.text.pipeline import TextPipeline
    from runner.text.settings import TextSettings

    model = load_parser(parser)
    settings = TextSettings(tokenize="none" if tokenized else "auto")
    return model.parse(TextPipeline.train("en", lines, settings)[1])


def _from_conllu(lines: list[str], name: str) -> Iterable["Tree"]:
    from features.syntax.conllu import match, read_conllu

    first = next((line.strip() for line in lines if line.strip()), "#")
    if not first.startswith(("#", "1")):
        raise InputError(f"{name} is not CoNLL-U. For English text, name a model with --parser.")
    trees = read_conllu(lines, name)
    # CoNLL-U allows a space within a word, and our tokens do not.
    return match(trees, [" ".join(tree.words).split() for tree in trees], name)
