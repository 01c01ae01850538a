"""The kinds of system, one in a file. Importing a kind's file registers it."""

import runner.systems.phrase_based
import runner.systems.combination
import runner.systems.coupled
import runner.systems.hierarchical
import runner.systems.post_ordering
import runner.systems.pre_ordering
import runner.systems.reranked
import runner.systems.kenlm_file
import runner.systems.neural
