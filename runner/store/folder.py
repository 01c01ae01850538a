"""The run folder: what is where in it, and how it is opened and begun."""

import json
import os
import platform
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.store.cache import Cache
from runner.store.contained import require_contained
from runner.store.files import UNFINISHED, append_json_line, read_json, read_json_lines, write_json
from runner.store.lock import LOCK, locked
from runner.store.manifest import PUBLISHED, Manifest, Published

FORMAT = 2
_DESCRIPTION = "run.json"
_CONTENTS = [_DESCRIPTION, "history.jsonl", "steps.jsonl", "status.json", "withdrawn.txt", LOCK]
_CONTENTS += [PUBLISHED, "cache", "results", "report"]
_PACKAGES = ("boustro", "icu4py", "numba", "numpy", "pyarrow", "ray", "sacrebleu")


class RunFolder:
    """An existing run. Reading it takes no lock, so it may be unfinished."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        require_contained(self.path, *_CONTENTS)
        self.results = self.path / "results"
        self._published, self._withdrawn = self.path / PUBLISHED, self.path / "withdrawn.txt"
        self._history = self.path / "history.jsonl"
        self.ledger = self.path / "steps.jsonl"
        self.status = self.path / "status.json"
        self.cache = Cache(self.path / "cache")
        self.description = _read_description(self.path)

    @classmethod
    def find(cls, path: Path) -> "RunFolder | None":
        """The run at `path`, or None if one can be begun there. Anything else is refused."""
        if (path / _DESCRIPTION).exists():
            return cls(path)
        require_contained(path, LOCK)
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Give --out a new or empty folder.")
        names = os.listdir(path) if path.exists() else []
        if any(n not in (LOCK, "lost+found") and not n.startswith(UNFINISHED) for n in names):
            raise InputError(
                f"{path} holds other files and is not a boustro run. "
                "Give --out a new or empty folder."
            )
        return None

    @classmethod
    @contextmanager
    def writing(cls, path: Path) -> Iterator["RunFolder"]:
        """Open or begin a run, as its only writer."""
        cls.find(path)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except (NotADirectoryError, PermissionError) as error:
            raise InputError(f"Cannot make {path}: {error.strerror}. Change --out.") from None
        with locked(path):
            if not (path / _DESCRIPTION).exists():
                write_json(path / _DESCRIPTION, {"boustro_run": FORMAT}, durable=True)
            folder = cls(path)
            for place in (path, folder.cache.folder, folder._published):
                for draft in place.glob(UNFINISHED + "*"):
                    if draft.is_dir() and not draft.is_symlink():
                        shutil.rmtree(draft)
                    else:
                        draft.unlink()
            yield folder

    @property
    def format(self) -> int:
        return int(self.description["boustro_run"])

    def raise_format(self) -> None:
        """Make earlier releases refuse the folder. Today's readers take every earlier format."""
        self.description = self.description | {"boustro_run": FORMAT}
        write_json(self.path / _DESCRIPTION, self.description, durable=True)

    def bookkeeping(self) -> list[Path]:
        """The small files that describe the run, its steps and its results. Some may be absent."""
        manifests = [file for file in self._published.glob("*") if file.is_file()]
        return [self.path / _DESCRIPTION, self._history, self.ledger, self.status, *manifests]

    def experiment(self) -> dict[str, Any]:
        """The resolved settings of the latest `boustro run`."""
        return dict(self.description.get("experiment", {}))

    def experiments(self) -> list[dict[str, Any]]:
        """Those of every `boustro run` so far, in order."""
        found = (
            each.get("experiment") for each in [*read_json_lines(self._history), self.description]
        )
        return [settings for settings in found if isinstance(settings, dict)]

    def describe(self, experiment: Mapping[str, Any], inputs: Mapping[str, str]) -> None:
        """Record what this run was asked, of which data, and with which packages."""
        latest = {
            "boustro_run": FORMAT,
            "experiment": dict(experiment),
            "inputs": dict(inputs),
            "packages": _package_versions(),
        }
        if (latest := json.loads(json.dumps(latest))) != self.description:
            # The history first: a repeated command does not come here once the description is new.
            now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
            append_json_line(self._history, {"started": now} | latest)
            write_json(self.path / _DESCRIPTION, latest, durable=True)
            self.description = latest

    def published(self) -> list[Published]:
        """The recorded targets, by pair and name."""
        entries = [entry for manifest in self.manifests() for entry in manifest.read() or ()]
        return sorted(entries, key=lambda entry: (entry.pair, entry.name))

    def manifests(self) -> list[Manifest]:
        return Manifest.all_in(self._published)

    def manifest(self, pair: str) -> Manifest:
        return Manifest(self._published, pair)

    def withdrawn(self) -> set[str]:
        """The keys of the models of results that were withdrawn."""
        with suppress(FileNotFoundError):
            return set(self._withdrawn.read_text(errors="replace").split())
        return set()

    def note_withdrawn(self, keys: set[str]) -> None:
        if keys:
            with self._withdrawn.open("a") as file:
                file.write("".join(f"\n{key}" for key in sorted(keys)))

    def has(self, key: str) -> bool:
        return self.cache.path(key).exists()

    def load(self, key: str, tables: bool = True) -> Any:
        """A step's value. A damaged record is removed, so that the next run makes it again."""
        from runner.store.record import DamagedRecord, RecordError, read_record

        remedy = f"Repeat the `boustro run` that made {self.path}: it redoes only what is missing."
        try:
            return read_record(self.cache.path(key), tables)
        except FileNotFoundError:
            raise RecordError(f"{self.cache.path(key)} is missing. {remedy}") from None
        except DamagedRecord as error:
            self.cache.discard(key)
            raise RecordError(f"{error} {remedy}") from None

    def store(self, key: str, value: Any) -> None:
        from runner.store.record import encode

        self.cache.put(key, encode(value))


def _read_description(path: Path) -> dict[str, Any]:
    file = path / _DESCRIPTION
    if not path.exists():
        raise InputError(f"{path} does not exist. Give the folder that `boustro run` wrote.")
    if not file.is_file():
        raise InputError(f"{path} is not a boustro run: it has no {_DESCRIPTION}.")
    description = read_json(file) or {}
    version = description.get("boustro_run")
    if not isinstance(version, int):
        raise InputError(
            f"{path} is not a boustro run, or its {_DESCRIPTION} is damaged. "
            "If it is a run, the last line of its history.jsonl is a copy of that file."
        )
    if version > FORMAT:
        raise InputError(
            f"{path} is a run of format {version}, and this release reads up to format {FORMAT}. "
            "Upgrade boustro to open it."
        )
    return description


def _package_versions() -> dict[str, str]:
    from importlib import metadata

    versions = {"python": platform.python_version()}
    for name in (*_PACKAGES, "kenlm", "ufal-kenlm", "spacy", "ufal.udpipe"):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
