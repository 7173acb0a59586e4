"""The figures of `run` and `compare`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from valuation.arrays import Floats, ratio
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.collectors.carried import carried_amounts
from valuation.methods.comparison import GROUPED, Comparison, MethodResult, relative
from valuation.methods.part import ESTIMATED
from valuation.report.formatting import NOISE
from valuation.report.frame import Frame, Row, under
from valuation.reserves.groups import Subtotals
from valuation.reserves.measures import for_balance_sheet
from valuation.reserves.premium_cap import effect_of_cap, has_cap

ALL = "all"  # the key of a method's totals
TOTAL, GROUPED_TOTAL, CARRIED = "individual.total", "grouped.total", "individual.carried"


class Figures:
    """The book as a whole and in parts. Each row has the part's `policies`, `sum_insured` and
    `annuity`, and its reserves under `individual`. What is carried is in the balance sheet of the
    whole, of `subtotals` and of `by`, and in no group."""

    def __init__(self, comparison: Comparison, by: ByColumn | None) -> None:
        self.comparison, self.book = comparison, comparison.book
        sums = comparison.by_tariff_and_product
        totals = sums.totals(["sum_insured", "annuity", *self.book.measures])
        self.individual = dict(comparison.individual)
        if self.book.basis.carried:
            self.individual["carried"] = self.book.carried.totals["reserve"]
            self.individual["balance_sheet"] += self.individual["carried"]
        self.leading = for_balance_sheet(self.individual)
        self.whole: Row = {"policies": self.book.tally.valued, **self._amounts(totals)}
        self.whole |= under("individual", self.individual)
        self.stated = ["sum_insured", "annuity"] if totals["annuity"] else ["sum_insured"]
        tariffs, products = self.book.bases.tariff_names, self.book.bases.product_names
        self.valued = self._parts(
            sums,
            tariff=[tariffs[key // len(products)] or None for key in sums.keys],
            product=[products[key % len(products)] for key in sums.keys],
        )
        self.by_column = by.column if by else ""
        self.by = self._parts(by, value=by.values) if by else None
        self.subtotals = self.valued
        if self.book.basis.carried:
            self.subtotals = self.valued.with_columns(**{CARRIED: 0.0}).with_rows(*self._carried())
            if by and self.by is not None:
                self.by = self.by.beside(Frame.of_columns({CARRIED: by["carried"]}))
        self.groups = {each.method.name: self._groups(each) for each in comparison.methods}
        self.methods = Frame(map(self._totals, comparison.methods))  # a row for each
        assumptions = self.book.bases.assumptions
        self.cap = effect_of_cap(assumptions, self.book.parts()) if has_cap(assumptions) else None

    def groups_and_all(self, method: str) -> Frame:
        """With a last row of the method's totals."""
        return self.groups[method].with_rows(*self.methods.where(method=method).rows)

    def _amounts(self, sums: Mapping[str, float] | Subtotals | ByColumn) -> dict[str, Any]:
        stated = {name: sums[name] for name in ("sum_insured", "annuity")}
        return stated | under("individual", {name: sums[name] for name in self.book.measures})

    def _parts(self, sums: Subtotals | ByColumn, **labels: list[Any]) -> Frame:
        policies = sums["policies"].astype(int)
        return Frame.of_columns({**labels, "policies": policies, **self._amounts(sums)})

    def _carried(self) -> Iterator[Row]:
        """A subtotal for each carried tariff that has a policy."""
        nothing = dict.fromkeys(self.whole, 0.0)
        for name, policies, reserve in zip(
            self.book.basis.carried, *self.book.carried, strict=True
        ):
            if policies:
                amounts = under("individual", carried_amounts(float(reserve)))
                yield (
                    nothing | {"tariff": name, "product": None, "policies": int(policies)} | amounts
                )

    def _groups(self, result: MethodResult) -> Frame:
        method, sums = result.method, result.rows
        sides = {"grouped": result.grouped} | ({"bound": result.bound} if method.bounded else {})
        estimates: dict[str, Floats] = {
            f"{side}.{name}": found[name] for side, found in sides.items() for name in GROUPED
        }
        age = ratio(sums["weighted_age"], sums["sum_insured"], otherwise=np.nan)
        return Frame.of_columns(
            {
                "key": map(method.grouping.label, sums.keys),
                "policies": sums["policies"].astype(int),
                **self._amounts(sums),
                "central_age": age,
                **estimates,
            }
        )

    def _totals(self, result: MethodResult) -> Row:
        return {
            "method": result.method.name,
            "key": ALL,
            **self.whole,
            **under("grouped", result.grouped.totals(GROUPED)),
            **under("bound", result.bound.totals(GROUPED) if result.method.bounded else {}),
            **under("relative_error", self.comparison.relative_error(result)),
            "groups": len(result.rows.keys),
            "sums_kept": result.sums_kept,
            "valued_individually": result.not_grouped,
            **under("individually", {n: result.valued_individually[n] for n in ESTIMATED}),
        }


def key_label(key: int | str | list[int]) -> int | str:
    return "x={} t={}".format(*key) if isinstance(key, list) else key


def rounding(part: Row) -> float:
    """What the computer's rounding may leave of a reserve that should be 0."""
    return float(1e-14 * (part["sum_insured"] + 100 * part["annuity"]))


def difference(part: Row, reserve: str = "total") -> float:
    """The group reserve less the individual one."""
    return float(part[f"grouped.{reserve}"] - part[f"individual.{reserve}"])


def error(part: Row, reserve: str = "total", whole: Row | None = None) -> tuple[float, float]:
    """The difference and its share, as people read them: rounding is no error."""
    individual, gap = part[f"individual.{reserve}"], difference(part, reserve)
    if abs(gap) <= rounding(whole or part) + NOISE * abs(individual):
        return 0.0, 0.0
    return gap, relative(part[f"grouped.{reserve}"], individual)
