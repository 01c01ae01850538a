"""Running moses2 at its best: ProbingPT with the reordering scores inside, and KenLM probing."""

import gzip
import re
import resource
import subprocess
from pathlib import Path
from statistics import fmean


class Moses2:
    def __init__(self, programs: Path, model: Path, scratch: Path) -> None:
        """`programs` holds moses2, CreateProbingPT and build_binary; `model` a moses.ini."""
        self.program, self.ini = programs / "moses2", scratch / "moses.ini"
        scratch.mkdir(parents=True, exist_ok=True)
        _merge_tables(model, scratch / "merged")
        binarize = ["--num-scores", "4", "--num-lex-scores", "6", "--log-prob"]
        paths = ["--input-pt", scratch / "merged", "--output-dir", scratch / "table"]
        _run([programs / "CreateProbingPT", *binarize, *paths])
        _run([programs / "build_binary", "probing", model / "lm.arpa.gz", scratch / "lm"])
        text = (model / "moses.ini").read_text().replace("PhraseDictionaryMemory", "ProbingPT")
        text = text.replace("phrase-table.gz", str(scratch / "table"))
        text = text.replace("path=reordering-table.gz", "property-index=0")
        self.ini.write_text(text.replace("lm.arpa.gz", str(scratch / "lm")))

    def cube(self, text: str, pops: int, repeats: int = 1) -> tuple[float, float]:
        """CPU seconds without loading, each the least of `repeats`, and the mean model score."""
        flags = ["-search-algorithm", "1", "-cube-pruning-pop-limit", str(pops)]
        command = [self.program, "-f", self.ini, "-threads", "1", *flags, "-output-hypo-score"]
        loading, _ = min(_run(command) for _ in range(repeats))
        seconds, output = min(_run(command, text) for _ in range(repeats))
        return seconds - loading, fmean(map(float, re.findall(r"^\S+", output, re.MULTILINE)))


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


def _run(command: list[str | Path], text: str = "") -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout
