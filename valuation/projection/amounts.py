"""What cells pay and hold in each policy year to come, supposing that certain lives are alive.

Payments come from `reserves.payments`, and reserves and surrender values from `reserves.measures`.
They are worked out per unit, by policy year and contract. Each cell then multiplies its contract's
column by its own sum insured, premium and so on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant, sum_of
from valuation.projection.chances import State
from valuation.projection.lines import patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import CONTRACT_KEYS, KEYS, NEITHER, Amounts, Cells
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
_CONTRACT = Packing([k for k in KEYS if k in CONTRACT_KEYS or k.name == "sum_is_annuity"])
_ROUNDING = 1e-14  # per unit; a reserve of nothing may come out just below it


class Amount(NamedTuple):
    name: str  # as `lines.Line` knows it. A reserve comes in several parts of one name.
    pattern: str  # of `lines.patterns`
    years: int  # from the current one. It is 0 in all later years.
    entries: slice | Ints  # of `YearlyAmounts`
    values: Floats  # for each of those


class YearlyAmounts:
    """It has an entry for each year that each cell has to run, year after year, and then one for
    the end of each cell's term. `cell` and `years_ahead` say which an entry is, with the current
    policy year as 0."""

    def __init__(self, outlook: Outlook, cells: Cells) -> None:
        """The cells are those of a `cohorts.Piece`."""
        self._outlook, self._pricing, self._cells = outlook, outlook.pricing, cells
        register = Register()
        self._contract = register.numbers(_CONTRACT.pack(cells))  # of each cell
        units = dict.fromkeys(cells.amounts, constant(1.0, register.count))
        contracts = Cells(register.count, **_CONTRACT.unpack(register.keys), **units)
        self._valuation = Valuation(self._pricing, contracts)
        # A contract for life runs for as long as the projection's table has anybody alive.
        self._contracts = outlook.best_estimate.with_terms(contracts)
        years_left = np.maximum(self._contracts.term[self._contract] - cells.elapsed, 0)
        runs = np.arange(years_left.max())[:, None] < years_left
        running, every_cell = runs.sum(axis=1), np.arange(len(cells))
        self.cell = np.append(np.broadcast_to(every_cell, runs.shape)[runs], every_cell)
        self.years_ahead = np.append(np.repeat(np.arange(len(runs)), running), years_left)
        self._entries_before = np.append(0, np.cumsum(running))  # each year
        # Arrays by policy year and contract begin a year before that of the newest cell.
        self._newest = int(min(cells.elapsed.min(), self._contracts.term.max()))
        self._first_year = max(self._newest - 1, 0)
        self._places = self._places_in(cells.elapsed).take(self.cell)
        self._places += self.years_ahead * len(contracts)
        self._sizes = {name: size.take(self.cell) for name, size in _sizes(cells).items()}

    def _places_in(self, year: Ints) -> Ints:
        """Where each cell finds a policy year, in an array by year and contract."""
        row = year.astype(np.intp) - self._first_year
        return np.asarray(row * len(self._contracts) + self._contract)

    def _in_money(self, per_unit: PerUnit, places: Ints, entries: slice | Ints) -> Floats:
        """A place beyond an array is clipped to its last row."""
        parts = [
            factor.take(places, mode="clip") * self._sizes[name][entries]
            for name, factor in per_unit.items()
            if name in self._sizes
        ]
        return sum_of(parts) if parts else np.zeros(len(places))

    def _in_term(self, name: str, pattern: str, per_unit: PerUnit) -> Iterator[Amount]:
        """From arrays by policy year and contract."""
        rows = {n: _rows_used(factor) for n, factor in per_unit.items() if n in self._sizes}
        years = self._first_year + max(rows.values(), default=0) - self._newest
        if any(rows.values()) and (years := min(years, len(self._entries_before) - 1)) > 0:
            entries = slice(self._entries_before[years])
            used = PerUnit({n: per_unit[n] for n in rows if rows[n]})
            values = self._in_money(used, self._places[entries], entries)
            yield Amount(name, pattern, years, entries, values)

    def _at_term(self, name: str, per_unit: PerUnit) -> Iterator[Amount]:
        """From arrays by contract."""
        if used := PerUnit({n: f for n, f in per_unit.items() if n in self._sizes and f.any()}):
            entries = slice(self._entries_before[-1], None)
            values = self._in_money(used, self._contract, entries)
            values *= self._cells.elapsed <= self._contracts.term[self._contract]
            yield Amount(name, "month 0", len(self._entries_before), entries, values)

    def _years_until(self, year: Ints) -> Payments:
        """Up to some anniversaries, and one more year that holds nothing."""
        years = max(int(year.max()), self._first_year) + 2
        return Payments(self._pricing, self._contracts, years, self._first_year)

    def in_state(self, state: State, may_lapse: bool, with_reserve: bool) -> Iterator[Amount]:
        """All but those that are 0 throughout."""
        contracts, size = self._contracts, len(self._contracts)
        alive = contracts.replace(alive=constant(state, size), never_began=constant(False, size))
        last, is_annuity = contracts.term, self._pricing.is_annuity(contracts).all()
        if state == NEITHER and is_annuity:
            last = np.minimum(last, contracts.deferment + contracts.guarantee_years)
        payments, annuity = self._years_until(last), PerUnit()
        if is_annuity:
            share = share_in_payment(self._pricing, alive, payments.year)
            annuity = self._with_bonus(PerUnit(annuity=payments.annuity * share))
            yield from self._annuities(annuity)
        is_insured = status_holds(self._pricing, alive)
        yield from self._policies(payments, is_insured | (annuity.get("annuity", 0) > 0))
        # A terme fixe sum is due whoever is alive.
        maturity = payments.at_maturity * is_insured + PerUnit(sum_insured=payments.at_term)
        yield from self._at_term("maturity benefit", self._with_bonus(maturity))

        # Before an annuity, these may be few of the years.
        early = self._years_until(np.maximum(payments.cover_term, contracts.paying_term))
        if is_insured.any():
            for name, (pattern, per_unit) in self._while_insured(early).items():
                yield from self._in_term(name, pattern, per_unit * is_insured)
        with_value = may_lapse and state != NEITHER
        if with_reserve or with_value:
            years = np.arange(self._first_year, (payments if with_reserve else early).years + 1)
            valuation = self._valuation.supposing(state, years[:, None])
        if with_value:
            yield from self._surrender_value(valuation, early)
        if with_reserve:
            yield from self._reserve(valuation, annuity)

    def _with_bonus(self, benefits: PerUnit) -> PerUnit:
        if "bonus_sum" not in self._sizes:
            return benefits
        return benefits + of_bonus(self._pricing, self._contracts, benefits)

    def _while_insured(self, payments: Payments) -> dict[str, tuple[str, PerUnit]]:
        """By name, each with its pattern."""
        premium, year = PerUnit(premium=payments.premium_due), payments.year
        tariffs, tariff = np.unique(self._contracts.tariff, return_inverse=True)
        rates = [np.take(self._outlook.expenses[t].commission, year, mode="clip") for t in tariffs]
        return {
            "premium": ("premium dates", premium),
            "commission": ("premium dates", premium * np.hstack(rates).take(tariff, axis=1)),
            "dividend": ("month 0", PerUnit(premium=payments.dividends)),
            "death benefit": ("every month", self._with_bonus(payments.on_death)),
        }

    def _policies(self, payments: Payments, has_cover: Bools) -> Iterator[Amount]:
        """A terme fixe stays one until its term, whoever is alive."""
        exists = payments.in_term & (has_cover | (payments.at_term > 0))
        yield from self._in_term("policies", "every month", PerUnit(count=exists))
        is_new = exists[:2] & (payments.year[:2] == 0)
        yield from self._in_term("new policies", "month 0", PerUnit(count=is_new))
        ends = np.zeros_like(exists)
        ends[1:] = exists[:-1] & ~exists[1:]
        yield from self._at_term("ending policies", self._in_last_year(PerUnit(count=ends)))
        ends &= payments.in_term  # with a guarantee
        yield from self._in_term("ending policies", "month 0", PerUnit(count=ends))

    def _in_last_year(self, per_unit: PerUnit) -> PerUnit:
        """Each contract's values in the year n, just after its term."""
        size = len(self._contracts)
        places = (self._contracts.term.astype(np.intp) - self._first_year) * size + np.arange(size)
        return PerUnit({name: each.take(places, mode="clip") for name, each in per_unit.items()})

    def _annuities(self, annuity: PerUnit) -> Iterator[Amount]:
        """From the year's payments."""
        arrears, cells = in_arrears(self._pricing, self._contracts), self._cells
        for timing, own in (("in advance", ~arrears), ("in arrears", arrears)):
            if own.any():
                paid = annuity if own.all() else annuity * own
                yield from self._in_term(f"annuity {timing}", f"annuity dates {timing}", paid)
        # An instalment in arrears may fall due before the policy's first whole month. It belongs
        # to the policy year of the valuation date.
        if cells.annuity_due.any():
            entries = np.flatnonzero(self.years_ahead == 0)
            cells = cells[self.cell[entries]]
            places = self._places_in(self._cells.given["elapsed_today"])[self.cell[entries]]
            share = cells.annuity_due / np.maximum(cells.annuity_frequency, 1)
            values = self._in_money(annuity, places, entries) * share
            yield Amount("annuity now due", "every month", 1, entries, values)

    def _reserve(self, valuation: Valuation, annuity: PerUnit) -> Iterator[Amount]:
        total = valuation.per_unit(PARTS_OF_TOTAL)
        parts, prepaid = self._by_pattern(total, valuation), total.prepaid_annuity
        parts["prepaid annuity"] = PerUnit({n: prepaid[n] * each for n, each in annuity.items()})
        return self._held("reserve", parts)

    def _by_pattern(self, reserve: UnitReserve, valuation: Valuation) -> dict[str, PerUnit]:
        """A reserve in the parts whose weights change from month to month."""
        values = {n: each for n, each in reserve.on_anniversary.items() if n in self._sizes}
        is_paying = valuation.premium_is_due
        is_paying = is_paying[: _rows_used(is_paying) + 1]
        return {
            "last anniversary": PerUnit({name: each[:-1] for name, each in values.items()}),
            "next anniversary": PerUnit({name: each[1:] for name, each in values.items()}),
            "prepaid premium": _in_years(reserve.prepaid_premium, is_paying),
            "prepaid yearly": _in_years(reserve.prepaid_yearly, is_paying),
        }

    def _held(self, name: str, by_pattern: dict[str, PerUnit]) -> Iterator[Amount]:
        for pattern, per_unit in by_pattern.items():
            yield from self._in_term(name, pattern, per_unit)
        yield from self._at_term(name, self._in_last_year(by_pattern["last anniversary"]))

    def _surrender_value(self, valuation: Valuation, payments: Payments) -> Iterator[Amount]:
        """share·max(reserve, 0) + bonus. The maximum is not linear, so it is taken as the reserve
        itself, plus its shortfall in each month in which it is below 0."""
        # The last to lapse does so just as any annuity begins.
        can_lapse = (payments.year <= payments.cover_term) & (payments.cover_term > 0)
        share = surrender_share(self._pricing, self._contracts, payments.year) * can_lapse
        if not (share.any() or "bonus_sum" in self._sizes):
            return

        def paid(measure: str, share: Floats | Bools) -> dict[str, PerUnit]:
            parts = self._by_pattern(valuation.per_unit([measure]), valuation)
            # The reserve may reckon with a yearly premium, but only what was collected is refunded.
            parts["collected premium"] = parts.pop("prepaid premium")
            return {pattern: _in_years(part, share) for pattern, part in parts.items()}

        in_part, in_full = paid(SURRENDERED_IN_PART, share), paid(SURRENDERED_IN_FULL, can_lapse)
        yield from self._held("surrender value", {p: in_part[p] + in_full[p] for p in in_part})
        if any((each < -_ROUNDING).any() for part in in_part.values() for each in part.values()):
            yield from self._shortfall(in_part)

    def _shortfall(self, parts: dict[str, PerUnit]) -> Iterator[Amount]:
        """No weight is below 0, so a reserve can be so only if one of its parts is."""
        is_low = np.zeros(len(self.cell), bool)
        for pattern, part in parts.items():
            for amount in self._in_term("", pattern, part):
                is_low[amount.entries] |= amount.values < 0
        if not len(low := np.flatnonzero(is_low)):
            return
        weights, places = patterns(self._pricing, self._cells[self.cell[low]]), self._places[low]
        by_month = sum_of(weights[p] * self._in_money(parts[p], places, low) for p in parts)
        years = int(self.years_ahead[low[-1]]) + 1
        for month, value in enumerate(by_month):
            if (value < 0).any():
                yield Amount("surrender value", f"month {month}", years, low, np.maximum(-value, 0))


def _in_years(per_unit: PerUnit, weights: Floats | Bools) -> PerUnit:
    """Times weights by policy year and contract, in the years that both have."""
    rows = min([len(weights), *(len(each) for each in per_unit.values() if each.ndim == 2)])
    cut = {name: each[:rows] if each.ndim == 2 else each for name, each in per_unit.items()}
    return PerUnit(cut) * weights[:rows]


def _rows_used(by_year: Floats | Bools) -> int:
    """Up to the last that is not all 0."""
    is_used = by_year if by_year.dtype == bool else by_year != 0  # far quicker than `any` of floats
    return int(np.flatnonzero(is_used.any(axis=1)).max(initial=-1)) + 1


def _sizes(cells: Cells) -> Amounts:
    """What the values per unit are multiplied by. A rising annuity, and a bonus on it, are taken
    back to the first year of payment."""
    sizes = cells.amounts | {"count": cells.count}
    if cells.escalation.any():
        grown = escalated(cells, cells.given["elapsed_today"])
        sizes |= {name: sizes[name] / grown for name in ("annuity", "bonus_sum") if name in sizes}
    return {name: size for name, size in sizes.items() if size.any()}
