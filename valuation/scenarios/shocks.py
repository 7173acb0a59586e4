"""Changed assumptions, written KIND:SIZE."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import LOWEST_INTEREST, Basis, Tariff
from valuation.errors import UsageError, quoted, refusal, suggestion
from valuation.files.document import parse_rate, percent
from valuation.tables.adjust import changed
from valuation.tables.mortality import MortalityTable

STANDARD_SHOCKS = ("scale:1.15", "scale:0.8", "add:0.001", "interest:-0.005", "interest:0.005")

_NEW_RATES: dict[str, Callable[[Floats, float], Floats]] = {
    "add": lambda q, size: q + size,
    "scale": lambda q, size: q * size,
    "survival": lambda q, size: q - size * (1 - q),  # p·(1+K)
    "power": lambda q, size: -np.expm1(size * np.log1p(-np.where(q >= 1, 0, q))),  # p^K
}
_RANGES = {
    "add": (-1, 1),
    "scale": (0, 100),
    "survival": (-1, 1),
    "power": (0, 100),
    "interest": (-0.2, 0.2),
}


@dataclass(frozen=True)
class Shock:
    name: str
    kind: str
    size: float

    @classmethod
    def parse(cls, text: str) -> "Shock":
        kind, _, number = text.strip().partition(":")
        if kind not in _RANGES:
            raise UsageError(f"{quoted(text)} is no shock. {suggestion(kind, _RANGES)}.")
        size, (low, high) = parse_rate(number), _RANGES[kind]
        if size is None or not low <= size <= high:
            raise UsageError(
                f"{quoted(text)} is no shock. Write {kind}:K with K from {low:g} to {high:g}, "
                "as a number or a percentage."
            )
        return cls(text.strip(), kind, size)

    def applied_to(self, basis: Basis) -> Basis:
        """The first-order basis changes; a second-order one stays as it is."""

        @cache
        def new_table(table: MortalityTable) -> MortalityTable:
            return changed(table, lambda q: _NEW_RATES[self.kind](q, self.size), self.name)

        def shocked(tariff: Tariff) -> Tariff:
            if self.kind != "interest":
                return replace(tariff, mortality=new_table(tariff.mortality))
            if (interest := tariff.interest + self.size) < LOWEST_INTEREST:
                problem = f"{self.name} takes the interest below {percent(LOWEST_INTEREST)}"
                raise refusal(basis.file.name, problem, "Use a smaller shock")
            return replace(tariff, interest=interest)

        tariffs = {name: tuple(map(shocked, by_sex)) for name, by_sex in basis.tariffs.items()}
        return replace(basis, tariffs=tariffs)
