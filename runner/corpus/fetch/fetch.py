"""Fetch a public corpus. Its files appear only once all are downloaded and can be read."""

import tempfile
from pathlib import Path

from features.errors import InputError, unknown
from runner.corpus.fetch.download import download
from runner.corpus.fetch.public import PUBLIC_CORPORA, PublicCorpus
from runner.corpus.files import File, disk_file
from runner.corpus.lines import read_lines
from runner.text.languages import is_tag


def find_public_corpus(name: str) -> PublicCorpus:
    if name.lower() not in PUBLIC_CORPORA:
        raise unknown("corpus", name, PUBLIC_CORPORA)
    return PUBLIC_CORPORA[name.lower()]


def terms(public: PublicCorpus) -> str:
    return f"{public.title}\nLicence: {public.licence}\nCredit: {public.credit}"


def fetch_corpus(
    public: PublicCorpus, out: Path, languages: list[str] | None = None, mirror: str | None = None
) -> list[Path]:
    """Write the corpus into the new or empty folder `out`. `mirror` replaces its host."""
    languages = languages or list(public.languages)
    if len(set(languages)) < max(2, len(languages)) or not all(map(is_tag, languages)):
        raise InputError("--languages takes two or more different codes, such as en,fr.")
    host = (mirror or public.host).rstrip("/")
    if not host.startswith(("http://", "https://")):
        raise InputError(f"--mirror takes an http:// or https:// address, not '{mirror}'.")
    if out.exists() and (not out.is_dir() or any(out.glob("[!.]*"))):
        raise InputError(f"{out} is already in use. Give --out a new or empty folder.")
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetch-", dir=out) as scratch:
        staged = Path(scratch, "corpus")
        staged.mkdir()
        urls = []

        def get(path: str) -> File:
            target = Path(scratch, path.rpartition("/")[2])
            urls.append(f"{host}/{path}")
            download(urls[-1], target, f"The corpus may not have {' with '.join(languages)}.")
            return disk_file(target)

        for name, content in public.unpack(get, languages):
            (staged / name).write_bytes(content)
        _check_line_counts(staged, languages)
        notice = "\n".join([terms(public), "Downloaded from:", *urls, ""])
        (staged / "NOTICE.md").write_text(notice, encoding="utf-8")
        return [file.rename(out / file.name) for file in sorted(staged.iterdir())]


def _check_line_counts(folder: Path, languages: list[str]) -> None:
    for first in folder.glob(f"*.{languages[0]}"):
        files = [first.with_suffix(f".{language}") for language in languages]
        counts = {file.name: len(read_lines(file, keep_trailing=True)) for file in files}
        if len(set(counts.values())) > 1:
            listing = ", ".join(f"{name} has {count} lines" for name, count in counts.items())
            raise InputError(f"The download is not parallel text: {listing}.")
