"""The one shape of all collectors."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from valuation.engine.job import Batch, Job

Part = TypeVar("Part")


class Collector(ABC, Generic[Part]):
    """Takes a part from each block wherever that is worked on, and adds the parts up here, in the
    order of the portfolio."""

    by_policy = False  # whether a part holds something of every policy

    @abstractmethod
    def extractor(self) -> Callable[[Batch], Part]:
        """It may travel to a cluster, so it must not refer to the collector."""

    @abstractmethod
    def start(self, job: Job) -> None:
        """Begin, or begin again."""

    @abstractmethod
    def add(self, part: Part) -> None: ...
