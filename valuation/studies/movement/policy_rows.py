"""A row for each policy: what it counts as, and its amounts."""

from typing import Any

import numpy as np
import pyarrow as pa

from valuation.engine.collectors.policy_values import ArrowTable
from valuation.engine.job import Job
from valuation.files import arrow
from valuation.files.phrases import listed
from valuation.portfolio.bases import Bases
from valuation.studies.movement.lines import CASH, NEED_THE_LEDGER, RESERVE, SURPLUS
from valuation.studies.movement.work import Accounts, Task

_AMOUNTS = {
    **{name: f"reserve.{name}" for name in RESERVE},
    **{f"cash_{name}": f"cash.{name}" for name in CASH},
    **{f"surplus_{name}": f"surplus.{name}" for name in SURPLUS if name not in NEED_THE_LEDGER},
    "loadings": "needs.loadings",
}
_LINES = (
    *("new", "revived", "paid_up", "altered", "bonus"),
    *("deaths", "surrenders", "maturities", "unexplained", "not_compared"),
)


class AccountRows:
    def schema(self, job: Job | None = None) -> Any:
        texts = [(name, pa.string()) for name in ("policy_id", "line", "tariff", "product")]
        return pa.schema([*texts, *((name, pa.float64()) for name in _AMOUNTS)])

    def table(self, batch: tuple[Bases, Task, Accounts]) -> ArrowTable:
        bases, task, accounts = batch
        cells = task.latest
        amounts, lines = np.zeros((len(_AMOUNTS), len(cells))), np.zeros(len(cells), int)
        for rows, account in accounts:
            for column, key in zip(amounts, _AMOUNTS.values(), strict=True):
                column[rows] += account.amounts.get(key, 0.0)
            for line, counts in account.counts_as.items():
                lines[rows] |= counts << _LINES.index(line)
        kinds, kind = np.unique(lines, return_inverse=True)
        words = [[line for n, line in enumerate(_LINES) if each >> n & 1] for each in kinds]
        texts = [
            arrow.take(listed([" + ".join(each) or "continuing" for each in words]), kind),
            arrow.take(listed(bases.tariff_names), cells.tariff),
            arrow.take(listed(bases.product_names), cells.product),
        ]
        columns = [task.ids, *texts, *map(arrow.from_numbers, amounts)]
        return pa.Table.from_arrays(columns, schema=self.schema())
