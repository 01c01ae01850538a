import numpy as np

from decoding.cascade import after_pre_ordering, choose, head_final_text, join_stages, printed
from decoding.nbest import NBest
from decoding.source import Source
from features.core.sentences import offsets_of
from features.core.vocabulary import Text
from features.syntax.settings import HeadFinalSettings
from features.syntax.tree import ROOT, Tree, Word


def lists_of(*sentences):
    """Each sentence is (tokens, score) pairs. The score is also the one feature."""
    rows = [row for sentence in sentences for row in sentence]
    scores = np.array([score for _, score in rows], float)
    first = offsets_of([len(sentence) for sentence in sentences])
    text = Text.of([tokens for tokens, _ in rows])
    return NBest(text, first, scores, scores[:, None].astype(np.float32), ("f",))


def test_the_best_sum_of_both_stages_wins_and_each_translation_stands_once():
    first = lists_of([(["b", "a"], -1), (["c", "a"], -2)])
    second = lists_of([(["a", "b"], -5), (["a", "c"], -6)], [(["a", "c"], -1)])
    ranked = choose(join_stages(first, second), None)
    assert ranked.hypotheses.tokens() == [["a", "c"], ["a", "b"]]
    assert ranked.scores.tolist() == [-3, -6]
    assert ranked.intermediate.tokens() == [["c", "a"], ["b", "a"]]


def test_tuned_weights_may_trust_one_stage_only():
    first = lists_of([(["x"], -1), (["y"], -2)])
    joined = join_stages(first, lists_of([(["X"], -9)], [(["Y"], -1)]))
    weights = {name: float(name == "stage-1/score") for name in joined.names}
    assert choose(joined, weights).best().tokens() == [["X"]]


def test_a_copied_particle_goes_but_a_users_word_of_the_same_spelling_stays():
    tree = Tree.of(
        [Word("_va0", upos="NOUN", head=1, relation="nsubj"), Word("runs", upos="VERB", head=ROOT)]
    )
    text, _ = head_final_text([tree], HeadFinalSettings())
    assert printed(text).tokens() == [["__va0", "_va0", "runs"]]
    all_copied = lists_of([(text.tokens()[0], 0)])
    assert after_pre_ordering(Source(text), all_copied).best().tokens() == [["_va0", "runs"]]
