"""Running blocks and other tasks on threads. Outcomes come back in their order, so that no total
depends on how many workers there are."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Protocol, TypeVar

_MOST_THREADS = 8  # one thread reads the file, and cannot feed more


_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result_co = TypeVar("_Result_co", covariant=True)


class Pending(Protocol[_Result_co]):
    def result(self) -> _Result_co: ...

    def cancel(self) -> object: ...


class Workers(Protocol):
    def __call__(
        self,
        work: Callable[[_Shared, _Task], _Result_co],
        shared: _Shared,
        tasks: Iterable[_Task],
        is_heavy: bool = True,
    ) -> Generator[_Result_co, None, None]:
        """`work(shared, task)` for each task, in order. All three may travel to a cluster. If
        tasks or results are heavy, few are kept waiting."""


def in_order(
    submit: Callable[[_Task], Pending[_Result_co]], tasks: Iterable[_Task], ahead: int
) -> Generator[_Result_co, None, None]:
    """Only `ahead` tasks are under way at once, which keeps memory flat."""
    pending: deque[Pending[_Result_co]] = deque()
    try:
        for task in tasks:
            pending.append(submit(task))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def thread_count(count: int | None = None) -> int:
    """By default one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return count or min(cores or 1, _MOST_THREADS)


def on_threads(
    work: Callable[[_Task], _Result_co], tasks: Iterable[_Task], wanted: int | None, queue: int = 0
) -> Generator[_Result_co, None, None]:
    """`queue` more tasks may wait, which keeps the threads busy and takes memory."""
    count = thread_count(wanted)
    with ThreadPoolExecutor(count) as pool:
        yield from in_order(lambda task: pool.submit(work, task), tasks, count + queue)


def threads(wanted: int | None = None) -> Workers:
    def run(
        work: Callable[[_Shared, _Task], _Result_co],
        shared: _Shared,
        tasks: Iterable[_Task],
        is_heavy: bool = True,
    ) -> Generator[_Result_co, None, None]:
        queue = 1 if is_heavy else thread_count(wanted) + 2
        return on_threads(partial(work, shared), tasks, wanted, queue)

    return run
