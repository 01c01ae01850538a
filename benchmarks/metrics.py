"""CPU seconds for all eight metrics and for a comparison, beside sacreBLEU's for its three.

    python -m benchmarks.metrics HYPOTHESES REFERENCES --language ja --tokenized

HYPOTHESES is plain text or a Moses list of one best hypothesis a sentence. Fewer lines than
--sentences are repeated, which flatters the tokenizers' caches on both sides. Set
OMP_NUM_THREADS=1, as a worker has it.
"""

import argparse
import time
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from sacrebleu.metrics import BLEU, CHRF, TER

from runner.corpus.lines import read_lines
from runner.evaluation.scoring import score_system
from runner.evaluation.settings import EvaluationSettings
from runner.evaluation.significance import compare
from runner.evaluation.tokenizers import load_tokenizer, tokenizer_name


def timed(label: str, function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    result = function(*arguments)
    seconds = time.process_time() - start
    print(f"{label:40}{seconds:8.3f} s")
    return result, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hypotheses", type=Path)
    parser.add_argument("references", type=Path)
    parser.add_argument("--language", required=True)
    parser.add_argument("--tokenized", action="store_true")
    parser.add_argument("--sentences", type=int, default=3000)
    args = parser.parse_args()

    lines = read_lines(args.hypotheses, keep_trailing=True)
    if all(line.count(" ||| ") == 3 for line in lines):
        lines = [line.split(" ||| ")[1] for line in lines]
    pairs = list(
        islice(cycle(zip(lines, read_lines(args.references), strict=False)), args.sentences)
    )
    hypotheses, references = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    settings = EvaluationSettings()
    options = (args.language, args.tokenized, settings)

    def warm_up() -> None:
        scores = score_system(["a b"], [["b a"]], *options)
        compare([scores], [scores], settings)

    timed("load or compile the kernels", warm_up)
    scores, ours = timed("all eight metrics", score_system, hypotheses, [references], *options)
    other = score_system([line[1:] for line in hypotheses], [references], *options)
    timed("both tests on every metric", compare, [scores], [other], settings)
    timed("the same with three runs a side", compare, [scores] * 3, [other] * 3, settings)

    names = [tokenizer_name(m, args.language, args.tokenized, "auto") for m in ("bleu", "ter")]
    split = load_tokenizer(names[1]).split
    spaced = [[" ".join(split(line)) for line in text] for text in (hypotheses, references)]
    theirs = 0.0
    for name, metric, (output, reference) in [
        ("bleu", BLEU(tokenize=names[0], force=True), (hypotheses, references)),
        ("chrf", CHRF(), (hypotheses, references)),
        ("ter", TER(), spaced),
    ]:
        result, seconds = timed(f"sacreBLEU's {name}", metric.corpus_score, output, [reference])
        theirs += seconds
        if abs(result.score - scores.values[name]) > 1e-9:
            raise SystemExit(f"{name} is {scores.values[name]}, but {result.score} in sacreBLEU")
    print(f"Equal scores. sacreBLEU's three take {theirs / ours:.1f} times as long as our eight.")


if __name__ == "__main__":
    main()
