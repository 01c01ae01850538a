"""Where sacreBLEU's defaults do not suit a text. The scores stay sacreBLEU's, with a hint."""

from collections.abc import Iterator, Sequence

import regex

from runner.evaluation.script import sample_of, tokenizer_for, unspaced_language
from runner.evaluation.settings import EvaluationSettings

# Such as the danda, and the full stops of Urdu, Armenian and Amharic. 13a knows only ASCII's.
_OTHER_STOP = regex.compile(r"(?<=\w)[\p{Terminal_Punctuation}--\p{ASCII}]", regex.V1)


def scoring_hints(
    references: Sequence[str], language: str, settings: EvaluationSettings, prefix: str
) -> Iterator[str]:
    """For raw text. `prefix` is what the user types before a setting's name."""
    sample = sample_of(references)
    option = "--tokenizer " if prefix == "--" else f"{prefix}tokenizer="
    if settings.tokenizer == "auto":
        tokenizer, guess = tokenizer_for(language), unspaced_language(sample)
        stops = [found[0] for found in map(_OTHER_STOP.search, sample) if found]
        if guess and tokenizer_for(guess) != tokenizer:
            yield (
                f"The text looks like {guess}, but is scored as {language}. For its script, give "
                f"{option}{tokenizer_for(guess)}."
            )
        elif tokenizer == "13a" and 5 * len(stops) > len(sample):
            yield (
                f"sacreBLEU's default tokenizer leaves '{stops[0]}' joined "
                f"to the word before it. {option}intl suits this text better."
            )
    if settings.lowercase and any("İ" in line or "ı" in line for line in sample):
        yield (
            f"{prefix}lowercase follows sacreBLEU, to which I is not the capital of ı, nor İ of i. "
            "Score with case, or lower-case by the language's own rules first, as a run with "
            "text.lowercase=true does."
        )
