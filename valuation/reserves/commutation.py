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
from valuation.reserves.cells import Cells
from valuation.reserves.keys import Packing, distinct
from valuation.reserves.payments import Shape, Stream

_RADIX = 2.0**600
_FIRST_LIFE = ("tariff", "sex", "entry_age", "birth_year", "extra_mortality")
_SECOND_LIFE = ("second_sex", "second_age", "second_birth_year")
# Whose survival a payment needs. With `certain` it needs nobody's.
Status = Literal["first", "second", "joint", "certain"]
# To those alive at the start of a policy year or at its end, or for a death within it.
When = Literal["start", "end", "death"]


class Lives:
    """One example of each set of cells whose status has the same rates, and that agree in `keys`.
    Arrays run by example and policy year."""

    def __init__(
        self,
        assumptions: Assumptions,
        cells: Cells,
        status: Status,
        keys: Iterable[str],
        years: int,
    ) -> None:
        if status == "second":
            cells = cells.second_life()
        own = {"certain": ("tariff",), "joint": _FIRST_LIFE + _SECOND_LIFE}.get(status, _FIRST_LIFE)
        wanted = {*own, *keys}
        cells = cells.only(wanted)
        self.rows, self.of_cell = distinct(Packing.of(wanted).pack(cells))
        self.assumptions, self.examples, self.years = assumptions, cells[self.rows], years
        self.years_known = np.full(len(self.rows), years)  # up to the first unknown rate
        if status == "certain":
            self.deaths: Floats = np.zeros((len(self.rows), years))
        else:
            self.deaths = self._rates(self.examples)
        if status == "joint":
            second = self._rates(self.examples.second_life())
            self.deaths += second * (1 - self.deaths)
            self.deaths[second >= 1] = 1

    def _rates(self, lives: Cells) -> Floats:
        rates = self.assumptions.deaths(lives, self.years).T
        if (unknown := np.isnan(rates)).any():
            # The reader lets no reserve rest on a rate that is not known, so 0 can stand for it.
            known = np.where(unknown.any(axis=1), unknown.argmax(axis=1), self.years)
            self.years_known = np.minimum(self.years_known, known)
            rates[unknown] = 0
        return rates

    def by_year(self, shape: Shape) -> Floats:
        return shape(np.arange(self.years)[:, None], self.examples).T


class Columns:
    """D of one status, and its sums like N and M."""

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        self._discount = lives.assumptions.discount(lives.examples)[:, None]
        steps = np.empty((len(lives.examples), lives.years + 2))  # the last holds nothing
        steps[:, 0], steps[:, -1] = _RADIX, 0
        np.subtract(1, lives.deaths, out=steps[:, 1:-1])
        steps[:, 1:-1] *= self._discount
        self.discounted_lives = np.cumprod(steps, axis=1, out=steps)  # D
        self._row = lives.of_cell * steps.shape[1]
        self._sums: dict[tuple[When, Shape | None, int], Floats] = {}

    def places(self, year: Ints | int) -> Ints:
        """Where each cell finds a policy year in any of the columns."""
        return np.asarray(self._row + year)

    def sums(self, stream: Stream, when: When) -> Floats:
        """Σ shape(k)·D(k) from each year on; or of D(k+1) for `end`, and of C(k) for `death`."""
        # Cover often ends long before an annuity does.
        key = when, stream.shape, int(stream.end.max()) if when == "death" else self.lives.years
        if key not in self._sums:
            self._sums[key] = self._added_up(stream, when, key[-1])
        return self._sums[key]

    def _added_up(self, stream: Stream, when: When, years: int) -> Floats:
        lives = self.discounted_lives
        match when, stream.shape:
            case "start", None:
                paid = lives[:, : years + 1]
            case "end", None:
                return self.sums(stream, "start").ravel()[1:]  # N(k+1) stands just after N(k)
            case "start", _:
                paid = lives[:, :years]
            case "end", _:
                paid = lives[:, 1 : years + 1]
            case _:
                paid = lives[:, :years] * self.lives.deaths[:, :years] * self._discount
        if stream.shape:
            paid = paid * self.lives.by_year(stream.shape)[:, :years]
        sums = np.empty_like(lives)
        sums[:, paid.shape[1] :] = 0
        np.cumsum(paid[:, ::-1], axis=1, out=sums[:, : paid.shape[1]][:, ::-1])
        return sums


class Seen:
    """Columns as each cell sees them from an anniversary, or from rows of anniversaries.

    One anniversary has nobody left, and is looked at all the same: the one that ends a table's
    closing year. All values are 0 there, but for the death benefit, which is then due.
    """

    def __init__(self, columns: Columns, year: Ints, horizon: Ints | None = None) -> None:
        """With a `horizon`, only the payments of the policy years before it count."""
        self._horizon = horizon
        self._columns, self._year, self._places = columns, year, columns.places(year)
        self._lives = columns.discounted_lives.take(self._places)
        self._is_extinct: Bools | None = None
        if not self._lives.all():
            self._is_extinct = self._lives == 0
            self._lives[self._is_extinct] = np.inf
        self._at_year: dict[int, Floats] = {}  # by the id of some sums, which several streams read
        self._at_horizon: dict[int, Floats] = {}

    def survival(self, year: Ints) -> Floats:
        """D(year)/D(t), for a year that has not passed."""
        return self._columns.discounted_lives.take(self._columns.places(year)) / self._lives

    def endowment(self, year: Ints) -> Floats:
        """Of 1 that is paid on survival to that year."""
        value = self.survival(year)
        return value if self._horizon is None else value * (year <= self._horizon)

    def value(self, stream: Stream, when: When = "start") -> Floats:
        """(N(t) − N(end))/D(t), and likewise for other columns."""
        columns = self._columns
        sums = columns.sums(stream, when)
        if id(sums) not in self._at_year:
            self._at_year[id(sums)] = sums.take(self._places)
            if self._horizon is not None:
                self._at_horizon[id(sums)] = sums.take(columns.places(self._horizon))
        # The sums fall with the years, so the larger of two is that of the earlier year.
        to_come, at_end = self._at_year[id(sums)], sums.take(columns.places(stream.end))
        if self._horizon is not None:
            at_end = np.maximum(at_end, self._at_horizon[id(sums)])
        if stream.start is not None:
            to_come = np.minimum(to_come, sums.take(columns.places(stream.start)))
        to_come = np.maximum(to_come, at_end)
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
