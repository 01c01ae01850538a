"""Our other packages have common names, and Python prefers a file beside the user's script."""

from importlib.util import find_spec
from pathlib import Path


def check_packages() -> None:
    """It imports nothing, so the user's file is not run."""
    folder = Path(__file__).parents[1]
    for name in ("features", "decoding", "runner"):
        spec = find_spec(name)
        found = Path(spec.origin) if spec and spec.origin else None
        if found and found.resolve() != (folder / name / "__init__.py").resolve():
            hiding = found.parent if found.name == "__init__.py" else found
            raise ImportError(
                f"boustro has a package named '{name}', and {hiding} hides it. Rename that, for "
                f"example to my_{hiding.name}, and start Python again."
            )
