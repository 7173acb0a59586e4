"""The figures in which model points are set against their book, and the shocks to both."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.basis.shocks import Shock
from valuation.engine import workers
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.errors import InputError
from valuation.projection.cash_flows import CashFlows
from valuation.projection.outlook import Outlook
from valuation.projection.policies import policy_flows, policy_present_values
from valuation.projection.totals import project
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Valuation

_FITTED = ("mortality:+30%", "mortality:-35%", "lapse:+100%", "lapse:-75%")
_TRIED = ("mortality:+15%", "lapse:+50%", "interest:-50bp", "mass_lapse:40%")
_AT_ONCE = 500  # policies whose monthly flows are held
Kind = Literal["amount", "reserve", "value", "flow"]


class Figure(NamedTuple):
    """One of today's amounts or reserves, a present value, or a year's cash flow."""

    kind: Kind
    name: str
    year: int = 0  # of a flow, from 1
    stress: str = ""  # of a present value
    tariff: int | None = None  # None for all


Totals = dict[Figure, float]  # one that is missing is 0
Stresses = dict[str, Outlook]  # by the shock's name


def added(parts: Iterable[Totals]) -> Totals:
    sums: Totals = defaultdict(float)
    for part in parts:
        for figure, amount in part.items():
            sums[figure] += amount
    return dict(sums)


def of_book(
    book: Book,
    base: Outlook,
    stresses: Stresses,
    threads: int | None,
    progress: Callable[[int, int], None] | None,
) -> Totals:
    """Today's figures and the base's present values are also given by tariff."""
    flows, shocked = project(
        book, base, [*stresses.values()], workers.threads(threads), progress, with_run_off=False
    )
    by_tariff = _present_values(flows.present_values())

    def today(cells: Cells) -> dict[Figure, Floats]:
        found = _today(book, cells)
        return {f: total_by(cells.tariff, each, len(flows.tariff)) for f, each in found.items()}

    for part in on_threads(today, book.parts(), threads):
        for figure, sums in part.items():
            by_tariff[figure] = by_tariff.get(figure, 0) + sums
    totals = {f: float(sums.sum()) for f, sums in (by_tariff | _years(flows)).items()}
    for stress, (_, values) in zip(stresses, shocked, strict=True):
        totals |= {Figure("value", name, stress=stress): each for name, each in values.items()}
    for tariff in {risk_class.tariff for risk_class in book.ledger.risk_classes}:
        totals |= {f._replace(tariff=tariff): float(sums[tariff]) for f, sums in by_tariff.items()}
    return totals


def of_policies(
    book: Book, policies: Cells, base: Outlook, stresses: Stresses, threads: int | None
) -> dict[Figure, Floats]:
    """A call costs more for each kind of policy in it than for each policy. So present values are
    found for all at once, and flows, which hold every month, for a few that are alike."""
    years = base.best_estimate.with_terms(policies).term - policies.elapsed
    order = np.lexsort((years, policies.product))

    def under(stress: str) -> dict[Figure, Floats]:
        return _present_values(policy_present_values(stresses[stress], policies), stress)

    def flows_of(rows: Ints) -> dict[Figure, Floats]:
        flows = policy_flows(base, policies[rows], with_run_off=False)
        return _present_values(flows.present_values()) | _years(flows)

    found = defaultdict(lambda: np.zeros(len(policies)), _today(book, policies))
    parts = np.split(order, range(_AT_ONCE, len(order), _AT_ONCE))
    for rows, own in zip(parts, on_threads(flows_of, parts, threads), strict=True):
        for figure, amounts in own.items():
            found[figure][rows] = amounts
    for values in on_threads(under, stresses, threads):
        found |= values
    return dict(found)


def _today(book: Book, cells: Cells) -> dict[Figure, Floats]:
    amounts = {"policies": cells.count, **cells.amounts, "sum_insured": cells.stated_sum}
    valuation = Valuation(book.bases.assumptions, cells)
    reserves = valuation.reserves(book.measures)
    return {
        **{Figure("amount", name): each for name, each in amounts.items()},
        **{Figure("reserve", name): each for name, each in reserves.items()},
    }


def _present_values(values: dict[str, Floats], stress: str = "") -> dict[Figure, Floats]:
    return {Figure("value", name, stress=stress): each for name, each in values.items()}


def _years(flows: CashFlows) -> dict[Figure, Floats]:
    return {
        Figure("flow", name, year): amounts
        for name, by_year in flows.by_year().items()
        for year, amounts in enumerate(by_year.T, 1)
    }


def fitted_and_tried(base: Outlook, asked: Sequence[Shock]) -> tuple[Stresses, Stresses]:
    """The shocks `asked` for are tried too."""
    fitted, tried = _usual(base, _FITTED), _usual(base, _TRIED)
    taken = {(shock.kind, shock.size) for shock in map(Shock.parse, fitted | tried)}
    further = [shock for shock in asked if shock.further or (shock.kind, shock.size) not in taken]
    return fitted, tried | {shock.name: base.shocked(shock) for shock in further}


def _usual(base: Outlook, names: Sequence[str]) -> Stresses:
    found = {}
    for shock in map(Shock.parse, names):
        if shock.kind != "lapse" or base.has_lapses:
            with suppress(InputError):  # the interest is at its lower limit
                found[shock.name] = base.shocked(shock)
    return found
