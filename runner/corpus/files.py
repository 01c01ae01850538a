"""Files on disk or in an archive, unpacked in memory: reading a corpus writes nothing."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from features.errors import InputError
from runner.corpus.limits import MAX_FILES, MAX_FOLDER_DEPTH, MAX_LAYERS, Allowance

_PACKED_NAME = re.compile(r"(\.(gz|gzip|bz2|xz))+$", re.IGNORECASE)
_ARCHIVE_NAME = re.compile(r"\.(zip|tar|tgz)$", re.IGNORECASE)
_CODECS: list[tuple[re.Pattern[bytes], Callable[..., Any]]] = [
    (re.compile(rb"\x1f\x8b"), gzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), bz2.open),
    (re.compile(rb"\xfd7zXZ\x00"), lzma.open),
]
_ZIP_MAGIC = b"PK\x03\x04"
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)


@dataclass(frozen=True)
class File:
    name: PurePosixPath  # within the corpus, without the suffixes of compression
    origin: str  # for messages
    open: Callable[[], IO[bytes]]
    packed_bytes: int
    path: Path | None = None  # None in an archive

    def read(self) -> bytes:
        """The content, whatever compression is around it. The bytes decide, not the name."""
        allowance = Allowance(self.packed_bytes)
        with _reporting(self.origin), self.open() as stream:
            data = _drain(stream, Allowance(self.packed_bytes), self.origin)
            for _ in range(MAX_LAYERS + 1):
                inner = _unwrap(data, self.origin)
                if inner is None:
                    return data
                allowance.spent = 0
                data = _drain(inner, allowance, self.origin)
        raise InputError(
            f"{self.origin} is packed more than the limit of {MAX_LAYERS} times. Unpack it."
        )


def disk_file(path: Path, name: str | None = None) -> File:
    with _reporting(str(path)):
        status = path.stat()
    # A pipe has no size to measure its content against.
    size = status.st_size if path.is_file() else 2**40
    return File(_plain(name or path.name), str(path), lambda: path.open("rb"), size, path)


def is_archive(file: File) -> bool:
    return bool(_ARCHIVE_NAME.search(file.name.name))


def list_folder(folder: Path) -> list[File]:
    """The files below a folder, in a fixed order, without hidden ones."""
    files: list[File] = []
    seen = {folder.resolve()}
    for parent, folders, names in os.walk(folder, followlinks=True):
        relative = Path(parent).relative_to(folder)
        folders[:] = [
            name
            for name in sorted(folders)
            if len(relative.parts) < MAX_FOLDER_DEPTH
            and not _hidden(name)
            and Path(parent, name).resolve() not in seen
        ]
        seen.update(Path(parent, name).resolve() for name in folders)
        for name in sorted(names):
            path = Path(parent, name)
            if not _hidden(name) and path.is_file():
                files.append(disk_file(path, (relative / name).as_posix()))
        _check_count(len(files), str(folder))
    return files


def list_archive(archive: File) -> list[File]:
    """The regular files in a zip or tar archive. Links are not followed."""
    allowance = Allowance(archive.packed_bytes)
    members: list[tuple[str, int, Callable[[], Any]]] = []
    with _reporting(archive.origin):
        if archive.name.suffix.lower() == ".zip":
            with archive.open() as stream:
                zipped = zipfile.ZipFile(io.BytesIO(_drain(stream, allowance, archive.origin)))
            for info in zipped.infolist():
                if not info.is_dir():
                    members.append((info.filename, info.file_size, partial(zipped.open, info)))
        else:
            tar = tarfile.TarFile(fileobj=io.BytesIO(archive.read()))
            members = [(m.name, m.size, partial(tar.extractfile, m)) for m in tar if m.isfile()]
    _check_count(len(members), archive.origin)
    allowance.spend(sum(size for _, size, _ in members), archive.origin)
    return [
        File(_plain(name), f"{archive.origin}/{name}", opener, archive.packed_bytes)
        for name, _, opener in sorted(members, key=lambda member: member[0])
        if not any(map(_hidden, _plain(name).parts))
    ]


def _plain(name: str) -> PurePosixPath:
    parts = _PACKED_NAME.sub("", name).replace("\\", "/").split("/")
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))


def _hidden(name: str) -> bool:
    """Dot files, Office's lock files, editors' backups, and what macOS and Python leave."""
    return name.startswith((".", "~$", "__MACOSX", "__pycache__")) or name.endswith("~")


def _check_count(count: int, origin: str) -> None:
    if count > MAX_FILES:
        raise InputError(
            f"{origin} holds more than the limit of {MAX_FILES:,} files. "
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
        raise InputError(f"{origin} is an archive of {len(names)} files, not one. Unpack it.")
    return zipped.open(names[0])


def _drain(stream: IO[bytes], allowance: Allowance, origin: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**20):
        allowance.spend(len(chunk), origin)
        content.write(chunk)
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
            f"{origin} cannot be unpacked ({error}). It may be cut short, damaged or encrypted: "
            "get it again, or unpack it yourself."
        ) from None
