"""`export --refit`: training a system again on train, dev and test, with its tuned weights.

The system is planned as its run planned it. Then the training text is replaced in that graph of
steps, so every kind of system can be refitted without knowing of it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from decoding.tuning.passes import Pass
from features.errors import InputError
from runner.execution.execute import execute
from runner.execution.in_process import in_process_executor
from runner.pipeline import syntax, text
from runner.pipeline.language import Language
from runner.pipeline.links import read_links
from runner.planning.datasets import Datasets
from runner.planning.earlier import Replanner
from runner.planning.released import with_released_shard_size
from runner.results.publishing import same_translations
from runner.serving.stored import InRun, Stored, from_run
from runner.settings.schema import Experiment
from runner.settings.validation import validated
from runner.steps.graph import Target, walk
from runner.steps.ref import Node
from runner.steps.step import Step, step, with_nodes
from runner.store.folder import RunFolder
from runner.store.manifest import score_keys

_Change = Callable[[Node[Any]], Node[Any]]


def refitted(stored: Stored, scratch: Path) -> Stored:
    """`scratch` is a new folder for the steps."""
    if stored.run is None:
        raise InputError("--refit needs a run: an exported model has no training text.")
    folder, entry = stored.run
    target, languages = _planned(stored.run)
    tests = ["test"] if all("test" in language.lines for language in languages) else []
    with_all, without_dev = (_training_on(languages, s) for s in (["dev", *tests], tests))
    dev = {language.lines["dev"].key for language in languages}

    trained_on = {each.pipeline.key: each.tokens("train") for each in languages}

    def leaf(node: Node[Any]) -> Node[Any]:
        if node.key in trained_on:
            return text.recounted(node, with_all(trained_on[node.key]))
        if not any(each.key in dev for each in walk([node])):
            return with_all(node)
        # What is no tuning needs dev to stay unseen, as a neural model does to choose its epoch.
        return node if _is_tuning(folder.load(node.key)) else without_dev(node)

    scores = score_keys(entry.info).values()
    models = tuple(leaf(node) for node in target.keep if node.key not in scores)
    info = {
        key: entry.info[key] for key in ("system", "seed", "variant", "source", "target", "model")
    }
    wanted = [Target(entry.pair, entry.name, _no_tables(), models, info)]
    done = execute(
        wanted, scratch, in_process_executor(), experiment={}, inputs={}, reuse=[folder.path]
    )
    for failure in done.failures.values():
        raise InputError(f"{folder.path} cannot be refitted. {failure.cause}")
    trained = RunFolder(scratch)
    return from_run(trained, *trained.published())


def _planned(run: InRun) -> tuple[Target, tuple[Language, Language]]:
    folder, entry = run
    try:
        experiment = with_released_shard_size(validated(Experiment, folder.experiment()), folder)
        replanner = Replanner(experiment, Datasets(experiment), folder)
        plan = replanner.pair_plan(entry)
    except InputError as error:
        raise InputError(f"--refit reads the run's corpus again. {error}") from None
    target = replanner.target(entry)
    if target is None or not same_translations(entry, target):
        raise InputError(
            f"The corpus of {folder.path}, or boustro's text rules, have changed since it was "
            "trained, so its weights may not fit. Repeat its `boustro run`, and export again."
        )
    if any(isinstance(node, Step) and node.type is read_links for node in walk(target.keep)):
        raise InputError(
            "--refit needs links for dev and test, and alignment.file has only those of train. "
            "Export without it."
        )
    return target, (plan.source, plan.target)


def _training_on(languages: Sequence[Language], splits: Sequence[str]) -> _Change:
    """Gives a node as it would be if the training text went on with these splits."""

    def longer(join: Callable[..., Step[Any]], of: Callable[[str], Step[Any]]) -> Step[Any]:
        try:
            return join(*map(of, ["train", *splits])).labelled(of("train").label)
        except InputError as error:
            raise InputError(f"--refit trains on dev and test too. {error}") from None

    replaced: dict[str, Callable[[], Step[Any]]] = {}
    for language in languages:
        replaced[language.tokens("train").key] = partial(longer, text.joined, language.tokens)
        with suppress(InputError):  # Then no step uses its trees.
            replaced[language.trees("train").key] = partial(
                longer, syntax.joined_trees, language.trees
            )

    @cache
    def changed(node: Node[Any]) -> Node[Any]:
        if node.key in replaced:
            return replaced[node.key]()
        if not isinstance(node, Step):
            return node
        equal = with_nodes(node.equal, changed)  # It gives the key, so the old one would be reused.
        return replace(node, arguments=with_nodes(node.arguments, changed), equal=equal)

    return changed


def _is_tuning(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, Pass) for each in value)


@step("refit")
def _no_tables() -> dict[str, Any]:
    """Its scores would mean nothing, so a refitted system has no results."""
    return {}
