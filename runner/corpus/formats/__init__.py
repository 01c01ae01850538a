"""Files that hold several languages. Each reader is imported when its format is met."""

from importlib import import_module

from features.errors import InputError
from runner.corpus.files import File
from runner.corpus.parts import Part
from runner.corpus.settings import DataSettings

FORMATS: dict[str, str] = {}
CATALOGUES = (".po", ".mo")
VAGUE = (".txt", ".json", ".xml")


def read_documents(
    files: list[File], settings: DataSettings, notes: list[str]
) -> list[tuple[str | None, Part]]:
    if files[0].name.suffix not in FORMATS:
        raise InputError(f"{files[0].origin} is in no known format.")
    return import_module(FORMATS[files[0].name.suffix]).read(files, settings, notes)
