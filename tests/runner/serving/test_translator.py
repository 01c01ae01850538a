import numpy as np

from decoding.nbest import NBest
from features.core.vocabulary import Text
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
