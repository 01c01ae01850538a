"""Which files are read together: parallel text files, a document, or a set of catalogues."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from features.errors import InputError
from runner.corpus.encoding import unicode_form
from runner.corpus.files import File, is_archive
from runner.corpus.formats import CATALOGUES, FORMATS, MARKUP, VAGUE, markup_format
from runner.corpus.lines import lines_in
from runner.corpus.names import (
    SIDES,
    SPLITS,
    Evidence,
    TextName,
    is_prose,
    pair_in,
    parse_text_name,
    split_of,
)
from runner.corpus.notes import doubt_about
from runner.corpus.segments import is_test_set
from runner.text import languages

Named = tuple[TextName, File]
_FEWEST_LINES = 4  # shorter files are equally long by chance
_DOCUMENTS = {*FORMATS, *CATALOGUES, *MARKUP}


@dataclass
class Group:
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


def group_files(files: list[File], given: Sequence[str]) -> list[Group]:
    """All that could be read as parallel text. `given` is `data.languages`."""
    texts = text_groups(files, given)
    documents, vague = _document_groups(files)
    groups = [group for group in texts if len(group.texts) > 1] + documents
    lone = [group for group in texts if len(group.texts) == 1]
    unmatched = [group for group in lone if not any(_covers(other, group) for other in groups)]
    groups += _paired_by_length(unmatched, given)
    for root in {group.root for group in groups}:
        groups += _one_sided(*([g for g in some if g.root == root] for some in (groups, lone)))
    return groups or vague


def _covers(group: Group, lone: Group) -> bool:
    """Whether the corpus that a lone file lies in has such text without it."""
    within = lone.root[: len(group.root)] == group.root
    return within and (lone.root != group.root or lone.split in (None, group.split))


def _one_sided(groups: list[Group], lone: list[Group]) -> list[Group]:
    """The files of a split that has one language: a test set without its translations, or a
    mistake that must be reported. Neither may be replaced by a split that boustro makes."""
    codes = {code for group in groups for code in group.texts}
    missing = set(SPLITS) - {group.split for group in groups}
    found = [
        group
        for group in lone
        if group.split in missing
        and (group.stem == group.split or (group.split == "test" and codes))
        and (not codes or any(languages.match(code, codes) for code in group.texts))
    ]
    one_language = len({code for g in found if g.split == "test" for code in g.texts}) == 1
    return [group for group in found if group.stem == group.split or one_language]


def text_name(file: File, given: Sequence[str]) -> TextName | None:
    """What the name says, if the file may have the sentences of one language."""
    suffix = file.name.suffix.lower()
    if suffix == ".tar" and is_archive(file):
        return None
    if suffix in MARKUP:
        head = file.head()
        if markup_format(head):
            return None
        if is_test_set(head.decode(unicode_form(head) or "latin-1", "ignore").lstrip("\ufeff")):
            return parse_text_name(file.name.with_suffix(".txt"), given)
    return parse_text_name(file.name, given)


def text_groups(files: list[File], given: Sequence[str]) -> list[Group]:
    """The text files by stem, also those that have no partner."""
    named = [(name, file) for file in files if (name := text_name(file, given))]
    likely = [(name, file) for name, file in named if name.evidence > Evidence.FILE_TYPE]
    groups = _by_stem(likely)
    if not any(len(group.texts) > 1 for group in groups):
        stems = {name.stem for name, _ in likely}
        typed = [(name, file) for name, file in named if name.evidence == Evidence.FILE_TYPE]
        plain = [(name, file) for name, file in typed if file.name.suffix.lower() not in _DOCUMENTS]
        groups = _by_stem(likely + [(name, file) for name, file in plain if name.stem in stems])
    narrowed = [Group(group.stem, _as_given(group.texts, given)) for group in groups]
    if any(len(group.texts) > 1 for group in narrowed):
        groups = narrowed
    return _with_references([group for group in groups if group.texts])


def _by_stem(named: list[Named]) -> list[Group]:
    stems: dict[str, list[Named]] = defaultdict(list)
    for name, file in sorted(named, key=lambda member: member[0].reference):
        stems[name.stem].append((name, file))
    groups: list[Group] = []
    for stem in sorted(stems, key=lambda stem: split_of(stem) in ("dev", "test")):
        trained = {code for g in groups if g.split in ("train", None) for code in g.texts}
        texts: dict[str, list[File]] = defaultdict(list)
        taken: dict[tuple[str, int], File] = {}
        for name, file in stems[stem]:
            if not _is_language(name, file, stems[stem], trained):
                continue
            first = taken.setdefault((name.language, name.reference), file)
            if first is file:
                texts[name.language].append(file)
            elif first.read() != file.read():
                raise InputError(f"{first.origin} and {file.origin} differ. Keep only one of them.")
        groups.append(Group(stem, dict(texts)))
    return groups


def _is_language(name: TextName, file: File, members: list[Named], trained: set[str]) -> bool:
    """Whether the files around it bear out a name that may mean something else."""
    if name.evidence == Evidence.SURE:  # but beside `train.src`, `train.id` has the rows' ids
        return name.language != "id" or not any(other.language == "src" for other, _ in members)
    if trained and split_of(name.stem) in ("dev", "test"):
        return any(languages.match(name.language, [code]) for code in trained)
    sure = {other.language for other, _ in members if other.evidence == Evidence.SURE}
    if len(sure) > 1 and _has_no_sentences(file):  # `news.ali` has word links
        return False
    if name.evidence == Evidence.RARE_ENDING and (len(sure) == 1 or split_of(name.stem)):
        return True
    _, surest = max(members, key=lambda member: member[0].evidence)
    return surest is file or _equally_long(surest, file)


def _has_no_sentences(file: File) -> bool:
    head = file.head()
    lines = head.decode(unicode_form(head) or "utf-8", "ignore").splitlines()
    return doubt_about(lines, file.origin) is not None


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
        main = stems.get(re.sub(r"[-._]?(?<!\d)\d\d?$", "", group.stem), group)
        lone = len(group.texts) == 1 and len({*main.texts, *group.texts}) > 1
        if main is not group and lone and group.split in ("dev", "test"):
            for language, files in group.texts.items():
                main.texts.setdefault(language, []).extend(files)
            del stems[group.stem]
    return list(stems.values())


def _paired_by_length(lone: list[Group], given: Sequence[str]) -> list[Group]:
    """Files of one folder whose names share nothing, as eBible's, are parallel if equally long."""
    folders: dict[tuple[str, str | None], list[tuple[str, Group]]] = defaultdict(list)
    for group in lone:
        (own,) = group.texts
        code = languages.match(own, given) if given else own
        if code and not pair_in(group.files[0].name.name):  # `news.en-fr.txt` is a table
            folders[group.stem.rpartition("/")[0], group.split].append((code, group))
    paired = []
    for members in folders.values():
        if len(dict(members)) < 2:
            continue
        _, first = max(members, key=lambda member: languages.is_common(member[0]))
        members = [(c, g) for c, g in members if _equally_long(first.files[0], g.files[0])]
        texts = {code: group.files for code, group in members}
        if len(texts) < 2:
            continue
        for code, group in members:
            if group.files != texts[code]:
                raise InputError(
                    f"{group.files[0].origin} and {texts[code][0].origin} are both in {code}. "
                    "Keep one file for each language in the folder."
                )
        paired.append(Group(first.stem, texts))
    return paired


def _equally_long(*files: File) -> bool:
    """Whether they have the same number of lines, but for blank ones at the end."""
    filled, lengths = zip(*map(_line_counts, files), strict=True)
    return bool(_FEWEST_LINES <= max(filled) <= min(lengths))


def _line_counts(file: File) -> tuple[int, int]:
    """Up to the last line that is not blank, and in all."""
    data = file.read(lined=True)
    text = data.decode(unicode_form(data) or "latin-1", "ignore")
    filled = length = 0
    for length, line in enumerate(lines_in(text, file.origin), 1):
        if line.strip():
            filled = length
    return filled, length


def _document_groups(files: list[File]) -> tuple[list[Group], list[Group]]:
    """The documents that are surely corpora, and those that may be."""
    catalogues: dict[str, list[File]] = defaultdict(list)
    sure, vague = [], []
    for file in files:
        suffix = file.name.suffix.lower()
        group = Group(str(file.name.with_suffix("")), documents=[file])
        if suffix in CATALOGUES:
            catalogues[file.name.stem if file.name.stem in SPLITS else ""].append(file)
        elif is_prose(file.name):
            continue
        elif suffix in MARKUP and markup_format(file.head()):
            sure.append(group)
        elif suffix in VAGUE or pair_in(file.name.suffix):
            vague.append(group)
        elif suffix in FORMATS:
            sure.append(group)
    return sure + [Group(stem, documents=members) for stem, members in catalogues.items()], vague
