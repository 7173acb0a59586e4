"""Solvency II's life charges and risk margin, from the plain monthly loop.

Each policy is projected once, to find who may be alive at each later year. Then every such state
is projected afresh from that year, without a shock and under each. Nothing is carried backwards.
"""

import math
from collections import Counter, defaultdict

from contracts_reference import of_year
from projection_reference import Assumptions, Book, Projection, monthly

SHOCKS = {
    "mortality": {"mortality": 0.15},
    "longevity": {"mortality": -0.2},
    "lapse_up": {"lapse": 0.5},
    "lapse_down": {"lapse": -0.5},
    "mass_lapse": {"mass_lapse": 0.4},
    "expense": {"expenses": 0.1, "commission": 0.1, "inflation": 0.01},
    "catastrophe": {"catastrophe": 0.0015},
}
LAPSES = ["lapse_up", "lapse_down", "mass_lapse"]
RISKS = ["mortality", "longevity", "expense", "lapse", "catastrophe"]
CORRELATIONS = [  # article 136 of Delegated Regulation (EU) 2015/35
    [1, -0.25, 0.25, 0, 0.25],
    [-0.25, 1, 0.25, 0.25, 0],
    [0.25, 0.25, 1, 0.5, 0.25],
    [0, 0.25, 0.5, 1, 0.25],
    [0.25, 0, 0.25, 0.25, 1],
]


def life(charges):
    return math.sqrt(
        sum(
            correlation * charges[one] * charges[other]
            for one, row in zip(RISKS, CORRELATIONS, strict=True)
            for other, correlation in zip(RISKS, row, strict=True)
        )
    )


class Stressed(Assumptions):
    def lapse(self, k):
        rate = of_year(self.lapses, k)
        return monthly(min(max(rate * (1 + self.shock["lapse"]), rate - 0.2), 1))


class Expected(Projection):
    """`years[t]` has the month since issue, and the chance of each state, t years from now."""

    def begin(self):
        super().begin()
        self.years = []

    def start_month(self):
        if self.step % 12 == 0:
            in_force = {s: chance for s, chance in self.chances.items() if self.in_force(s)}
            self.years.append((self.month, in_force))
        super().start_month()

    def reserve(self, _):
        return 0  # no charge needs it


class Afresh(Expected):
    """One policy that is known to be in a state, at the step where its assumptions start."""

    def __init__(self, valuation, assumptions, valuation_date, month, state):
        self.month, self.chances = month, {state: 1}
        super().__init__(valuation, assumptions, valuation_date)

    def begin(self):
        self.step, self.years = self.assumptions.start, []


def losses(valuation, valuation_date, year, month, state):
    """What one policy loses by each shock, or 0 where it gains."""

    def best_estimate(shock):
        assumptions = Stressed(valuation.basis, shock, start=12 * year)
        projection = Afresh(valuation, assumptions, valuation_date, month, state)
        return projection.present_values["best_estimate"]

    shocks = dict(SHOCKS)
    if "mass_lapse" in (own := valuation.basis.get("solvency", {})):
        shocks["mass_lapse"] = {"mass_lapse": own["mass_lapse"]}
    base = best_estimate({})
    return {name: max(best_estimate(shock) - base, 0) for name, shock in shocks.items()}


class Solvency:
    """`policies` has today's best estimate and losses by id, and `years` the book's charges."""

    def __init__(self, book, basis, valuation_date=None):
        self.policies, by_year = {}, defaultdict(Counter)
        for name, valuation in Book(book, basis, valuation_date).valuations.items():
            assumptions = Assumptions(valuation.basis, {})
            self.price = assumptions.price  # the whole book has one curve
            expected = Expected(valuation, assumptions, valuation_date)
            own = defaultdict(lambda: Counter(dict.fromkeys(SHOCKS, 0.0)))
            for year, (month, chances) in enumerate(expected.years):
                for state, chance in chances.items():
                    lost = losses(valuation, valuation_date, year, month, state)
                    own[year].update({shock: chance * loss for shock, loss in lost.items()})
            best_estimate = expected.present_values["best_estimate"]
            self.policies[name] = {"best_estimate": best_estimate, **own[0]}
            for year, charges in own.items():
                by_year[year].update(charges)
        self.best_estimate = sum(policy["best_estimate"] for policy in self.policies.values())
        self.years = [
            {**charges, "lapse": max(charges[name] for name in LAPSES)}
            for _, charges in sorted(by_year.items())
        ]

    def risk_margin(self, cost_of_capital=0.06, taper=1, taper_floor=0):
        return cost_of_capital * sum(
            max(taper**t, taper_floor) * life(charges) * self.price(12 * (t + 1))
            for t, charges in enumerate(self.years)
        )
