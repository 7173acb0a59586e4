"""The present values of a contract's payments at every anniversary.

One backward recursion, V(k) = due(k) + v·p(k)·V(k+1), gives them all. Each is a ratio to the lives
present, so it keeps its digits at ages where commutation numbers have none left.
"""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from valuation.arrays import AnyArray, Floats, Ints, constant, sum_of
from valuation.reserves import instalments
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.instalments import Weights
from valuation.reserves.payments import Payments
from valuation.reserves.survival import Chance, Survival

# Each array starts with two rows for t = 0 and t = 1 as they were priced, with all lives alive.
# A row for each anniversary from 0 follows, for those who are alive today.
PRICING_ROWS = 2


def present_values(
    assumptions: Assumptions, contracts: Cells, names: Collection[str]
) -> dict[str, Floats]:
    """By row and contract. A name is a field of `factors.PresentValues`, or an amount, which
    stands for the benefits per unit of it."""
    valuer = _Valuer(Payments(assumptions, contracts, int(contracts.term.max())))
    values = valuer.benefits(names) | valuer.premiums_and_charges(names)
    # A policy with no premium to come is not priced again, and may lack the rates of its past. It
    # gets a premium of 0/1: benefits and charges that were worth 0, over an annuity of 1.
    if (unpriced := contracts.paid_up | valuer.survival.lacks_rates).any():
        for name, each in values.items():
            is_annuity = name in ("premiums", "dividend_annuity")
            each[:PRICING_ROWS, unpriced] = 1.0 if is_annuity else 0.0
    return values


class _Curve:
    """One survival curve with discount, by policy year and contract."""

    def __init__(self, deaths: Floats, discount: Floats) -> None:
        self._deaths, self._discount = deaths, discount
        self._step = discount * (1 - deaths)
        # The anniversary that ends a table's closing year, which interpolation and `explain` look
        # at. The death benefit is then due and nothing else, however long the term.
        self._closing = deaths >= 1
        self._closes = bool(self._closing.any())

    def yearly(self, due: AnyArray, staying: Floats | None = None) -> Floats:
        """Of what is due at the start of each year, if alive and not lapsed."""
        step = self._step if staying is None else self._step * staying
        values = np.empty((len(step) + 1, step.shape[1]))
        values[:-1], values[-1] = due, 0
        for year in reversed(range(len(step) - 1)):
            values[year] += step[year] * values[year + 1]
        if self._closes:
            np.copyto(values[1:], 0, where=self._closing)
        return values

    def in_parts(self, due: AnyArray, weights: Weights) -> Floats:
        if not weights.end.any():
            return self.yearly(due)
        return self.yearly(due * (weights.start + weights.end * self._step))

    def assurance(self, on_death: Floats, at_maturity: Floats, term: AnyArray) -> Floats:
        contract = np.arange(len(term))
        due = self._discount * self._deaths * on_death
        due[term - 1, contract] += self._step[term - 1, contract] * at_maturity
        values = self.yearly(due)
        values[term, contract] = at_maturity
        if self._closes:
            np.copyto(values[1:], on_death, where=self._closing)
        return values


class _Valuer:
    def __init__(self, payments: Payments) -> None:
        self._payments, self.survival = payments, Survival(payments)
        self._assumptions, self._contracts = payments.assumptions, payments.contracts
        self._discount, self._early = self._assumptions.interest(self._contracts, payments.years)
        self._has_annuities = self._assumptions.is_annuity(self._contracts).any()
        self._curves: dict[str, _Curve] = {}

    def _nothing(self) -> Floats:
        return np.zeros((PRICING_ROWS + self._payments.years + 1, len(self._contracts)))

    def _expected(self, chance: Chance, value: Callable[[_Curve], Floats]) -> Floats:
        """The value on each survival curve, times that curve's weight in the chance."""
        contracts, all_alive = self._contracts, constant(True, len(self._contracts))
        priced = chance(all_alive, all_alive)
        now = chance(contracts.first_alive, contracts.second_alive)
        parts = []
        for name in sorted(priced.keys() | now.keys()):
            if name not in self._curves:
                self._curves[name] = _Curve(self.survival.deaths(name), self._discount)
            values = value(self._curves[name])
            part = np.empty((PRICING_ROWS + len(values), len(contracts)))
            part[:PRICING_ROWS] = priced.get(name, 0) * values[:PRICING_ROWS]
            np.multiply(values, now.get(name, 0), out=part[PRICING_ROWS:])
            parts.append(part)
        return sum_of(parts) if parts else self._nothing()

    def _while_annuity_is_paid(self, due: Floats, in_parts: bool) -> Floats:
        def part(chance: Chance, due: Floats, is_certain: bool) -> Floats:
            if not in_parts:
                return self._expected(chance, partial(_Curve.yearly, due=due))
            weights = instalments.of_annuities(
                self._assumptions, self._contracts, self._discount, is_certain
            )
            return self._expected(chance, partial(_Curve.in_parts, due=due, weights=weights))

        if not self._contracts.guarantee_years.any():
            return part(self.survival.annuity, due, is_certain=False)
        guaranteed = self._payments.is_guaranteed
        values = part(self.survival.annuity, due * ~guaranteed, is_certain=False)
        return values + part(self.survival.guaranteed, due * guaranteed, is_certain=True)

    def _certain(self, rows: Ints) -> Floats:
        """Of 1 that some contracts pay at n, whoever is alive."""
        contracts = self._contracts[rows]
        times = np.append(np.arange(PRICING_ROWS), np.arange(self._payments.years + 1))[:, None]
        values = np.empty((len(times), len(rows)))
        for interest, own in self._assumptions.sharing(contracts, lambda tariff: tariff.interest):
            term = contracts.term[own]
            values[:, own] = interest.worth(np.minimum(times, term), term)
        return values

    def benefits(self, names: Collection[str]) -> dict[str, Floats]:
        payments, term = self._payments, self._contracts.term
        on_death, at_maturity = payments.on_death, payments.at_maturity
        nothing = np.zeros(len(term))
        values = {}
        for name in ("sum_insured", "maturity_sum", "premium"):
            death, maturity = on_death.get(name, nothing), at_maturity.get(name, nothing)
            if name in names and (maturity.any() or death.any()):
                assurance = partial(
                    _Curve.assurance, on_death=death * self._early, at_maturity=maturity, term=term
                )
                values[name] = self._expected(self.survival.in_force, assurance)
            elif name in names:
                values[name] = self._nothing()
        if len(rows := np.flatnonzero(payments.at_term)):
            values["sum_insured"][:, rows] += payments.at_term[rows] * self._certain(rows)
        if self._has_annuities:
            values["annuity"] = self._while_annuity_is_paid(payments.annuity, in_parts=True)
        elif "annuity" in names:
            values["annuity"] = self._nothing()
        return values

    def premiums_and_charges(self, names: Collection[str]) -> dict[str, Floats]:
        payments, in_force = self._payments, self.survival.in_force
        weights = instalments.of_premiums(self._assumptions, self._contracts, self._discount)
        due = payments.premium_due
        values = {"premiums": self._expected(in_force, lambda curve: curve.in_parts(due, weights))}
        if "costs" in names:
            costs = payments.costs
            later = costs * payments.annuity_due if self._has_annuities else None
            before = costs if later is None else costs - later
            values["costs"] = self._expected(in_force, lambda curve: curve.yearly(before))
            if payments.at_term.any():
                waiting = partial(_Curve.yearly, due=payments.costs_without_premiums)
                values["costs"] += self._expected(self.survival.administered, waiting)
            if later is not None:
                values["costs"] += self._while_annuity_is_paid(later, in_parts=False)
        staying = None
        if "dividend_annuity" in names:
            staying = 1 - self._assumptions.lapses(self._contracts, payments.years)
            values["dividend_annuity"] = self._expected(in_force, lambda c: c.yearly(due, staying))
        if "dividends" in names:
            dividends = payments.dividends
            values["dividends"] = self._expected(in_force, lambda c: c.yearly(dividends, staying))
        return values
