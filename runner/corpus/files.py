"""Files on disk or in an archive, unpacked in memory: reading a corpus writes nothing."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from features.errors import InputError
from runner.corpus.encoding import unicode_form
from runner.corpus.limits import (
    MAX_FILE_BYTES,
    MAX_FILES,
    MAX_FOLDER_DEPTH,
    MAX_LAYERS,
    MAX_LINE_LENGTH,
    Allowance,
    SharedLines,
    too_long,
)

_PACKED_NAME = re.compile(r"(\.(gz|gzip|bz2|xz))+$", re.IGNORECASE)
_ARCHIVE_NAME = re.compile(r"\.(zip|tar|tgz)$", re.IGNORECASE)
_CODECS: list[tuple[re.Pattern[bytes], Callable[..., Any]]] = [
    (re.compile(rb"\x1f\x8b"), gzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), bz2.open),
    (re.compile(rb"\xfd7zXZ\x00"), lzma.open),
]
_HEAD_BYTES = 4096
_ZIP_MAGIC = b"PK\x03\x04"
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


@dataclass(frozen=True)
class File:
    name: PurePosixPath  # within the corpus, without the suffixes of compression
    origin: str  # for messages
    open: Callable[[], IO[bytes]]
    packed_bytes: int
    path: Path | None = None  # None in an archive
    shared: SharedLines | None = None  # with the other files of its folder or archive

    def read(self, lined: bool = False) -> bytes:
        """The content, whatever compression is around it. The bytes decide, not the name.

        If `lined`, an endless line is refused before it fills the memory.
        """
        Allowance(self.packed_bytes).spend(self.packed_bytes, self.origin)
        with _reporting(self.origin), self.open() as stream:
            for _ in range(MAX_LAYERS + 1):
                allowance = Allowance(self.packed_bytes)
                data = _read_all(stream, allowance, self.origin, lined)
                inner = _unwrap(data, self.origin)
                if inner is None:
                    if self.shared:
                        self.shared.count(self.origin, allowance.lines)
                    return data
                stream = inner
        raise InputError(
            f"{self.origin} is compressed more than the limit of {MAX_LAYERS} times. Unpack it."
        )

    def head(self) -> bytes:
        """The first bytes within one layer of compression, to tell what kind of file it is.

        Empty for a damaged file, which is an error only if it is read.
        """
        with suppress(InputError), _reporting(self.origin), self.open() as stream:
            start = stream.read(_HEAD_BYTES)
            opener = next((opener for magic, opener in _CODECS if magic.match(start)), None)
            if opener is None:
                return start
            stream.seek(0)
            return opener(stream).read(_HEAD_BYTES)
        return b""


def disk_file(path: Path, name: str | None = None) -> File:
    with _reporting(str(path)):
        status = path.stat()
    return File(_plain(name or path.name), str(path), lambda: path.open("rb"), _size(status), path)


def argument_file(path: Path) -> File:
    """A command's text file, where `-` is standard input."""
    if str(path) != "-":
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a text file.")
        return disk_file(path)
    if sys.stdin is None:
        raise InputError("Standard input is closed. Give a text file.")
    descriptor = sys.stdin.fileno()
    size = _size(os.fstat(descriptor))
    return File(_plain("-"), "standard input", lambda: open(descriptor, "rb", closefd=False), size)


def is_packed(head: bytes) -> bool:
    return head.startswith(_ZIP_MAGIC) or any(magic.match(head) for magic, _ in _CODECS)


def is_archive(file: File) -> bool:
    if file.name.suffix.lower() == ".tar":  # also the code of Rarámuri
        head = file.head()
        return is_packed(head) or (b"\0" in head and not unicode_form(head))
    return bool(_ARCHIVE_NAME.search(file.name.name))


def list_folder(folder: Path, depth: int = MAX_FOLDER_DEPTH) -> list[File]:
    """The files below a folder, in a fixed order, without hidden ones."""
    files: list[File] = []
    seen = {folder.resolve()}
    for parent, folders, names in os.walk(folder, followlinks=True):
        relative = Path(parent).relative_to(folder)
        folders[:] = [
            name
            for name in sorted(folders)
            if len(relative.parts) < depth
            and not _hidden(name)
            and Path(parent, name).resolve() not in seen
        ]
        seen.update(Path(parent, name).resolve() for name in folders)
        for name in sorted(names):
            path = Path(parent, name)
            if not _hidden(name) and path.is_file():
                files.append(disk_file(path, (relative / name).as_posix()))
        _check_count(len(files), str(folder))
    shared = SharedLines(sum(file.packed_bytes for file in files), str(folder))
    return [replace(file, shared=shared) for file in files]


def list_archive(archive: File) -> list[File]:
    """The regular files in a zip or tar archive. Links are not followed."""
    allowance = Allowance(archive.packed_bytes)
    members: list[tuple[str, int, Callable[[], Any]]] = []
    with _reporting(archive.origin):
        if archive.name.suffix.lower() == ".zip":
            with archive.open() as stream:
                zipped = zipfile.ZipFile(io.BytesIO(_read_all(stream, allowance, archive.origin)))
            for info in zipped.infolist():
                if not info.is_dir():
                    members.append((info.filename, info.file_size, partial(zipped.open, info)))
        else:
            tar = tarfile.TarFile(fileobj=io.BytesIO(archive.read()))
            members = [(m.name, m.size, partial(tar.extractfile, m)) for m in tar if m.isfile()]
    _check_count(len(members), archive.origin)
    allowance.spend(sum(size for _, size, _ in members), archive.origin)
    shared = archive.shared or SharedLines(archive.packed_bytes, archive.origin)
    return [
        File(_plain(name), f"{archive.origin}/{name}", opener, archive.packed_bytes, None, shared)
        for name, _, opener in sorted(members, key=lambda member: member[0])
        if not any(map(_hidden, _plain(name).parts))
    ]


def _size(status: os.stat_result) -> int:
    """A pipe has no size to measure its content against."""
    return status.st_size if stat.S_ISREG(status.st_mode) else MAX_FILE_BYTES


def _plain(name: str) -> PurePosixPath:
    parts = _PACKED_NAME.sub("", name).replace("\\", "/").split("/")
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))


def _hidden(name: str) -> bool:
    """Dot files, Office's lock files, editors' backups, and what macOS and Python leave."""
    return name.startswith((".", "~$", "__MACOSX", "__pycache__")) or name.endswith("~")


def _check_count(count: int, origin: str) -> None:
    if count > MAX_FILES:
        raise InputError(
            f"{origin} has more than the limit of {MAX_FILES:,} files. "
            "Name the folder or the file of the corpus itself."
        )


def _unwrap(data: bytes, origin: str) -> IO[bytes] | None:
    """The stream within one layer of compression, or None if there is none."""
    for magic, opener in _CODECS:
        if magic.match(data):
            return opener(io.BytesIO(data))
    if not data.startswith(_ZIP_MAGIC):
        return None
    zipped = zipfile.ZipFile(io.BytesIO(data))
    names = zipped.namelist()
    if "[Content_Types].xml" in names:  # a workbook
        return None
    names = [n for n in names if not n.endswith("/") and not any(map(_hidden, _plain(n).parts))]
    if len(names) != 1:
        raise InputError(f"{origin} is an archive of {len(names)} files. Unpack it, and name one.")
    return zipped.open(names[0])


def _read_all(stream: IO[bytes], allowance: Allowance, origin: str, lined: bool = False) -> bytes:
    content = io.BytesIO()
    unbroken = 0
    while chunk := stream.read(2**20):
        lines = chunk.count(b"\n") or chunk.count(b"\r")
        allowance.spend(len(chunk), origin, lines)
        content.write(chunk)
        unbroken = 0 if lines else unbroken + len(chunk)
        if lined and unbroken > 4 * MAX_LINE_LENGTH:
            line = content.getvalue().count(b"\n") + 1
            raise too_long(f"{origin}, line {line}")
    return content.getvalue()


@contextmanager
def _reporting(origin: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{origin} does not exist.") from None
    except (OSError, UnicodeError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{origin} cannot be read: {error.strerror}.") from None
        raise InputError(
            f"{origin} cannot be unpacked ({error}). It may be incomplete, damaged or encrypted: "
            "copy or download it again, or unpack it yourself."
        ) from None
