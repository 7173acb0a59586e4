"""The chance that a payment is made, on one life or two.

The lives are independent, so every such chance is a sum of a few plain survival curves, each with a
weight. For the last survivor it is S1 + S2 − S1·S2.
"""

from collections.abc import Callable

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.payments import Payments

Mix = dict[str, Floats]  # a weight for each contract, by the name of a curve
Chance = Callable[[Bools, Bools], Mix]  # from whether the first and the second life are alive


class Survival:
    """The curves are `first`, `second` and `joint`; each with `_begun`, which holds for good once
    an annuity has begun; `widowed`, the second life provided that it has; and `certain`."""

    def __init__(self, payments: Payments) -> None:
        self._payments = payments
        assumptions, contracts = payments.assumptions, payments.contracts
        self._first_death = assumptions.by_product(contracts, lambda p: p.lives == "first_death")
        self._last = assumptions.by_product(contracts, lambda p: p.lives == "last_survivor")
        self.lacks_rates = np.zeros(len(contracts), bool)  # somewhere in its term
        self._deaths = {"first": self._known(assumptions.deaths(contracts, payments.years))}
        if (pairs := assumptions.has_two_lives(contracts)).any():
            second = assumptions.deaths(contracts.second_life(), payments.years)
            self._deaths["second"] = self._known(np.where(pairs, second, 0.0))

    def _known(self, rates: Floats) -> Floats:
        """The reader lets no reserve rest on a rate that is not known, so 0 can stand for it."""
        if (unknown := np.isnan(rates)).any():
            self.lacks_rates |= (unknown & self._payments.in_term).any(axis=0)
            rates[unknown] = 0
        return rates

    def deaths(self, curve: str) -> Floats:
        """The rate at which a curve falls, by policy year and contract."""
        if curve not in self._deaths:
            self._deaths[curve] = self._derived(curve)
        return self._deaths[curve]

    def _derived(self, curve: str) -> Floats:
        first = self._deaths["first"]
        if curve == "joint":
            second = self._deaths["second"]
            return np.where(np.maximum(first, second) >= 1, 1.0, first + second - first * second)
        is_deferred = self._payments.year < self._payments.contracts.deferment
        if curve == "widowed":
            return np.where(is_deferred, self.deaths("joint"), self._deaths["second"])
        if curve == "certain":
            return np.zeros_like(first)
        return self.deaths(curve.removesuffix("_begun")) * is_deferred

    def in_force(self, first: Bools, second: Bools) -> Mix:
        """The policy's status: its failure brings the death benefit, and ends the premiums."""
        return _mix(
            first=first & ~self._first_death,
            second=second & self._last,
            joint=(first & second) * (self._first_death * 1.0 - self._last),
        )

    def annuity(self, first: Bools, second: Bools) -> Mix:
        """The share paid in a year that is not guaranteed: S1 + r·S2·(B − S1) with a reversion."""
        mix = self.in_force(first, second)
        reversion = self._payments.contracts.reversion * (second & self._can_begin(first, second))
        joint = mix.get("joint", 0) - reversion * first
        return _mix(**(mix | {"widowed": reversion, "joint": joint}))

    def guaranteed(self, first: Bools, second: Bools) -> Mix:
        """It begins if the status holds at the start. If that has failed, it has begun or never
        will."""
        weights = {f"{curve}_begun": each for curve, each in self.in_force(first, second).items()}
        has_failed = sum(weights.values(), np.zeros(len(first))) == 0
        return _mix(**weights, certain=has_failed & self._can_begin(first, second))

    def administered(self, first: Bools, second: Bools) -> Mix:
        """After the status has failed, a sum may still wait for its term."""
        waits = self._payments.at_term > 0
        ended = {curve: -each * waits for curve, each in self.in_force(first, second).items()}
        return _mix(**ended, certain=waits)

    def _can_begin(self, first: Bools, second: Bools) -> Bools:
        """A death in the deferment ends guarantee and reversion, but they were priced at issue."""
        return np.asarray((first & second) | ~self._payments.contracts.never_began)


def _mix(**weights: AnyArray) -> Mix:
    return {curve: weight.astype(float) for curve, weight in weights.items() if weight.any()}


def status_holds(assumptions: Assumptions, cells: Cells) -> Bools:
    """Whether those are alive whose death ends the premiums."""
    first, second = cells.first_alive, cells.second_alive
    first_death = assumptions.by_product(cells, lambda product: product.lives == "first_death")
    last = assumptions.by_product(cells, lambda product: product.lives == "last_survivor")
    return np.select([first_death, last], [first & second, first | second], first)


def share_in_payment(assumptions: Assumptions, cells: Cells, year: Ints | None = None) -> Floats:
    """The share of an annuity that is paid to those who are alive: in the current policy year, or
    in a row for each `year`."""
    year = cells.elapsed if year is None else year
    since, can_begin = year - cells.deferment, ~cells.never_began
    widowed = cells.reversion * (cells.second_alive & can_begin)
    is_certain = (since < cells.guarantee_years) & can_begin
    share = np.where(is_certain | status_holds(assumptions, cells), 1.0, widowed)
    return np.asarray(share * (assumptions.is_annuity(cells) & (since >= 0) & (year < cells.term)))
