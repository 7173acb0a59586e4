"""What a projection assumes: the best estimate, or that under a shock."""

from dataclasses import dataclass, replace
from functools import reduce

from valuation.basis.model import Basis, ProjectedExpenses
from valuation.basis.shocks import Shock
from valuation.errors import UsageError
from valuation.portfolio.bases import Bases
from valuation.reserves.assumptions import Assumptions


@dataclass(frozen=True, eq=False)
class Outlook:
    basis: Basis
    pricing: Assumptions  # fixes the payments, reserves and surrender values; no shock changes it
    best_estimate: Assumptions  # the deaths, lapses and interest that are expected
    expenses: tuple[ProjectedExpenses, ...]  # by tariff
    claims: tuple[str, ...]  # by tariff: when they are paid
    commission: float = 1.0  # times its present value
    mass_lapse: float = 0.0
    catastrophe: float = 0.0  # added to each yearly rate of death in the next twelve months
    exits_are_shocked: bool = False  # if not, the base's lines serve, and only their worth changes

    @classmethod
    def of(cls, bases: Bases) -> "Outlook":
        stated = [bases.first.projection(name) for name in bases.tariff_names]
        expenses, claims = tuple(p.expenses for p in stated), tuple(p.claims for p in stated)
        return cls(bases.first, bases.assumptions, bases.expected, expenses, claims)

    @property
    def has_lapses(self) -> bool:
        return self.mass_lapse > 0 or self.best_estimate.any_tariff(lambda tariff: tariff.lapse)

    def shocked(self, shock: Shock) -> "Outlook":
        if shock.further:
            return reduce(Outlook.shocked, shock.parts, self)
        if shock.kind == "reference":
            raise UsageError(
                "The reference rate changes the strengthening, not the cash flows. "
                f"Value it with valuate sensitivity --shock {shock.name}."
            )
        if shock.kind == "mass_lapse":
            return replace(self, mass_lapse=shock.size, exits_are_shocked=True)
        if shock.kind == "catastrophe":
            return replace(self, catastrophe=shock.size, exits_are_shocked=True)
        if shock.kind == "inflation":
            rising = (replace(old, inflation=old.inflation + shock.size) for old in self.expenses)
            return replace(self, expenses=tuple(rising))
        if shock.kind == "commission":
            return replace(self, commission=1 + shock.size)
        if shock.kind == "expenses":
            factor = 1 + shock.size
            expenses = (
                replace(
                    old, per_policy=old.per_policy * factor, acquisition=old.acquisition * factor
                )
                for old in self.expenses
            )
            return replace(self, expenses=tuple(expenses))
        best_estimate = self.best_estimate.changed(shock.of_tariff(self.basis.file.name))
        exits = self.exits_are_shocked or shock.kind != "interest"
        return replace(self, best_estimate=best_estimate, exits_are_shocked=exits)
