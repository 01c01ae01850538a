"""Finding the code of a user's features and rescorers.

Keys and stored models know one only as a `Plugin`: its name and a hash of its code. That is no
way to find code. Code is imported only if this process' user has named it (`name_plugins`), or
if a run has sent it to this worker, so no model can make boustro import anything. Only `run` also
imports installed entry points: those that its systems name, or the folder's earlier systems.
"""

from __future__ import annotations

import hashlib
import logging
import sys
from collections.abc import Iterable
from functools import cache
from importlib import import_module, metadata, util
from os.path import expanduser
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator

from decoding.plugins.declared import Feature, Rescorer, users_code
from features.errors import InputError, unknown
from features.section import Section

GROUP = "boustro.plugins"
"""Of entry points."""
_Kind = TypeVar("_Kind", Feature, Rescorer)


class _Code(NamedTuple):
    origin: str
    """A file's path, or a module's name."""
    text: bytes | None
    """Of a file. It travels to the workers, which may be on other machines."""
    digest: str


_trusted: dict[str, _Code] = {}  # By digest: all that was ever named in this process, or sent here.
_named: dict[str, Plugin] = {}  # By name: what the latest command has named.
_imported: dict[str, str] = {}  # The digest of each module, as it was when it was imported.
_may_use_installed = False


class Plugin(Section):
    name: str
    code: str

    def definition(self, kind: type[_Kind]) -> _Kind:
        code = _trusted.get(self.code) or _changed_code(self, _named.get(self.name))
        found = _definitions(code).get(self.name)
        if not isinstance(found, kind):
            raise InputError(f"{code.origin} has no {kind.__name__.lower()} {self.name!r:.60}.")
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        """Only a run's own calls are pickled, never anything that is stored."""
        return _received, (self.name, self.code, _trusted.get(self.code))


def _received(name: str, digest: str, code: _Code | None) -> Plugin:
    if code:
        _trusted[digest] = code
    return Plugin(name=name, code=digest)


class PluginSettings(Section):
    """For the commands that open a model."""

    plugins: Annotated[tuple[str, ...], BeforeValidator(lambda v: anchored_plugins(v, Path()))] = ()


def anchored_plugins(value: Any, folder: Path) -> Any:
    """The setting `plugins` as a list, with each file's path absolute."""
    items = value.split(",") if isinstance(value, str) else value
    items = [items] if isinstance(items, Path) else items
    if not isinstance(items, list | tuple) or not all(isinstance(i, str | Path) for i in items):
        return value  # Validation refuses it.
    names = filter(None, (str(item).strip() for item in items))
    return [str((folder / expanduser(n)).absolute()) if n.endswith(".py") else n for n in names]


def name_plugins(origins: Iterable[str], *, installed: bool) -> None:
    """Import these files, modules and entry points. With `installed`, `find` may import more."""
    global _may_use_installed
    _named.clear()
    _may_use_installed = installed
    for origin in origins:
        _add(origin)


def find(name: str, kind: type[_Kind], built_in: Iterable[str]) -> Plugin | None:
    """The user's feature or rescorer of this name, or None if it is one of ours."""
    what = kind.__name__.lower()
    if name in built_in:
        if name in _named:
            raise InputError(f"boustro has a {what} '{name}' of its own. Rename yours.")
        return None
    if name not in _named and _may_use_installed and name in _entry_points():
        _add(name)
    if name not in _named:
        raise InputError(
            f"{unknown(what, name, {*built_in, *_named, *_entry_points()})} For a {what} of your "
            "own, name its file in the setting `plugins`."
        )
    _named[name].definition(kind)
    return _named[name]


def _add(origin: str) -> None:
    entry = None if origin.endswith(".py") else _entry_points().get(origin)
    code = _read_file(origin) if origin.endswith(".py") else _read_module(entry or origin)
    names = _definitions(code)
    if not names or (entry and origin not in names):
        raise InputError(
            f"{code.origin} has no function {f'{origin} ' if entry else ''}under "
            "@boustro.feature or @boustro.rescorer. Add the decorator, or correct the name."
        )
    _trusted[code.digest] = code
    for name in names:
        earlier = _named.setdefault(name, Plugin(name=name, code=code.digest))
        if earlier.code != code.digest:
            raise InputError(
                f"Both {_trusted[earlier.code].origin} and {code.origin} define '{name}'. "
                "Rename one."
            )


def _entry_points() -> dict[str, str]:
    return {entry.name: entry.module for entry in metadata.entry_points(group=GROUP)}


def _read_file(path: str) -> _Code:
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Check the setting `plugins`.")
    text = Path(path).read_bytes()
    return _Code(path, text, _digest([text]))


def _read_module(name: str) -> _Code:
    """Its digest covers every Python file of its top-level package."""
    if name == "__main__":
        raise InputError(
            "`plugins` cannot name __main__, which a worker or a later command could not import. "
            "Put your functions in a .py file, and name that."
        )
    package = name.partition(".")[0]
    spec = util.find_spec(package) if all(map(str.isidentifier, name.split("."))) else None
    if spec is None:
        raise InputError(
            f"The plugin '{name}' is no installed module or entry point, and no file that ends "
            "in .py. Install it, on every machine of a cluster, or correct the setting `plugins`."
        )
    folders = spec.submodule_search_locations or ()
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]
    files = files or ([Path(spec.origin)] if spec.has_location and spec.origin else [])
    return _Code(name, None, _digest([name.encode(), *map(Path.read_bytes, files)]))


def _digest(texts: list[bytes]) -> str:
    """A checkout with other line ends has the same code."""
    return hashlib.sha256(b"\0".join(texts).replace(b"\r\n", b"\n")).hexdigest()[:32]


@cache
def _definitions(code: _Code) -> dict[str, Feature | Rescorer]:
    with users_code(lambda: f"Importing {code.origin}"):
        module = _import_module(code) if code.text is None else _run_file(code)
    found = [each for each in vars(module).values() if isinstance(each, Feature | Rescorer)]
    return {each.name: each for each in found}


def _import_module(code: _Code) -> ModuleType:
    first = _imported.get(code.origin) if code.origin in sys.modules else None
    if {first or code.digest, _read_module(code.origin).digest} != {code.digest}:
        raise InputError(
            f"The code of {code.origin} has changed since it was imported, or differs between "
            "machines. Install the same everywhere, and start Python again."
        )
    _imported[code.origin] = code.digest
    return import_module(code.origin)


def _run_file(code: _Code) -> ModuleType:
    """Under a name of its own, so that the file may be called features.py."""
    assert code.text is not None
    module = ModuleType(f"boustro_plugin_{code.digest}")
    module.__file__ = code.origin
    if getattr(sys.modules.get(module.__name__), "is_loading", False):
        raise InputError(
            f"{code.origin} names itself as a plugin while it is being imported. Put its call of "
            'boustro under `if __name__ == "__main__":`.'
        )
    sys.modules[module.__name__], vars(module)["is_loading"] = module, True
    try:
        exec(compile(code.text, code.origin, "exec", dont_inherit=True), vars(module))
    finally:
        del vars(module)["is_loading"]
    return module


def _changed_code(wanted: Plugin, named: Plugin | None) -> _Code:
    if named is None:
        raise InputError(
            f"This system needs {wanted.name!r:.60}, which is not part of boustro. Code is "
            "imported only if you name it, so give its file, module or entry point: "
            '--set plugins=FILE.py, or in Python settings={"plugins": "FILE.py"}.'
        )
    _warn_once(wanted.name, named.code)
    return _trusted[named.code]


@cache
def _warn_once(name: str, digest: str) -> None:
    logging.getLogger(__name__).warning(
        f"Warning: this system was tuned with other code for '{name}' than "
        f"{_trusted[digest].origin} has now. If its values have changed, run it again."
    )
