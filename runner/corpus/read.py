"""From a folder or a file to a corpus."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, product
from pathlib import Path

from features.errors import InputError
from runner.corpus.corpus import Corpus
from runner.corpus.formats import VAGUE
from runner.corpus.formats.documents import looks_like_table, read_documents
from runner.corpus.formats.reading import NoTranslations
from runner.corpus.groups import Group, text_name
from runner.corpus.layout import Layout, find_layout
from runner.corpus.names import SPLITS, Evidence, split_of
from runner.corpus.notes import Doubt, listing
from runner.corpus.parts import Part
from runner.corpus.settings import DataSettings
from runner.corpus.text_files import TextPart
from runner.corpus.varieties import unify_languages
from runner.text.languages import match, rare_name

_SETTING = r"\bdata\.(encoding|languages|columns|separator|quoted|sheet)\b"
_SCRIPTS = (".py", ".sh", ".pl")  # `eval.py` is no test set


def read_parts(path: Path, settings: DataSettings) -> tuple[dict[str, list[Part]], list[str]]:
    """The text at `path` by split, and notes for the user, which grow as the parts are read.

    Text of no split is under "train".
    """
    layout = find_layout(path, settings.languages, _named_test_files(path, settings))
    notes: list[str] = []
    parts: dict[str, list[Part]] = defaultdict(list)
    read, refusals = [], []
    for group in layout.groups:
        try:
            for split, part in _read_group(group, settings, notes).items():
                parts[split or group.split or "train"].append(part)
            read.append(group)
        except NoTranslations as refusal:
            if group.split or group.files[0].name.suffix.lower() not in VAGUE:
                raise
            refusals.append(refusal)  # such as notes.txt beside the tables
    if not read:
        parallel = " Files of one language each need equally many lines." * (len(refusals) > 1)
        raise InputError(f"{refusals[0]}{parallel}")
    notes += [Doubt(f"Not read: {refusal}") for refusal in refusals]
    if not settings.languages:
        unify_languages(parts, notes)
        notes += _rare_languages(parts)
    notes[:0] = [*_read_as(read), *_not_read(layout, parts)]
    return dict(parts), notes


def _named_test_files(folder: Path, settings: DataSettings) -> set[Path]:
    """The files of `data.tests` that lie in the corpus' own folder."""
    return {
        file.path.resolve()
        for path in settings.tests.values()
        if folder.resolve() in path.resolve().parents
        for group in find_layout(path, settings.languages).groups
        for file in group.files
        if file.path
    }


def _read_group(
    group: Group, settings: DataSettings, notes: list[str]
) -> Mapping[str | None, Part]:
    if group.texts:
        return {None: TextPart(group.texts, settings, notes)}
    try:
        return read_documents(group.documents, settings, notes)
    except NoTranslations:
        file = group.documents[0]
        name = None if group.stem else text_name(file, settings.languages)
        if name is None or name.evidence < Evidence.RARE_ENDING or looks_like_table(file.head()):
            raise
        # One language's text, named by itself: a test set without its translations.
        code = match(name.language, settings.languages) or name.language
        return {None: TextPart({code: [file]}, settings, notes)}


def _read_as(groups: list[Group]) -> Iterator[str]:
    """Which files are which split, unless their names are just that."""
    for split in (None, *SPLITS):
        own = [group for group in groups if group.split == split]
        names = listing(file.name for group in own for file in group.files)
        if len(own) > 1:
            remedy = " To score them apart, name them in data.tests." if split == "test" else ""
            yield f"Joined as {split or 'one corpus'}: {names}.{remedy}"
        elif own and own[0].stem and any(file.name.stem != split for file in own[0].files):
            yield f"Read as {split}: {names}." if split else f"Read: {names}."


def _not_read(layout: Layout, splits: Collection[str]) -> Iterator[str]:
    for reason, names in layout.passed_over.items():
        yield f"Not read ({reason}): {listing(names)}."
    unread = [name for name in chain(*layout.passed_over.values()) if not name.endswith(_SCRIPTS)]
    for split in ("dev", "test"):
        named = [name for name in unread if split_of(name) == split]
        if named and split not in splits:
            yield Doubt(
                f"No {split} set was found, but the name of {listing(named, 4)} suggests one. If "
                f"it is one, name its files like those for training, or {split}.en and {split}.fr."
            )


def _rare_languages(parts: Mapping[str, list[Part]]) -> Iterator[str]:
    """Their codes may have been meant as words, such as `doc` and `key`."""
    codes = dict.fromkeys(code for part in parts.get("train", []) for code in part.languages)
    if names := [f"{code} ({name})" for code in codes if (name := rare_name(code))]:
        yield f"Read as languages: {listing(names)}. To leave one out, set data.languages."


def _not_trained(parts: Mapping[str, list[Part]], trained: list[str]) -> Iterator[str]:
    for split in ("dev", "test"):
        codes = dict.fromkeys(code for part in parts.get(split, []) for code in part.languages)
        if others := [code for code in codes if code not in trained]:
            note = f"Not read (no training text in that language): {split} in {listing(others)}."
            yield Doubt(note) if len(others) == len(codes) else note


@contextmanager
def without_settings(source: str, target: str) -> Iterator[None]:
    """For a memory or a glossary, where a reader's usual remedy cannot be followed."""
    try:
        yield
    except InputError as error:
        if not re.search(_SETTING, str(error)):
            raise
        raise InputError(
            f"{error} A memory or a glossary takes no such setting, so change the file: one table "
            f"in UTF-8 with the header {source},{target} always works."
        ) from None


def read_pairs(
    path: Path, source: str, target: str, encoding: str | None = None, as_written: bool = False
) -> tuple[list[tuple[str, str]], list[str]]:
    """Every text at `path` with each of its translations, in the files' order, and the notes.

    A table without a header has the source in its first column of text. With `as_written`, texts
    keep their line breaks and outer spaces.
    """
    settings = DataSettings(languages=[source, target], encoding=encoding)
    with without_settings(source, target):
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
            f"Add one, such as train.{others[0] if others else 'xx'}, or name its folder."
        )
    notes += _not_trained(parts, corpus.languages)
    for language in (*settings.languages, *settings.monolingual):
        corpus.resolve(language)
    return corpus
