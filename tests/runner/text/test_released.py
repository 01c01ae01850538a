"""A pipeline with the first release's fields alone gives what commit 3f9ee2d gave.

The sample sentences are model-written.
"""

import pytest

from runner.pipeline.language import lines_data
from runner.pipeline.text import learn
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings

CASES = [
    ("Fiyatlar %5 arttı", "Fiyatlar %5 arttı", "Fiyatlar %5 arttı"),
    ("”Nej” sa hon", "” Nej ” sa hon", "” Nej” sa hon"),
    ("5:ntenä o.s.frv. og", "5 : ntenä o.s.frv . og", "5: ntenä o.s.frv. Og"),
    ("Ο ΔΡΟΜΟΣ ΕΙΝΑΙ", "Ο ΔΡΟΜΟΣ ΕΙΝΑΙ", "Ο ΔΡΟΜΟΣ ΕΙΝΑΙ"),
    ("ʻoku དེ་རིང།", "ʻoku དེ ་ རིང །", "ʻoku དེ་རིང།"),
    ("Is €19 10\u00a0km", "Is € 19 10 km", "Is € 19 10 km"),
    ('<a href="x"> --all', '< a href = " x " > -- all', '<a href= "x" > --all'),
]


def released():
    fields = {"common_words": ["nej", "δρόμος"], "capitals": "always"}
    return TextPipeline("xx", TextSettings(), **fields)


@pytest.mark.parametrize(("line", "tokens", "written"), CASES)
def test_a_released_pipeline_keeps_its_rules(line, tokens, written):
    assert released().tokenize(line) == tokens.split()
    assert released().detokenize(tokens.split(), line) == written


def test_a_released_pipeline_keeps_its_capitals_and_the_side_of_the_per_cent_sign():
    assert released().detokenize(["δρόμος", "%", "50"], "%50 YOL VAR") == "ΔΡΌΜΟΣ% 50"


@pytest.mark.parametrize(("tokenize", "version"), [("auto", 2), ("none", 1)])
def test_only_raw_text_has_new_rules(tokenize, version):
    step = learn(lines_data([["a"]]), language="xx", settings=TextSettings(tokenize=tokenize))
    pipeline, _ = TextPipeline.train("xx", ["a"], TextSettings(tokenize=tokenize))
    assert step.type.version == pipeline.rules == version
