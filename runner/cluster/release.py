"""Which boustro a node has. A step's key promises one result, so all must run the same code."""

from collections.abc import Callable
from typing import Any


def release_reader() -> Callable[[], str]:
    """A function that names the boustro where it runs.

    Ray sends an inner function by value, so it also runs on a node with no boustro at all.
    """

    def release() -> str:
        import hashlib
        from importlib import metadata, util
        from pathlib import Path

        try:
            version = metadata.version("boustro")
        except metadata.PackageNotFoundError:
            return "no boustro"
        code = hashlib.sha256()
        for package in ("features", "decoding", "runner", "boustro"):
            spec = util.find_spec(package)
            for folder in (spec and spec.submodule_search_locations) or ():
                for path in sorted(Path(folder).rglob("*.py")):
                    code.update(path.read_bytes())
        return f"boustro {version} (code {code.hexdigest()[:8]})"

    return release


def on_node(node: str) -> Any:
    """Ray's strategy for running on this node or failing, rather than waiting for another."""
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    return NodeAffinitySchedulingStrategy(node, soft=False)


def ask_release(node: str) -> Any:
    """A reference to the answer of one node."""
    import ray

    return (
        ray.remote(release_reader()).options(num_cpus=0, scheduling_strategy=on_node(node)).remote()
    )


def refusal(address: str, theirs: str | Exception, ours: str | None) -> str:
    """`theirs` is the node's answer, or the error that came in its place."""
    if isinstance(theirs, Exception):
        theirs = f"no working Python ({type(theirs).__name__})"
    return (
        f"The node {address} is refused: it has {theirs}, and this command is {ours}. "
        "Install the same on every node and restart Ray there, as `ray up` does."
    )
