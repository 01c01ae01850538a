"""The corpus of `boustro demo`: JupyterLab's French interface (BSD licence)."""

from importlib.resources import as_file, files
from pathlib import Path

from runner.corpus.names import SPLITS
from runner.corpus.read import read_corpus
from runner.corpus.settings import DataSettings

_LANGUAGES = ["en", "fr"]


def write_demo_corpus(folder: Path) -> Path:
    """Write train, dev and test files from the installed catalogues, and return `folder`."""
    with as_file(files("jupyterlab_language_pack_fr_FR")) as package:
        settings = DataSettings(languages=_LANGUAGES, dev_size=300, test_size=300)
        corpus = read_corpus(package / "locale", settings)
    folder.mkdir(parents=True, exist_ok=True)
    for split in SPLITS:
        sides = (corpus.lines(language, split) for language in _LANGUAGES)
        # Extensions repeat each other's messages, and a test set should count each once.
        pairs = [pair for pair in dict.fromkeys(zip(*sides, strict=True)) if all(pair)]
        for side, language in enumerate(_LANGUAGES):
            text = "".join(f"{pair[side]}\n" for pair in pairs)
            (folder / f"{split}.{language}").write_text(text, encoding="utf-8", newline="\n")
    return folder
