"""Changed assumptions, written KIND:SIZE."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import LOWEST_INTEREST, Basis, Expenses, Tariff
from valuation.errors import UsageError, WarningNotice, quoted, refusal, suggestion
from valuation.files.document import has_rate_sign, parse_rate, percent
from valuation.tables.adjust import changed
from valuation.tables.lapse import LapseTable
from valuation.tables.mortality import MortalityTable

STANDARD_SHOCKS = ("scale:1.15", "scale:0.8", "add:0.001", "interest:-0.005", "interest:0.005")

_NEW_RATES: dict[str, Callable[[Floats, float], Floats]] = {
    "mortality": lambda q, size: q * (1 + size),
    "add": lambda q, size: q + size,
    "scale": lambda q, size: q * size,
    "survival": lambda q, size: q - size * (1 - q),  # p·(1+K)
    "power": lambda q, size: -np.expm1(size * np.log1p(-np.where(q >= 1, 0, q))),  # p^K
}
_RANGES = {
    "mortality": (-1, 99),
    "lapse": (-1, 99),
    "mass_lapse": (0, 1),
    "expenses": (-1, 99),
    "interest": (-0.2, 0.2),
    "add": (-1, 1),
    "scale": (0, 100),
    "survival": (-1, 1),
    "power": (0, 100),
}
_RELATIVE = ("mortality", "lapse", "expenses")  # a change by a share of what is there
_IN_POINTS = ("interest", "add", "survival")
_BASIS_POINTS = re.compile(r"(.*[\d.,])\s*bps?", re.IGNORECASE)
_SIGNS = ("+", "-")


@dataclass(frozen=True)
class Shock:
    name: str
    kind: str
    size: float

    @classmethod
    def parse(cls, text: str) -> "Shock":
        kind, number = _parts(text)
        try:
            return cls(text.strip(), kind, _size(kind, number))
        except UsageError as mend:
            raise UsageError(f"{quoted(text)} is no shock. {mend}.") from None

    @property
    def description(self) -> str:
        """In words, like "Mortality +15 %" or "Interest −0.5 points"."""
        points = self.size * 100
        if self.kind == "interest":
            words = f"Interest {points:+z.10g} {'point' if abs(points) == 1 else 'points'}"
        elif self.kind == "scale":
            words = f"Mortality {points - 100:+z.10g} %"
        elif self.kind == "add":
            words = f"Mortality {self.size * 1000:+z.10g} per mille at every age"
        elif self.kind == "mass_lapse":
            words = f"Mass lapse of {points:z.10g} %"
        elif self.kind == "power":
            words = f"Survival to the power {self.size:.10g}"
        else:
            words = f"{self.kind.capitalize()} {points:+z.10g} %"
        return words.replace("-", "−")

    def notices(self, basis: Basis) -> list[str]:
        """A warning if the size looks like a slip, and what the shock leaves untouched."""
        notices: list[str] = []
        if mend := self._doubt():
            notices.append(WarningNotice(f"The shock {self.name} is {self.description}. {mend}."))
        if self.kind == "lapse":
            tables = [t.lapse for t in basis.all_tariffs if t.lapse and t.dividend]
            rates = [max(rates) for table in tables for rates in table.schedules.values()]
            if not tables:
                notices.append(
                    f"{self.name} changes nothing: lapses touch only the dividend reserve, and no "
                    "tariff has both lapse and dividend."
                )
            elif max(rates) * (1 + self.size) > 1:
                notices.append(f"{self.name}: lapse rates above 1 were clipped.")
        elif self.kind == "expenses" and any(tariff.expenses for tariff in basis.all_tariffs):
            notices.append(
                f"{self.name} moves zillmer and administration, which are no part of the total "
                "reserve. The JSON and the CSV show them."
            )
        elif self.kind == "expenses":
            notices.append(f"{self.name} changes nothing, as the basis has no expenses.")
        return notices

    def _doubt(self) -> str | None:
        """For an implausible size, how to write it beyond doubt, and what was more likely meant."""
        kind, size, number = self.kind, self.size, _parts(self.name)[1]
        is_bare = not has_rate_sign(number) and not _BASIS_POINTS.fullmatch(number)
        if kind == "scale" and 0 < size < 0.5:
            same, other = _change(size - 1), f"For {percent(size)} more, write {_change(size)}"
        elif kind == "scale" and size >= 5 and is_bare:
            same, other = _change(size - 1), f"For {size:g}% more, write {_change(size / 100)}"
        elif kind == "interest" and abs(size) > 0.03 and is_bare:
            same = _change(size, kind)
            other = f"For {size:+g} points, write {_change(size / 100, kind)}"
        elif kind in ("add", "survival") and abs(size) > 0.05 and (is_bare or "%" in number):
            same = f"{kind}:{size * 1000:.10g}‰"
            other = f"To change q by {percent(size)} of itself, write {_change(size)}"
        else:
            return None
        return f"If you mean that, write {same}. {other}"

    def applied_to(self, basis: Basis) -> Basis:
        """The first-order basis changes; a second-order one stays as it is."""

        @cache
        def new_table(table: MortalityTable) -> MortalityTable:
            return changed(table, lambda q: _NEW_RATES[self.kind](q, self.size), self.name)

        new_lapses = cache(self._lapses)

        def shocked(tariff: Tariff) -> Tariff:
            if self.kind in _NEW_RATES:
                return replace(tariff, mortality=new_table(tariff.mortality))
            if self.kind == "lapse":
                return replace(tariff, lapse=tariff.lapse and new_lapses(tariff.lapse))
            if self.kind == "expenses":
                expenses = tariff.expenses and self._expenses(tariff.expenses)
                if expenses is None or expenses.beta < 1:
                    return replace(tariff, expenses=expenses)
                problem = f"{self.name} takes beta to the whole premium or more"
            elif (interest := tariff.interest + self.size) >= LOWEST_INTEREST:
                return replace(tariff, interest=interest)
            else:
                problem = f"{self.name} takes the interest below {percent(LOWEST_INTEREST)}"
            raise refusal(basis.file.name, problem, "Use a smaller shock")

        tariffs = {name: tuple(map(shocked, by_sex)) for name, by_sex in basis.tariffs.items()}
        return replace(basis, tariffs=tariffs)

    def _lapses(self, table: LapseTable) -> LapseTable:
        schedules = {
            key: [min(rate * (1 + self.size), 1.0) for rate in rates]
            for key, rates in table.schedules.items()
        }
        return replace(table, name=f"{table.name} {self.name}", schedules=schedules)

    def _expenses(self, old: Expenses) -> Expenses:
        """A Zillmer rate that differs from α is a rule of its own, not a cost, and stays."""
        factor = 1 + self.size
        return replace(
            old,
            alpha=old.alpha * factor,
            beta=old.beta * factor,
            gamma=old.gamma * factor,
            gamma_paid_up=old.gamma_paid_up * factor,
            gamma_converted=old.gamma_converted * factor,
            zillmer=old.zillmer * factor if old.zillmer == old.alpha else old.zillmer,
        )


def shock_text(kind: str, size: object) -> str:
    """From a pair in Python, where a number cannot carry a plus: ("mortality", 0.15) is +15%.

    A number above 0.5 may as well be a factor, and is left for `Shock.parse` to refuse.
    """
    value = None if isinstance(size, str) else parse_rate(str(size))
    if _parts(kind)[0] in _RELATIVE and value is not None and value <= 0.5:
        return f"{kind}:{(Decimal(str(size)) * 100).normalize():+f}%"
    return f"{kind}:{size!s}"


def _parts(text: str) -> tuple[str, str]:
    kind, _, number = text.partition(":")
    return kind.strip().lower(), number.strip().replace("−", "-")


def _change(size: float, kind: str = "mortality") -> str:
    return f"{kind}:{size * 100:+z.10g}%"


def _size(kind: str, number: str) -> float:
    """Raises a UsageError that holds only the mend."""
    if kind not in _RANGES:
        raise UsageError(suggestion(kind, _RANGES))
    points = _BASIS_POINTS.fullmatch(number) if kind in _IN_POINTS else None
    size = parse_rate(f"{points[1]}e-4" if points else number)
    if size is not None and (mend := _ambiguity(kind, number, size)):
        raise UsageError(mend)
    low, high = _RANGES[kind]
    if size is not None and low <= size <= high:
        return size
    if kind in _RELATIVE:
        raise UsageError(f"Write a change from -100% to +9900%, like {kind}:+15% or {kind}:-20%")
    if kind == "mass_lapse":
        raise UsageError(
            "Write the share that lapses at once, from 0% to 100%, like mass_lapse:40%"
        )
    if kind == "interest":
        raise UsageError("Write a change of up to 20 points, like interest:-0.5% or interest:-50bp")
    raise UsageError(f"Write {kind}:K with K from {low:g} to {high:g}, as a number or a percentage")


def _ambiguity(kind: str, number: str, size: float) -> str | None:
    """The mend for a size that may be a change or a factor."""
    is_signed, has_unit = number.startswith(_SIGNS), has_rate_sign(number)
    if kind == "mass_lapse" and is_signed:
        return "It is the share that lapses at once and takes no sign, like mass_lapse:40%"
    if kind == "mass_lapse" and size == 1 and not has_unit:
        return "It needs a percent sign. Write mass_lapse:100% or mass_lapse:1%"
    # Without a unit, 15 stands for 15% sooner than for 1500%.
    share = size / 100 if abs(size) >= 5 and not has_unit else size
    if kind in ("scale", "power") and is_signed and size and (has_unit or not 1 < size < 5):
        if share < -1:
            return None  # out of range however it is read
        meant = _change(share) if kind == "scale" else f"power:{1 + share:.10g}"
        return f"{kind} takes an unsigned factor. For a {percent(share)} change, write {meant}"
    if kind not in _RELATIVE or (has_unit and is_signed) or size == 0 or share < -1:
        return None
    by = f"Write {_change(share, kind)} for {percent(abs(share))} {'more' if size > 0 else 'less'}"
    if is_signed:
        return f"It needs a percent sign. {by}"
    to = f"{_change(share - 1, kind)} for {percent(share)} of the present level"
    return f"It may be a change or a factor. {by}, or {to}"
