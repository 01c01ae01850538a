"""Write the archive of today's format, once: `python -m tests.stored.make`.

It needs the extras `neural` and `udpipe`. The text is the model-written corpus of tests/tiny.py.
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
from tests.runner.commands import QUICK, boustro, flags, hypotheses, run
from tests.runner.parses import conllu, write_parses
from tests.tiny import ADJECTIVES, pairs, write_corpus

EXPERIMENT = """
corpus = ["corpus", "second"]
plugins = ["plugin.py"]
data = { weights = [2, 1], tests = { more = "second" }, shard_size = 3000 }
phrases.sample_size = 10
results = { nbest = 2, links = true }
text.protect = ['JIRA-\\d+']

[system.two-lms]
lm = { per_corpus = true, prune = [0, 0, 1] }
phrases.reordering_prior = 0.5

[system.reranked]
features.extra = ["longer"]
rerank.scorers = ["lm:lm.arpa", "unseen"]

[system.neural-scored]
rerank.scorers = ["neural-reverse", "neural-inverse"]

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
    "en-xx": "forward,joint,coupled,bilm-both,hiero,two-lms,reranked,hybrid,neural-scored,theirs",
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


def with_compounds(line):
    """Word for word, but an adjective and its noun are one word. Returns that and the links."""
    words, links, goes_on = [], [], False
    for position, word in enumerate(line.split()):
        foreign = word[::-1] + "a" * word.isalpha()
        words.append(words.pop() + foreign if goes_on else foreign)
        links.append(f"{position}-{len(words) - 1}")
        goes_on = word in ADJECTIVES
    return " ".join(words), " ".join(links)


def write_compounds(folder):
    """The target has the code of German, so a system guesses words from parts of compounds."""
    folder.mkdir()
    for seed, (split, count) in enumerate({"train": 40, "dev": 6, "test": 8}.items()):
        english = [line for line, _ in pairs(count, seed)]
        english += ["the <b>king</b> finds $ 25 ."] * (split == "test")  # Markup and an amount.
        foreign, links = zip(*map(with_compounds, english), strict=True)
        for suffix, lines in {"en": english, "de": foreign}.items():
            (folder / f"{split}.{suffix}").write_text("\n".join(lines) + "\n")
        if split == "train":
            Path("links.txt").write_text("\n".join(links) + "\n")


def write_parser(path):
    from ufal import udpipe

    reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    reader.setText(conllu(line for line, _ in pairs(60)))
    while reader.nextSentence(sentence := udpipe.Sentence()):
        sentences.append(sentence)
    sizes = "hidden_layer=10;embedding_form=4;embedding_upostag=4;embedding_deprel=4"
    options = "none", "iterations=2", f"iterations=5;{sizes}"  # tokenizer, tagger, parser
    model = udpipe.Trainer.train("morphodita_parsito", sentences, udpipe.Sentences(), *options)
    path.write_bytes(model)


def run_with_compounds_and_a_parser():
    write_compounds(Path("compounds"))
    write_parser(Path("en.udpipe"))
    settings = {"alignment.file": "links.txt", "syntax.parsers.en": "en.udpipe"}
    run("compounds", "compounds-run", "forward,hiero,bilm-dep", "en-de", settings)
    boustro("export", "compounds-run", "--system", "bilm-dep", "--out", "parser-model")


def types_in(record):
    return {name.decode() for name in re.findall(rb'{"object":\["([\w-]+)"', record.read_bytes())}


def keep_models_and_one_step_of_each_other_type(path):
    folder = RunFolder(path)
    models = {folder.cache.path(key) for entry in folder.published() for key in entry.keep}
    found = set().union(*map(types_in, models))
    for record in sorted({*folder.cache.folder.iterdir()} - models, key=lambda p: p.stat().st_size):
        if types_in(record) <= found or record.stat().st_size > LARGEST_STEP:
            record.unlink()
        else:
            found |= types_in(record)
    (path / "lock").unlink()


def pack(archive):
    def without_owner(member):
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)

    with tarfile.open(archive, "w:xz") as file:
        runs = "corpus", "plugin.py", "run", "compounds", "compounds-run"
        for name in (*runs, *sorted(Path().glob("*model*"))):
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
        run_with_compounds_and_a_parser()
        for name in ("run", "compounds-run"):
            keep_models_and_one_step_of_each_other_type(Path(name))
        pack(archive)
    print(f"Wrote {archive}. tests/runner/test_stored_formats.py says if it lacks anything.")


if __name__ == "__main__":
    default = Path(__file__).with_name(f"format-{FORMAT}.tar.xz")
    main(Path(sys.argv[1] if sys.argv[1:] else default).absolute())
