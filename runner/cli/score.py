"""`boustro score`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from features.errors import InputError
from runner.cli.options import Encoding

if TYPE_CHECKING:
    from runner.evaluation.settings import EvaluationSettings

_log = logging.getLogger(__name__)


def score(
    hypotheses: Annotated[
        list[Path],
        Argument(
            metavar="HYPOTHESES...",
            help="A file of translations for each system, one a line; - is standard input.",
        ),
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
            help="none for tokenized text; or 13a, intl, char, zh, ja-mecab, ko-mecab, icu or "
            "tsheg. By default it follows the language.",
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
    """Score any systems' output, and test it against a baseline's."""
    from runner.evaluation.files import choose_language, language_code, read_parallel
    from runner.evaluation.hints import scoring_hints

    names = ",".join(metrics) if metrics else None
    settings = _settings(
        tokenizer=tokenizer, lowercase=lowercase, metrics=names, samples=samples, seed=seed
    )
    language = language_code(language)
    paths = [*hypotheses, baseline] if baseline else hypotheses
    by_file, expected = read_parallel(paths, references, language, encoding)
    if baseline and len(by_file[-1]) > 1:
        raise InputError(f"{baseline} has {len(by_file[-1])} systems. Give --baseline just one.")
    outputs = [text for texts in by_file for text in texts]
    reference_sets = [text.lines for text in expected]
    language = choose_language(language, [*reference_sets, outputs[0].lines], settings)
    for hint in scoring_hints(reference_sets[0], language, settings, "--"):
        _log.warning(hint)
    if baseline and len(reference_sets[0]) < 50:
        _log.warning(
            "With fewer than 50 sentences, the p-values of the bootstrap are too small. "
            "Use those of randomization."
        )

    # Only now, so that a mistake in the files is reported before Numba loads.
    from runner.evaluation.printing import Scored, as_json, as_text
    from runner.evaluation.scoring import score_system
    from runner.evaluation.significance import compare

    scores = [score_system(t.lines, reference_sets, language, False, settings) for t in outputs]
    other = scores.pop() if baseline else None
    systems = [
        Scored(text.name, own, compare([own], [other], settings) if other else [])
        for text, own in zip(outputs, scores, strict=False)
    ]
    print(as_json(language, systems, other) if json else as_text(systems, other))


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
