"""Loading a translator from a run, an exported folder or a moses.ini."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from decoding.settings import SearchSettings
from features.errors import InputError, unknown
from features.section import Section
from features.syntax.parser import ParserRecord, parser_record
from features.syntax.tree import Tree, Treebank
from runner.plugins import PluginSettings, name_plugins
from runner.serving.assemble import assemble
from runner.serving.calibrating import OnDev
from runner.serving.checks import check_system, reading
from runner.serving.stored import DESCRIPTION, Identity, Stored, from_run, identity_of, read_model
from runner.serving.translator import Translator
from runner.settings.tables import as_table
from runner.settings.validation import validated
from runner.steps.ref import Ready
from runner.store.folder import RunFolder
from runner.store.requiring import require
from runner.text.languages import match


class _Parsers(Section):
    parsers: dict[str, str] = Field(default_factory=dict)


class TranslationSettings(PluginSettings):
    """What may change after training."""

    search: SearchSettings = SearchSettings()
    syntax: _Parsers = _Parsers()


def load(
    path: str | Path,
    *,
    pair: str | None = None,
    system: str | None = None,
    seed: int | None = None,
    variant: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Translator:
    """A run needs `pair`, `system` and `variant` only where it has several. `seed` is by default
    the lowest. `settings` may change the search or name a parser: `{"search.beam": 200}`."""
    return load_with_parts(Path(path), pair, system, seed, variant, settings)[0]


def load_with_parts(
    path: Path,
    pair: str | None,
    system: str | None,
    seed: int | None,
    variant: str | None,
    settings: Mapping[str, Any] | None = None,
) -> tuple[Translator, Stored | None]:
    """A Moses model has no stored parts."""
    fixed = "is fixed by training. Only search.*, syntax.parsers and plugins can change now"
    changes = validated(TranslationSettings, as_table(settings or {}), elsewhere=fixed)
    name_plugins(changes.plugins, installed=False)
    search = changes.search.model_dump(exclude_unset=True)
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a run, an exported model or a moses.ini.")
    # A moses.ini may name any file, so it must not pass for the model or run beside it.
    is_ours = any(os.path.lexists(path / name) for name in (DESCRIPTION, "run.json"))
    if path.is_file() or (not is_ours and (path / "moses.ini").is_file()):
        from runner.serving.moses import load_moses

        choices = {"--pair": pair, "--system": system, "--seed": seed, "--variant": variant}
        given = [name for name, value in choices.items() if value is not None]
        if given := given + ["syntax.parsers"] * bool(changes.syntax.parsers):
            logging.getLogger(__name__).warning(
                "Ignoring %s: a Moses model is one system, and uses no parser.", ", ".join(given)
            )
        return load_moses(path if path.is_file() else path / "moses.ini", search), None
    stored = open_stored(path, pair, system, seed, variant)
    with reading(path):
        stored = replace(stored, recipe=_with_search(stored.recipe, search))
        translator = translator_of(stored)
        # Only a translation shows which features a system gives, and so which weights it needs.
        no_words = Treebank.of([Tree.of([])]) if translator.needs_trees else None
        translator.written([""], 1, no_words)
    for code, parser in changes.syntax.parsers.items():
        if not match(code, [translator.source.language]):
            raise InputError(
                f"syntax.parsers.{code}: this model translates from {translator.source.language}."
            )
        translator = replace(translator, parser=parser_record(parser), trusts_parser=True)
    return calibrated(translator, stored), stored


def calibrated(translator: Translator, stored: Stored) -> Translator:
    calibration = OnDev(stored, translator) if stored.run else Ready(stored.calibration)
    return replace(translator, calibration=calibration)


def translator_of(stored: Stored) -> Translator:
    translator = assemble(stored.recipe, stored.leaves)
    require(isinstance(translator, Translator), "it holds no translator")
    require(isinstance(translator.parser, ParserRecord | None), "its parser is not a parser")
    check_system(translator.system)
    return translator


def open_stored(
    path: Path, pair: str | None, system: str | None, seed: int | None, variant: str | None
) -> Stored:
    if isinstance(seed, str):
        raise InputError(f"seed must be a number, not the text {seed!r}.")
    asked = {"pair": pair, "system": system, "variant": variant, "seed": seed}
    with reading(path):
        if os.path.lexists(path / DESCRIPTION):
            stored = read_model(path)
            _choose(path, [stored.identity], asked)
            return stored
        folder = RunFolder(path)
        entries = [entry for entry in folder.published() if "model" in entry.info]
        if not entries:
            raise InputError(f"{path} has no finished system yet. See `boustro status`.")
        return from_run(folder, entries[_choose(path, list(map(identity_of, entries)), asked)])


def _choose(path: Path, identities: list[Identity], asked: Identity) -> int:
    left = list(range(len(identities)))
    for kind, wanted in asked.items():
        choices = sorted({identities[i][kind] for i in left})
        if wanted is None and len(choices) > 1 and kind != "seed":
            shown = ", ".join(map(repr, choices[:12])) + (", ..." if len(choices) > 12 else "")
            raise InputError(f"{path} has several {kind}s. Choose one with --{kind}: {shown}.")
        if wanted is not None and wanted not in choices:
            raise InputError(f"{path}: {unknown(kind, str(wanted), map(str, choices))}")
        left = [
            i for i in left if identities[i][kind] == (choices[0] if wanted is None else wanted)
        ]
    return left[0]


def _with_search(recipe: Any, search: Mapping[str, Any]) -> Any:
    if not isinstance(recipe, dict):
        return recipe
    settings = recipe["settings"]
    if "search" in settings:
        settings = settings | {"search": settings["search"] | search}
    if "sizes" in settings and "nbest" in search:  # the lists that a combination merges
        settings = settings | {"sizes": [search["nbest"]] * len(settings["sizes"])}
    return recipe | {
        "parts": [_with_search(p, search) for p in recipe["parts"]],
        "settings": settings,
    }
