"""One language under several codes, as `en`, `en-US` and `eng_Latn` in the files of one corpus."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import combinations, product

from runner.corpus.parts import Part
from runner.text.languages import base, match, script, subtags


def unify_languages(parts: dict[str, list[Part]], notes: list[str]) -> None:
    """Give each language one code in all splits. Varieties that stand side by side stay apart."""
    train = parts.get("train", [])
    renamed: dict[str, list[str]] = defaultdict(list)

    def rename(part: Part, old: str, new: str) -> None:
        if old != new:
            part.rename(old, new)
            renamed[new].append(old)

    # First the spellings of one tag, then the varieties of one language.
    keys: list[Callable[[str], Hashable]] = [subtags, _language_and_script]
    for split, key in product(parts.values(), keys):
        for codes in _families(split, key):
            if not any(_differ(split, *pair) for pair in combinations(codes, 2)):
                for part in split:
                    for code in sorted({*codes} & {*part.languages}):
                        rename(part, code, _name(codes))
    for codes in _families(train, _language_and_script):
        if len(train) > 1:
            notes.append(f"{', '.join(codes)} are separate languages, since some text has several.")
    trained = _codes(train)
    for part in (part for name, split in parts.items() if name != "train" for part in split):
        for code in trained:
            own = match(code, part.languages)
            if own and match(own, trained) == code:
                rename(part, own, code)
    for new, old in renamed.items():
        varieties = any(subtags(code).variety != subtags(new).variety for code in old)
        remedy = " To keep varieties apart, list their codes in data.languages." * varieties
        notes.append(f"Read {', '.join(dict.fromkeys(old))} as {new}.{remedy}")


def _codes(parts: list[Part]) -> list[str]:
    return list(dict.fromkeys(code for part in parts for code in part.languages))


def _language_and_script(code: str) -> Hashable:
    return base(code), script(code)


def _families(parts: list[Part], key: Callable[[str], Hashable]) -> list[list[str]]:
    families = defaultdict(list)
    for code in _codes(parts):
        families[key(code)].append(code)
    return [codes for codes in families.values() if len(codes) > 1]


def _differ(parts: list[Part], one: str, other: str) -> bool:
    """Whether they share a row, or translate the same text, as one program's pt and pt-BR do."""
    if any(part.side_by_side(one, other) for part in parts):
        return True
    first, second = _translations(parts, one), _translations(parts, other)
    shared = first.keys() & second.keys()
    same_text = 2 * len(shared) > min(len(first), len(second))
    return same_text and any(first[source] != second[source] for source in shared)


def _translations(parts: list[Part], code: str) -> dict[str, str]:
    """A language's sentences, by those of the first other language of their part."""
    found: dict[str, str] = {}
    for part in parts:
        others = [other for other in part.languages if base(other) != base(code)]
        if code in part.languages and others:
            pairs = zip(part.columns(others[0])[0], part.columns(code)[0], strict=True)
            found |= {source: target for source, target in pairs if source and target}
    return found


def _name(codes: list[str]) -> str:
    """Of varieties, the bare code, unless it would suggest another script."""
    if len(set(map(subtags, codes))) == 1:
        return min(codes, key=len)
    bare = next(filter(str.isalpha, sorted(codes, key=len)), base(codes[0]))
    return bare if script(bare) == script(codes[0]) else codes[0]
