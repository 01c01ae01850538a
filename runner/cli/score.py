"""`boustro score`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from features.errors import InputError
from runner.cli.options import Encoding

if TYPE_CHECKING:
    from runner.evaluation.settings import EvaluationSettings


def score(
    hypotheses: Annotated[
        Path, Argument(metavar="HYPOTHESES", help="Translations, one a line; - is standard input.")
    ],
    references: Annotated[
        list[Path], Option("--ref", metavar="FILE", help="References. Repeat it for several.")
    ],
    language: Annotated[
        str | None, Option(metavar="CODE", help="The language, which picks tokenizer and stemmer.")
    ] = None,
    baseline: Annotated[
        Path | None, Option(metavar="FILE", help="Other translations to test the difference from.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Print JSON, with every digit.")] = False,
    tokenizer: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="none for tokenized text; or 13a, intl, char, zh, ja-mecab, ko-mecab or icu. "
            "By default it follows the language.",
        ),
    ] = None,
    lowercase: Annotated[bool, Option("--lowercase", help="Ignore case.")] = False,
    metrics: Annotated[
        list[str] | None,
        Option(
            metavar="A,B", help="Only BLEU and these: chrf, ter, nist, meteor, wer, per, ribes."
        ),
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Resamples in each test; 1000 by default.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed of the tests.")] = None,
    encoding: Encoding = None,
) -> None:
    """Score any system's output, and test it against another's."""
    from runner.evaluation.files import choose_language, language_code, read_parallel

    names = ",".join(metrics) if metrics else None
    settings = _settings(
        tokenizer=tokenizer, lowercase=lowercase, metrics=names, samples=samples, seed=seed
    )
    language = language_code(language)
    paths = [hypotheses, baseline] if baseline else [hypotheses]
    outputs, reference_sets = read_parallel(paths, references, language, encoding)
    language = choose_language(language, [*reference_sets, *outputs], settings)

    # Only now, so that a mistake in the files is reported before Numba loads.
    from runner.evaluation.printing import as_json, as_text
    from runner.evaluation.scoring import score_system
    from runner.evaluation.significance import compare

    scores = [score_system(lines, reference_sets, language, False, settings) for lines in outputs]
    system, other = scores[0], scores[1] if baseline else None
    tests = compare([system], [other], settings) if other else []
    print(as_json(language, system, other, tests) if json else as_text(system, other, tests))


def _settings(**flags: Any) -> "EvaluationSettings":
    """Each flag has the name of its setting in `[evaluation]`."""
    from pydantic import ValidationError

    from runner.evaluation.settings import EvaluationSettings

    try:
        return EvaluationSettings(**{key: flag for key, flag in flags.items() if flag is not None})
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"--{first['loc'][0]} {first['input']}: {reason}.") from None
