"""Running inside `ray job submit`."""

import os
import shlex
from pathlib import Path

from features.errors import InputError

JOB_SETTINGS = "RAY_JOB_CONFIG_JSON_ENV_VAR"
"""Ray sets this variable for a job's command."""


def check_permanent(out: Path) -> None:
    """Refuse a run folder inside the copy that Ray makes of a job's `--working-dir`."""
    if "/runtime_resources/working_dir_files/" in os.path.realpath(out):
        safe = Path("~/runs", out.name).expanduser()
        raise InputError(
            f"The run folder {out} would be inside this Ray job's temporary working folder, "
            f"which Ray deletes. Give a full path, such as --out {shlex.quote(str(safe))}."
        )
