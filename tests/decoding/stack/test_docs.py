"""The numbers and the picture in docs/search.md are those of the search."""

import math
import re

import pytest

from decoding.source import Source
from decoding.stack import beam
from features.core.vocabulary import Text
from runner import load
from tests.pages import PAGES, ROOT
from tests.runner.commands import boustro

PAGE = PAGES["docs/search.md"]
WORDS = ["la", "maison", "bleue"]


@pytest.fixture
def ini(tmp_path):
    for name, text in zip(
        ["phrase-table", "lm.arpa", "moses.ini"], PAGE.blocks("text"), strict=False
    ):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "moses.ini"


def test_the_output(ini):
    _, *expected = PAGE.blocks("console")[0].splitlines()
    assert boustro("translate", ini, "--nbest", 2, text=" ".join(WORDS)).lines == expected


def test_the_picture_the_future_costs_and_the_derivation(ini, monkeypatch):
    calls, kernel = [], beam._search
    monkeypatch.setattr(beam, "_search", lambda *given: (calls.append(given), kernel(*given)))
    decoder = load(ini).system
    lists = decoder.translate(Source(Text.of([WORDS])), derivations=True)
    ((search, future, *_),) = calls
    lattice, options, used = search.lattice, search.options, search.lattice.used[0]

    picture = PAGE.blocks("text")[-1]
    hypotheses = [
        ("".join(".x"[state[0] >> i & 1] for i in range(3)), f"{each['score']:.2f}")
        for each, state in zip(
            lattice.hypotheses[: used["hypotheses"]], lattice.states, strict=False
        )
    ]
    assert sorted(re.findall(r"\[([x.]+) (\S+)\]", picture)) == sorted(hypotheses)
    vocabulary, arcs = decoder.engine.model.table.target_vocabulary, []
    for arc in lattice.arcs[: used["arcs"]]:
        words = options.words[slice(*options.first_token[arc["option"] :][:2])]
        arcs.append((" ".join(vocabulary.words[word] for word in words), f"{arc['score']:.2f}"))
    assert sorted(re.findall(r"─ ([a-z ]+) ─+ (?:\[\S+ )?([-\d.]+)", picture)) == sorted(arcs)

    for start in range(3):
        for end in range(start + 1, 4):
            row = rf"\n\| {' '.join(WORDS[start:end])} \|.*\| {future[start, end]:.2f} \|"
            assert re.search(row, PAGE.text)
    terms = [lattice.hypotheses[1]["score"], math.log(0.9), -0.5 * math.log(10), -0.1]
    assert "-" + " - ".join(f"{-term:.3f}" for term in terms) + f" = {sum(terms):.3f}" in PAGE.text

    rows = [
        f"| {s[0]}, {s[1]} | {t[0]}, {t[1]} | {source} → {target} | {provider} |"
        for s, t, ((source,), (target,), provider, _), _ in lists.derivations[0].segments
    ]
    assert "\n".join(rows) in PAGE.text


def test_the_table_lists_every_file():
    files = {path.name for path in (ROOT / "decoding/stack").glob("[!_]*.py")}
    assert set(re.findall(r"^\| `(\w+\.py)` \|", PAGE.text, re.MULTILINE)) == files
