"""Which files of a folder or an archive are the corpus, and why the others are not."""

import string
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from features.errors import InputError
from runner.corpus.files import File, disk_file, is_archive, list_archive, list_folder
from runner.corpus.groups import Group, group_files, text_groups, text_name
from runner.corpus.names import Evidence, is_prose, split_of
from runner.corpus.notes import listing
from runner.text.languages import match

_ELSEWHERE = "in another folder than the corpus"
_NOT_IN_WORDS = (string.punctuation + " \t").encode()


@dataclass
class Layout:
    groups: list[Group]
    passed_over: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """By the reason, the names of all other files and folders."""

    def leave_out(self, reason: str, unwanted: Callable[[Group], object]) -> None:
        """Pass over the unwanted groups, unless they are all that there is."""
        kept = [group for group in self.groups if not unwanted(group)] or self.groups
        for group in self.groups:
            if not any(group is other for other in kept):
                self.passed_over[reason] += [str(file.name) for file in group.files]
        self.groups = kept


def find_layout(path: Path, given: Sequence[str], apart: Collection[Path] = ()) -> Layout:
    """The corpus at `path`. `given` is `data.languages`, and `apart` has files of other sets."""
    unsearched: list[str] = []
    if path.is_dir():
        # A corpus at the top saves searching the other folders, such as a run.
        files = list_folder(path, depth=1)
        groups = group_files(files, given)
        if any(len(group.texts) > 1 and not group.root for group in groups):
            unsearched = [
                f"{p.relative_to(path)}/" for p in path.glob("[!.]*/[!.]*/") if p.is_dir()
            ]
        else:
            files = list_folder(path)
            groups = group_files(files, given)
    elif not path.exists():
        if siblings := _with_stem(path, path.name, given):
            return Layout(siblings)
        raise InputError(f"The corpus {path} does not exist. Name a folder or a file.")
    elif is_archive(file := disk_file(path)):
        files = list_archive(file)
        groups = group_files(files, given)
    else:
        return Layout(_with_partners(path, given) or [Group("", documents=[file])])
    if not groups:  # archives, perhaps one for each file or each pair of languages
        members = [member for file in files if is_archive(file) for member in list_archive(file)]
        groups = group_files(members, given)
        if not groups:
            raise _no_corpus(path, files)
        files = members + [file for file in files if not is_archive(file)]
    layout = _choose(groups, path, apart)
    _account_for_the_rest(layout, groups, files, unsearched, given)
    return layout


def _with_stem(path: Path, stem: str, given: Sequence[str]) -> list[Group]:
    """The parallel files beside `path`, for a user who names one of them or their stem."""
    if not path.parent.is_dir():
        return []
    files = [disk_file(other) for other in sorted(path.parent.iterdir()) if other.is_file()]
    near = [f for f in files if (name := text_name(f, given)) and name.stem.startswith(stem)]
    groups = [group for group in text_groups(near, given) if group.stem == stem]
    return [Group("", group.texts) for group in groups if len(group.texts) > 1]


def _with_partners(path: Path, given: Sequence[str]) -> list[Group]:
    name = text_name(disk_file(path), given)
    groups = _with_stem(path, name.stem, given) if name else []
    return [group for group in groups if any(file.path == path for file in group.files)]


def _no_corpus(path: Path, files: list[File]) -> InputError:
    return InputError(
        f"{path} has no parallel text (found: {listing(f.name for f in files) or 'nothing'}). "
        "Expected two files with equally many lines, such as train.en and train.fr, or a table, a "
        "translation memory or a catalogue. If the files end in codes of your own, name them: "
        "--set data.languages=xx,yy."
    )


def _choose(groups: list[Group], path: Path, apart: Collection[Path]) -> Layout:
    layout = Layout(sorted(groups, key=lambda group: group.stem))
    depth = min(len(group.root) for group in groups)
    layout.leave_out(_ELSEWHERE, lambda group: len(group.root) > depth)
    roots = sorted({"/".join(group.root) for group in layout.groups})
    if len(roots) > 1:
        raise InputError(f"{path} contains several corpora: {', '.join(roots[:12])}. Name one.")
    if any(group.split == "train" for group in layout.groups):
        layout.leave_out("named for no split, beside train files", lambda group: not group.split)
    # Samples with word links lie beside corpora under this name.
    layout.leave_out("a sample for word links", lambda g: g.stem.rpartition("/")[2] == "gold")
    with_text = {group.split for group in layout.groups if group.texts}
    layout.leave_out(
        "text files have the same split", lambda group: group.documents and group.split in with_text
    )
    kept = layout.groups
    layout.leave_out(
        "another version of a file that is read", lambda g: any(_is_version(g, of) for of in kept)
    )

    def is_apart(group: Group) -> bool:
        return any(file.path and file.path.resolve() in apart for file in group.files)

    others = {group.split for group in layout.groups if not is_apart(group)}
    layout.leave_out("in data.tests", lambda group: is_apart(group) and group.split in others)
    return layout


def _is_version(group: Group, of: Group) -> bool:
    """Whether this is the same text again, as `news.tok.en` or `news_raw.en` is of `news.en`."""
    if group is of or not group.stem.startswith(of.stem) or group.split != of.split:
        return False
    if group.stem == of.stem:
        return str(group.files[0].name) > str(of.files[0].name)
    if group.stem.startswith(f"{of.stem}."):
        return True
    shared = group.texts.keys() & of.texts.keys()
    if not shared or group.stem[len(of.stem)] not in "-_ ":
        return False
    texts = ([_sentences(each.texts[code][0]) for each in (group, of)] for code in sorted(shared))
    return all(len(own & other) > 0.8 * len(own) for own, other in texts)


def _sentences(file: File) -> set[bytes]:
    """The lines without what tokenizing changes."""
    text = file.read(lined=True).decode(errors="surrogateescape").lower()
    return set(text.encode(errors="surrogateescape").translate(None, _NOT_IN_WORDS).splitlines())


def _account_for_the_rest(
    layout: Layout, groups: list[Group], files: list[File], folders: list[str], given: Sequence[str]
) -> None:
    """Give a reason for each file that is in no group. Folders that are not used count as one."""
    grouped = {file.origin for group in groups for file in group.files}
    read = {file.name for group in layout.groups for file in group.files}
    parses = {f"{str(name).removesuffix(end)}.conllu" for name in read for end in ("", ".txt")}
    used = {name.parts[0] for name in read}
    for file in files:
        if file.origin in grouped or str(file.name) in parses:
            continue
        name = text_name(file, given)
        if len(file.name.parts) > 1 and file.name.parts[0] not in used:
            reason = _ELSEWHERE
        elif is_prose(file.name):
            reason = "about the corpus"
        elif file.name in read:
            reason = "a copy"
        elif name is None or name.evidence == Evidence.FILE_TYPE:
            reason = "not named as parallel text; data.languages can name other codes"
        elif name.evidence < Evidence.SURE:
            reason = "named like a rare language, but its lines do not match the other files"
        elif given and not match(name.language, given):
            reason = "not in data.languages"
        else:
            reason = "no file in another language goes with it"
        layout.passed_over[reason].append(str(file.name))
    if elsewhere := [*layout.passed_over.pop(_ELSEWHERE, []), *folders]:
        layout.passed_over[_ELSEWHERE] = [_folder_of(name, used) for name in elsewhere]


def _folder_of(name: str, used: set[str]) -> str:
    """The highest folder that is not used, or the one that may be a dev or test set."""
    top, below, *_ = *name.split("/"), ""
    if split_of(below) in ("dev", "test") and name.count("/") > 1:
        return f"{top}/{below}/"
    return name if top in used else f"{top}/"
