"""The steps and makers for a user's own features and rescorers."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from decoding.plugins.declared import Feature, Rescorer
from runner.plugins import Plugin, find
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import step
from runner.systems.task import Task

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from decoding.plugins.rescorer import PluginRescorer
    from features.core.vocabulary import Text


def split_features(names: Sequence[str]) -> tuple[list[str], list[Plugin]]:
    """Of `features.extra`: our own features, and the user's."""
    found = {}
    for name in names:
        from decoding.feature_functions.registry import PHRASE_FEATURES  # It imports Numba.

        found[name] = find(name, Feature, PHRASE_FEATURES)
    return [name for name in names if not found[name]], list(filter(None, found.values()))


def with_features(engine: Ref[Any], plugins: Iterable[Plugin], reverse: bool) -> Ref[Any]:
    for plugin in plugins:
        engine = plugin_feature(engine, plugin=plugin, reverse=reverse)
    return engine


@maker("plugin-feature")
def plugin_feature(engine: Ref[Any], *, plugin: Plugin, reverse: bool) -> Any:
    """A stack or chart engine with one more feature."""
    from decoding.plugins.feature import with_feature

    model = with_feature(engine.value.model, plugin.definition(Feature), reverse)
    return replace(engine.value, model=model)


def rescorer_for(task: Task, plugin: Plugin) -> Ref[PluginRescorer]:
    if plugin.definition(Rescorer).train is None:
        return plugin_rescorer(None, plugin=plugin)
    learned = train(task.source.train, task.target.train, plugin=plugin)
    return plugin_rescorer(learned.labelled(f"{task.label} {plugin.name}"), plugin=plugin)


@step("plugin-training", memory=40)
def train(source: Ref[Text], target: Ref[Text], *, plugin: Plugin) -> str:
    from decoding.plugins.rescorer import trained

    return trained(plugin.definition(Rescorer), source.value, target.value)


@maker("plugin-rescorer")
def plugin_rescorer(learned: Ref[str] | None, *, plugin: Plugin) -> PluginRescorer:
    from decoding.plugins.rescorer import PluginRescorer

    arguments = (json.loads(learned.value),) if learned else ()
    return PluginRescorer(plugin.definition(Rescorer), arguments)
