"""What a shock does to a basis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import LOWEST_INTEREST, Basis, Expenses, Strengthening, Tariff
from valuation.basis.shock_syntax import RATES, doubt_about, kind_and_size, parts_of
from valuation.errors import InputError, UsageError, WarningNotice, quoted, refusal
from valuation.files.document import percent
from valuation.reserves.measures import MEASURES, Scope, measures_of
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


@dataclass(frozen=True)
class Shock:
    name: str
    kind: str
    size: float
    further: tuple["Shock", ...] = ()  # in the same scenario

    @classmethod
    def parse(cls, text: str) -> "Shock":
        first, *further = (cls(part, *kind_and_size(part)) for part in parts_of(text))
        kinds = [shock.kind for shock in (first, *further)]
        if len(set(kinds)) < len(kinds):
            mend = "Give each its own --shock, or one with the whole change"
            raise UsageError(f"{quoted(text)} has two shocks of one kind. {mend}.")
        return replace(first, name=text.strip(), further=tuple(further))

    @property
    def parts(self) -> list["Shock"]:
        """The single shocks of the scenario."""
        return (
            [Shock(parts_of(self.name)[0], self.kind, self.size), *self.further]
            if self.further
            else [self]
        )

    @property
    def description(self) -> str:
        """In words, like "Mortality +15 %" or "Interest −0.5 points"."""
        if self.further:
            first, *others = (part.description for part in self.parts)
            return ", ".join([first, *(words[0].lower() + words[1:] for words in others)])
        points = self.size * 100
        if self.kind in RATES:
            rate = {"reference": "Reference rate", "inflation": "Expense inflation"}.get(
                self.kind, "Interest"
            )
            words = f"{rate} {points:+z.10g} {'point' if abs(points) == 1 else 'points'}"
        elif self.kind == "scale":
            words = f"Mortality {points - 100:+z.10g} %"
        elif self.kind == "add":
            words = f"Mortality {self.size * 1000:+z.10g} per mille at every age"
        elif self.kind == "catastrophe":
            words = f"Mortality {self.size * 1000:+z.10g} per mille for twelve months"
        elif self.kind == "mass_lapse":
            words = f"Mass lapse of {points:z.10g} %"
        elif self.kind == "power":
            words = f"Survival to the power {self.size:.10g}"
        else:
            words = f"{self.kind.capitalize()} {points:+z.10g} %"
        return words.replace("-", "−")

    def notices(self, basis: Basis) -> list[str]:
        """A warning if the size looks like a slip, and what the shock leaves untouched."""
        if self.further:
            return [notice for part in self.parts for notice in part.notices(basis)]
        notices: list[str] = []
        if mend := doubt_about(self.name, self.size):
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
        elif self.kind == "reference" and not any(map(_has_reference, basis.all_tariffs)):
            notices.append(f"{self.name} changes nothing, as no strengthening has an interest.")
        elif self.kind == "expenses" and any(tariff.expenses for tariff in basis.all_tariffs):
            notices.append(f"{self.name} leaves the total reserve as it is. {_on_costs(basis)}")
        elif self.kind == "expenses":
            notices.append(f"{self.name} changes nothing, as the basis has no expenses.")
        return notices

    def applied_to(self, basis: Basis) -> Basis:
        if self.further:
            return reduce(lambda shocked, part: part.applied_to(shocked), self.parts, basis)
        shocked = self.of_tariff(basis.file.name)
        tariffs = {name: tuple(map(shocked, by_sex)) for name, by_sex in basis.tariffs.items()}
        return replace(basis, tariffs=tariffs)

    def of_tariff(self, file: str) -> Callable[[Tariff], Tariff]:
        """A tariff's own rates change, and its strengthening's alike. The second order keeps its
        rates, and shares the expenses."""

        @cache
        def new_table(table: MortalityTable) -> MortalityTable:
            return changed(table, lambda q: _NEW_RATES[self.kind](q, self.size), self.name)

        new_lapses = cache(self._lapses)

        def too_large(what: str) -> InputError:
            return refusal(file, f"{self.name} takes {what}", "Use a smaller shock")

        def check(lowest_rate: float) -> None:
            if lowest_rate + self.size < LOWEST_INTEREST - 1e-12:
                raise too_large(f"the interest below {percent(LOWEST_INTEREST)}")

        def stricter(old: Strengthening) -> Strengthening:
            if self.kind in _NEW_RATES and old.mortality:
                return replace(old, mortality=new_table(old.mortality))
            if self.kind in RATES and old.interest is not None:
                check(old.interest)
                return replace(old, interest=old.interest + self.size)
            return old

        def shocked(tariff: Tariff) -> Tariff:
            if tariff.strengthening:
                tariff = replace(tariff, strengthening=stricter(tariff.strengthening))
            if self.kind == "reference":
                return tariff
            if self.kind in _NEW_RATES:
                return replace(tariff, mortality=new_table(tariff.mortality))
            if self.kind == "lapse":
                return replace(tariff, lapse=tariff.lapse and new_lapses(tariff.lapse))
            if self.kind == "expenses":
                expenses = tariff.expenses and self._expenses(tariff.expenses)
                if expenses and expenses.beta >= 1:
                    raise too_large("beta to the whole premium or more")
                return replace(tariff, expenses=expenses)
            check(tariff.interest.spot_rates.min())
            return replace(tariff, interest=tariff.interest.shifted(self.size))

        return shocked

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


def _has_reference(tariff: Tariff) -> bool:
    return tariff.strengthening is not None and tariff.strengthening.interest is not None


def _on_costs(basis: Basis) -> str:
    """Which of the reserves outside the total depend on the expenses."""
    moved = [
        key for key in measures_of(Scope(basis.all_tariffs)) if "expenses" in MEASURES[key].needs
    ]
    *names, last = (MEASURES[key].label for key in moved)
    words = f"It moves the {', '.join(names)} and {last} reserves, which the JSON and the CSV show"
    if any(map(Scope([tariff for tariff in basis.all_tariffs if tariff.expenses]).books, moved)):
        words += ", and with them the booked reserve"
    return f"{words}."
