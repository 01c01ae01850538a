"""From a folder or a file to a corpus."""

from collections import defaultdict
from itertools import chain, product
from pathlib import Path

from features.errors import InputError
from runner.corpus.corpus import Corpus
from runner.corpus.formats.documents import read_documents
from runner.corpus.layout import Group, find_groups
from runner.corpus.parts import Part, TextPart
from runner.corpus.settings import DataSettings


def read_parts(path: Path, settings: DataSettings) -> tuple[dict[str, list[Part]], list[str]]:
    """The text at `path` by split, and notes for the user. Text of no split is under "train"."""
    groups, aside = find_groups(path, settings.languages)
    notes = [f"Not read: {_listing(aside)}."] if aside else []
    parts: dict[str, list[Part]] = defaultdict(list)
    for group in groups:
        if group.texts:
            parts[group.split or "train"].append(TextPart(group.texts, settings))
            continue
        for split, part in read_documents(group.documents, settings, notes).items():
            parts[split or group.split or "train"].append(part)
    for split in dict.fromkeys(group.split for group in groups):
        joined = [group for group in groups if group.split == split]
        if len(joined) > 1:
            notes.append(f"Joined as {split or 'one corpus'}: {_listing(joined)}.")
    return dict(parts), notes


def read_pairs(
    path: Path, source: str, target: str, encoding: str | None = None, as_written: bool = False
) -> tuple[list[tuple[str, str]], list[str]]:
    """Every text at `path` with each of its translations, in the files' order, and the notes.

    A table without a header has the source in its first column of text. With `as_written`, texts
    keep their line breaks and outer spaces.
    """
    settings = DataSettings(languages=[source, target], encoding=encoding)
    parts, notes = read_parts(Path(path), settings)
    pairs = [
        pair
        for part in chain(*parts.values())
        if {source, target} <= set(part.languages)
        for columns in [part.as_written if as_written else part.columns]
        for translations in zip(columns(source)[0], *columns(target), strict=True)
        for pair in product(translations[:1], translations[1:])
        if all(pair)
    ]
    if not pairs:
        raise InputError(f"{path} has no text in both {source} and {target}.")
    return pairs, notes


def read_corpus(path: Path, settings: DataSettings | None = None) -> Corpus:
    """Find the corpus at `path`, in any of the formats and layouts of docs/corpora.md."""
    path, settings = Path(path), settings or DataSettings()
    parts, notes = read_parts(path, settings)
    if "train" not in parts:
        raise InputError(
            f"{path} has {' and '.join(parts)} text but none for training. Add files such as "
            "train.en and train.fr, or name one file, which boustro will split."
        )
    corpus = Corpus(path, parts, settings, notes)
    if len(corpus.languages) < 2:
        own = corpus.languages[0]
        others = [code for split in parts.values() for code in split[0].languages if code != own]
        raise InputError(
            f"{corpus.origin(own, 'train')} has no matching file in another language. "
            f"Add one, such as train.{others[0] if others else 'xx'}."
        )
    for language in (*settings.languages, *settings.monolingual):
        corpus.resolve(language)
    return corpus


def _listing(groups: list[Group]) -> str:
    names = [str(file.name) for group in groups for file in group.files]
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
