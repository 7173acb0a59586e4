"""Commutation columns for the distinct lives among some cells, and present values from them.

Policies that differ only in their terms, deferments and amounts share their columns, so each
present value costs a policy a few look-ups. Two things keep the digits at high ages: every column
is added up from its end, and D starts from a radix at which it cannot underflow.
"""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import KEYS, Cells
from valuation.reserves.keys import Packing, distinct
from valuation.reserves.payments import Shape, Stream

_RADIX = 2.0**600
# Whose survival a payment needs. With `certain` it needs nobody's.
Status = Literal["first", "second", "joint", "certain"]
# To those alive at the start of a policy year or at its end, or for a death within it.
When = Literal["start", "end", "death"]


class Lives:
    """One of each set of cells that agree in some keys. Arrays run by these and policy year."""

    def __init__(self, assumptions: Assumptions, cells: Cells, keys: Iterable[str]) -> None:
        wanted = set(keys)
        packing = Packing([key for key in KEYS if key.name in wanted])
        examples, self.of_cell = distinct(packing.pack(cells))
        self.assumptions, self.examples = assumptions, cells[examples]
        self.years = int(cells.term.max())
        self.years_known = np.full(len(examples), self.years)  # up to the first unknown rate
        self._deaths: dict[Status, Floats] = {}

    def by_year(self, shape: Shape) -> Floats:
        return shape(np.arange(self.years)[:, None], self.examples).T

    def deaths(self, status: Status) -> Floats:
        if status not in self._deaths:
            self._deaths[status] = self._rates(status)
        return self._deaths[status]

    def _rates(self, status: Status) -> Floats:
        if status == "certain":
            return np.zeros((len(self.examples), self.years))
        if status == "joint":
            first, second = self.deaths("first"), self.deaths("second")
            return np.where(second < 1, first + second * (1 - first), 1.0)
        lives = self.examples if status == "first" else self.examples.second_life()
        rates = self.assumptions.deaths(lives, self.years).T
        if (unknown := np.isnan(rates)).any():
            # The reader lets no reserve rest on a rate that is not known, so 0 can stand for it.
            known = np.where(unknown.any(axis=1), unknown.argmax(axis=1), self.years)
            self.years_known = np.minimum(self.years_known, known)
            rates[unknown] = 0
        return rates


class Columns:
    """D of one status, and its sums like N and M."""

    def __init__(self, lives: Lives, status: Status) -> None:
        self.lives, self._deaths = lives, lives.deaths(status)
        self._discount = lives.assumptions.discount(lives.examples)[:, None]
        steps = np.empty((len(self._deaths), lives.years + 2))  # the last holds nothing
        steps[:, 0], steps[:, -1] = _RADIX, 0
        np.multiply(1 - self._deaths, self._discount, out=steps[:, 1:-1])
        self.discounted_lives = np.cumprod(steps, axis=1, out=steps)  # D
        self._row = lives.of_cell * steps.shape[1]
        self._sums: dict[tuple[When, Shape | None], Floats] = {}

    def places(self, year: Ints | int) -> Ints:
        """Where each cell finds a policy year in any of the columns."""
        return np.asarray(self._row + year)

    def sums(self, when: When, shape: Shape | None) -> Floats:
        """Σ shape(k)·D(k) from each year on; or of D(k+1) for `end`, and of C(k) for `death`."""
        if (when, shape) not in self._sums:
            self._sums[when, shape] = self._added_up(when, shape)
        return self._sums[when, shape]

    def _added_up(self, when: When, shape: Shape | None) -> Floats:
        if when == "end" and shape is None:
            return self.sums("start", None).ravel()[1:]  # N(k+1) stands just after N(k)
        paid = self.discounted_lives[:, 1:-1] if when == "end" else self.discounted_lives[:, :-2]
        if when == "death":
            paid = paid * self._deaths * self._discount
        if shape:
            paid = paid * self.lives.by_year(shape)
        elif when == "start":
            paid = self.discounted_lives[:, :-1]
        sums, years = np.empty_like(self.discounted_lives), paid.shape[1]
        sums[:, years:] = 0
        np.cumsum(paid[:, ::-1], axis=1, out=sums[:, years - 1 :: -1])
        return sums


class Seen:
    """Columns as each cell sees them from an anniversary, or from rows of anniversaries.

    One anniversary has nobody left, and is looked at all the same: the one that ends a table's
    closing year. All values are 0 there, but for the death benefit, which is then due.
    """

    def __init__(self, columns: Columns, year: Ints) -> None:
        self._columns, self._year, self._places = columns, year, columns.places(year)
        self._lives = columns.discounted_lives.take(self._places)
        self._is_extinct: Bools | None = None
        if not self._lives.all():
            self._is_extinct = self._lives == 0
            self._lives[self._is_extinct] = np.inf
        self._sums: dict[tuple[When, Shape | None], Floats] = {}

    def endowment(self, year: Ints) -> Floats:
        """Of 1 that is paid on survival to a year that has not passed."""
        return self._columns.discounted_lives.take(self._columns.places(year)) / self._lives

    def value(self, stream: Stream, when: When = "start") -> Floats:
        """(N(t) − N(end))/D(t), and likewise for other columns."""
        columns, key = self._columns, (when, stream.shape)
        sums = columns.sums(*key)
        if key not in self._sums:
            self._sums[key] = sums.take(self._places)
        # The sums fall with the years, so this keeps t between the stream's start and its end.
        at_end = sums.take(columns.places(stream.end))
        to_come = np.maximum(self._sums[key], at_end)
        if stream.start is not None:
            np.minimum(to_come, sums.take(columns.places(stream.start)), out=to_come)
        to_come -= at_end
        to_come /= self._lives
        if when == "death" and self._is_extinct is not None:
            to_come += self._is_extinct * self._in_last_year(stream)
        return to_come

    def _in_last_year(self, stream: Stream) -> Floats:
        lives, year = self._columns.lives, np.maximum(self._year - 1, 0)
        if stream.shape is None:
            return 1.0 * stream.runs_in(year)
        return np.asarray(stream.runs_in(year) * lives.by_year(stream.shape)[lives.of_cell, year])
