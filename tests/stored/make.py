"""Write the archive of today's format, once: `python -m tests.stored.make`.

It needs the extra `neural`. The text is the model-written corpus of tests/tiny.py.
"""

import re
import shutil
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

from features.core.vocabulary import Text
from features.lm.arpa import arpa_words, write_arpa
from features.lm.model import LanguageModel
from runner.store.folder import FORMAT, RunFolder
from runner.store.types import RECORD_TYPES
from tests.runner.commands import QUICK, boustro, flags, hypotheses, run
from tests.runner.parses import write_parses
from tests.tiny import pairs, write_corpus

EXPERIMENT = """
corpus = ["corpus", "second"]
plugins = ["plugin.py"]
data = { weights = [2, 1], tests = { more = "second" }, shard_size = 3000 }
phrases.sample_size = 10
results = { nbest = 2, links = true }
text.protect = ['JIRA-\\d+']

[system.two-lms]
lm.per_corpus = true

[system.reranked]
features.extra = ["longer"]
rerank.scorers = ["lm:lm.arpa", "unseen"]

[system.theirs]
output = "theirs.{split}"
"""
PLUGIN = """import boustro


@boustro.feature
def longer(pair):
    return float(len(pair.target) > len(pair.source))


@boustro.rescorer(train=lambda sources, targets: targets[:20])
def unseen(source, translations, seen):
    return [float(each not in seen) for each in translations]
"""
LARGEST_STEP = 50_000  # bytes
SYSTEMS = {
    "en-xx": "forward,joint,coupled,bilm-both,hiero,two-lms,reranked,hybrid,theirs",
    "xx-en": "string-to-tree,post-order",
}


def write_inputs():
    write_parses(write_corpus(Path("corpus"), 150, 10, 8))
    write_parses(write_corpus(Path("second"), 40, 4, 8, seed=1))
    for split, folder in {"test": "corpus", "more": "second"}.items():
        shutil.copy(f"{folder}/test.xx", f"theirs.{split}")
    lm = LanguageModel.train(
        Text.of([line.split() for _, line in pairs(100, seed=9)]), 2, "witten-bell"
    )
    Path("lm.arpa").write_text("".join(write_arpa(lm.levels(), arpa_words(lm.vocabulary))))
    Path("plugin.py").write_text(PLUGIN)
    Path("experiment.toml").write_text(EXPERIMENT)


def export_an_index():
    """What a corpus of one shard and thousands of pairs exports, with its run's translations."""
    run("corpus", "index-run", settings={"tuning.method": "none"})
    with patch("runner.pipeline.phrases._FEWEST_INDEXED_PAIRS", 0):
        boustro("export", "index-run", "--out", "index-model")
    Path("index-model.txt").write_text("\n".join(hypotheses(Path("index-run"))) + "\n")


def types_in(record):
    return {name.decode() for name in re.findall(rb'{"object":\["([\w-]+)"', record.read_bytes())}


def keep_models_and_one_step_of_each_other_type(path):
    """Returns the types that are left."""
    folder = RunFolder(path)
    models = {folder.cache.path(key) for entry in folder.published() for key in entry.keep}
    found = set().union(*map(types_in, models))
    for record in sorted({*folder.cache.folder.iterdir()} - models, key=lambda p: p.stat().st_size):
        if types_in(record) <= found or record.stat().st_size > LARGEST_STEP:
            record.unlink()
        else:
            found |= types_in(record)
    return found


def pack(archive):
    def without_owner(member):
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)

    with tarfile.open(archive, "w:xz") as file:
        for name in ("corpus", "plugin.py", "run", *Path().glob("*model*")):
            file.add(name, filter=without_owner)


def main(archive):
    if archive.exists():
        sys.exit(f"{archive} stands for users' files, and is never made again.")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        write_inputs()
        settings = flags(QUICK | {"neural.epochs": 4, "neural.merges": 60})
        for pair, systems in SYSTEMS.items():
            chosen = ["--pairs", pair, "--systems", systems]
            boustro("run", "experiment.toml", "--out", "run", *chosen, *settings)
        boustro("export", "run", "--pair", "en-xx", "--system", "joint", "--out", "model")
        boustro("export", "run", "--pair", "en-xx", "--system", "hiero", "--out", "chart-model")
        export_an_index()
        found = keep_models_and_one_step_of_each_other_type(Path("run"))
        found.update(*map(types_in, Path().glob("*model/*.record")))
        Path("run", "lock").unlink()
        pack(archive)
    print(f"Wrote {archive}. It lacks the types: {', '.join(sorted({*RECORD_TYPES} - found))}")


if __name__ == "__main__":
    default = Path(__file__).with_name(f"format-{FORMAT}.tar.xz")
    main(Path(sys.argv[1] if sys.argv[1:] else default).absolute())
