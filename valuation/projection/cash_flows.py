"""Projected figures by month from the valuation date, and their present values."""

from dataclasses import dataclass

import numpy as np

from valuation.arrays import Floats, Ints, sum_of
from valuation.basis.model import ProjectedExpenses
from valuation.projection.lines import PAID_LINES
from valuation.projection.outlook import Outlook
from valuation.tables.mortality import YEARS

MONTHS = 12 * (YEARS + 1)  # the most that a policy can have to run
FLOWS = (
    *("premiums", "deaths", "maturities", "annuities"),
    *("surrenders", "dividends", "expenses", "commissions"),
)
EXITS = ("died", "lapsed", "ended")
FLOW_OF = {line.name: line.flow for line in PAID_LINES}


@dataclass(frozen=True)
class CashFlows:
    """`lines` run by row, which is a tariff or a policy, and month from the valuation date. One
    that is 0 may be missing. A surrender stands at the start of the month after the lapse, and a
    mass lapse in month 0."""

    outlook: Outlook
    tariff: Ints  # of each row
    lines: dict[str, Floats]
    months: int
    has_run_off: bool = False

    def _line(self, name: str) -> Floats:
        return self.lines[name] if name in self.lines else np.zeros((len(self.tariff), self.months))

    @property
    def policies_at_start(self) -> Floats:
        return self._line("policy_months")[:, 0] + self._line("ended")[:, 0]

    def present_values(self) -> dict[str, Floats]:
        values: dict[str, Floats] = {name: np.zeros(len(self.tariff)) for name in FLOWS}
        for line, worth in worth_of_lines(self.outlook, self.months).items():
            if line in self.lines:
                values[FLOW_OF[line]] += (self.lines[line] * worth[self.tariff]).sum(axis=1)
        return with_best_estimate(values)

    def by_month(self) -> dict[str, Floats]:
        """The undiscounted flows."""
        flows: dict[str, Floats] = {name: self._line(name) for name in FLOWS}
        flows["annuities"] = flows["annuities"] + self._line("annuities_in_arrears")
        # A surrender is shown in the month of its lapse, and a mass lapse in the first.
        flows["surrenders"] = _at_month_end(self._line("surrenders"))
        flows["surrenders"][:, 0] += self._line("surrenders")[:, 0]
        prices = [_prices(expenses, self.months) for expenses in self.outlook.expenses]
        flows["expenses"] = sum_of(
            self._line(line) * np.array([each[line] for each in prices])[self.tariff]
            for line in prices[0]
        )
        return flows

    def by_year(self) -> dict[str, Floats]:
        """The undiscounted flows."""
        shape = (len(self.tariff), -1, 12)
        return {name: each.reshape(shape).sum(axis=2) for name, each in self.by_month().items()}

    def by_period(self, months: int) -> dict[str, Floats]:
        """Flows and exits within each period, and policies and reserve at its end; up to the last
        period in which anything happens."""
        within = self.by_month()
        at_end: dict[str, Floats] = {"policies": self._line("policy_months") + self._line("ended")}
        if self.has_run_off:
            within |= {name: self._line(name) for name in EXITS}
            at_end["reserve"] = self._line("reserve")
        busy = np.flatnonzero(
            np.any([each.any(axis=0) for each in (*within.values(), at_end["policies"])], axis=0)
        )
        periods = int(busy.max(initial=0)) // months + 1
        shape, size = (len(self.tariff), periods, months), periods * months
        found = {name: each[:, :size].reshape(shape).sum(axis=2) for name, each in within.items()}
        return found | {
            n: _at_month_end(each)[:, months - 1 : size : months] for n, each in at_end.items()
        }


def _at_month_end(line: Floats) -> Floats:
    """What stands at the start of each month, as of the end of the month before."""
    return np.pad(line[:, 1:], ((0, 0), (0, 1)))


def with_best_estimate(values: dict[str, Floats]) -> dict[str, Floats]:
    outgo = sum_of(values[name] for name in FLOWS if name != "premiums")
    return values | {"best_estimate": outgo - values["premiums"]}


def _prices(expenses: ProjectedExpenses, months: int) -> dict[str, Floats]:
    """The expenses of a policy in force, and of a new one, in each month."""
    inflated = (1 + expenses.inflation) ** (np.arange(months) / 12)
    return {
        "policy_months": expenses.per_policy / 12 * inflated,
        "issued": np.full(months, expenses.acquisition),
    }


def worth_of_lines(outlook: Outlook, months: int) -> dict[str, Floats]:
    """The present value of 1 in each line, by tariff and month."""
    by_tariff = []
    for number, by_sex in enumerate(outlook.best_estimate.tariffs):
        discount = by_sex[0].interest.worth(0, np.arange(months + 1) / 12)
        at_start, at_end = discount[:-1], discount[1:]
        worth = dict.fromkeys(FLOW_OF, at_start)
        prices = _prices(outlook.expenses[number], months)
        worth |= {line: price * at_start for line, price in prices.items()}
        worth["commissions"] = outlook.commission * at_start
        worth["annuities_in_arrears"] = at_end
        worth["deaths"] = at_start if outlook.claims[number] == "month_start" else at_end
        by_tariff.append(worth)
    return {line: np.array([worth[line] for worth in by_tariff]) for line in FLOW_OF}
