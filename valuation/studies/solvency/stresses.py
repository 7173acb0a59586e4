"""The best estimate, and each shock to it that a charge needs."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats
from valuation.basis.shocks import Shock
from valuation.projection.cash_flows import MONTHS, worth_of_lines
from valuation.projection.outlook import Outlook
from valuation.studies.solvency import regulation
from valuation.tables.lapse import LapseTable


class Stresses(NamedTuple):
    base: Outlook
    of_deaths: dict[str, Outlook]  # by charge
    of_lapses: dict[str, Outlook]
    inflation_ratio: Floats  # by tariff: 1 + the expenses' inflation, over the same when shocked
    worth: dict[str, Floats]  # `worth_of_lines`, at the best estimate
    expenses_worth: dict[str, Floats]  # and of the expenses alone, with the shocked ones beside
    mass_lapse: tuple[float, ...]  # by tariff

    @classmethod
    def of(cls, base: Outlook, tariffs: list[str]) -> "Stresses":
        def shocked(kind: str, size: float, outlook: Outlook = base) -> Outlook:
            return outlook.shocked(Shock(f"{kind}:{size:g}", kind, size))

        lower = cache(_lower)
        down = base.best_estimate.changed(lambda t: replace(t, lapse=t.lapse and lower(t.lapse)))
        expense = shocked(
            "inflation", regulation.INFLATION, shocked("expenses", regulation.EXPENSES - 1)
        )
        worth, raised = (worth_of_lines(each, MONTHS) for each in (base, expense))
        expenses = zip(base.expenses, expense.expenses, strict=True)
        stated = base.basis.solvency.mass_lapse
        return cls(
            base,
            {
                "mortality": shocked("scale", regulation.MORTALITY),
                "longevity": shocked("scale", regulation.LONGEVITY),
            },
            {
                "lapse_up": shocked("lapse", regulation.LAPSE_UP - 1),
                "lapse_down": replace(base, best_estimate=down),
            },
            np.array([(1 + usual.inflation) / (1 + more.inflation) for usual, more in expenses]),
            {line: worth[line] for line in ("premiums", "deaths", "annuities_in_arrears")},
            {
                n: np.array([worth[n].ravel(), raised[n].ravel()])
                for n in ("policy_months", "issued")
            },
            tuple(stated.get(name, regulation.MASS_LAPSE) for name in tariffs),
        )


def _lower(table: LapseTable) -> LapseTable:
    share, most = regulation.LAPSE_DOWN, regulation.LAPSE_DOWN_AT_MOST
    schedules = {
        key: [max(rate * share, rate - most) for rate in rates]
        for key, rates in table.schedules.items()
    }
    return replace(table, schedules=schedules)
