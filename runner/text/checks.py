"""What a finished translation has lost of its source's markup, whatever made it."""

from decoding.constraints import broken
from runner.text.pipeline import TextPipeline
from runner.text.source import roles_of

_NAMES = {"kept": "placeholders", "order": "order", "nesting": "tags"}


def failed_checks(pipeline: TextPipeline, source: str, translation: str) -> list[str]:
    """Some of "placeholders", "order", "tags", "accelerator" and "layout".

    `pipeline` is that of the source. Tokenized text has no markup.
    """
    if pipeline.settings.tokenize == "none":
        return []
    lines = source, translation
    tokens = [pipeline.tokenize(line) for line in lines]
    roles = {w: r for w, r in (roles_of(tokens[0], pipeline) or {}).items() if r.kind != "last"}
    failed = [_NAMES[name] for name in broken(tokens[0], tokens[1], roles)]
    if len({len(pipeline.markup.marked_words(line)) for line in lines}) > 1:
        failed.append("accelerator")
    if len({(line.startswith("\n"), line.count("\n"), line.endswith("\n")) for line in lines}) > 1:
        failed.append("layout")
    return failed
