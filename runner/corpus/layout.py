"""Which files of a folder or an archive are the corpus, and which split each belongs to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from features.errors import InputError
from runner.corpus.files import File, disk_file, is_archive, list_archive, list_folder
from runner.corpus.formats import CATALOGUES, FORMATS, VAGUE
from runner.corpus.names import SIDES, SPLITS, TextName, is_prose, parse_text_name, split_of
from runner.text import languages


@dataclass
class Group:
    """Files that are read together: parallel text files, a document, or catalogues."""

    stem: str
    texts: dict[str, list[File]] = field(default_factory=dict)
    documents: list[File] = field(default_factory=list)

    @property
    def split(self) -> str | None:
        return split_of(self.stem)

    @property
    def files(self) -> list[File]:
        return self.documents or [file for files in self.texts.values() for file in files]

    @property
    def root(self) -> tuple[str, ...]:
        """The corpus' folder; those named for a split or a pair of languages lie within it."""
        return tuple(
            name
            for name in self.stem.split("/")[:-1]
            if not split_of(name) and not re.fullmatch("[a-z]{2,3}-[a-z]{2,3}", name)
        )


def find_groups(path: Path, given: Sequence[str]) -> tuple[list[Group], list[Group]]:
    """The groups that make the corpus at `path`, and those that are not read."""
    if path.is_dir():
        # A corpus at the top saves searching the other folders, such as a run.
        files = list_folder(path, depth=1)
        if not any(g.texts and not g.root for g in _groups(files, given)):
            files = list_folder(path)
    elif not path.exists():
        if siblings := _with_stem(path, path.name, given):
            return siblings, []
        raise InputError(f"The corpus {path} does not exist. Name a folder or a file.")
    elif is_archive(file := disk_file(path)):
        files = list_archive(file)
    else:
        name = parse_text_name(file.name, given)
        siblings = _with_stem(path, name.stem, given) if name else []
        return siblings or [Group("", documents=[file])], []
    groups = _groups(files, given)
    if not groups:  # archives, perhaps one for each file or each pair of languages
        members = [member for file in files if is_archive(file) for member in list_archive(file)]
        groups = _groups(members, given)
    if not groups:
        seen = ", ".join(str(file.name) for file in files[:6]) + (", ..." * (len(files) > 6))
        raise InputError(
            f"{path} has no parallel text (found: {seen or 'nothing'}). Expected two files "
            "such as train.en and train.fr, or a table, a translation memory or a catalogue. "
            "If the files end in codes of your own, name them: --set data.languages=xx,yy."
        )
    chosen = _choose(groups, path)
    return chosen, [g for g in groups if g.root == chosen[0].root and g not in chosen]


def _with_stem(path: Path, stem: str, given: Sequence[str]) -> list[Group]:
    """The parallel files beside `path`, for a user who names one of them or their stem."""
    if not path.parent.is_dir():
        return []
    files = [disk_file(other) for other in sorted(path.parent.iterdir()) if other.is_file()]
    groups = [group for group in _text_groups(files, given) if group.stem == stem]
    return [Group("", group.texts) for group in groups if len(group.texts) > 1]


def _groups(files: list[File], given: Sequence[str]) -> list[Group]:
    texts = _text_groups(files, given)
    groups = [group for group in _with_references(texts) if len(group.texts) > 1]
    if groups:  # a split that lacks a language must be reported, not made anew
        splits = {group.split for group in groups}
        groups += [g for g in texts if g.split and g.split not in splits and g.stem == g.split]
    catalogues: dict[str, list[File]] = defaultdict(list)
    vague: list[Group] = []
    for file in files:
        suffix = file.name.suffix.lower()
        stem = str(file.name.with_suffix(""))
        if suffix in CATALOGUES:
            named = file.name.stem if file.name.stem in SPLITS else ""
            catalogues[named].append(file)
        elif suffix in FORMATS and not is_prose(file.name):
            (vague if suffix in VAGUE else groups).append(Group(stem, documents=[file]))
    groups += [Group(stem, documents=members) for stem, members in catalogues.items()]
    return groups or vague


def _text_groups(files: list[File], given: Sequence[str]) -> list[Group]:
    stems: dict[str, list[tuple[TextName, File]]] = defaultdict(list)
    for file in files:
        if name := parse_text_name(file.name, given):
            stems[name.stem].append((name, file))
    # A code that no list of languages has must at least be in the training files.
    trained = {n.language for s in stems if split_of(s) == "train" for n, _ in stems[s]}
    groups = []
    for stem, members in stems.items():
        texts: dict[str, list[File]] = defaultdict(list)
        taken: dict[tuple[str, int], File] = {}
        for name, file in sorted(members, key=lambda member: member[0].reference):
            first = taken.setdefault((name.language, name.reference), file)
            if first is not file and first.read() != file.read():
                raise InputError(f"{first.origin} and {file.origin} differ. Keep only one of them.")
            if first is file and (name.sure or name.language in trained):
                texts[name.language].append(file)
        groups.append(Group(stem, dict(texts)))
    narrowed = [Group(group.stem, _as_given(group.texts, given)) for group in groups]
    if any(len(group.texts) > 1 for group in narrowed):
        groups = narrowed
    return [group for group in groups if group.texts]


def _as_given(texts: dict[str, list[File]], given: Sequence[str]) -> dict[str, list[File]]:
    """The files of the languages in `data.languages`, which also names a source and a target."""
    found = {code: languages.match(code, texts) for code in given}
    if len(given) == 2 and not any(found.values()):
        for code, words in zip(given, SIDES, strict=True):
            found[code] = next((name for name in texts if name.lower() in words), None)
    return {code: texts[name] for code, name in found.items() if name}


def _with_references(groups: list[Group]) -> list[Group]:
    """Add a lone `test.2.fr` to `test.fr`. With a `test.2.en` beside it, it is more test text."""
    stems = {group.stem: group for group in groups}
    for group in groups:
        main = stems.get(re.sub(r"[-._]?\d+$", "", group.stem), group)
        if main is not group and len(group.texts) == 1 and group.split in ("dev", "test"):
            for language, files in group.texts.items():
                main.texts.setdefault(language, []).extend(files)
    return groups


def _choose(groups: list[Group], path: Path) -> list[Group]:
    depth = min(len(group.root) for group in groups)
    groups = [group for group in groups if len(group.root) == depth]
    roots = sorted({"/".join(group.root) for group in groups})
    if len(roots) > 1:
        raise InputError(f"{path} contains several corpora: {', '.join(roots[:12])}. Name one.")
    if any(group.split == "train" for group in groups):
        groups = [group for group in groups if group.split]
    # Samples with word links lie beside corpora under this name.
    groups = [group for group in groups if group.stem.rpartition("/")[2] != "gold"] or groups
    # Beside text files, a table of the same split is a copy or something else altogether.
    with_text = {group.split for group in groups if group.texts}
    groups = [group for group in groups if group.texts or group.split not in with_text]
    chosen: list[Group] = []
    for group in sorted(groups, key=lambda group: group.stem):
        if not any(_is_version(group, other) for other in chosen):
            chosen.append(group)
    return chosen


def _is_version(group: Group, of: Group) -> bool:
    """Whether this is the same text again, as `news.tok.en` is of `news.en`."""
    return group.split == of.split and f"{group.stem}.".startswith(f"{of.stem}.")
