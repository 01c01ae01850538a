import numpy as np
import pytest

from features.errors import InputError
from runner.steps.step import LocalData, Step, digest
from runner.store.folder import RunFolder
from tests import toy
from tests.local import evaluate


def test_keys_are_fixed_and_follow_content_only():
    step = Step("lm", "a:b", (LocalData("abc", list),), {"order": 5}, label="en")
    assert (
        step.key == digest(["lm", 1, {"order": 5}, ["abc"]]) == "ce459a587eb5917223accb03439c69e5"
    )
    assert Step("lm", "c:d", (LocalData("abc", dict),), {"order": 5}).key == step.key


def test_coroutine_steps_equal_the_direct_computation():
    expected = 1.0
    for _ in range(3):
        expected = np.random.default_rng(4).random(40_000).mean() * expected + 1
    assert evaluate(toy.target("a-b", 4).step.inputs[0]) == pytest.approx(expected)


def test_a_shared_step_runs_once_and_a_cached_one_leaves_its_inputs_alone(tmp_path):
    reads = []
    source = LocalData("key", lambda: reads.append(1) or 2)
    top = Step("max", max, (Step("abs", abs, (source,)), Step("neg", "operator:neg", (source,))))
    with RunFolder.writing(tmp_path) as folder:
        assert (evaluate(top, folder), evaluate(top, folder), reads) == (2, 2, [1])
        folder.cache.path(top.key).write_bytes(b"damaged")
        assert (evaluate(top, folder), reads) == (2, [1])


def test_errors_reach_the_caller():
    with pytest.raises(InputError, match="no usable line"):
        evaluate(toy.target("a-b", 1, fault="input").step)
