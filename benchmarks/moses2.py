"""Running moses2 at its best: ProbingPT with the reordering scores inside, and KenLM probing."""

import gzip
import re
import resource
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean


class Moses2:
    def __init__(self, programs: Path, model: Path, scratch: Path) -> None:
        """`programs` holds moses2, CreateProbingPT and build_binary; `model` a moses.ini."""
        self.program, self.ini = programs / "moses2", scratch / "moses.ini"
        scratch.mkdir(parents=True, exist_ok=True)
        self.hierarchical = (model / "rule-table.gz").exists()
        binarize = ["--num-scores", "4", "--log-prob"]
        if self.hierarchical:
            (scratch / "merged").write_bytes(
                gzip.decompress((model / "rule-table.gz").read_bytes())
            )
            binarize += ["--scfg"]
        else:
            _merge_tables(model, scratch / "merged")
            binarize += ["--num-lex-scores", "6"]
        paths = ["--input-pt", scratch / "merged", "--output-dir", scratch / "table"]
        timed([programs / "CreateProbingPT", *binarize, *paths])
        text = (model / "moses.ini").read_text().replace("PhraseDictionaryMemory", "ProbingPT", 1)
        (arpa,) = re.findall(r"path=(\S*lm\.arpa\S*)", text)
        timed([programs / "build_binary", "probing", model / arpa, scratch / "lm"])
        for table in ("phrase-table.gz", "rule-table.gz"):
            text = text.replace(table, str(scratch / "table"))
        text = text.replace("glue-grammar", str(model / "glue-grammar"))
        text = text.replace("path=reordering-table.gz", "property-index=0")
        self.ini.write_text(text.replace(arpa, str(scratch / "lm")))

    def cube(self, text: str, pops: int, repeats: int = 1) -> tuple[float, float]:
        """CPU seconds without loading, each the least of `repeats`, and the mean model score."""
        command = [*self._command(pops), "-output-hypo-score"]
        loading, _ = min(timed(command) for _ in range(repeats))
        seconds, output = min(timed(command, text) for _ in range(repeats))
        return seconds - loading, fmean(map(float, re.findall(r"^\S+", output, re.MULTILINE)))

    def set_weights(self, weights: Mapping[str, Sequence[float]]) -> None:
        lines = [f"{name}= {' '.join(map(str, values))}\n" for name, values in weights.items()]
        features = self.ini.read_text().partition("[weight]")[0]
        self.ini.write_text(f"{features}[weight]\nUnknownWordPenalty0= 1\n{''.join(lines)}")

    def write_lists(self, text: str, pops: int, size: int, lists: Path) -> list[str]:
        """Write distinct n-best lists, and return the best translations."""
        _, output = timed(
            [*self._command(pops), "-n-best-list", lists, str(size), "distinct"], text
        )
        return output.splitlines()

    def _command(self, pops: int) -> list[str | Path]:
        flags = ["-cube-pruning-pop-limit", str(pops)]
        flags += [] if self.hierarchical else ["-search-algorithm", "1"]
        return [self.program, "-f", self.ini, "-threads", "1", *flags]


def _merge_tables(model: Path, merged: Path) -> None:
    with gzip.open(model / "reordering-table.gz", "rt", encoding="utf-8") as file:
        reordering = dict(line.rstrip().rsplit(" ||| ", 1) for line in file)
    with (
        gzip.open(model / "phrase-table.gz", "rt", encoding="utf-8") as file,
        merged.open("w", encoding="utf-8") as out,
    ):
        for line in file:
            pair = " ||| ".join(line.split(" ||| ")[:2])
            out.write(f"{line.rstrip()} {{{{LexRO {reordering[pair]}}}}}\n")


def timed(
    command: Sequence[str | Path], text: str = "", folder: Path | None = None
) -> tuple[float, str]:
    """A program's CPU seconds, and its output for `text`."""
    before = seconds_of_children()
    done = subprocess.run(
        command, input=text, capture_output=True, encoding="utf-8", errors="replace", cwd=folder
    )
    if done.returncode:
        raise SystemExit(f"{done.stderr[-2000:]}\n{command[0]} ended with status {done.returncode}")
    return seconds_of_children() - before, done.stdout


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
