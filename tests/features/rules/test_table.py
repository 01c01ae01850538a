"""The rule table, and the check of a stored one."""

from dataclasses import replace

import numpy as np
import pytest

from features.core.sentences import Sentences
from features.core.vocabulary import Vocabulary
from features.rules.table import Rules, RuleTable
from runner.store.record import RecordError, read_record, write_record

WORDS = Vocabulary.of(["a", "b"])
TARGETS = [[3], [-2, 4, -1], [4]]


def table(sources=([3], [-1, 3, -1], [3], [4]), targets=TARGETS, **changes):
    targets = Sentences.of(targets)
    scores, links = np.zeros((3, 4), np.float32), np.zeros(len(targets.words), np.uint16)
    rules = replace(Rules.unlabelled(targets, scores, np.ones(3, np.float32), links), **changes)
    return RuleTable.of((WORDS, WORDS), Sentences.of(sources), np.arange(3), rules)


def test_rules_are_grouped_by_side_and_stored(tmp_path):
    write_record(tmp_path / "table", table())
    read = read_record(tmp_path / "table")
    assert read.sources.lists() == [[3], [-1, 3, -1]] and read.offsets.tolist() == [0, 2, 3]
    assert read.rules.targets.lists() == [[3], [4], [-2, 4, -1]]


def test_copying_drops_the_rules_that_change_a_word():
    kept = table().copying({"b"})
    assert kept.rules.targets.lists() == [[3]]
    assert [side for side in kept.prefixes.sides if side >= 0] == [0]


@pytest.mark.parametrize(
    ("damaged", "fault"),
    [
        (table(targets=[[3], [-1, 4, -1], [4]]), "gaps of a rule's two sides"),
        (table(targets=[[3], [-3, 4, -1], [4]]), "gaps of a rule's two sides"),
        (table(targets=[[-1], [-2, -1], [4]]), "gaps of a rule's two sides"),
        (table(targets=[[5], [-2, -1], [4]]), "target word ids"),
        (table(targets=[[2], [-2, -1], [4]]), "an end of a sentence"),
        (table([[3], [-1], [3]], [[3], [-1], [4]]), "only a gap"),
        (table([[3], [-1] * 5, [3]]), "numbers of gaps"),
        (table([[], [-1, -1], [3]]), "rule lengths"),
        (table([[3], [-1, -2], [3]]), "source word ids"),
        (table(heads=np.array([0, 1, 0], np.int32)), "labels are out of range"),
        (table(gap_labels=np.full((3, 2), -1, np.int32)), "labels are out of range"),
        (table(alignment=np.full(5, 2, np.uint16)), "a link leads out"),
        (table(scores=np.full((3, 4), np.nan, np.float32)), "scores are out of range"),
        (replace(table(), copy_labels=()), "no label"),
        (replace(table(), offsets=np.array([0, 2, 4])), "offsets"),
    ],
)
def test_a_table_that_could_mislead_a_kernel_is_refused(tmp_path, damaged, fault):
    write_record(tmp_path / "table", damaged)
    with pytest.raises(RecordError, match=fault):
        read_record(tmp_path / "table")
