import pytest

from decoding.settings import TuningSettings
from decoding.tuning.optimize import next_weights
from decoding.tuning.passes import Pass, is_finished


def test_after_a_failed_pass_tuning_backtracks_and_does_not_count_it():
    good = Pass({"a": 0.5, "b": 0.5}, 15.0, 0.8, 100)
    failed = Pass({"a": 1.0, "b": 0.0}, 1.0, 6.0, 100)
    settings = TuningSettings(passes=2)
    assert next_weights(None, [good, failed], settings) == pytest.approx({"a": 0.6, "b": 0.4})
    assert not is_finished([good, failed], settings)
    assert is_finished([good, failed, good], settings)
    assert is_finished([good, failed, failed, failed], settings)
