"""The files that docs/extending.md has its reader write, added to this process for one test."""

import importlib
import re
import sys
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from runner.store.types import RECORD_TYPES
from runner.systems.kind import KINDS
from tests.pages import PAGES

EXTENDING = PAGES["docs/extending.md"]
_BLOCKS = re.findall(
    r"^\*\*\d\. .*? `(\S+\.py)`.*?```python\n(.*?)```", EXTENDING.text, re.M | re.S
)
NEW_FILES = {name: code for name, code in _BLOCKS if not name.endswith("__init__.py")}
REGISTRATIONS = [code for name, code in _BLOCKS if name not in NEW_FILES]
PLUGIN_FILES = dict(
    re.findall(r"Put this in `(\S+)`:\n\n```python\n(.*?)```", EXTENDING.text, re.S)
)


@contextmanager
def added(folder):
    with ExitStack() as stack:
        for registry in (KINDS, RECORD_TYPES):
            stack.enter_context(patch.dict(registry))
        for name, code in NEW_FILES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(code)
            module = name.removesuffix(".py").replace("/", ".")
            package = importlib.import_module(module.rpartition(".")[0])
            places = [*package.__path__, str((folder / name).parent)]
            stack.enter_context(patch.object(package, "__path__", places))
            stack.callback(sys.modules.pop, module, None)
        importlib.invalidate_caches()
        for line in REGISTRATIONS:
            exec(line, {})
        yield
