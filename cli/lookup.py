"""Finds the basis and the portfolio, also where the command line names none."""

import os
from pathlib import Path

from valuation.basis.reader import read_basis
from valuation.errors import refusal
from valuation.files.inputs import bundled_path
from valuation.portfolio.sources.delimited import DelimitedSource
from valuation.portfolio.sources.folders import expand
from valuation.report.writers.staging import Staging
from valuation.studies.command import BookCommand
from valuation.studies.inputs import Inputs, basis_of


def find_inputs(asked: BookCommand, staging: Staging) -> Inputs:
    notices = []

    def fall_back(missing: str, bundled: str, mend: str) -> None:
        """A cron job in the wrong folder must fail rather than value a sample."""
        if asked.is_unattended:
            raise refusal(
                missing,
                f"there is no such file here, and the bundled {bundled} is never used with "
                "--out, --policies or --quiet",
                f"Change to the right folder, or {mend}",
            )
        notices.append(f"No {missing} here, so the bundled {bundled} is used; {mend}.")

    name = asked.basis
    if name is None:
        name = os.environ.get("VALUATE_BASIS") or _if_here("basis.yaml")
    if name is None:
        fall_back("basis.yaml", "demonstration basis", "give --basis FILE")
        basis = read_basis(
            bundled_path("configs", "demo.yaml"), "bundled demonstration basis", True
        )
    else:
        basis = basis_of(name)

    names = asked.portfolio
    if not names and basis.portfolio.file:
        names = [_tidy(basis.folder / basis.portfolio.file)]
    if not names and (here := _if_here("portfolio.csv")):
        names = [here]
    if names:
        files, on_folders = expand(names)
        staging.protect(Path("/dev/stdin" if name == "-" else name) for name in names + files)
        return Inputs(asked, basis, files, notices + on_folders, staging)
    fall_back("portfolio.csv", "sample portfolio", "name a portfolio file")
    path = bundled_path("sample_portfolios", "endowments.csv")
    sample = DelimitedSource("bundled sample portfolio", path, basis.portfolio)
    sample.bundled = True
    return Inputs(asked, basis, [sample], notices, staging)


def _tidy(path: Path) -> str:
    """Without its `..`, unless a link makes that another place."""
    short = os.path.normpath(path)
    return short if os.path.realpath(short) == os.path.realpath(path) else str(path)


def _if_here(name: str) -> str | None:
    return name if os.path.lexists(name) else None
