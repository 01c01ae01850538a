"""Masks: any text as one token that no later rule cuts, recases or normalizes.

`<a href="x">` becomes `⟦<a␣href="x">⟧`. The text can always be had back from the token.
"""

import re

from features.normal_forms import nfc

MASK = r"⟦[^\s⟦⟧]+⟧"
_MASK = re.compile(MASK)
_SIGNS = {" ": "␣", "\n": "␤"}
_CHARACTERS = {sign: character for character, sign in _SIGNS.items()}
_ESCAPE = re.compile("[␣␤]|␛([0-9a-f]{1,5}|10[0-9a-f]{4});")


def masked(text: str) -> str:
    is_normal = nfc(text) == text

    def spelled(character: str) -> str:
        is_safe = character.isprintable() and character not in "⟦⟧␣␤␛"
        return character if is_safe and (is_normal or character.isascii()) else _escaped(character)

    return f"⟦{''.join(_SIGNS.get(character) or spelled(character) for character in text)}⟧"


def unmasked(text: str) -> str:
    """A token, or a line, with the text of each mask in its place."""
    if "⟦" not in text:
        return text
    return _MASK.sub(lambda mask: _ESCAPE.sub(_unescaped, mask[0][1:-1]), text)


def _escaped(character: str) -> str:
    return f"␛{ord(character):x};"


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16)) if escape[1] else _CHARACTERS[escape[0]]
