"""From the options of a command that values a portfolio to its Inputs."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from valuation.basis.model import Basis
from valuation.basis.reader import read_basis
from valuation.commands.inputs import Inputs
from valuation.engine import workers
from valuation.engine.collectors.policy_values import RESERVES, PolicyColumns
from valuation.errors import UsageError, quoted, refusal
from valuation.files.dates import FIRST_YEAR, LAST_YEAR
from valuation.files.inputs import bundled_path
from valuation.files.text import ISO_DATE
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.delimited import DelimitedSource
from valuation.portfolio.sources.opening import expand

from .console import progress_bar
from .delivery import Delivery, check_suffix


@contextmanager
def looking_up(
    delivery: Delivery,
    portfolio: list[str] | None,
    basis: str | None,
    day: str | None,
    rejects: str | None,
    *,
    policies: str | None = None,
    policy_columns: PolicyColumns = RESERVES,
    scheduler: str | None = None,
    threads: int | None = None,
) -> Iterator[Inputs]:
    """The per-policy file and the progress bar stay open for the block."""
    staging = delivery.staging
    is_unattended = delivery.quiet or delivery.writes_files or bool(policies)
    search = _Search(delivery, may_use_bundled=not is_unattended)
    inputs = Inputs([], search.basis(basis), parse_date(day), threads=threads)
    with ExitStack() as stack:
        if policies is not None:
            from valuation.output.streams import POLICY_SUFFIXES, policies_file

            suffix = check_suffix(policies, "--policies", POLICY_SUFFIXES)
            file = policies_file(suffix, staging.add(policies), policy_columns)
            stack.callback(file.close)
            inputs.policies = file
        if rejects is not None:
            from valuation.output.streams import RejectsCsv

            check_suffix(rejects, "--rejects", (".csv", ".txt"))
            inputs.rejects = RejectsCsv(staging.add(rejects))
        inputs.portfolio = search.portfolio(portfolio, inputs.basis)
        inputs.notices = search.notices
        delivery.protect(inputs.basis.files)
        if scheduler is None:
            inputs.workers = workers.threads(threads)
        else:
            from valuation.engine.cluster import cluster

            inputs.workers = cluster(scheduler)
        inputs.progress = stack.enter_context(progress_bar(delivery.quiet))
        yield inputs


@dataclass
class _Search:
    """Finds the basis and the portfolio where the options name none."""

    delivery: Delivery
    may_use_bundled: bool
    notices: list[str] = field(default_factory=list)

    def basis(self, name: str | None) -> Basis:
        if name is None:
            name = os.environ.get("VALUATE_BASIS") or _if_here("basis.yaml")
        if name is not None:
            return read_basis(Path(name), name)
        self._fall_back("basis.yaml", "demonstration basis", "give --basis FILE")
        return read_basis(bundled_path("configs", "demo.yaml"), "bundled demonstration basis", True)

    def portfolio(self, names: list[str] | None, basis: Basis) -> Sequence[str | Source]:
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
        self._fall_back("portfolio.csv", "sample portfolio", "name a portfolio file")
        path = bundled_path("sample_portfolios", "endowments.csv")
        sample = DelimitedSource("bundled sample portfolio", path, basis.portfolio)
        sample.bundled = True
        return [sample]

    def _fall_back(self, missing: str, bundled: str, mend: str) -> None:
        """A cron job in the wrong folder must fail rather than value a sample."""
        if not self.may_use_bundled:
            raise refusal(
                missing,
                f"there is no such file here, and the bundled {bundled} is never used with "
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


def parse_date(text: str | None) -> date | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text)
        if ISO_DATE.fullmatch(text) and FIRST_YEAR <= day.year <= LAST_YEAR:
            return day
    except ValueError:
        pass
    raise UsageError(f"--date {quoted(text)} is not a date. Write it like 2025-12-31.")
