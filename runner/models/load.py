"""Loading a translator from a run, an exported folder or a moses.ini."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from decoding.settings import SearchSettings
from features.errors import InputError, unknown
from features.section import Section
from features.syntax.parser import parser_record
from features.syntax.settings import SyntaxSettings
from runner.corpus.languages import match
from runner.experiment.tables import as_table, validated
from runner.models.assemble import assemble
from runner.models.stored import DESCRIPTION, Stored, from_run, read_model
from runner.models.translator import Translator
from runner.store.folder import Published, RunFolder


class TranslationSettings(Section):
    """What may change after training."""

    search: SearchSettings = SearchSettings()
    syntax: SyntaxSettings = SyntaxSettings()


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
    path = Path(path)
    changes = validated(TranslationSettings, as_table(settings or {}))
    search = changes.search.model_dump(exclude_unset=True)
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a run, an exported model or a moses.ini.")
    if path.is_file() or (path / "moses.ini").is_file():
        from runner.models.moses import load_moses

        return load_moses(path if path.is_file() else path / "moses.ini", search)
    stored = open_stored(path, pair, system, seed, variant)
    translator = translator_of(replace(stored, recipe=_with_search(stored.recipe, search)))
    for code, parser in changes.syntax.parsers.items():
        if match(code, [translator.source.language]):
            translator = replace(translator, parser=parser_record(parser))
    return translator


def translator_of(stored: Stored) -> Translator:
    return assemble(stored.recipe, stored.leaves, {"translator": Translator})


def open_stored(
    path: Path, pair: str | None, system: str | None, seed: int | None, variant: str | None
) -> Stored:
    if not (path / DESCRIPTION).exists():
        folder = RunFolder(path)
        return from_run(folder, _choose(folder, pair, system, seed, variant))
    stored = read_model(path)
    for kind, asked, held in (("pair", pair, stored.pair), ("system", system, stored.system)):
        if asked not in (None, held):
            raise InputError(f"{path}: {unknown(kind, str(asked), [held])}")
    return stored


def _choose(
    folder: RunFolder, pair: str | None, system: str | None, seed: int | None, variant: str | None
) -> Published:
    entries = [entry for entry in folder.published() if "system" in entry.info]
    if not entries:
        raise InputError(f"{folder.path} has no finished system yet. See `boustro status`.")
    for kind, asked in (("pair", pair), ("system", system), ("variant", variant), ("seed", seed)):
        held = [entry.pair if kind == "pair" else entry.info[kind] for entry in entries]
        choices = sorted(set(held))
        if asked is None and len(choices) > 1 and kind != "seed":
            shown = ", ".join(repr(choice) for choice in choices[:12]) + ", ..." * (
                len(choices) > 12
            )
            raise InputError(
                f"{folder.path} has several {kind}s. Choose one with --{kind}: {shown}."
            )
        if asked is not None and asked not in choices:
            raise InputError(f"{folder.path}: {unknown(kind, str(asked), map(str, choices))}")
        wanted = choices[0] if asked is None else asked
        entries = [entry for entry, value in zip(entries, held, strict=True) if value == wanted]
    return entries[0]


def _with_search(recipe: Any, search: Mapping[str, Any]) -> Any:
    if not isinstance(recipe, dict):
        return recipe
    settings = recipe["settings"]
    if "search" in settings:
        settings = settings | {"search": settings["search"] | search}
    return recipe | {
        "parts": [_with_search(p, search) for p in recipe["parts"]],
        "settings": settings,
    }
