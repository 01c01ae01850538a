"""Whether the extra `neural` is installed."""

from importlib.util import find_spec

from features.errors import InputError


class MissingExtra(InputError):
    """What needs the extra is sound, but cannot be used here."""


def require_extra() -> None:
    if missing := [name for name in ("torch", "sentencepiece") if find_spec(name) is None]:
        raise MissingExtra(
            f"Neural models need {' and '.join(missing)}. Install them: pip install "
            "'boustro[neural]'. On Linux that takes PyTorch's build for GPUs, of several GB. Its "
            "CPU build is much smaller, and is all that boustro uses: install it first, as "
            "https://pytorch.org/get-started/locally/ says."
        )
