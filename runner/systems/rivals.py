"""Which systems are tested against which. The planner and the report both follow this list."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from features.bilm.labels import parse_bilm
from runner.systems.kind import KINDS
from runner.systems.phrase_based import LEXICAL


def baseline_of(names: Sequence[str], chosen: str | None) -> str:
    return chosen or ("forward" if "forward" in names else names[0])


def rivals_of(name: str, infos: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Beside the baseline, among the systems of `infos`: what the published studies compare."""
    presets = {each: info.get("preset", each) for each, info in infos.items()}
    for role in dict.fromkeys([name, presets[name]]):
        for rival in KINDS[role].presets[role].rivals if role in KINDS else ():
            made_from = (each for each, preset in presets.items() if preset == rival)
            if (other := rival if rival in infos else next(made_from, name)) != name:
                yield other
    if _bilms(infos[name]):
        lexical = next((each for each in infos if _bilms(infos[each]) == [LEXICAL]), name)
        if lexical != name:
            yield lexical


def _bilms(info: Mapping[str, Any]) -> list[str]:
    """`joint` has one too, but is not there to test it."""
    models = info.get("settings", {}).get("bilm", {}).get("models", ())
    return [str(parse_bilm(model)) for model in models if info.get("preset") != "joint"]
