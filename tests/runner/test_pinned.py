"""A tokenized corpus keeps the step keys and the n-best lists that the first release gave it.

tests/stored/keys.json and nbest.json were written by commit 3f9ee2d, and are never made again.
Of the Tanaka Corpus they hold only hashes and sums.
"""

import hashlib
import json
from collections import defaultdict
from itertools import islice
from pathlib import Path

import pytest

from runner.running import plan
from runner.steps.graph import walk
from runner.steps.step import Step
from tests.runner.commands import QUICK, rows, run
from tests.runner.parses import write_parses
from tests.tiny import write_corpus

STORED = Path(__file__).parents[1] / "stored"
SETTINGS = {"text.tokenize": "none", "system.combination.combination.systems": "forward,bilm-lex"}
FROM_ENGLISH = [
    *("forward", "reverse", "bidirectional", "joint", "coupled", "realigned", "ensemble"),
    *("combination", "pre-order", "bilm-lex", "bilm-dep", "bilm-both"),
]
PRESETS = [*FROM_ENGLISH, "post-order"]


def pinned(name):
    return json.loads((STORED / name).read_text(encoding="utf-8"))


def run_presets(corpus, out, other, settings):
    run(corpus, out, ",".join(FROM_ENGLISH), f"en-{other}", settings)
    run(corpus, out, "post-order", f"{other}-en", settings)
    return out


def planned_keys(corpus, preset, settings):
    """By kind of step."""
    pair = "xx-en" if preset == "post-order" else "en-xx"
    asked = {"corpus": corpus, "pairs": pair, "systems": preset}
    grid = plan(None, SETTINGS | settings | asked, corpus / "no-run")
    keys = defaultdict(list)
    for node in walk(node for target in grid.targets for node in (target.step, *target.keep)):
        keys[node.kind if isinstance(node, Step) else "input"].append(node.key)
    return {kind: " ".join(sorted(found)) for kind, found in keys.items()}


def lists(out, preset):
    found = rows(out, "nbest", system=preset, split="test")
    return [[row["sentence"], row["hypothesis"], row["score"]] for row in found]


def summary(out, preset):
    found = rows(out, "nbest", system=preset)
    text = "\n".join(f"{row['split']} {row['sentence']} {row['hypothesis']}" for row in found)
    sums = defaultdict(float)
    for row in found:
        for name, value in [("score", row["score"]), *row["features"]]:
            sums[name] += value
    return {"hypotheses": hashlib.sha256(text.encode()).hexdigest(), "sums": dict(sums)}


def toy_corpus(folder):
    return write_parses(write_corpus(folder / "data", 200, 20, 8))


def tanaka_run(shared, folder):
    for split, size in {"train": 1500, "dev": 60, "test": 40}.items():
        for code in ("en", "ja"):
            with (shared / "data" / "tanaka" / f"{split}.{code}").open("rb") as file:
                (folder / f"{split}.{code}").write_bytes(b"".join(islice(file, size)))
    parser = {"syntax.parsers.en": shared / "data" / "treebanks" / "en-ewt-lower.udpipe"}
    return run_presets(folder, folder.with_name("tanaka-run"), "ja", SETTINGS | parser)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return toy_corpus(tmp_path_factory.mktemp("pinned"))


@pytest.fixture(scope="module")
def toy(corpus):
    return run_presets(corpus, corpus.with_name("run"), "xx", SETTINGS)


@pytest.fixture(scope="module")
def tanaka(shared, tmp_path_factory):
    return tanaka_run(shared, tmp_path_factory.mktemp("tanaka"))


@pytest.mark.parametrize("preset", PRESETS)
def test_the_keys_of_a_plan_with_the_default_settings(corpus, preset):
    assert planned_keys(corpus, preset, {}) == pinned("keys.json")["default"][preset]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_keys_of_a_plan_with_other_settings(corpus, preset):
    other = QUICK | {"lm.classes": 5, "tuning.method": "pro", "tuning.beam": 9, "seeds": "1,2"}
    assert planned_keys(corpus, preset, other) == pinned("keys.json")["other"][preset]


def test_the_keys_that_a_run_stores_with_its_tuning_passes(toy):
    stored = sorted(path.stem for path in toy.glob("cache/*.record"))
    assert stored == pinned("keys.json")["stored"]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_lists_of_the_toy_corpus(toy, preset):
    found, expected = lists(toy, preset), pinned("nbest.json")["toy"][preset]
    assert [row[:2] for row in found] == [row[:2] for row in expected]
    assert [row[2] for row in found] == pytest.approx([row[2] for row in expected], abs=1e-5)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_lists_of_real_text(tanaka, preset):
    found, expected = summary(tanaka, preset), pinned("nbest.json")["tanaka"][preset]
    assert found["hypotheses"] == expected["hypotheses"]
    assert found["sums"] == pytest.approx(expected["sums"], rel=1e-6, abs=1e-4)
