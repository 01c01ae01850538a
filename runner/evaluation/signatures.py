"""What a reader needs to compute a score again, in sacreBLEU's notation."""

from sacrebleu.metrics import BLEU, CHRF, TER

from features.core.jit import Array
from runner.evaluation import meteor, nist, ribes

VERSION = 1
"""Of the metrics that are not sacreBLEU's. Raise it when one of them gives another score."""


def signature(metric: str, present: Array, tokenizer: str, language: str, lowercase: bool) -> str:
    """`tokenizer` is that tokenizer's signature; `present` is [reference set, sentence]."""
    counts = set(present.sum(axis=0).tolist())
    references = counts.pop() if len(counts) == 1 else "var"
    if metric in ("bleu", "chrf", "ter"):
        return _sacrebleu_signature(metric, references, tokenizer, lowercase)
    case = "lc" if lowercase or metric == "meteor" else "mixed"
    details = {
        "nist": f"order:{nist.ORDER}|",
        "meteor": f"{meteor.describe(language)}|",
        "ribes": f"alpha:{ribes.ALPHA}|beta:{ribes.BETA}|",
    }.get(metric, "")
    return f"nrefs:{references}|case:{case}|tok:{tokenizer}|{details}version:boustro-{VERSION}"


def _sacrebleu_signature(
    metric: str, references: int | str, tokenizer: str, lowercase: bool
) -> str:
    theirs = {"bleu": BLEU(lowercase), "chrf": CHRF(lowercase=lowercase), "ter": TER()}[metric]
    theirs.num_refs = 1
    result = theirs.get_signature()
    result.update("nrefs", references)
    if metric == "bleu":
        result.update("tok", tokenizer)
    elif metric == "ter" and tokenizer != "none":
        result.update("tok", f"{tokenizer}+{result.info['tok']}")
    return result.format()
