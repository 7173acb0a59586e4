"""What cells pay and hold in each policy year to come, supposing that certain lives are alive.

Payments come from `reserves.payments`, and reserves and surrender values from `reserves.measures`.
They are worked out per unit, by policy year and contract. Each cell then multiplies its contract's
column by its own sum insured, premium and so on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, constant, sum_of, total_by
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
    values: Floats  # for each entry of `YearlyAmounts`


class YearlyAmounts:
    """It has an entry for each year that each cell has to run. `cell` and `years_ahead` say which
    an entry is, with the current policy year as 0."""

    def __init__(self, outlook: Outlook, cells: Cells) -> None:
        """The cells are those of a `cohorts.Piece`."""
        self._outlook, self._pricing, self._cells = outlook, outlook.pricing, cells
        register = Register()
        self._contract_of_cell = register.numbers(_CONTRACT.pack(cells))
        units = dict.fromkeys(cells.amounts, constant(1.0, register.count))
        self._contracts = Cells(register.count, **_CONTRACT.unpack(register.keys), **units)
        # A contract for life runs for as long as the projection's table has anybody alive.
        self._term = outlook.best_estimate.with_terms(self._contracts).term
        self._policy_year = np.arange(int(self._term.max()) + 2)[:, None]  # the last holds nothing
        years_left = np.maximum(self._term[self._contract_of_cell] - cells.elapsed, 0)
        entries = np.nonzero(self._policy_year <= years_left)
        self.years_ahead, self.cell = map(np.ascontiguousarray, entries)
        # Each entry's [elapsed + years ahead, contract] as one index. One beyond the array is
        # clipped to its last row.
        self._places = self._places_in(cells.elapsed) + self.years_ahead * len(self._contracts)
        self._sizes = {name: size.take(self.cell) for name, size in _sizes(cells).items()}

    def _places_in(self, year: Ints) -> Ints:
        """Where each entry finds a policy year of its cell, in an array by year and contract."""
        row = np.minimum(year, len(self._policy_year) - 1).astype(np.intp)
        return (row * len(self._contracts) + self._contract_of_cell).take(self.cell)

    def _in_money(self, per_unit: PerUnit, places: Ints | None = None) -> Floats | None:
        """For each entry; None if it is 0 for all."""
        shape, parts = (len(self._policy_year), len(self._contracts)), []
        for name, factor in per_unit.items():
            if name in self._sizes and factor.any():
                by_contract = np.ascontiguousarray(np.broadcast_to(factor, shape))
                own = by_contract.take(self._places if places is None else places, mode="clip")
                parts.append(own * self._sizes[name])
        return sum_of(parts) if parts else None

    def _amounts(self, name: str, by_pattern: dict[str, PerUnit]) -> Iterator[Amount]:
        for pattern, per_unit in by_pattern.items():
            if (values := self._in_money(per_unit)) is not None:
                yield Amount(name, pattern, values)

    def in_state(self, state: State, may_lapse: bool, with_reserve: bool) -> Iterator[Amount]:
        """All but those that are 0 throughout."""
        size = len(self._contracts)
        contracts = self._contracts.replace(
            alive=constant(state, size), never_began=constant(False, size)
        )
        expected = self._outlook.best_estimate.with_terms(contracts)
        payments = Payments(self._pricing, expected, len(self._policy_year))
        annuity = self._annuity(payments)
        for name, (pattern, per_unit) in self._payments(payments, annuity).items():
            yield from self._amounts(name, {pattern: per_unit})
        yield from self._annuity_now_due(annuity)

        share = surrender_share(self._pricing, contracts, self._policy_year)
        has_value = bool(share.any()) or "bonus_sum" in self._sizes
        with_value = may_lapse and state != NEITHER and has_value
        if not (with_value or with_reserve):
            return
        valuation = Valuation(self._pricing, contracts, self._policy_year)
        if with_value:
            yield from self._surrender_value(valuation, share)
        if with_reserve:
            total = valuation.per_unit(PARTS_OF_TOTAL)
            yield from self._amounts("reserve", self._by_pattern(valuation, total, annuity))

    def _with_bonus(self, benefits: PerUnit) -> PerUnit:
        if "bonus_sum" not in self._sizes:
            return benefits
        return benefits + of_bonus(self._pricing, self._contracts, benefits)

    def _annuity(self, payments: Payments) -> PerUnit:
        """The year's payments."""
        if not self._pricing.is_annuity(payments.contracts).any():
            return PerUnit()
        share = share_in_payment(self._pricing, payments.contracts, self._policy_year)
        return self._with_bonus(PerUnit(annuity=payments.annuity * share))

    def _payments(self, payments: Payments, annuity: PerUnit) -> dict[str, tuple[str, PerUnit]]:
        """By name, each with its pattern."""
        contracts, year = payments.contracts, self._policy_year
        is_insured = status_holds(self._pricing, contracts)
        premium = PerUnit(premium=payments.premium_due & is_insured)
        rates = [np.take(each.commission, year, mode="clip") for each in self._outlook.expenses]
        commission = np.hstack(rates).take(contracts.tariff, axis=1)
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
            yearly = self._in_money(annuity, self._places_in(cells.given["elapsed_today"]))
            if yearly is not None:
                share = cells.annuity_due / np.maximum(cells.annuity_frequency, 1)
                yield Amount("annuity now due", "every month", yearly * share.take(self.cell))

    def _by_pattern(
        self, valuation: Valuation, reserve: UnitReserve, annuity: PerUnit | None = None
    ) -> dict[str, PerUnit]:
        """A reserve in the parts whose weights change from month to month."""
        in_term, at_start = self._policy_year < self._term, reserve.on_anniversary
        # V(t+1) stands one row below V(t).
        at_end = PerUnit({name: np.roll(each, -1, axis=0) for name, each in at_start.items()})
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
            "month 0": at_start * (self._policy_year == self._term),  # V(n)
        }

    def _surrender_value(self, valuation: Valuation, share: Floats) -> Iterator[Amount]:
        """share·max(reserve, 0) + bonus. The maximum is not linear, so it is taken as the reserve
        itself, plus its shortfall in each month in which it is below 0."""
        in_part = self._by_pattern(valuation, valuation.per_unit(SURRENDERED_IN_PART))
        # The reserve may reckon with a yearly premium, but only what was collected is refunded.
        in_part["collected premium"] = in_part.pop("prepaid premium")
        in_part = {pattern: per_unit * share for pattern, per_unit in in_part.items()}
        parts = list(self._amounts("surrender value", in_part))
        yield from parts
        in_full = self._by_pattern(valuation, valuation.per_unit(SURRENDERED_IN_FULL))
        yield from self._amounts("surrender value", in_full)
        if any((factor < -_ROUNDING).any() for end in _ENDS for factor in in_part[end].values()):
            yield from self._shortfall(parts)

    def _shortfall(self, parts: list[Amount]) -> Iterator[Amount]:
        """Prepaid premiums only add, so a reserve can be below 0 only if it is so at an end of the
        year. The part of "month 0" is V(n), on which nobody surrenders."""
        low = np.flatnonzero(np.any([p.values < 0 for p in parts if p.pattern in _ENDS], axis=0))
        weights = patterns(self._pricing, self._cells[self.cell[low]])
        by_month = sum(
            (weights[p.pattern] * p.values[low] for p in parts if p.pattern != "month 0"),
            np.zeros((12, len(low))),
        )
        for month, value in enumerate(by_month):
            if (value < 0).any():
                shortfall = total_by(low, np.maximum(-value, 0), len(self.cell))
                yield Amount("surrender value", f"month {month}", shortfall)


def _sizes(cells: Cells) -> Amounts:
    """What the values per unit are multiplied by. A rising annuity, and a bonus on it, are taken
    back to the first year of payment."""
    sizes = cells.amounts | {"count": cells.count}
    if cells.escalation.any():
        grown = escalated(cells, cells.given["elapsed_today"])
        sizes |= {name: sizes[name] / grown for name in ("annuity", "bonus_sum") if name in sizes}
    return {name: size for name, size in sizes.items() if size.any()}
