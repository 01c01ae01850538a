"""A system is a composition: a decoder, a combination of systems, or a cascade of them."""

from runner.experiment.systems import SystemSpec
from runner.plan.cascades import PlannedPostOrdering, PlannedPreOrdering
from runner.plan.combination import PlannedCombination
from runner.plan.coupled import PlannedCoupled
from runner.plan.decoder import PlannedDecoder
from runner.plan.task import Planned, Task


def plan_system(task: Task, spec: SystemSpec) -> Planned:
    if spec.key not in task.planned:
        task.planned[spec.key] = _plan(task, spec)
    return task.planned[spec.key]


def _plan(task: Task, spec: SystemSpec) -> Planned:
    if spec.kind == "decoder":
        return PlannedDecoder(task, spec)
    if spec.kind == "coupled":
        return PlannedCoupled(task, spec)
    if spec.kind == "combination":
        return PlannedCombination(task, spec, [plan_system(task, part) for part in spec.parts])
    if spec.kind == "pre-order":
        return PlannedPreOrdering(task, spec, plan_system)
    return PlannedPostOrdering(task, spec, plan_system)
