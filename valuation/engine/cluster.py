"""Running the blocks on a Dask cluster.

A block travels inside its task, so workers need no access to the file, and the scheduler can run
it again if its worker dies. Each outcome is taken once, in order, as on threads.
"""

import logging
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Any
from uuid import uuid4

from valuation.engine import job  # noqa: F401 - see _THEIR_VERSION
from valuation.engine.workers import Workers, in_order
from valuation.errors import InputError, quoted, refusal
from valuation.version import VERSION

CONNECT_SECONDS = 5
WORKER_SECONDS = 20  # how long a cluster may be without a worker, or our blocks on a paused one
ANSWER_SECONDS = 30  # how long a question may take; a block may take any time
# Asking for this imports all that a block needs, and the question itself needs only Python.
_THEIR_VERSION = "valuation.engine.cluster:VERSION"


def cluster(address: str) -> Workers:
    try:
        import distributed
    except ImportError:
        mend = 'Install the cluster extra, valuate[cluster]: pip install ".[cluster]" in the source'
        raise refusal("--scheduler", "Dask is not installed", f"{mend} folder") from None

    def run(
        work: Callable[[Any, Any], Any], shared: Any, tasks: Iterable[Any], is_heavy: bool = True
    ) -> Generator[Any, None, None]:
        logging.disable(logging.ERROR)  # Dask would log a traceback beside our own message
        warnings.filterwarnings("ignore", module="distributed")
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            problem = f"the Dask scheduler cannot be reached ({quoted(error, 100)})"
            raise refusal(address, problem, "Check the address, and that it runs") from None
        link = _Link(client, address)
        lost = (OSError, MemoryError, CancelledError, distributed.KilledWorker)
        try:
            threads = link.wait_for_workers()
            link.check_versions()
            sent = link.submit(_Parcel.open, _Parcel(partial(work, shared)))

            def submit(task: object) -> _Pending:
                return _Pending(link, link.submit(_carry_out, sent, _Parcel(task)))

            yield from in_order(submit, tasks, 2 * threads)
        except TimeoutError:
            problem = f"the Dask cluster has not answered for {ANSWER_SECONDS} seconds"
            raise link.failure(problem) from None
        except InputError:
            raise
        except Exception as error:
            # What a closed client raises depends on Dask's version.
            if client.status == "running" and not isinstance(error, lost):
                raise
            raise link.failure(f"the Dask cluster failed ({quoted(error, 100)})") from None
        finally:
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)

    return run


class _Parcel:
    """Keeps Dask from searching a tuple or dataclass for futures, and rebuilding it."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def open(self) -> Any:
        return self._content


def _carry_out(work: Callable[[Any], Any], task: _Parcel) -> Any:
    return work(task.open())


@dataclass
class _Link:
    client: Any
    address: str
    prefix: str = field(default_factory=lambda: f"valuate-{uuid4().hex}")  # of this run's tasks

    def submit(self, function: Any, *arguments: Any) -> Any:
        return self.client.submit(function, *arguments, key=f"{self.prefix}-{uuid4().hex}")

    def failure(self, problem: str) -> InputError:
        return refusal(self.address, problem, "Check the cluster, or run without --scheduler")

    def wait_for_workers(self) -> int:
        """The number of their threads."""
        deadline = time.monotonic() + WORKER_SECONDS
        while True:
            workers = self._ask("identity")["workers"]
            if not (problem := self._standstill(workers)):
                return sum(worker["nthreads"] for worker in workers.values())
            if time.monotonic() > deadline:
                raise self.failure(problem)
            time.sleep(0.2)

    def _standstill(self, workers: dict[str, Any]) -> str | None:
        """Why waiting would not help. A busy cluster is no standstill, however slow."""
        if not workers:
            return "the Dask cluster has no workers"
        paused = [
            address
            for address, worker in workers.items()
            if worker["status"] == "paused"
            and not worker["metrics"].get("task_counts", {}).get("executing")
        ]
        if len(paused) == len(workers):
            return "every worker of the Dask cluster is paused, as happens when memory runs short"
        if paused:
            held = self._ask("processing", workers=None)
            for address in paused:
                if any(str(key).startswith(self.prefix) for key in held.get(address, ())):
                    return f"worker {address} is paused, as happens when memory runs short"
        return None

    def _ask(self, question: str, **arguments: Any) -> Any:
        if self.client.scheduler is None:
            raise OSError("the scheduler has gone")
        ask = getattr(self.client.scheduler, question)
        return self.client.sync(ask, callback_timeout=ANSWER_SECONDS, **arguments)

    def check_versions(self) -> None:
        """The scheduler unpacks the tasks too, so it needs the package as the workers do."""
        question, limit = (resolve_name, _THEIR_VERSION), {"callback_timeout": ANSWER_SECONDS}
        try:
            found = self.client.run_on_scheduler(*question, **limit)
        except (ImportError, AttributeError):
            found = None
        lacking = [] if found == VERSION else ["the scheduler"]
        for worker, found in self.client.run(*question, on_error="return", **limit).items():
            # A worker that has just died is the scheduler's business.
            if found != VERSION and not isinstance(found, OSError):
                lacking.append(f"worker {worker}")
        if lacking:
            mend = "Install that version on the scheduler and every worker, or drop --scheduler"
            raise refusal(self.address, f"{lacking[0]} does not have valuate {VERSION}", mend)


@dataclass
class _Pending:
    link: _Link
    future: Any

    def result(self) -> Any:
        while True:
            try:
                outcome = self.future.result(timeout=2)
            except TimeoutError:
                self.link.wait_for_workers()
            except Exception:
                self.link.check_versions()  # a worker may have joined since the start
                raise
            else:
                return outcome

    def cancel(self) -> None:
        self.future.release()
