"""The systems that need no definition: how each is built, and the settings that make it."""

from typing import Literal, NamedTuple

from runner.experiment.tables import Table

Kind = Literal["decoder", "combination", "coupled", "post-order", "pre-order"]


class Preset(NamedTuple):
    kind: Kind
    settings: Table


_LEXICAL, _DEPENDENCY = "lex:lex", "pos>pos>pos:pos"
_DIRECTIONS = ["forward", "reverse"]

PRESETS = {
    "forward": Preset("decoder", {}),
    "reverse": Preset("decoder", {"direction": "reverse"}),
    "bidirectional": Preset("combination", {"combination": {"systems": _DIRECTIONS}}),
    "joint": Preset(
        "combination",
        {
            "combination": {"systems": _DIRECTIONS, "method": "tuned"},
            "bilm": {"models": [_LEXICAL]},
        },
    ),
    "coupled": Preset("coupled", {}),
    # Forward on the reverse system's alignment, so it differs from `forward` as `reverse` does.
    "realigned": Preset("decoder", {"alignment": {"mirrored": True}}),
    "ensemble": Preset("combination", {"combination": {"systems": ["forward", "realigned"]}}),
    "combination": Preset("combination", {}),
    "post-order": Preset("post-order", {}),
    "pre-order": Preset("pre-order", {}),
    "bilm-lex": Preset("decoder", {"bilm": {"models": [_LEXICAL]}}),
    "bilm-dep": Preset("decoder", {"bilm": {"models": [_DEPENDENCY]}}),
    "bilm-both": Preset("decoder", {"bilm": {"models": [_LEXICAL, _DEPENDENCY]}}),
}
DEFAULT_SYSTEMS = ("forward", "reverse", "bidirectional")
