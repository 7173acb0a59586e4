"""No policy may need a rate that a table does not give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Ints, bounds, constant
from valuation.files.phrases import by_kind
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns.faults import Wording
from valuation.portfolio.columns.fields import Fields
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, Cells
from valuation.tables.mortality import EARLIEST_END, MortalityTable

_OF_A_LIFE = ("tariff", "sex", "entry_age", "birth_year", "term", "elapsed")


class Blamed(NamedTuple):
    """The columns that a fault is to point at."""

    age: str
    term: str
    time: str
    second_age: str


def check_coverage(fields: Fields, bases: Bases, cells: Cells, blamed: Blamed) -> Bools:
    """A policy with no premiums to come needs no rate of its past. Returns those that lack one."""
    _check_lapses(fields, bases, cells, blamed.age)
    pairs = bases.assumptions.has_two_lives(cells)
    if not pairs.any() and _is_plainly_covered(bases, cells):
        return constant(False, fields.size)
    lacks_past = np.zeros(fields.size, bool)
    lives = [(cells, cells.first_alive, constant(True, fields.size), blamed.age)]
    if pairs.any():
        lives.append((cells.second_life(), cells.second_alive, pairs, blamed.second_age))
    sound = [life.only(_OF_A_LIFE)[exists & fields.to_value] for life, _, exists, _ in lives]
    for order in bases.all_assumptions:
        own = order.scenario == 0
        is_priced = (cells.elapsed < cells.paying_term) & order.needs_past
        for (life, alive, exists, aged_by), some in zip(lives, sound, strict=True):
            reach = _LifeOnTable(order, life, np.where(is_priced, 0, cells.elapsed))
            if not _LifeOnTable(order, some, constant(0, len(some))).has_every_rate():
                matters = exists & (alive | is_priced)
                reach.check(fields, matters, exists & alive, blamed._replace(age=aged_by), own)
                if order.needs_past:
                    lacks_past |= exists & reach.lacks_past()
            reach.check_rated(fields, exists & alive)
    return lacks_past


def _is_plainly_covered(bases: Bases, cells: Cells) -> bool:
    """The quick answer for most blocks."""
    if "birth_year" in cells.given or "extra_mortality" in cells.given:
        return False
    keys = (cells.tariff, cells.sex, cells.entry_age)
    present = tuple(slice(low, high + 1) for low, high in map(bounds, keys))
    safe_term, safe_time = (reach[present].min() for reach in bases.reach)
    return bool(bounds(cells.term)[1] <= safe_term and bounds(cells.elapsed)[1] <= safe_time)


@dataclass
class _LifeOnTable:
    """One life of each policy, which needs rates from the policy year `start` on."""

    assumptions: Assumptions
    lives: Cells
    start: Ints

    def _rates_end(self, start: Ints) -> tuple[Ints, Bools]:
        """The anniversary up to which there are rates, and whether the last one is q = 1."""
        lives = self.lives
        end, closed = np.empty(len(lives), int), np.empty(len(lives), bool)
        for table, rows in self.assumptions.tables(lives):
            ages, born = lives.entry_age[rows], lives.birth_year[rows]
            end[rows], closed[rows] = table.reach(ages, born, start[rows])
        return end, closed

    def has_every_rate(self) -> bool:
        """From `start` to the end of the term, with today's age within the table."""
        end, closed = self._rates_end(self.start)
        return bool(((closed | (self.lives.term <= end)) & (self.lives.elapsed < end)).all())

    def lacks_past(self) -> Bools:
        return np.asarray(self._rates_end(np.zeros(len(self.lives), int))[0] < self.start)

    def _table(self, row: int) -> MortalityTable:
        return self.assumptions.tariff_of(self.lives[row : row + 1]).mortality

    def _name(self, row: int) -> str:
        table, born = self._table(row), self.lives.birth_year[row]
        return f"{table.name} for births in {born}" if table.is_generational else table.name

    def check(
        self, fields: Fields, matters: Bools, alive: Bools, blamed: Blamed, own: bool
    ) -> None:
        """`own` is false for the tables of a scenario."""
        lives, (end, closed) = self.lives, self._rates_end(self.start)
        age = lives.entry_age + end

        def by_table_and_age(word: Callable[[int], str]) -> Wording:
            keys = (lives.tariff, lives.sex, lives.birth_year, age, self.start > 0)
            return lambda rows: by_kind(word, rows, *keys)

        @by_table_and_age
        def outside(row: int) -> str:
            table = self._table(row)
            if self.start[row] or table.is_generational:
                return f"is outside the table: {self._name(row)} has no rate at age {age[row]}"
            first, last = table.entry_ages
            return (
                f"is outside the table: {table.name} has no rate for entry age {age[row]} "
                f"(its entry ages run from {first} to {last})"
            )

        @by_table_and_age
        def mend_outside(row: int) -> str:
            mend = "Correct the age, or use a table that covers it"
            return f"{mend}, or set select: false" if self._table(row).select_years else mend

        @by_table_and_age
        def lacking(row: int) -> str:
            return f"runs past the table: {self._name(row)} has no rate at age {age[row]}"

        @by_table_and_age
        def mend_lacking(row: int) -> str:
            if age[row] < EARLIEST_END:
                return "Use a table with that rate, or set blocks if it goes on in further columns"
            return "Use a table with that rate, or set close: true to end this one with q = 1"

        @by_table_and_age
        def past_the_end(row: int) -> str:
            return f"is past the table: on {self._name(row)} nobody survives age {age[row] - 1}"

        short = matters & ~closed & (lives.term > end)
        fields.check(short & (end <= self.start), blamed.age, outside, mend_outside)
        fields.check(short & (lives.term == FOR_LIFE), "product", lacking, mend_lacking)
        fields.check(short, blamed.term, lacking, mend_lacking)
        mend = "Check the age and the dates"
        if not own:
            mend = "Choose a milder --shock, or set the policy aside with --rejects"
        fields.check(alive & closed & (lives.elapsed >= end), blamed.time, past_the_end, mend)

    def check_rated(self, fields: Fields, alive: Bools) -> None:
        rows = np.flatnonzero((self.lives.extra_mortality > 0) & alive & fields.to_value)
        if len(rows):
            rated, wrong = self.lives.keys_only()[rows], np.zeros(fields.size, bool)
            years = np.arange(rated.elapsed.max())[:, None]
            is_certain = self.assumptions.deaths(rated, len(years)) >= 1
            wrong[rows] = (is_certain & (years < rated.elapsed)).any(axis=0)
            problem = "raises q to 1 at an age that the life has already passed"
            fields.check(wrong, "extra_mortality", problem, "Lower it, or check the age")


def _check_lapses(fields: Fields, bases: Bases, cells: Cells, aged_by: str) -> None:
    if not bases.has_partial_lapses:
        return
    for order in bases.all_assumptions:
        ended = order.with_terms(cells)
        for table, rows in order.sharing(cells, order.lapses_in_use):
            if table:
                wrong = np.zeros(fields.size, bool)
                wrong[rows] = ~table.covers(ended.entry_age[rows], ended.term[rows])
                problem = f"has no lapse rates: {table.name} lacks this entry age or term"
                fields.check(wrong, aged_by, problem, "Add them to the lapse table")
