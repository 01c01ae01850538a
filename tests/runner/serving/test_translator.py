import numpy as np

import runner
from decoding.derivation import Derivation, Segment
from decoding.nbest import NBest
from features.core.vocabulary import Text
from runner.serving.located import Located
from runner.serving.translator import Translator
from runner.text.pipeline import TextPipeline
from runner.text.settings import TextSettings


def test_tokens_that_are_written_alike_are_listed_once():
    class Fixed:
        def translate(self, *_):
            text = Text.of([["the", "end"], ["The", "end"], ["an", "end"], ["the", "end"]])
            scores = -np.arange(4.0)
            return NBest(text, np.array([0, 3, 4]), scores, scores[:, None], ("x",))

    english = TextPipeline("en", TextSettings(), capitals="always")
    lists = Translator(Fixed(), english, english).nbest(["a", "b"], 3)
    assert [[(h.text, h.score) for h in found] for found in lists] == [
        [("The end", 0), ("An end", -2)],
        [("The end", -3)],
    ]


def test_segments_and_links_count_characters(trained):
    lines = ["  The  cat sees the cafe\u0301.", "", "the dog " * 120]
    lists, found = runner.load(trained / "run").located(lines, 3)
    assert len(found) > len(lines)
    for owner, (text, segments, _) in zip(lists.owners(), found, strict=True):
        sources = sorted(segment.source for segment in segments)
        for line, spans in ((lines[owner], sources), (text, [s.target for s in segments])):
            covered = "".join(line[slice(*span)] for span in spans)
            assert covered.replace(" ", "") == line.replace(" ", "")
    text, _, links = found[0]
    words = {(lines[0][slice(*i)], text[slice(*j)].lower()) for i, j in links}
    assert {("cat", "taca"), ("cafe\u0301", "caf\u00e9"), (".", ".")} <= words


def test_nested_and_empty_segments():
    inner, dropped = Segment((1, 2), (0, 1)), Segment((2, 3), (2, 2))
    derivation = Derivation((Segment((0, 2), (0, 2), None, (inner,)), dropped), ((1, 0),))
    found = Located.of("xy z", derivation, [(1, 2), (3, 6), (7, 9)], [(0, 2), (3, 4)])
    outer = Segment((1, 6), (0, 4), None, (Segment((3, 6), (0, 2)),))
    assert found == ("xy z", (outer, Segment((7, 9), (4, 4))), (((3, 6), (0, 2)),))
