"""A run, `translate` and an export give the same lists, whatever the settings."""

import random

import pytest

import runner
from tests.runner.commands import PRESETS, boustro, rows, run
from tests.runner.parses import write_parses
from tests.tiny import write_corpus

CHOICES = {
    "search.beam": [1, 3, 20],
    "search.nbest": [1, 2, 3, 12],
    "search.distortion_limit": [0, 3, "none"],
    "search.table_limit": [0, 1, 5],
    "search.algorithm": ["grouped", "full", "cube"],
    "search.pop_limit": [5, 50],
    "tuning.method": ["mert", "none"],
    "tuning.beam": [2, 20],
    "phrases.max_length": [1, 3, 7],
    "lm.order": [2, 4],
    "text.tokenize": ["auto", "none"],
    "combination.scale": [0.5, 5],
    "combination.size": [2, 100],
    "combination.forced": ["true", "false"],
    "cascade.nbest": [1, 4, 10],
    "cascade.first": ["forward", "bidirectional", "coupled"],
    "cascade.second": ["forward", "reverse", "ensemble"],
    # A part whose lists are shorter or longer than those of the systems made from it.
    "system.forward.search.nbest": [1, 3, 12],
    "system.combination.combination.systems": ["coupled,pre-order", "joint,reverse"],
    "system.combination.combination.method": ["interpolation", "mbr", "tuned"],
}
INTO_ENGLISH, CHARTS = {"post-order", "string-to-tree"}, ["hiero", "string-to-tree", "hybrid"]
PHRASES_ONLY = {"search.distortion_limit", "phrases.max_length"}


def seeded(seed):
    rng = random.Random(seed)
    return {key: rng.choice(values) for key, values in CHOICES.items()}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_parses(write_corpus(tmp_path_factory.mktemp("agreement"), 80, 10, 6))


def check(corpus, folder, settings, presets):
    for pair, chosen in (
        ("en-xx", {*presets} - INTO_ENGLISH),
        ("xx-en", {*presets} & INTO_ENGLISH),
    ):
        if chosen:
            run(corpus, folder / "run", ",".join(sorted(chosen)), pair, settings)
    for name in presets:
        pair = "xx-en" if name in INTO_ENGLISH else "en-xx"
        chosen = "--pair", pair, "--system", name
        boustro("export", folder / "run", *chosen, "--out", folder / name)
        parsed = runner.load(folder / name).needs_trees
        file = [corpus / "test.en.conllu", "--conllu"] if parsed else [corpus / f"test.{pair[:2]}"]
        listed = rows(folder / "run", "nbest", system=name, split="test")
        best = [row for row in listed if row["rank"] == 0]
        for model in ((folder / "run", *file, *chosen), (folder / name, *file)):
            assert boustro("translate", *model).lines == [row["hypothesis"] for row in best], name
            lines = boustro("translate", *model, "--nbest", 1).lines
            scores = [float(line.split(" ||| ")[3]) for line in lines]
            # Seven digits are printed.
            assert scores == pytest.approx([r["score"] for r in best], rel=1e-6, abs=1e-4), name
        # A decoder can give more than the run asked of it, but begins with the same.
        lines = boustro("translate", folder / name, *file, "--nbest", 10).lines
        for sentence in range(len(best)):
            ran = list(dict.fromkeys(r["hypothesis"] for r in listed if r["sentence"] == sentence))
            given = [f[1] for line in lines if (f := line.split(" ||| "))[0] == str(sentence)]
            assert given[: len(ran)] == ran, name


def test_post_ordering_passes_no_more_hypotheses_than_its_first_stage_lists(corpus, tmp_path):
    check(corpus, tmp_path, {"search.nbest": 3}, ["post-order"])
    assert max(map(len, runner.load(tmp_path / "post-order").nbest(["taca ga goda o ."], 99))) <= 9


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_preset_under_random_settings(corpus, tmp_path, seed):
    check(corpus, tmp_path / "phrases", seeded(seed), [n for n in PRESETS if n not in CHARTS])
    settings = {key: value for key, value in seeded(seed).items() if key not in PHRASES_ONLY}
    settings["search.algorithm"] = ["grouped", "cube"][seed % 2]
    check(corpus, tmp_path / "charts", settings, [n for n in PRESETS if n in CHARTS])
