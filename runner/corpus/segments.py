"""The SGML and XML in which WMT, IWSLT and NIST publish test sets and take translations.

The older files are not well-formed XML, so all are scanned for the few tags that matter.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import unescape
from itertools import count

from features.errors import InputError

_START = re.compile(
    r"\s*(<[?!][^>]*>\s*)*<(mteval|(src|ref|tst)set|dataset|doc|seg)[\s>]", re.IGNORECASE
)
_TAG = re.compile(r"<(/?)(srcset|refset|tstset|doc|src|ref|hyp|seg)((?:\s[^<>]*)?)>", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\b(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'/]+))""")
_ESCAPED = re.compile(r"<!\[CDATA\[(.*?)\]\]>|&(?:#\d{1,7}|#x\w{1,6}|amp|lt|gt|quot|apos);", re.S)
_ROLES = {"srcset": "src", "refset": "ref", "tstset": "hyp"}
_NAMES = ("system", "translator", "sysid", "refid")

Key = tuple[str, str]  # a segment's document, and its id there


@dataclass
class Version:
    """The source, one set of references, or one system's translations."""

    role: str  # src, ref or hyp
    language: str
    name: str
    segments: dict[Key, str] = field(default_factory=dict)


def is_test_set(start: str) -> bool:
    return bool(_START.match(start) and re.search(r"<seg[\s>]", start, re.IGNORECASE))


def read_versions(text: str, origin: str) -> list[Version]:
    versions: dict[tuple[str, str, str], Version] = {}
    role, document = "src", ""
    stated: dict[str, dict[str, str]] = {"set": {}, "doc": {}}
    tags, unnamed = _TAG.finditer(text), count()
    for tag in tags:
        name = tag[2].lower()
        if tag[1]:
            continue
        attributes = {key.lower(): "".join(value) for key, *value in _ATTRIBUTE.findall(tag[3])}
        if name == "doc":
            stated["doc"] = attributes
            document = attributes.get("docid") or attributes.get("id") or f"#{next(unnamed)}"
        elif name != "seg":
            role, stated["set"] = _ROLES.get(name, name), attributes
        else:
            key = _version_key(role, stated["doc"] | stated["set"])
            segments = versions.setdefault(key, Version(*key)).segments
            place = document, attributes.get("id", "")
            if place in segments:  # ids are missing, or start again in each paragraph
                place = document, f"#{len(segments)}"
            end = tag if tag[3].endswith("/") else next(tags, None)
            if end is None or (end is not tag and end[0].lower() != "</seg>"):
                line = text.count("\n", 0, tag.start()) + 1
                raise InputError(f"{origin}, line {line}: a <seg> is not closed. Add </seg>.")
            segments[place] = _plain(text[tag.end() : end.start()])
    return list(versions.values())


def _version_key(role: str, attributes: dict[str, str]) -> tuple[str, str, str]:
    language = attributes.get("lang") or attributes.get("srclang" if role == "src" else "trglang")
    name = next(filter(None, map(attributes.get, _NAMES)), "")
    return role, language or "", "" if role == "src" else name


def _plain(segment: str) -> str:
    """A bare & is text, as in WMT's SGML."""
    text = _ESCAPED.sub(lambda m: unescape(m[0]) if m[1] is None else m[1], segment)
    return " ".join(filter(None, map(str.strip, re.split("[\r\n]", text))))


def of_role(versions: list[Version], *roles: str) -> list[Version]:
    """The versions of the first of these roles that has any."""
    return next(filter(None, ([v for v in versions if v.role == role] for role in roles)), [])


def check_documents(keys: Iterable[Key], origin: str, wanted: Iterable[Key], other: str) -> None:
    """Files that name their documents alike must have the same ones. Others are read in order."""
    own, needed = ({document for document, _ in each} for each in (keys, wanted))
    if own & needed and (missing := sorted(needed - own)):
        raise InputError(
            f"{origin} lacks the document '{missing[0][:60]}' of {other}. Give files of the same "
            "test set."
        )


def side_by_side(versions: list[Version]) -> tuple[list[Key], list[list[str]]]:
    """The segments that any of the versions has, and each version's text for them."""
    keys = list(dict.fromkeys(key for version in versions for key in version.segments))
    return keys, [[version.segments.get(key, "") for key in keys] for version in versions]
