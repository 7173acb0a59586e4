"""Solvency II's life underwriting charges, and the risk margin."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from valuation.basis.model import BEST_ESTIMATE, Basis, Projection
from valuation.engine.book import Book
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.collectors.policy_values import ArrowTable, PolicyValues
from valuation.errors import WarningNotice, first_few, refusal
from valuation.portfolio.bases import Bases
from valuation.projection.outlook import Outlook
from valuation.report import projection_assumptions
from valuation.report.audit import of_book
from valuation.report.model import Report
from valuation.studies.inputs import Inputs
from valuation.studies.solvency import margin, regulation
from valuation.studies.solvency.charges import SHOCKS, YEARS
from valuation.studies.solvency.collector import BookCharges, OfBlock, PolicyCharges
from valuation.studies.solvency.options import Solvency
from valuation.studies.solvency.report import Capital, report_of
from valuation.studies.solvency.stresses import Stresses
from valuation.tables.curve import YieldCurve

_ROWS_AT_ONCE = 100_000


def solvency(asked: Solvency, inputs: Inputs) -> Report:
    bases = Bases([inputs.basis], also_on=[BEST_ESTIMATE])
    curve = _the_one_curve(bases)
    of_block = OfBlock(Stresses.of(Outlook.of(bases), bases.tariff_names))
    found, rows = BookCharges(of_block), PolicyCharges(of_block)
    by = None if asked.by is None else ByColumn(asked.by, of_block.today)
    kept = PolicyValues(rows.columns)
    with ExitStack() as open_files:
        output = inputs.policies_output(rows, open_files)
        book, notices = inputs.read(
            by=by,
            also=[found, *[kept] * bool(output)],
            policy_columns=None,
            also_on=[BEST_ESTIMATE],
            adds_cells=False,
        )
        prices = curve.discount(np.arange(found.years + 1.0))
        by_shock = found.by_year[:, : found.years] / prices[:-1]
        charges = margin.with_lapse(dict(zip(SHOCKS, by_shock, strict=True)))
        largest = max(regulation.LAPSES, key=lambda shock: charges[shock][0])
        if output:
            _write(output, book, kept.table, largest)
    life = margin.life(charges)
    rules = margin.margin_rules(inputs.basis.solvency, asked.date)
    margins = [(each, margin.risk_margin(each, life, prices)) for each in rules]
    report = report_of(book, Capital(found.by_tariff, by, charges, largest, life, margins))
    tariffs = np.flatnonzero(found.by_tariff["policies"]).tolist()
    report.facts[:0] = projection_assumptions.assumption_facts(book, tariffs)
    report.notices = notices + projection_assumptions.assumption_notices(
        book, tariffs, for_capital=True
    )
    report.notices += _on_the_curve(book.basis, curve)
    if asked.date is None and inputs.basis.solvency.cost_of_capital is None:
        report.notices.append(
            f"The risk margin's rules change on {regulation.AMENDED_FROM}, and the earlier ones "
            "are taken. Give --date for those of your valuation date."
        )
    return of_book(book, report)


def _on_the_curve(basis: Basis, curve: YieldCurve) -> list[str]:
    """Where it seems not to be the risk-free one."""
    if curve.has_volatility_adjustment:
        return [
            WarningNotice(
                f"{curve.files[0].name}: the curve has the volatility adjustment, which the risk "
                "margin must do without. Take the margin from a run on the curve without it."
            )
        ]
    implied = (Projection.implied_by(by_sex).interest for by_sex in basis.tariffs.values())
    if all(each.settings == curve.settings for each in implied):
        return [
            f"The cash flows are discounted at the tariffs' own {curve.name}. Solvency II takes "
            "the risk-free curve; give it as projection.interest."
        ]
    return []


def _write(output: Collector[Any], book: Book, policies: ArrowTable, lapse_from: str) -> None:
    prepared: Callable[[Any], Any] = output.extractor()
    output.start(book.job)
    for first in range(0, len(policies), _ROWS_AT_ONCE):
        output.add(prepared((policies.slice(first, _ROWS_AT_ONCE).combine_chunks(), lapse_from)))


def _the_one_curve(bases: Bases) -> YieldCurve:
    """The risk margin is the cost of the whole book's capital, and has one price."""
    curves = {name: bases.first.projection(name).interest for name in bases.tariff_names}
    (name, first), times = next(iter(curves.items())), np.arange(12.0 * YEARS) / 12
    prices = first.discount(times)
    if others := [
        n for n, each in curves.items() if not np.allclose(each.discount(times), prices, 1e-12, 0)
    ]:
        problem = (
            f"the projection's interest in {first_few(others, 6)} differs from that in {name}, "
            "and the risk margin needs one for the whole book"
        )
        mend = "Give one risk-free curve as projection.interest at the top, and none in a tariff"
        raise refusal(bases.first.file.name, problem, mend)
    return first
