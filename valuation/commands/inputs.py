"""What every command that values a portfolio is given, and the one place where it is read."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from valuation.basis.model import Basis
from valuation.engine.book import Book, Request, read_book
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.workers import Workers
from valuation.portfolio.sources.blocks import Source

if TYPE_CHECKING:
    from valuation.studies.compress.segments import Segments


@dataclass
class Inputs:
    """An option that several commands share is a field here."""

    portfolio: Sequence[str | Source]  # files, with folders already expanded
    basis: Basis
    date: datetime.date | None = None
    policies: Collector[Any] | None = None
    rejects: Collector[Any] | None = None  # without it, a bad row is refused
    workers: Workers | None = None
    threads: int | None = None  # for the work on the cells, which is always done here
    progress: Callable[[int, int], None] | None = None
    notices: list[str] = field(default_factory=list)  # on how the inputs were found


def read_portfolio(
    inputs: Inputs,
    other_bases: Sequence[Basis] = (),
    policy_id: str | None = None,
    *,
    by: "ByColumn | Segments | None" = None,
    reconcile: bool = False,
    also_on: Sequence[str] = (),
) -> tuple[Book, list[str]]:
    """The book, and all notices so far. Its policies must also fit `other_bases`."""
    request = Request(
        inputs.portfolio,
        [inputs.basis, *other_bases],
        inputs.date,
        keep_rejects=inputs.rejects is not None,
        sought_id=policy_id,
        collectors=[each for each in (inputs.policies, inputs.rejects, by) if each is not None],
        workers=inputs.workers,
        progress=inputs.progress,
        extra=[by.column] if by and by.column is not None else [],
        reconcile=reconcile,
        also_on=also_on,
    )
    book = read_book(request)
    return book, inputs.notices + book.notices
