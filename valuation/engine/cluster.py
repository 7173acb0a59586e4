"""Running the blocks on a Dask cluster.

A block travels inside its task, so workers need no access to the file, and the scheduler can run
it again if its worker dies. Each outcome is taken once, in order, as on threads.
"""

import logging
import time
import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from valuation.engine.job import Job, Outcome, Task, work_on
from valuation.engine.workers import Workers, in_order
from valuation.errors import InputError, quoted, refusal
from valuation.version import VERSION

CONNECT_SECONDS = 5
WORKER_SECONDS = 20  # how long a cluster may be without any worker


def cluster(address: str) -> Workers:
    try:
        import distributed
        from distributed.client import ClosedClientError
    except ImportError:
        mend = 'Install the cluster extra, valuate[cluster]: pip install ".[cluster]" in the source'
        raise refusal("--scheduler", "Dask is not installed", f"{mend} folder") from None

    def run(job: Job, tasks: Iterable[Task]) -> Generator[Outcome, None, None]:
        logging.disable(logging.ERROR)  # Dask would log a traceback beside our own message
        warnings.filterwarnings("ignore", module="distributed")
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            problem = f"the Dask scheduler cannot be reached ({quoted(error, 100)})"
            raise refusal(address, problem, "Check the address, and that it runs") from None
        link = _Link(client, address)
        lost = (OSError, CancelledError, distributed.KilledWorker, ClosedClientError)
        try:
            with client:
                threads = link.wait_for_workers()
                link.check_versions()
                shared = client.submit(_Parcel.open, _Parcel(job), pure=False)

                def submit(task: Task) -> _Pending:
                    return _Pending(link, client.submit(_value, shared, _Parcel(task), pure=False))

                yield from in_order(submit, tasks, 2 * threads)
        except lost as error:
            raise link.failure(f"the Dask cluster failed ({quoted(error, 100)})") from None

    return run


class _Parcel:
    """Keeps Dask from searching a tuple or dataclass for futures, and rebuilding it."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def open(self) -> Any:
        return self._content


def _value(job: Job, task: _Parcel) -> Outcome:
    return work_on(job, task.open())


@dataclass
class _Link:
    client: Any
    address: str

    def failure(self, problem: str) -> InputError:
        return refusal(self.address, problem, "Check the cluster, or run without --scheduler")

    def wait_for_workers(self) -> int:
        """The number of their threads."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not (threads := sum(self.client.nthreads().values())):
            if time.monotonic() > deadline:
                raise self.failure("the Dask cluster has no workers")
            time.sleep(0.2)
        return int(threads)

    def check_versions(self) -> None:
        for worker, found in self.client.run(version, "valuate", on_error="return").items():
            # A worker that has just died is the scheduler's business.
            if found != VERSION and not isinstance(found, OSError):
                raise self.failure(f"worker {worker} does not have valuate {VERSION}")


@dataclass
class _Pending:
    link: _Link
    future: Any

    def result(self) -> Outcome:
        while True:
            try:
                outcome: Outcome = self.future.result(timeout=2)
            except TimeoutError:
                self.link.wait_for_workers()
            else:
                return outcome

    def cancel(self) -> None:
        self.future.release()
