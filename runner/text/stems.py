"""Snowball's stemmers."""

import Stemmer


def stemmer_name(language: str) -> str:
    """Snowball's name for the language, or "" if it has no stemmer."""
    from runner.text.languages import base

    code = base(language)
    code = {"nb": "no", "nn": "no"}.get(code, code)
    try:
        Stemmer.Stemmer(code)
    except (KeyError, UnicodeError):
        return ""
    return code
