"""Running a worklist on Ray."""

from collections.abc import Iterator
from contextlib import contextmanager

from runner.cluster.machine import available_cpus
from runner.cluster.release import release_reader
from runner.cluster.session import joined_ray, local_ray
from runner.execution.worklist import Executor


@contextmanager
def ray_executor(workers: int | None, address: str | None) -> Iterator[Executor]:
    """It is entered before the run folder is changed, so it must refuse on entering."""
    if address is None:
        workers = workers or available_cpus()
        session, release = local_ray(workers), None
    else:
        session, release = joined_ray(address), release_reader()()
    with session:
        from runner.cluster.driver import Driver

        yield lambda worklist: Driver(worklist, workers, release).run()
