"""The reports of `tables list` and `tables show`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from valuation.basis.interest import FlatRate
from valuation.basis.model import Tariff
from valuation.files.document import percent
from valuation.reports.audit import audit_tables, stamp
from valuation.reports.model import IN_FILES, Column, Medium, Report, Table
from valuation.reserves.decrement import by_death_after_selection
from valuation.tables.catalogue import Listing
from valuation.tables.mortality import MortalityTable

_YEARS_A_TABLE = 6  # of select rates, in a page or a workbook
_COMMUTATION = (
    "l is the living out of 100,000, D = v^x·l and C = v^(x+1)·l·q. N and M are their sums from "
    "this age on. ä = N/D is the life annuity in advance, and A = M/D the whole life insurance."
)


def listing_report(listings: Sequence[Listing], notices: list[str], in_brief: bool) -> Report:
    """`in_brief`, a terminal shows the bundled tables and counts the others."""
    records = Table("Tables", "", [Column(name, "text") for name in Listing._fields], listings)
    document: dict[str, object] = {"tables": [listing._asdict() for listing in listings]}
    bundled = [listing for listing in listings if not listing.table.startswith("soa:")]
    shown = records
    if in_brief and (others := len(listings) - len(bundled)):
        remark = (
            f"There are also {others:,} tables of the SOA. Search them, as in valuate tables list "
            "AM92 or valuate tables list 2001 cso male, or list them all with --format csv."
        )
        shown = replace(records, rows=bundled, remarks=[remark])
    return Report("", [], [shown] if listings else [], document, records, notices=notices)


def table_report(table: MortalityTable, interest: float | None) -> Report:
    (first, last), (youngest, oldest) = table.ultimate_ages, table.entry_ages
    ending = "none" if last < 0 else f"{first} to {last}; the last q is {table.ultimate[last]:.6g}"
    facts = [
        ("About", table.description),
        ("Source", table.source),
        ("SHA-256", table.files[0].sha256),
        ("Entry ages", f"{youngest} to {oldest}"),
        ("Select period", f"{table.select_years} years" if table.select_years else "none"),
        ("Ultimate ages", ending),
    ]
    if table.growth:
        growth = f"{table.growth:.6g}, the factor by which mortality rises a year"
        facts.append(("Growth c", growth))
    notices = list(table.notes)
    ages = np.arange(first, last + 1)
    columns = {"age": ages, "q": table.ultimate[ages]}
    if interest is not None and last >= 0:
        columns |= _commutation(table, interest)
        if not table.without_selection.closed[first]:
            notices.append("The table does not end in q = 1: N and M stop with its last rate.")
    rows = [list(row) for row in zip(*(c.tolist() for c in columns.values()), strict=True)]
    kinds = {"age": Column("age", "count"), "q": Column("q", "rate")}
    at = "" if interest is None else f" and commutation columns at {percent(interest)}"
    ultimate = Table(
        "Ultimate",
        f"Ultimate rates{at}",
        [kinds.get(c, Column(c, "number")) for c in columns],
        rows,
        remarks=[_COMMUTATION] if "D" in columns else [],
    )
    select = {age: table.select[age].tolist() for age in range(youngest, oldest + 1)}
    basis = {"table": table.name, **table.settings, "interest": interest}
    document = stamp(basis, table.files) | {
        "notices": notices,
        "description": table.description,
        "source": table.source,
        "select_years": table.select_years,
        "entry_ages": [youngest, oldest],
        "select": [{"entry_age": age, "q": rates} for age, rates in select.items() if rates],
        "ultimate": [dict(zip(columns, row, strict=True)) for row in rows],
    }
    return Report(
        table.name,
        [fact for fact in facts if fact[1]],
        [*_select_tables(select, table.select_years), ultimate, *audit_tables(basis, table.files)],
        document,
        ultimate,
        notices=notices,
    )


def _select_tables(select: dict[int, list[float]], years: int) -> list[Table]:
    """A terminal divides the years by its own width."""

    def table(first: int, end: int, media: tuple[Medium, ...]) -> Table:
        return Table(
            f"Select {first}",
            "Select rates by entry age x",
            [Column("x", "count"), *(Column(f"q[x]+{k}", "rate") for k in range(years)[first:end])],
            [[age, *rates[first:end]] for age, rates in select.items()],
            remarks=["q[x]+k is the chance of dying within a year, k years after entry at age x."],
            media=media,
        )

    starts = range(0, years, _YEARS_A_TABLE)
    in_files = [table(first, first + _YEARS_A_TABLE, IN_FILES) for first in starts]
    return [table(0, years, ("terminal",)), *in_files] if years else []


def _commutation(table: MortalityTable, interest: float) -> dict[str, np.ndarray]:
    """On the ultimate rates, with l = 100,000 at the first age and D_x = v^x·l_x."""
    tariff = Tariff(table, FlatRate(interest))
    first, last = table.ultimate_ages
    years = np.arange(last - first + 1)
    decrement = by_death_after_selection(tariff)
    known = np.minimum(table.without_selection.years[first], len(years))
    span = decrement.span(np.array(first), years, np.array(known))
    annuity, insurance = span.value(decrement.annuity), span.value(decrement.insurance)
    alive = 1e5 * np.cumprod(np.append(1, 1 - table.ultimate[first:last]))
    discounted = alive * tariff.discount ** (first + years)
    return {
        "l": alive,
        "D": discounted,
        "N": discounted * annuity,
        "C": discounted * tariff.discount * table.ultimate[first : last + 1],
        "M": discounted * insurance,
        "ä": annuity,
        "A": insurance,
    }
