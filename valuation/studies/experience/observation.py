"""The time for which each policy is observed, cut into policy years.

Times are *moments*, the starts of days. Policy year k runs from the k-th anniversary to the next,
and an exit on an anniversary belongs to the year that ends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant
from valuation.files.dates import MONTH_START, NO_DATE, split
from valuation.lazy import cached_property
from valuation.portfolio import calendar
from valuation.portfolio.columns.words import ExitReason
from valuation.projection.lapses import has_value, may_be_left_without_value, paying_until
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.keys import Packing, distinct

_FOR_RATES = {
    "death": ("tariff", "sex", "entry_age", "birth_year", "extra_mortality"),
    "lapse": ("tariff", "entry_age", "term"),
}


class Study(NamedTuple):
    decrement: str  # death or lapse
    start: int  # its first moment
    end: int
    is_central: bool
    by: str | None
    has_expected: bool

    @property
    def reason(self) -> ExitReason:
        return ExitReason.DIED if self.decrement == "death" else ExitReason.LAPSED


class Piece(NamedTuple):
    """One policy year of each of the first so many policies."""

    year: Ints  # k
    exposure: Floats
    in_next_calendar_year: Floats  # the share of the exposure
    calendar_year: Ints  # in which the policy year begins
    rate: Floats  # q, or the force that goes with it
    is_whole: Bools  # whether the study holds all of the policy year
    exits: Ints  # the policies whose studied exit falls in it
    exit_is_later: Bools  # for each of those, whether it is in the next calendar year


class Observation:
    """Its `cells` are those that are observed at all, with the longest observed first."""

    def __init__(self, study: Study, expected: Assumptions, policies: Cells) -> None:
        self._study, self._expected = study, expected
        issue, exit = policies.given["issue"], policies.given["exit"]
        years = policies.term.astype(np.int32)
        if study.decrement == "lapse":  # an annuity in payment does not lapse
            years = np.where(
                expected.is_annuity(policies), np.minimum(years, policies.deferment), years
            )
        start = np.maximum(issue, study.start)
        stop = np.minimum(np.where(exit == NO_DATE, study.end, exit), study.end)
        stop = np.minimum(stop, calendar.anniversaries(issue, years))
        self.is_left_out = policies.given["two_lives"] & (study.decrement == "death")
        is_observed = (start < stop) & ~self.is_left_out
        rows = np.flatnonzero(is_observed)
        issue, start, stop = issue[rows], start[rows], stop[rows]
        first = calendar.whole_months(issue, start) // 12
        last, share = calendar.time_elapsed(issue, stop)
        pieces = last + (share > 0) - first
        order = np.argsort(-pieces.astype(np.int16), kind="stable")
        self.rows = rows[order]
        self.cells, self._first, self._pieces = policies[self.rows], first[order], pieces[order]
        self.start, self.stop = start[order], stop[order]
        self._start, self._stop = map(calendar.day_number, (self.start, self.stop))
        self.leaves = exit[self.rows] == self.stop

    @cached_property
    def _rates(self) -> tuple[Floats, Ints]:
        """By policy year and distinct life; and each policy's life."""
        study, expected, cells = self._study, self._expected, self.cells
        if study.decrement == "lapse" and not expected.any_tariff(
            lambda t: t.lapse and t.lapse.by_term
        ):
            cells = cells.replace(term=constant(1, len(cells)))
        examples, life = distinct(Packing.of(_FOR_RATES[study.decrement]).pack(cells))
        lives, years = cells.keys_only()[examples], int((self._first + self._pieces).max())
        if study.decrement == "death":
            rates = expected.deaths(lives, years)
        else:
            lives = expected.with_terms(lives)
            rates = expected.lapses(lives, years)
            for table, rows in expected.sharing(lives, lambda tariff: tariff.lapse):
                if table:
                    rates[:, rows] = np.where(
                        table.covers(lives.entry_age[rows], lives.term[rows]),
                        rates[:, rows],
                        np.nan,
                    )
        if study.is_central:
            # A rate of 1 has no force. With exits spread evenly, its central rate is 2.
            rates = np.where(rates >= 1, 2.0, -np.log1p(-np.where(rates >= 1, 0, rates)))
        return np.ascontiguousarray(rates), life

    def lacking_rates(self) -> Ints:
        """The rows that are observed in a year for which their table has no rate."""
        if not len(self.cells):
            return self.rows
        rates, life = self._rates
        gaps = np.pad(np.isnan(rates).cumsum(axis=0), ((1, 0), (0, 0)))
        return self.rows[gaps[self._first + self._pieces, life] > gaps[self._first, life]]

    def pieces(self) -> Iterator[Piece]:
        """The first of each policy, then the second of those that have one, and so on."""
        if not len(self.cells):
            return
        study, cells = self._study, self.cells
        rates, life = self._rates
        month, day = split(cells.given["issue"])
        is_studied = self.leaves & (cells.given["reason"] == study.reason)
        may_stop = (
            study.decrement == "lapse" and may_be_left_without_value(self._expected, cells).any()
        )
        first_day, last_day = calendar.day_number(np.array([study.start, study.end]))
        # A study of under two years may hold no whole policy year, but its part years make one up.
        is_short = calendar.whole_months(np.array(study.start), np.array(study.end)) < 24
        ends = calendar.day_of(month + 12 * self._first, day)
        for step in range(self._pieces[0]):
            size = np.count_nonzero(self._pieces > step)
            year, month, day = self._first[:size] + step, month[:size], day[:size]
            begins, ends = ends[:size], calendar.day_of(month + 12 * (year + 1), day)
            start, stop = (
                np.maximum(begins, self._start[:size]),
                np.minimum(ends, self._stop[:size]),
            )
            has_exit = is_studied[:size] & (stop == self._stop[:size])
            if may_stop:
                until = self._can_lapse_until(cells[:size], year, month, day, ends)
                has_exit &= stop <= until
                stop = np.maximum(np.minimum(stop, until), start)
            calendar_year = month // 12 + year
            new_year = MONTH_START.take(12 * calendar_year + 12)
            days, later = stop - start, np.maximum(stop - np.maximum(start, new_year), 0)
            exits = np.flatnonzero(has_exit)
            is_later = stop[exits] > new_year[exits]
            if not study.is_central:  # the run-on stays in the calendar year of the exit
                run_on = (ends - stop)[exits]
                days[exits] += run_on
                later[exits] += run_on * is_later
            yield Piece(
                year,
                days / (ends - begins),
                later / np.maximum(days, 1),
                calendar_year,
                rates.take(year.astype(np.intp) * rates.shape[1] + life[:size]),
                is_short | ((begins >= first_day) & (ends <= last_day)),
                exits,
                is_later,
            )

    def _can_lapse_until(
        self, cells: Cells, year: Ints, month: Ints, day: Ints, ends: Ints
    ) -> Ints:
        """In a year with no value to take, only until the last instalment is due."""
        last = np.clip(paying_until(cells), 0, 12 * (year + 1))
        return np.where(
            has_value(self._expected, cells, year), ends, calendar.day_of(month + last, day)
        )
