"""What cells pay and hold in each policy year to come, supposing that certain lives are alive.

Payments come from `reserves.payments`, and reserves and surrender values from `reserves.measures`.
They are worked out per unit, by policy year and contract. Each cell then multiplies its contract's
column by its own sum insured, premium and so on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant, sum_of, total_by
from valuation.columns import Place
from valuation.projection.chances import State
from valuation.projection.lines import patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import KEYS, NEITHER, Amounts, Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.instalments import in_arrears
from valuation.reserves.keys import Packing, Register
from valuation.reserves.measures import (
    PARTS_OF_TOTAL,
    SURRENDERED_IN_FULL,
    SURRENDERED_IN_PART,
)
from valuation.reserves.payments import (
    Payments,
    escalated,
    of_bonus,
    share_in_payment,
    status_holds,
    surrender_share,
)
from valuation.reserves.per_unit import PerUnit, UnitReserve

# Whether the sum is an annuity decides what a bonus pays.
_CONTRACT = Packing([k for k in KEYS if k.place is Place.CONTRACT or k.name == "sum_is_annuity"])
_ENDS = ("last anniversary", "next anniversary")  # of a policy year
_ROUNDING = 1e-14  # per unit; a reserve of nothing may come out just below it


class Amount(NamedTuple):
    name: str  # as `lines.Line` knows it. A reserve comes in several parts of one name.
    pattern: str  # of `lines.patterns`
    years: int  # from the current one. It is 0 in all later years.
    values: Floats  # for each entry of `YearlyAmounts` in those years


class YearlyAmounts:
    """It has an entry for each year that each cell has to run, year after year. `cell` and
    `years_ahead` say which an entry is, with the current policy year as 0."""

    def __init__(self, outlook: Outlook, cells: Cells) -> None:
        """The cells are those of a `cohorts.Piece`."""
        self._outlook, self._pricing, self._cells = outlook, outlook.pricing, cells
        register = Register()
        self._contract_of_cell = register.numbers(_CONTRACT.pack(cells))
        self._cell_sizes = _sizes(cells)
        units = dict.fromkeys(cells.amounts, constant(1.0, register.count))
        self._contracts = Cells(register.count, **_CONTRACT.unpack(register.keys), **units)
        # A contract for life runs for as long as the projection's table has anybody alive.
        self._term = outlook.best_estimate.with_terms(self._contracts).term
        years_left = np.maximum(self._term[self._contract_of_cell] - cells.elapsed, 0)
        runs = np.arange(years_left.max() + 1)[:, None] <= years_left
        self.cell = np.broadcast_to(np.arange(len(cells)), runs.shape)[runs]
        self.years_ahead = np.repeat(np.arange(len(runs)), running := runs.sum(axis=1))
        self._entries_until = np.cumsum(running)  # the end of each year
        # Arrays by policy year and contract begin a year before that of the newest cell.
        self._newest = int(min(cells.elapsed.min(), self._term.max()))
        self._first_year = max(self._newest - 1, 0)
        self._places = self._places_in(cells.elapsed) + self.years_ahead * len(self._contracts)
        self._sizes = {name: size.take(self.cell) for name, size in self._cell_sizes.items()}

    def _places_in(self, year: Ints) -> Ints:
        """Where each entry finds a policy year of its cell, in an array by year and contract."""
        row = year.astype(np.intp) - self._first_year
        places: Ints = row * len(self._contracts) + self._contract_of_cell
        return np.asarray(places[self.cell])

    def _in_money(
        self, name: str, pattern: str, per_unit: PerUnit, places: Ints | None = None
    ) -> Iterator[Amount]:
        """Unless it is 0 throughout. A place beyond an array is clipped to its last row."""
        factors = {n: each for n, each in per_unit.items() if n in self._sizes}
        rows = {n: used[-1] for n in factors if len(used := np.flatnonzero(factors[n].any(axis=1)))}
        if not rows:
            return
        years = self._first_year + max(rows.values()) + 1 - self._newest
        years = int(np.clip(years, 1, len(self._entries_until))) if places is None else 1
        entries = slice(self._entries_until[years - 1])
        places = (self._places if places is None else places)[entries]
        parts = (factors[n].take(places, mode="clip") * self._sizes[n][entries] for n in rows)
        yield Amount(name, pattern, years, sum_of(parts))

    def _amounts(self, name: str, by_pattern: dict[str, PerUnit]) -> Iterator[Amount]:
        for pattern, per_unit in by_pattern.items():
            yield from self._in_money(name, pattern, per_unit)

    def _payments_in(self, state: State) -> Payments:
        """Up to a last year that holds nothing."""
        size, last = len(self._contracts), self._term
        contracts = self._contracts.replace(
            alive=constant(state, size), never_began=constant(False, size)
        )
        if state == NEITHER and self._pricing.is_annuity(contracts).all():
            last = np.minimum(last, contracts.deferment + contracts.guarantee_years)
        years = max(int(last.max()), self._first_year) + 2
        expected = self._outlook.best_estimate.with_terms(contracts)
        return Payments(self._pricing, expected, years, self._first_year)

    def in_state(self, state: State, may_lapse: bool, with_reserve: bool) -> Iterator[Amount]:
        """All but those that are 0 throughout."""
        payments = self._payments_in(state)
        annuity, year = self._annuity(payments), payments.year
        for name, (pattern, per_unit) in self._payments(payments, annuity).items():
            yield from self._in_money(name, pattern, per_unit)
        yield from self._annuity_now_due(annuity)

        contracts = self._contracts.replace(
            alive=payments.contracts.alive, never_began=payments.contracts.never_began
        )
        # The last to lapse does so just as any annuity begins.
        can_lapse = (year <= payments.cover_term) & (payments.cover_term > 0)
        with_value = may_lapse and state != NEITHER and can_lapse.any()
        valuation = Valuation(self._pricing, contracts, year)
        if with_value:
            yield from self._surrender_value(valuation, year, can_lapse)
        if with_reserve:
            total = valuation.per_unit(PARTS_OF_TOTAL)
            yield from self._amounts("reserve", self._by_pattern(valuation, year, total, annuity))

    def _with_bonus(self, benefits: PerUnit) -> PerUnit:
        if "bonus_sum" not in self._sizes:
            return benefits
        return benefits + of_bonus(self._pricing, self._contracts, benefits)

    def _annuity(self, payments: Payments) -> PerUnit:
        """The year's payments."""
        if not self._pricing.is_annuity(payments.contracts).any():
            return PerUnit()
        share = share_in_payment(self._pricing, payments.contracts, payments.year)
        return self._with_bonus(PerUnit(annuity=payments.annuity * share))

    def _payments(self, payments: Payments, annuity: PerUnit) -> dict[str, tuple[str, PerUnit]]:
        """By name, each with its pattern."""
        contracts, year = payments.contracts, payments.year
        is_insured = status_holds(self._pricing, contracts)
        premium = PerUnit(premium=payments.premium_due & is_insured)
        tariffs, tariff = np.unique(contracts.tariff, return_inverse=True)
        rates = [np.take(self._outlook.expenses[t].commission, year, mode="clip") for t in tariffs]
        commission = np.hstack(rates).take(tariff, axis=1)
        # A terme fixe sum is due whoever is alive.
        maturity = payments.at_maturity * is_insured + PerUnit(sum_insured=payments.at_term)
        arrears = in_arrears(self._pricing, contracts)
        is_owed = (annuity.get("annuity", 0) > 0) | (payments.at_term > 0)
        exists = payments.in_term & (is_insured | is_owed)
        ends = np.zeros_like(exists)
        ends[1:] = exists[:-1] & ~exists[1:]
        return {
            "premium": ("premium dates", premium),
            "commission": ("premium dates", premium * commission),
            "dividend": ("month 0", PerUnit(premium=payments.dividends * is_insured)),
            "maturity benefit": ("month 0", self._with_bonus(maturity) * (year == contracts.term)),
            "death benefit": ("every month", self._with_bonus(payments.on_death * is_insured)),
            "annuity in advance": ("annuity dates in advance", annuity * ~arrears),
            "annuity in arrears": ("annuity dates in arrears", annuity * arrears),
            "policies": ("every month", PerUnit(count=exists)),
            "new policies": ("month 0", PerUnit(count=exists & (year == 0))),
            "ending policies": ("month 0", PerUnit(count=ends)),
        }

    def _annuity_now_due(self, annuity: PerUnit) -> Iterator[Amount]:
        """An instalment in arrears that falls due before the policy's first whole month. It
        belongs to the policy year of the valuation date."""
        cells = self._cells
        if cells.annuity_due.any():
            share = cells.annuity_due / np.maximum(cells.annuity_frequency, 1)
            places = self._places_in(cells.given["elapsed_today"])
            for yearly in self._in_money("annuity now due", "every month", annuity, places):
                yield yearly._replace(values=yearly.values * share)

    def _by_pattern(
        self, valuation: Valuation, year: Ints, reserve: UnitReserve, annuity: PerUnit | None = None
    ) -> dict[str, PerUnit]:
        """A reserve in the parts whose weights change from month to month."""
        in_term = year < self._term
        at_start = PerUnit({n: v for n, v in reserve.on_anniversary.items() if n in self._sizes})
        # V(t+1) stands one row below V(t).
        at_end = PerUnit({name: np.concatenate([v[1:], v[-1:]]) for name, v in at_start.items()})
        is_paying = in_term & valuation.premium_is_due
        paid = {
            n: each * annuity[n]
            for n, each in reserve.prepaid_annuity.items()
            if annuity and n in annuity
        }
        return {
            "last anniversary": at_start * in_term,
            "next anniversary": at_end * in_term,
            "prepaid premium": reserve.prepaid_premium * is_paying,
            "prepaid yearly": reserve.prepaid_yearly * is_paying,
            "prepaid annuity": PerUnit(paid),
            "month 0": at_start * (year == self._term),  # V(n)
        }

    def _surrender_value(
        self, valuation: Valuation, year: Ints, can_lapse: Bools
    ) -> Iterator[Amount]:
        """share·max(reserve, 0) + bonus. The maximum is not linear, so it is taken as the reserve
        itself, plus its shortfall in each month in which it is below 0."""
        share = surrender_share(self._pricing, valuation.cells, year) * can_lapse
        if not (share.any() or "bonus_sum" in self._sizes):
            return
        in_part = self._by_pattern(valuation, year, valuation.per_unit(SURRENDERED_IN_PART))
        # The reserve may reckon with a yearly premium, but only what was collected is refunded.
        in_part["collected premium"] = in_part.pop("prepaid premium")
        in_part = {pattern: per_unit * share for pattern, per_unit in in_part.items()}
        in_full = self._by_pattern(valuation, year, valuation.per_unit(SURRENDERED_IN_FULL))
        for pattern, per_unit in in_part.items():
            whole = per_unit + in_full.get(pattern, PerUnit()) * can_lapse
            yield from self._in_money("surrender value", pattern, whole)
        if any((factor < -_ROUNDING).any() for end in _ENDS for factor in in_part[end].values()):
            yield from self._shortfall(list(self._amounts("surrender value", in_part)))

    def _shortfall(self, parts: list[Amount]) -> Iterator[Amount]:
        """Prepaid premiums only add, so a reserve can be below 0 only if it is so at an end of the
        year. The part of "month 0" is V(n), on which nobody surrenders."""
        years, size = max((part.years, len(part.values)) for part in parts)
        values = {p.pattern: np.pad(p.values, (0, size - len(p.values))) for p in parts}
        low = np.flatnonzero(np.any([values[end] < 0 for end in _ENDS if end in values], axis=0))
        weights = patterns(self._pricing, self._cells[self.cell[low]])
        by_month = sum(
            (weights[name] * part[low] for name, part in values.items() if name != "month 0"),
            np.zeros((12, len(low))),
        )
        for month, value in enumerate(by_month):
            if (value < 0).any():
                shortfall = total_by(low, np.maximum(-value, 0), size)
                yield Amount("surrender value", f"month {month}", years, shortfall)


def _sizes(cells: Cells) -> Amounts:
    """What the values per unit are multiplied by. A rising annuity, and a bonus on it, are taken
    back to the first year of payment."""
    sizes = cells.amounts | {"count": cells.count}
    if cells.escalation.any():
        grown = escalated(cells, cells.given["elapsed_today"])
        sizes |= {name: sizes[name] / grown for name in ("annuity", "bonus_sum") if name in sizes}
    return {name: size for name, size in sizes.items() if size.any()}
