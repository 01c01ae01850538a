"""Whether the extra `neural` is installed."""

from importlib.util import find_spec

from features.errors import InputError


def require_extra() -> None:
    if missing := [name for name in ("torch", "sentencepiece") if find_spec(name) is None]:
        raise InputError(
            f"Neural models need {' and '.join(missing)}. Install boustro with its extra "
            "`neural`: in its folder, pip install '.[neural]'. On Linux that takes PyTorch's "
            "build for GPUs, of several GB. Its CPU build is much smaller, and is all that boustro "
            "uses: install it first, as https://pytorch.org/get-started/locally/ says."
        )
