"""From the options of a command that reads a portfolio to its book."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from valuation.basis.model import Basis
from valuation.basis.reader import read_basis
from valuation.engine.book import Book, Request, read_book
from valuation.engine.workers import threads
from valuation.errors import UsageError, quoted, refusal
from valuation.files.dates import FIRST_YEAR, LAST_YEAR
from valuation.files.inputs import bundled_path
from valuation.files.text import ISO_DATE
from valuation.output.streams import POLICY_SUFFIXES, PoliciesCsv, PoliciesParquet, RejectsCsv
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.delimited import DelimitedSource
from valuation.portfolio.sources.opening import expand

from .console import progress_bar
from .delivery import Delivery, check_suffix


@dataclass
class Reading:
    delivery: Delivery
    portfolio: list[str] | None
    basis_file: str | None
    date: str | None
    rejects: str | None
    policies: str | None = None
    scheduler: str | None = None
    threads: int | None = None
    notices: list[str] = field(default_factory=list)

    def basis(self) -> Basis:
        name = self.basis_file
        if name is None:
            name = os.environ.get("VALUATE_BASIS") or _if_here("basis.yaml")
        if name is not None:
            return read_basis(Path(name), name)
        self._stand_in("basis.yaml", "demonstration basis", "give --basis FILE")
        return read_basis(bundled_path("configs", "demo.yaml"), "bundled demonstration basis", True)

    def read(self, bases: list[Basis], sought_id: str | None = None) -> Book:
        staging = self.delivery.staging
        request = Request([], bases, _parse_date(self.date), sought_id=sought_id)
        with ExitStack() as stack:
            if self.policies is not None:
                is_csv = check_suffix(self.policies, "--policies", POLICY_SUFFIXES) == ".csv"
                sink = (PoliciesCsv if is_csv else PoliciesParquet)(staging.add(self.policies))
                request.sinks.append(stack.enter_context(closing(sink)))
                request.encode_policies = sink.encode
            if self.rejects is not None:
                check_suffix(self.rejects, "--rejects", (".csv", ".txt"))
                request.sinks.append(RejectsCsv(staging.add(self.rejects)))
                request.keep_rejects = True
            request.portfolio = self._sources(bases[0])
            staging.protect(file.path for basis in bases for file in basis.files if file.path)
            if self.scheduler is None:
                request.workers = threads(self.threads)
            else:
                from valuation.engine.cluster import cluster

                request.workers = cluster(self.scheduler)
            request.progress = stack.enter_context(progress_bar(self.delivery.quiet))
            book = read_book(request)
        self.notices += book.notices
        return book

    def _sources(self, basis: Basis) -> Sequence[str | Source]:
        names = self.portfolio
        if not names and basis.portfolio.file:
            names = [_tidy(basis.folder / basis.portfolio.file)]
        if not names and (here := _if_here("portfolio.csv")):
            names = [here]
        if names:
            files, notices = expand(names)
            self.notices += notices
            self.delivery.staging.protect(
                Path("/dev/stdin" if n == "-" else n) for n in names + files
            )
            return files
        self._stand_in("portfolio.csv", "sample portfolio", "name a portfolio file")
        path = bundled_path("sample_portfolios", "endowments.csv")
        sample = DelimitedSource("bundled sample portfolio", path, basis.portfolio)
        sample.bundled = True
        return [sample]

    def _stand_in(self, missing: str, bundled: str, mend: str) -> None:
        """A cron job in the wrong folder must fail rather than value a sample."""
        if self.delivery.quiet or self.delivery.writes_files or self.policies:
            raise refusal(
                missing,
                f"there is no such file here, and the bundled {bundled} does not stand in with "
                "--out, --policies or --quiet",
                f"Change to the right folder, or {mend}",
            )
        self.notices.append(f"No {missing} here, so the bundled {bundled} is used; {mend}.")


def _tidy(path: Path) -> str:
    """Without its `..`, unless a link makes that another place."""
    short = os.path.normpath(path)
    return short if os.path.realpath(short) == os.path.realpath(path) else str(path)


def _if_here(name: str) -> str | None:
    return name if os.path.lexists(name) else None


def _parse_date(text: str | None) -> date | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text)
        if ISO_DATE.fullmatch(text) and FIRST_YEAR <= day.year <= LAST_YEAR:
            return day
    except ValueError:
        pass
    raise UsageError(f"--date {quoted(text)} is not a date. Write it like 2025-12-31.")
