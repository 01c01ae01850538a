"""WMT's XML, which has the source and its references in one file."""

from collections.abc import Iterator

from runner.corpus.formats.markup import decoded
from runner.corpus.formats.reading import Entry, NoTranslations, Reading
from runner.corpus.segments import read_versions, side_by_side
from runner.text.languages import any_named


def read(reading: Reading) -> Iterator[Entry]:
    versions = read_versions(decoded(reading), reading.origin)
    if systems := [version.name for version in versions if version.role == "hyp"]:
        reading.note(f"the translations of {len(systems):,} systems were not read.")
    versions = [version for version in versions if version.role != "hyp"]
    codes = [any_named(version.language) for version in versions]
    if not versions or not all(codes):
        raise NoTranslations(
            f"{reading.origin} does not name the languages of a source and its references. Keep "
            "each language in a file of its own, such as test.en.sgm and test.fr.sgm."
        )
    translated = {key for version in versions if version.role == "ref" for key in version.segments}
    keys, columns = side_by_side(versions)
    for key, *texts in zip(keys, *columns, strict=True):
        if key in translated or not translated:
            row: dict[str, list[str]] = {}
            for code, text in zip(filter(None, codes), texts, strict=True):
                row.setdefault(code, []).append(text)
            yield None, row
    if translated and len(translated) < len(keys):
        reading.note(f"skipped {len(keys) - len(translated):,} segments without a reference.")
