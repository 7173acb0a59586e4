"""The tables that there are, and one table's rates."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from valuation.basis.interest import FlatRate
from valuation.basis.model import SEXES, Basis, Tariff
from valuation.basis.reader import read_basis
from valuation.errors import UsageError, one_of, refusal
from valuation.files.document import percent
from valuation.report.audit import audited
from valuation.report.frame import Column, Frame
from valuation.report.model import Fact, Report, Role, Sheet, Table
from valuation.reserves.decrement import by_death_after_selection
from valuation.studies.tables.options import TablesList, TablesShow
from valuation.tables import catalogue
from valuation.tables.generations import GenerationTable
from valuation.tables.load import load_mortality
from valuation.tables.mortality import MortalityTable

_YEARS_A_TABLE = 6  # of select rates, in a page or a workbook
_COMMUTATION = (
    "l is the living out of 100,000, D = v^x·l and C = v^(x+1)·l·q. N and M are their sums from "
    "this age on. ä = N/D is the life annuity in advance, and A = M/D the whole life insurance."
)


def tables_list(asked: TablesList) -> Report:
    found, notices = catalogue.search(asked.search), []
    if not found:
        notices.append("No table matches all of these words.")
        if (known := catalogue.known_as(" ".join(asked.search))) and not known.numbers:
            notices.append(f"The SOA's collection lacks {known.name}. Save its rates in a file.")
    if not catalogue.soa_folder():
        notices.append(f"The SOA's tables are not installed. {catalogue.INSTALL_SOA}.")
    columns = [Column(key, key, "text") for key in catalogue.Listing._fields]
    table = Table("", every := Frame((listing._asdict() for listing in found), columns))
    bundled = [row for row in every.rows if not row["table"].startswith("soa:")]
    if not asked.search and (others := len(every) - len(bundled)):
        remark = (
            f"There are also {others:,} tables of the SOA. Search them, as in valuate tables list "
            "AM92 or valuate tables list 2001 cso male, or list them all with --format csv."
        )
        table = Table("", Frame(bundled, columns), remarks=[remark])
    return Report("", {"tables": every}, every, [table] if found else [], notices=notices)


def tables_show(asked: TablesShow) -> Report:
    if asked.basis:
        basis = read_basis(Path(asked.basis))
        table = _table_of(basis, asked)
        table, files = replace(table, files=(*table.files, basis.file)), basis.files
    else:
        table = load_mortality(str(asked.table), Path(), asked.table_options)
        files = list(table.files)
    report = _report(_generation(table, asked.birth_year), asked.interest)
    report.files = files  # all of a basis's
    return report


def _table_of(basis: Basis, asked: TablesShow) -> MortalityTable:
    names = list(basis.tariffs)
    if asked.tariff and "" in names:
        raise UsageError("The basis names no tariffs. Remove --tariff.")
    if asked.tariff not in names and (asked.tariff or len(names) > 1):
        raise UsageError(f"--tariff must name a tariff of the basis. {one_of(names)}.")
    by_sex = basis.tariffs[asked.tariff or names[0]]
    if by_sex[0].mortality is by_sex[-1].mortality:
        return by_sex[0].mortality
    if not asked.sex:
        raise UsageError("The basis has a table for each sex. Add --sex male or --sex female.")
    return by_sex[SEXES.index(asked.sex)].mortality


def _generation(table: MortalityTable, year: int | None) -> MortalityTable:
    if not isinstance(table, GenerationTable):
        if year is None:
            return table
        note = f"{table.name} has the same rates for every birth year."
        return replace(table, notes=(*table.notes, note))
    first, last = table.birth_years
    mend = f"--birth-year with a year from {first} to {last}"
    if year is None:
        raise refusal(table.name, "its rates go by birth year", f"Add {mend}")
    if not first <= year <= last or table.born_in(year).entry_ages[1] < 0:
        raise refusal(table.name, f"it has no rates for birth year {year}", f"Use {mend}")
    return replace(table.born_in(year), settings=table.settings | {"birth_year": year})


def _report(table: MortalityTable, interest: float | None) -> Report:
    (first, last), (youngest, oldest) = table.ultimate_ages, table.entry_ages
    ages, notices = np.arange(first, last + 1), list(table.notes)
    commutation = {} if interest is None or last < 0 else _commutation(table, interest)
    if commutation and not table.without_selection.closed[first]:
        notices.append("The table does not end in q = 1: N and M stop with its last rate.")
    ultimate = Frame.of_columns(
        {Column("age", "age"): ages, "q": table.ultimate[ages]}
        | {Column(key, kind="number"): column for key, column in commutation.items()}
    )
    at = "" if interest is None else f" and commutation columns at {percent(interest)}"
    remarks = [_COMMUTATION] if commutation else []
    entry_ages = range(youngest, oldest + 1) if table.select_years else ()
    select = Frame({"entry_age": age, "q": table.select[age].tolist()} for age in entry_ages)
    document = {
        "description": table.description,
        "source": table.source,
        "select_years": table.select_years,
        "entry_ages": [youngest, oldest],
        "select": select,
        "ultimate": ultimate,
    }
    tables = _select_tables(select, table.select_years) if select else []
    tables.append(Table(f"Ultimate rates{at}", ultimate, Sheet("Ultimate"), remarks=remarks))
    report = Report(table.name, document, ultimate, tables, facts=_facts(table), notices=notices)
    basis = {"table": table.name, **table.settings, "interest": interest}
    return audited(report, basis, table.files)


def _facts(table: MortalityTable) -> list[Fact]:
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
    return [fact for fact in facts if fact[1]]


def _select_tables(select: Frame, years: int) -> list[Table]:
    """A terminal divides the years by its own width."""

    def table(shown: range, sheet: Sheet | None, role: Role) -> Table:
        rates = {Column(str(k), f"q[x]+{k}", "rate"): [q[k] for q in select["q"]] for k in shown}
        frame = Frame.of_columns({Column("x", kind="count"): select["entry_age"], **rates})
        remark = "q[x]+k is the chance of dying within a year, k years after entry at age x."
        return Table("Select rates by entry age x", frame, sheet, role, [remark])

    every = range(years)
    return [table(every, None, Role.DIGEST)] + [
        table(every[first : first + _YEARS_A_TABLE], Sheet(f"Select {first}"), Role.APPENDIX)
        for first in every[::_YEARS_A_TABLE]
    ]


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
