"""Refusing a run that has a step which cannot fit into the memory."""

import logging
from collections.abc import Iterable
from typing import Any

from features.errors import InputError
from runner.steps.step import Step, memory_of

# The estimates are rough, and a run that would fit must not be refused.
_MARGIN = 1.5


def expected_memory(step: Step[Any]) -> int:
    """From those of its inputs whose size is known at planning, which come from training text.

    It is 0 for a coordinated step, whose calls each get a part of the work.
    """
    if step.type.coordinated:
        return 0
    return memory_of(step, step.type.run, (node.expected_size for node in step.inputs))


def check_memory(steps: Iterable[Step[Any]], memory: float, machine: str = "this machine") -> None:
    """`memory` is the bytes of the largest machine that could run one of the steps."""
    largest = max(steps, key=expected_memory, default=None)
    if largest is None or (needed := expected_memory(largest)) <= memory:
        return
    problem = (
        f"The step {largest.title} needs an estimated {needed / 1e9:,.1f} GB of memory, and "
        f"{machine} has {memory / 1e9:,.1f} GB."
    )
    remedy = (
        f"Train on about {memory / needed:.0%} of the text (data.train_size), leave out the "
        "systems that need this step, or use a machine with more memory."
    )
    if needed > _MARGIN * memory:
        raise InputError(f"{problem} {remedy} To try anyway, add --set check_memory=false.")
    logging.getLogger(__name__).warning(f"{problem} It may not fit. If it fails: {remedy}")
