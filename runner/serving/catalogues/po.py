"""Filling a PO or POT file. polib reads the messages and writes the new strings. Only their lines
change, since writing the whole file with polib would wrap and sort what the user wrote."""

import logging
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import polib

from features.errors import InputError
from runner.corpus.formats.catalogues import CREDITS
from runner.corpus.formats.gettext import parse_catalogue, po_lines
from runner.corpus.formats.reading import Reading
from runner.serving.catalogues.catalogue import (
    NO_LANGUAGE,
    NOTE_AUTHOR,
    Message,
    check_language,
    line_end_of,
)
from runner.serving.catalogues.format_strings import fits, formats_of
from runner.serving.catalogues.plurals import ENGLISH_RULE, Plurals, rule_of
from runner.text.languages import is_code, named

# It is an extracted comment, so that the next msgmerge removes it.
_NOTE = f"#. {NOTE_AUTHOR}: "
_NO_ID = re.compile(r'\s*msgid(\s*"")+\s*')
# What a header field of a template holds until someone fills it in.
_UNSET = re.compile(r"|YEAR-MO-DA.*|FULL NAME.*|LANGUAGE.*|ENCODING|.*INTEGER.*")


@dataclass
class _Block:
    """The lines of one entry."""

    before: list[str] = field(default_factory=list)
    """Comments, blank lines and obsolete entries."""
    ids: list[str] = field(default_factory=list)
    strings: list[str] = field(default_factory=list)

    def comment_line(self, starts: str | tuple[str, ...]) -> int | None:
        """The first of its own comments that starts so."""
        lines = [line.lstrip() for line in self.before]
        own = max((i + 1 for i, line in enumerate(lines) if line.startswith("#~")), default=0)
        return next((i for i in range(own, len(lines)) if lines[i].startswith(starts)), None)

    def add_comment(self, line: str, before: tuple[str, ...]) -> None:
        place = self.comment_line(before)
        self.before.insert(len(self.before) if place is None else place, line)


@dataclass(frozen=True)
class _Entry:
    block: _Block
    messages: list[Message]
    has_plural: bool
    is_fuzzy: bool

    def fill(self, translations: Sequence[str], from_memory: bool) -> None:
        block = self.block
        # The strings are empty, so any "#" starts a comment.
        comments = re.findall("#.*", "\n".join(block.strings))
        block.strings = _string_lines(translations, self.has_plural) + comments
        self._remove_note()
        if (flags := block.comment_line("#,")) is None:
            block.add_comment("#, fuzzy", before=("#|",))
        elif not self.is_fuzzy:
            block.before[flags] = block.before[flags].replace("#,", "#, fuzzy,", 1)

    def add_note(self, note: str) -> None:
        self._remove_note()
        self.block.add_comment(_NOTE + note, before=("#:", "#,", "#|"))

    def _remove_note(self) -> None:
        if (old := self.block.comment_line(_NOTE)) is not None:
            del self.block.before[old]


class PoFile:
    def __init__(self, reading: Reading, source: str, target: str) -> None:
        parsed = parse_catalogue(reading)
        self._line_end = line_end_of(reading.data)
        self._blocks = _blocks(po_lines(reading))
        header = next((b for b in self._blocks if _NO_ID.fullmatch("".join(b.ids))), None)
        blocks = [block for block in self._blocks if block.ids and block is not header]
        entries = [entry for entry in parsed if not entry.obsolete]
        if len(blocks) != len(entries) or not all(block.strings for block in blocks):
            raise InputError(
                f"{reading.origin}: not every message has one msgid and a msgstr. Fix it; "
                "`msgfmt --check` says where."
            )
        if not entries and not header:
            raise InputError(f"{reading.origin} has no message and no header. Export it again.")
        has_plurals = any(entry.msgid_plural for entry in entries)
        fields = _completed(parsed.metadata, reading.origin, target, has_plurals)
        check_language(reading.origin, "from", _language(fields, "X-Source-Language"), source)
        check_language(reading.origin, "into", _language(fields, "Language"), target)
        if fields != parsed.metadata:
            self._write_header(header, fields)
        plurals = Plurals.parse(fields.get("Plural-Forms", ENGLISH_RULE))
        if has_plurals and plurals is None:
            raise InputError(
                f"{reading.origin}: the header's Plural-Forms is not valid. Fix it, or remove it "
                "to get the language's usual one."
            )
        self.empty = [
            _Entry(block, _messages(entry, plurals), bool(entry.msgid_plural), entry.fuzzy)
            for block, entry in zip(blocks, entries, strict=True)
            if _is_to_fill(entry)
        ]
        self.kept = len(entries) - len(self.empty)
        self.is_finished = {
            (entry.msgctxt or "", entry.msgid): _has_text(entry) and not entry.fuzzy
            for entry in entries
        }

    def written(self) -> bytes:
        lines = (line for b in self._blocks for line in (*b.before, *b.ids, *b.strings))
        return b"".join(line.encode() + self._line_end for line in lines)

    def _write_header(self, header: _Block | None, fields: dict[str, str]) -> None:
        if header is None:
            self._blocks[0].before.insert(0, "")
            self._blocks.insert(0, header := _Block(ids=['msgid ""']))
        lines = (polib.escape(f"{name}: {value}\n") for name, value in fields.items())
        header.strings = ['msgstr ""', *(f'"{line}"' for line in lines)]


def _blocks(lines: list[str]) -> list[_Block]:
    """The last may have only comments."""
    blocks = [_Block()]
    waiting: list[str] = []  # Blank lines and comments, until it is clear whose they are.
    for line in lines:
        text, block = line.lstrip(), blocks[-1]
        if not text or text.startswith(("#", "domain")):
            waiting.append(line)
            continue
        if block.strings and text.startswith(("msgctxt", "msgid")):
            blocks.append(block := _Block())
        if not block.ids:
            block.before, waiting = waiting, []
        is_string = block.strings or text.startswith("msgstr")
        (block.strings if is_string else block.ids).extend([*waiting, line])
        waiting = []
    return [*blocks, _Block(waiting)]


def _has_text(entry: Any) -> bool:
    return bool(entry.msgstr or any(entry.msgstr_plural.values()))


def _is_to_fill(entry: Any) -> bool:
    return not _has_text(entry) and bool(entry.msgid) and not CREDITS.fullmatch(entry.msgid)


def _messages(entry: Any, plurals: Plurals | None) -> list[Message]:
    formats, sources = formats_of(entry.flags), [entry.msgid]
    if entry.msgid_plural and plurals:
        sources = plurals.sources(entry.msgid, entry.msgid_plural, formats)
    return [Message(source, partial(fits, source, formats)) for source in sources]


def _string_lines(translations: Sequence[str], has_plural: bool) -> list[str]:
    strings = {"msgstr": translations[0]}
    if has_plural:
        strings = {"msgid_plural": "x", "msgstr_plural": dict(enumerate(translations))}  # type: ignore[dict-item]
    lines = str(polib.POEntry(msgid="x", **strings)).rstrip("\n").split("\n")
    return lines[1 + has_plural :]


def _language(fields: dict[str, str], name: str) -> str | None:
    written = re.split("[.@]", fields.get(name, ""))[0]
    if written == "C":
        return None
    return named(written) or (written if is_code(written) else None)


def _completed(
    fields: dict[str, str], origin: str, target: str, has_plurals: bool
) -> dict[str, str]:
    """The header, with what a template leaves open filled in as `msginit` would."""
    wanted = {
        "PO-Revision-Date": time.strftime("%Y-%m-%d %H:%M%z"),
        "Last-Translator": "Automatically generated",
        "Language-Team": "none",
        "MIME-Version": "1.0",
        "Content-Transfer-Encoding": "8bit",
    }
    if target != NO_LANGUAGE:
        wanted["Language"] = target.replace("-", "_")
    unset = {
        name: value for name, value in wanted.items() if _UNSET.fullmatch(fields.get(name, ""))
    }
    fields = fields | unset
    if not re.search("charset=utf-8", fields.get("Content-Type", ""), re.IGNORECASE):
        fields["Content-Type"] = "text/plain; charset=UTF-8"
    if (has_plurals or "Plural-Forms" in fields) and _UNSET.fullmatch(
        fields.get("Plural-Forms", "")
    ):
        rule = rule_of(_language(fields, "Language") or target)
        if rule is None and has_plurals:
            logging.getLogger(__name__).warning(
                f"{origin} has no Plural-Forms, and those of its language are not known, so it "
                "gets those of English. If they are wrong, put the right ones in its header."
            )
        fields["Plural-Forms"] = rule or ENGLISH_RULE
    return fields
