"""What sampled phrases and a pruned LM cost in BLEU, apart from the noise of tuning.

    python -m benchmarks.sampling RUN [SYSTEM]...

Each system of RUN translates the test set with the weights of its `forward`.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.runs import rows
from runner import load
from runner.evaluation.scoring import score_system
from runner.evaluation.settings import EvaluationSettings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="of one pair, with one reference")
    parser.add_argument("systems", nargs="*", default=["forward", "sampled", "pruned"])
    arguments = parser.parse_args()
    wanted = {"system": "forward", "split": "test"}.items()
    test = [row for row in rows(arguments.run, "translations") if wanted <= row.items()]
    references = [[row["reference"] for row in test]]
    settings = EvaluationSettings(metrics=("bleu",))
    weights = load(arguments.run, system="forward").system.weights
    for name in arguments.systems:
        translator = load(arguments.run, system=name)
        translator = replace(translator, system=replace(translator.system, weights=weights))
        lines = translator.translate([row["source"] for row in test])
        language = translator.target.language
        tokenized = translator.target.settings.tokenize == "none"
        bleu = score_system(lines, references, language, tokenized, settings).values["bleu"]
        same = sum(line == row["hypothesis"] for line, row in zip(lines, test, strict=True))
        print(
            f"{name}: {bleu:.2f} BLEU; {same:,} of {len(test):,} lines are those of forward's run"
        )


if __name__ == "__main__":
    main()
