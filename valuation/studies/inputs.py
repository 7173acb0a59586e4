"""The portfolio and the basis of a command, and the one place where the book is read."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from valuation.basis.model import Basis
from valuation.basis.reader import basis_from_mapping, read_basis
from valuation.engine import workers
from valuation.engine.book import Book, Request, read_book
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.collectors.policy_values import (
    RESERVES,
    PolicyColumns,
    PolicyRows,
    PolicyValues,
)
from valuation.engine.collectors.rejects import Rejects
from valuation.engine.job import Reading
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.folders import expand
from valuation.portfolio.sources.opening import prepared
from valuation.report.writers.policy_files import RejectsCsv, policies_file
from valuation.report.writers.staging import Staging
from valuation.studies import values
from valuation.studies.command import BookCommand

if TYPE_CHECKING:
    from valuation.studies.compress.segments import Segments

Progress = Callable[[int, int], None]  # is told the work done, and that in all


@dataclass
class Inputs:
    asked: BookCommand
    basis: Basis
    portfolio: Sequence[str | Source]  # files, with folders already expanded
    notices: list[str]  # on how the inputs were found
    staging: Staging = field(default_factory=Staging)  # of the files that are written
    progress: Progress | None = None
    as_frame: object = None  # the portfolio, if Python gave it as a DataFrame
    kept: dict[str, PolicyValues | Rejects] = field(default_factory=dict)  # by option, for Python

    def read(
        self,
        other_bases: Sequence[Basis] = (),
        policy_id: str | None = None,
        *,
        by: "ByColumn | Segments | None" = None,
        also: Sequence[Collector[Any]] = (),
        policy_columns: PolicyColumns | None = RESERVES,
        progress: Progress | None = None,
        reconcile: bool = False,
        also_on: Sequence[str] = (),
        reading: Reading | None = None,
        extra: Sequence[str] = (),
        adds_cells: bool = True,
    ) -> tuple[Book, list[str]]:
        """The book, and all notices so far. Its policies must also fit `other_bases`. With no
        `policy_columns`, the command writes --policies itself."""
        bases = [self.asked.as_read(self.basis), *other_bases]
        self.staging.protect(file.path for basis in bases for file in basis.files)
        with ExitStack() as open_files:
            request = Request(
                self.portfolio,
                bases,
                self.asked.date,
                keep_rejects=bool(self.asked.rejects),
                sought_id=policy_id,
                collectors=[*self._outputs(policy_columns, open_files), *filter(None, [by]), *also],
                workers=self.workers(),
                progress=progress or self.progress,
                extra=[by.column] if by and by.column is not None else extra,
                reading=reading,
                adds_cells=adds_cells and not reading,
                reconcile=reconcile,
                also_on=also_on,
            )
            book = read_book(request)
        return book, self.notices + book.notices

    def _outputs(
        self, columns: PolicyColumns | None, open_files: ExitStack
    ) -> list[Collector[Any]]:
        """Those of --policies and --rejects, which take their rows as the blocks pass."""
        kept = self.policies_output(columns, open_files) if columns else None, self.rejects_output()
        return [each for each in kept if each is not None]

    def policies_output(self, columns: PolicyRows, open_files: ExitStack) -> Collector[Any] | None:
        if isinstance(policies := self.asked.policies, str):
            file = policies_file(self.staging.add(policies), columns)
            return open_files.enter_context(closing(file))
        return self.kept.setdefault("policies", PolicyValues(columns)) if policies else None

    def rejects_output(self) -> RejectsCsv | Rejects | None:
        if isinstance(rejects := self.asked.rejects, str):
            return RejectsCsv(self.staging.add(rejects))
        if not rejects:
            return None
        self.kept["rejects"] = kept = Rejects()
        return kept

    def opened(self, given: Any, name: str, basis: Basis) -> Sequence[str | Source]:
        """A further portfolio: files and folders, or from Python a DataFrame, which gets a name."""
        if hasattr(given, "columns"):
            from valuation.portfolio.sources.dataframe import FrameSource

            return [prepared(FrameSource(given, name), basis.portfolio)]
        return self.files(given)

    def files(self, given: object) -> list[str]:
        """Further files, folders or patterns. No output may replace them."""
        files, notices = expand(list(map(values.text, values.listed(given))))
        self.staging.protect(map(Path, files))
        self.notices += notices
        return files

    def workers(self) -> workers.Workers:
        if self.asked.scheduler is None:
            return workers.threads(self.asked.threads)
        from valuation.engine.cluster import cluster

        return cluster(self.asked.scheduler)


def basis_of(given: str | Path | Mapping[str, object]) -> Basis:
    """From a file, or from its keys as a dict."""
    if isinstance(given, Mapping):
        return basis_from_mapping(given)
    return read_basis(Path(given), str(given))
