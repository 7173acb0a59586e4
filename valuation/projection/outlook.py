"""What a projection assumes: the best estimate, or that under a shock."""

from dataclasses import dataclass, replace

from valuation.basis.model import LOWEST_INTEREST, Basis, Projection
from valuation.basis.shocks import Shock
from valuation.errors import refusal
from valuation.files.document import percent
from valuation.portfolio.bases import Bases
from valuation.reserves.assumptions import Assumptions


@dataclass(frozen=True, eq=False)
class Outlook:
    basis: Basis
    contracts: Assumptions  # the basis's own, which fix payments, reserves and surrender values
    decrements: Assumptions  # the tables and lapses by which policies leave
    projections: tuple[Projection, ...]  # by tariff, for interest, expenses and claims
    mass_lapse: float = 0.0

    @classmethod
    def of(cls, bases: Bases) -> "Outlook":
        projections = tuple(map(bases.first.projection, bases.tariff_names))
        return cls(bases.first, bases.assumptions, bases.best_estimate, projections)

    @property
    def has_lapses(self) -> bool:
        return self.mass_lapse > 0 or self.decrements.any_tariff(lambda tariff: tariff.lapse)

    def shocked(self, shock: Shock) -> "Outlook":
        if shock.kind == "mass_lapse":
            return replace(self, mass_lapse=shock.size)
        if shock.kind in ("interest", "expenses"):
            return replace(
                self, projections=tuple(self._changed(p, shock) for p in self.projections)
            )
        numbered = {str(number): each for number, each in enumerate(self.decrements.tariffs)}
        tariffs = shock.applied_to(replace(self.basis, tariffs=numbered)).tariffs
        return replace(self, decrements=replace(self.decrements, tariffs=tuple(tariffs.values())))

    def _changed(self, projection: Projection, shock: Shock) -> Projection:
        if shock.kind == "expenses":
            old, factor = projection.expenses, 1 + shock.size
            new = replace(
                old, per_policy=old.per_policy * factor, acquisition=old.acquisition * factor
            )
            return replace(projection, expenses=new)
        if projection.interest.spot_rates.min() + shock.size < LOWEST_INTEREST - 1e-12:
            problem = f"{shock.name} takes the interest below {percent(LOWEST_INTEREST)}"
            raise refusal(self.basis.file.name, problem, "Use a smaller shock")
        return replace(projection, interest=projection.interest.shifted(shock.size))
