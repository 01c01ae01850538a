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
        _run([programs / "CreateProbingPT", *binarize, *paths])
        text = (model / "moses.ini").read_text().replace("PhraseDictionaryMemory", "ProbingPT", 1)
        (arpa,) = re.findall(r"path=(\S*lm.arpa.gz)", text)
        _run([programs / "build_binary", "probing", model / arpa, scratch / "lm"])
        for table in ("phrase-table.gz", "rule-table.gz"):
            text = text.replace(table, str(scratch / "table"))
        text = text.replace("glue-grammar", str(model / "glue-grammar"))
        text = text.replace("path=reordering-table.gz", "property-index=0")
        self.ini.write_text(text.replace(arpa, str(scratch / "lm")))

    def cube(self, text: str, pops: int, repeats: int = 1) -> tuple[float, float]:
        """CPU seconds without loading, each the least of `repeats`, and the mean model score."""
        flags = ["-cube-pruning-pop-limit", str(pops)]
        flags += [] if self.hierarchical else ["-search-algorithm", "1"]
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
