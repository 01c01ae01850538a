"""Moses' whole job for one direction of one pair, on one thread, from tokens to test output.

It is the usual recipe: mgiza up to IBM 4 with grow-diag-final-and, phrases of up to 7 words,
msd-bidirectional-fe, a 5-gram LM from lmplz, and MERT on moses2's cube pruning.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sacrebleu.metrics import BLEU

from benchmarks.moses2 import Moses2, seconds_of_children, timed

_TRAINING = "scripts/training/train-model.perl"
_PROGRAMS = """mkcls snt2cooc mgiza merge_alignment.py symal extract score consolidate
    lexical-reordering-score lmplz build_binary CreateProbingPT moses2 extractor mert"""
_POPS, _LIST_SIZE, _MOST_PASSES, _RESTARTS = 400, 100, 10, 3
_LEAST_CHANGE = 1e-5  # of a weight, for another pass, as in mert-moses.pl
_SCORER = ["--sctype", "BLEU", "--scconfig", "case:true"]
# What train-model.perl would write, with no distortion limit and the paper's stack size.
_INI = """\
[input-factors]
0
[mapping]
0 T 0
[distortion-limit]
-1
[stack]
100
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TranslationModel0 num-features=4 path=phrase-table.gz \
input-factor=0 output-factor=0 table-limit=20
LexicalReordering num-features=6 type=wbe-msd-bidirectional-fe-allff path=reordering-table.gz \
input-factor=0 output-factor=0
Distortion
KENLM name=LM0 factor=0 path=lm.arpa order=5
[weight]
"""

Weights = dict[str, list[float]]
_FIRST_WEIGHTS: Weights = {
    "WordPenalty0": [-1.0],
    "PhrasePenalty0": [0.2],
    "TranslationModel0": [0.2] * 4,
    "LexicalReordering0": [0.3] * 6,
    "Distortion0": [0.3],
    "LM0": [0.5],
}


def missing_files(programs: Path) -> list[Path]:
    needed = [
        programs.resolve().parent / _TRAINING,
        *(programs / name for name in _PROGRAMS.split()),
    ]
    return [path for path in needed if not path.exists()]


class MosesJob:
    def __init__(self, programs: Path, folder: Path) -> None:
        """`programs` is Moses' `bin`, beside its `scripts`, and also holds mgiza's programs."""
        self.programs, self.folder = programs.resolve(), folder.resolve()
        self.seconds: dict[str, float] = defaultdict(float)
        """By stage. Only Moses' programs and scripts count, not this driver."""

    def run(self, corpus: Path, source: str, target: str, reverse: bool) -> float:
        """Returns the test BLEU. With `reverse`, all is done on reversed sentences."""
        self.folder.mkdir(parents=True)
        for name in ("train", "dev", "test"):
            for side, language in (("source", source), ("target", target)):
                lines = (corpus / f"{name}.{language}").read_text(encoding="utf-8").splitlines()
                text = "".join(" ".join(x.split()[:: -1 if reverse else 1]) + "\n" for x in lines)
                (self.folder / f"{name}.{side}").write_text(text, encoding="utf-8")
        decoder = self._train()
        weights = self._tune(decoder)
        with self._stage("test"):
            return self._decode(decoder, weights, "test")

    def _train(self) -> Moses2:
        script = [self.programs.parent / _TRAINING, "-root-dir", "."]
        script += ["-corpus", "train", "-f", "source", "-e", "target", "-max-phrase-length", "7"]
        script += ["-alignment", "grow-diag-final-and", "-reordering", "msd-bidirectional-fe"]
        script += ["-external-bin-dir", self.programs, "-mgiza", "-mgiza-cpus", "1", "-cores", "1"]
        model = self.folder / "model"
        with self._stage("alignment"):
            timed([*script, "-last-step", "3"], folder=self.folder)
        with self._stage("tables"):
            timed([*script, "-first-step", "4", "-last-step", "7"], folder=self.folder)
            next(model.glob("reordering-table.*.gz")).rename(model / "reordering-table.gz")
        with self._stage("LM"):
            files = ["--text", "train.target", "--arpa", "model/lm.arpa", "-T", "."]
            self._call("lmplz", "-o", "5", "-S", "200M", "--discount_fallback", *files)
        with self._stage("binarizing"):
            (model / "moses.ini").write_text(_INI)
            return Moses2(self.programs, model, self.folder / "binary")

    def _tune(self, decoder: Moses2) -> Weights:
        """The weights of the pass with the best dev BLEU."""
        weights, passes = _FIRST_WEIGHTS, []
        for number in range(1, _MOST_PASSES + 1):
            with self._stage("decoding dev"):
                passes.append((self._decode(decoder, weights, "dev"), weights))
            if number == _MOST_PASSES:
                break
            with self._stage("MERT"):
                last, weights = weights, self._mert(weights, number)
            changes = (abs(a - b) for n in last for a, b in zip(last[n], weights[n], strict=True))
            if max(changes) < _LEAST_CHANGE:
                break
        return max(passes, key=lambda done: done[0])[1]

    def _mert(self, weights: Weights, number: int) -> Weights:
        """Optimize on the lists of all passes up to this one."""
        files = ["--scfile", f"scores.{number}", "--ffile", f"features.{number}"]
        self._call("extractor", *_SCORER, *files, "-r", "dev.target", "-n", "dev.lists")
        with (self.folder / "dev.lists").open(encoding="utf-8") as lists:
            names = re.findall(r"(\w+)=", lists.readline().split(" ||| ")[2])
        start = [weight for name in names for weight in weights[name]]
        rows = (start, [0] * len(start), [1] * len(start))  # and the range of the restarts
        (self.folder / "start").write_text("".join(" ".join(map(str, x)) + "\n" for x in rows))
        scores, features = (
            ",".join(f"{kind}.{i + 1}" for i in range(number)) for kind in ("scores", "features")
        )
        files = ["--scfile", scores, "--ffile", features, "--ifile", "start"]
        self._call("mert", *_SCORER, *files, f"-d{len(start)}", f"-n{_RESTARTS}", f"-r{number}")
        found = map(float, (self.folder / "weights.txt").read_text().split())
        return {name: [next(found) for _ in weights[name]] for name in names}

    def _decode(self, decoder: Moses2, weights: Weights, name: str) -> float:
        """Write a set's n-best lists, as our runs do, and return its BLEU."""
        source, target = (
            (self.folder / f"{name}.{side}").read_text(encoding="utf-8")
            for side in ("source", "target")
        )
        decoder.set_weights(weights)
        best = decoder.write_lists(source, _POPS, _LIST_SIZE, self.folder / f"{name}.lists")
        return BLEU(tokenize="none", force=True).corpus_score(best, [target.splitlines()]).score

    def _call(self, program: str, *arguments: str) -> None:
        timed([self.programs / program, *arguments], folder=self.folder)

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        before = seconds_of_children()
        yield
        self.seconds[name] += seconds_of_children() - before
