"""What is masked in a line, beside what `protected.py` keeps whole between two spaces.

Repeats are bounded, or start only at the start of a word, so that a search takes linear time.
"""

from runner.text.characters import ALPHANUMERIC, UNSPACED

LINE_BREAK = r"(?<!\s)[^\S\n\r\u2028\u2029]*+[\n\r\u2028\u2029]\s*+"
BREAK_TAG = r"(?<!\s)\s*+<[Bb][Rr]\s?/?>\s*+"

_ATTRIBUTE = r"""[-\w:@.]{1,64}+(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'<>=]++))?"""
# "<file name>" is text, so a tag needs a value, a known flag or a slash to have attributes.
_HAS_ATTRIBUTES = r"(?=[^<>]{0,200}?(?:=|/>|\s(?:checked|controls|disabled|hidden|open|selected)>))"
TAG = (
    rf"<(?P<closing>/?)(?P<name>[A-Za-z_][-\w:.]{{0,63}}+|\d{{1,3}})"
    rf"(?:{_HAS_ATTRIBUTES}(?:\s++{_ATTRIBUTE}){{1,50}}+)?\s*+(?P<empty>/?)>"
)
_COMMENT = r"<!--.{0,500}?-->|<[%?].{1,500}?[%?]>"

_SIZE = r"(?:\d{1,3}|\*(?:\d{1,2}\$)?)"
_CONVERSION = (
    rf"[-+#0']{{0,4}}{_SIZE}?(?:\.{_SIZE}?)?"
    r"(?:(?:hh?|ll?|[Ljzt])?(?:[sSdiufFxXeEgGcop]|[aACmn](?![A-Za-z]))|<PRI\w{2,12}>)"
)
_PLACEHOLDER = "|".join(
    [
        # %file%, but not %s%d
        rf"(?!%{_CONVERSION}%{_CONVERSION})%[A-Za-z_]\w{{0,63}}+%(?![\w%(])",
        r"(?<=\d)%\d?l{0,2}[sdiuoxX](?![A-Za-z])",  # 0%o, but not 5%off
        rf"(?:(?<!\d)|(?<=%\d))%(?:\d{{1,2}}\$|\(\w{{1,64}}\))?{_CONVERSION}",  # %lld, %-*s
        r"(?<!\d)%[-_EO]?[A-Za-z](?![A-Za-z])",  # %H and %-I, in a date
        r"\$?\{\{\{[^{}]{1,200}\}\}\}|\$?\{\{[^{}]{1,200}\}\}|\{[%#][^{}]{1,200}[%#]\}",
        r"[$%#]?\{ ?[-$]?[\w.-]{1,64}+(?:\([^{}]{0,100}\))?(?: ?[,:|!][^{}]{0,100})? ?\}",
        r"\$[A-Za-z_][A-Za-z0-9_]{0,63}+\$?|\$\(\w{1,64}\)",
    ]
)
_EXTENSION = r"\.[a-z][a-z0-9]{0,7}(?![a-z0-9])"
_TEMPLATE = rf"(?:{_PLACEHOLDER})(?:[.:/](?:{_PLACEHOLDER}|%\d)|{_EXTENSION})*"

_WORD_START = r"""(?<![^\s(\[{>|="'`“„‘‚«»‹›])"""
_NAME = rf"(?:{ALPHANUMERIC}|_)"
_NOT_AFTER_A_MARK = r"(?<![.:?!,;*])"
# Chinese may follow an address with no space, so its characters count only as a whole part.
_ADDRESS_TAIL = (
    rf"(?:{_NAME}|[-.~:/?#@!$&*+,;=%]|\([-\w.,%]{{0,200}}\)|\{{\w{{1,64}}\}}"
    rf"|(?<=[/=#_])[{UNSPACED}]{{1,64}}+(?=[/?#&_]|\.\w|[.,]?\s))+{_NOT_AFTER_A_MARK}"
)
_HOST = r"(?:[A-Za-z0-9][-A-Za-z0-9_]{0,62}+\.){1,8}"
_ADDRESS = "|".join(
    [
        rf"(?<![A-Za-z0-9])(?:[A-Za-z][A-Za-z0-9+]{{1,15}}://|www\.){_ADDRESS_TAIL}",
        # example.org/help and notes.txt, but not "f.eks" or the start of an e-mail address
        rf"(?<![-\w.@])(?=[-\w]{{3}}|{_HOST}(?:com|org|net)\b|{_HOST}[a-z]{{2,6}}/)"
        rf"(?![-\w.+]{{1,64}}@){_HOST}[a-z][a-z0-9]{{0,5}}(?![A-Za-z0-9_])"
        rf"(?::\d{{1,5}})?(?:(?=/)(?:{_ADDRESS_TAIL}))?",
    ]
)
_FILE = rf"(?:{_NAME}|[-.*~+]|%[sd]|\$?\{{\w{{1,64}}\}}|\$(?=\w))"
_ROOT = r"(?:[A-Za-z]:|\\\\[-\w.]{1,64}|%\w{1,64}%|\.\.?)"
_PATH = "|".join(
    [
        # A folder's name may have spaces, as in C:\Program Files\x.
        rf"(?<![A-Za-z0-9]){_ROOT}\\(?:[-\w.$()]++(?: [-\w.()]++){{0,2}}\\)*{_FILE}*",
        rf"{_WORD_START}(?:~|\.\.?|\$\w{{1,64}}|\$\{{\w{{1,64}}\}}|[A-Z]:|(?=/[A-Za-z.]))"
        rf"(?:/{_FILE}+)+/?",
        rf"{_WORD_START}(?:{_FILE}{{1,64}}+[/\\]){{1,16}}{_FILE}{{1,64}}{_EXTENSION}",  # src/a.py
    ]
)
_OPTION = (
    rf"{_WORD_START}--[A-Za-z][-A-Za-z0-9_]*(?:=(?:[-\w./,:]|%[sd])+{_NOT_AFTER_A_MARK})?"
    rf"|{_WORD_START}(?!^-[A-Z] )-[A-Za-z](?![-\w'’])"  # A line of dialogue may start "-I ".
)
_VERSION = (
    r"(?<![\w.])(?:v?\d{1,9}(?:\.\d{1,9}){1,4}[-+~]?(?:alpha|beta|dev|pre|rc)|v\d{1,9}\.\d"
    # Not 1.000.000 or 1.2.2020, which other languages write in other ways.
    r"|(?!\d{1,3}(?:\.\d{3})++(?!\.?\d)|\d\d?\.\d\d?\.\d{4})\d{1,9}\.\d{1,9}\.\d)"
    r"[A-Za-z0-9]*(?:[-+~.][A-Za-z0-9]+)*"
)
_SYMBOL = "|".join(
    [
        rf"{_WORD_START}\*?(?:\.[A-Za-z][A-Za-z0-9_]+)+",  # .NET, *.txt
        r"(?<!\w)[A-Z](?:#|\+\+)(?![A-Za-z0-9])",
        rf"(?<![A-Za-z0-9&])[@#](?!\d++(?![A-Za-z])){_NAME}++(?:[-./]{_NAME}++)*",
    ]
)

MASKED = "|".join(
    [
        LINE_BREAK,
        BREAK_TAG,
        TAG,
        _COMMENT,
        _ADDRESS,
        rf"(?:{_PATH})(?<![.])",
        _TEMPLATE,
        _OPTION,
        _VERSION,
        _SYMBOL,
        "[⟦⟧]",
    ]
)
TWO_DIGITS = r"(?<!\d)%L?[1-9]\d(?![.,]?\d)"
"""Qt's %10, where that is no percentage."""
IDENTIFIER = rf"(?<!{_NAME})(?=_*+{ALPHANUMERIC}){ALPHANUMERIC}*+_{_NAME}*+(?:\(\))?"
"""Tried after the words that may have an accelerator."""

HINT = r"[<{%$@#&_/\\+\n\r\u2028\u2029⟦⟧]|[-.](?:(?<=\.)|(?<!\w-))[A-Za-z0-9]"
"""Every line with a match of the others has one of this, which is much faster to find."""
