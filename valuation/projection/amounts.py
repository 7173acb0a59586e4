"""What cells pay and hold in each policy year to come, if they are in a given state.

All of it comes from the payments and present values that the reserves use. It is worked out once
for each contract, per unit of each amount, and the cells look it up.
"""

from collections.abc import Iterator

import numpy as np

from valuation.arrays import AnyArray, Floats, Ints, constant, sum_of, total_by
from valuation.projection.chances import State
from valuation.projection.outlook import Outlook
from valuation.projection.terms import patterns
from valuation.reserves.booked import surrender_share
from valuation.reserves.cells import NEITHER, Amounts, Cells
from valuation.reserves.factors import distinct_contracts, value_names
from valuation.reserves.payments import Payments, bonus_amounts, escalated
from valuation.reserves.present_values import PRICING_ROWS, present_values
from valuation.reserves.survival import share_in_payment, status_holds

Units = dict[str, AnyArray]  # by policy year and contract, per unit of each of a cell's sizes
_BONUS = "bonus "


class YearlyAmounts:
    """Amounts come as flat arrays, with an entry for each `year` that each `cell` has to run.
    Years count from the current one."""

    def __init__(self, outlook: Outlook, cells: Cells) -> None:
        """For cells `at_their_months`."""
        self._outlook, self._cells, self._assumptions = outlook, cells, outlook.contracts
        self._contracts, self._number = distinct_contracts(cells)
        # A contract for life runs for as long as the projection's table has anybody alive.
        self._term = outlook.decrements.with_terms(self._contracts).term
        self._year = np.arange(int(self._term.max()) + 2)[:, None]  # the last holds nothing
        left = np.maximum(self._term[self._number] - cells.elapsed, 0)
        self.year, self.cell = map(np.ascontiguousarray, np.nonzero(self._year <= left))
        self._places = self._in_year(cells.elapsed).take(self.cell) + self.year * len(self._term)
        self._sizes = {name: size.take(self.cell) for name, size in _sizes(outlook, cells).items()}

    def _in_year(self, year: Ints) -> Ints:
        """Each cell's place among units."""
        return (
            np.minimum(year, len(self._year) - 1).astype(np.intp) * len(self._term) + self._number
        )

    def _of_cells(self, units: Units, places: Ints | None = None) -> Floats | None:
        shape, parts = (len(self._year), len(self._contracts)), []
        for name, unit in units.items():
            if name in self._sizes and unit.any():
                table = np.ascontiguousarray(np.broadcast_to(unit, shape))
                own = table.take(self._places if places is None else places, mode="clip")
                parts.append(own * self._sizes[name])
        return sum_of(parts) if parts else None

    def in_state(
        self, state: State, with_values: bool, with_reserves: bool
    ) -> Iterator[tuple[str, Floats]]:
        """The amounts that `terms` names, except those that are 0 throughout."""
        size = len(self._contracts)
        contracts = self._contracts.replace(
            alive=constant(state.alive, size), never_began=constant(state.never_began, size)
        )
        found = self._payments(contracts, state)
        shares = surrender_share(self._assumptions, contracts, self._year)
        has_value = bool(shares.any()) or any(name.startswith(_BONUS) for name in self._sizes)
        with_values = with_values and state.alive != NEITHER and has_value
        if with_values or with_reserves:
            reserves = _Reserves(self._outlook, contracts, self._year, self._term)
            if with_values:
                found |= reserves.surrender_values(shares)
                yield from self._shortfalls(reserves, shares)
            if with_reserves:
                found |= reserves.totals()
        for name, units in found.items():
            if (amounts := self._of_cells(units)) is not None:
                yield name, amounts
        if (cells := self._cells).annuity_due.any():
            # It ends a period before M, so it is an instalment of the year of the valuation date.
            today = self._in_year(cells.given["year_of_sums"]).take(self.cell)
            if (annuity := self._of_cells(found["annuity"], today)) is not None:
                share = cells.annuity_due / np.maximum(cells.annuity_frequency, 1)
                yield "annuity_due", annuity * share.take(self.cell)

    def _payments(self, contracts: Cells, state: State) -> dict[str, Units]:
        assumptions, year = self._assumptions, self._year
        contracts = self._outlook.decrements.with_terms(contracts)
        payments = Payments(assumptions, contracts, len(year))
        holds = status_holds(assumptions, contracts)
        premium, matures = payments.premium_due & holds, year == contracts.term
        maturity = {name: share * holds * matures for name, share in payments.at_maturity.items()}
        # A terme fixe sum is due in every state that has a chance of its own.
        maturity["sum_insured"] = maturity["sum_insured"] + payments.at_term * matures
        annuity, is_paid = np.zeros(1), np.array(False)
        if assumptions.is_annuity(contracts).any():
            annuity = payments.annuity * share_in_payment(assumptions, contracts, year)
            is_paid = annuity > 0
        exists = payments.in_term & (holds | is_paid)
        ending = np.zeros_like(exists)
        ending[1:] = exists[:-1] & ~exists[1:]
        rates = [projection.expenses.commission for projection in self._outlook.projections]
        commission = np.hstack([np.take(each, year, mode="clip") for each in rates])
        return {
            "premium": {"premium": premium},
            "commission": {"premium": premium * commission.take(contracts.tariff, axis=1)},
            "dividend": {"premium": payments.dividends * holds},
            "maturity": _with_bonus(maturity),
            "on_death": _with_bonus({n: each * holds for n, each in payments.on_death.items()}),
            "annuity": _with_bonus({"annuity": annuity}),
            "policies": {"count": exists},
            "issued": {"count": exists & (year == 0)},
            "ending": {"count": ending},
        }

    def _shortfalls(self, reserves: "_Reserves", shares: Floats) -> Iterator[tuple[str, Floats]]:
        """By how much the share of net reserve and unearned premium is below 0 in each month."""
        parts = [{n: shares * unit for n, unit in each.items()} for each in reserves.net_parts()]
        if not any((unit < -1e-14).any() for each in parts[:2] for unit in each.values()):
            return
        nothing = np.zeros(len(self.cell))
        values = [nothing if (own := self._of_cells(each)) is None else own for each in parts]
        low = np.flatnonzero((values[0] < 0) | (values[1] < 0))
        months = patterns(self._assumptions, self._cells[self.cell[low]])
        weights = (months[name] for name in ("behind", "ahead", "premium lead"))
        by_month = sum_of(w * value[low] for w, value in zip(weights, values, strict=True))
        for month, value in enumerate(by_month):
            if (value < 0).any():
                yield f"shortfall {month}", total_by(low, np.maximum(-value, 0), len(nothing))


def _sizes(outlook: Outlook, cells: Cells) -> Amounts:
    """With each annuity as in its first year of payment."""
    sizes = cells.amounts | {"count": cells.count}
    if "bonus_sum" in sizes:
        bonus = bonus_amounts(outlook.contracts, cells, sizes.pop("bonus_sum"))
        sizes |= {_BONUS + name: amount for name, amount in bonus.items()}
    if cells.escalation.any():
        grown = escalated(cells, cells.given["year_of_sums"])
        sizes |= {name: sizes[name] / grown for name in sizes if name.endswith("annuity")}
    return {name: size for name, size in sizes.items() if size.any()}


def _with_bonus(units: Units) -> Units:
    return units | _of_bonus(units)


def _of_bonus(units: Units) -> Units:
    return {_BONUS + name: unit for name, unit in units.items() if name != "premium"}


class _Reserves:
    """Those that `run` gives on each anniversary, per unit of each amount."""

    def __init__(self, outlook: Outlook, contracts: Cells, year: AnyArray, term: AnyArray) -> None:
        assumptions = outlook.contracts
        own = assumptions.with_terms(contracts)
        amounts, charges = value_names(assumptions, own)
        values = present_values(assumptions, own, [*amounts, *(n for n in charges if n != "costs")])
        rows = PRICING_ROWS + np.minimum(year, own.term)  # past its own table, the last values hold
        now = {name: np.take_along_axis(each, rows, axis=0) for name, each in values.items()}
        self._within, self._final = year < term, year == term
        due = (year < own.paying_term) & status_holds(assumptions, own)
        rates = {name: values[name][0] / values["premiums"][0] for name in amounts}
        self._premium = {name: rate * due for name, rate in rates.items()}
        unpaid = now["premiums"] / values["premiums"][0]
        self._net = {name: now[name] - values[name][0] * unpaid for name in amounts}
        self._bonus = _of_bonus({name: now[name] for name in amounts})
        self._dividend = self._dividend_moved = np.zeros_like(unpaid)
        if "dividends" in values:
            annuity = "dividend_annuity" if "dividend_annuity" in values else "premiums"
            rate = values["dividends"][0] / values[annuity][0]
            self._dividend = now["dividends"] - rate * now[annuity]
            paid = assumptions.dividend_rates.take(year[:, 0], axis=0, mode="clip")
            self._dividend_moved = due * (rate - paid.take(own.tariff, axis=1))

    def _spread(self, units: Units) -> tuple[Units, Units, Units]:
        """At the start and the end of each year of the term, and at the end of the term."""
        return (
            {name: unit * self._within for name, unit in units.items()},
            {name: np.roll(unit, -1, axis=0) * self._within for name, unit in units.items()},
            {name: unit * self._final for name, unit in units.items()},
        )

    def net_parts(self) -> tuple[Units, Units, Units]:
        behind, ahead, _ = self._spread(self._net)
        return behind, ahead, {name: each * self._within for name, each in self._premium.items()}

    def surrender_values(self, shares: Floats) -> dict[str, Units]:
        """The year's share of the net reserve and unearned premium, and all of the bonus."""

        def shared(units: Units) -> Units:
            return {name: unit * shares for name, unit in units.items()}

        net, bonus = self._spread(self._net), self._spread(self._bonus)
        behind, ahead, final = (shared(one) | two for one, two in zip(net, bonus, strict=True))
        values = {"value_behind": behind, "value_ahead": ahead, "value_final": final}
        return values | {"value_premium": shared(self.net_parts()[2])}

    def totals(self) -> dict[str, Units]:
        total = self._net | self._bonus
        total["premium"] = total.get("premium", 0) + self._dividend
        behind, ahead, final = self._spread(total)
        return {
            "reserve_behind": behind,
            "reserve_ahead": ahead,
            "reserve_final": final,
            "reserve_premium": self.net_parts()[2],
            "reserve_dividend": {"premium": self._dividend_moved * self._within},
        }
