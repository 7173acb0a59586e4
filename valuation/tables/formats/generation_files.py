"""Whether a mortality file holds one table, or rates by age and year."""

from collections.abc import Sequence
from dataclasses import replace

from valuation.errors import InputError, refusal
from valuation.files.text import Row
from valuation.tables.formats.by_year import YearSheet, from_published, year_axis, year_in
from valuation.tables.formats.sheet import read_sheet
from valuation.tables.formats.soa import Published, mortality_from
from valuation.tables.mortality import MortalityTable
from valuation.tables.options import TableOptions
from valuation.tables.rates.by_birth import SET_YEARS, generations_from, kind_of_years

_FEWEST_GENERATIONS = 10  # fewer unexplained years are more likely a choice of period tables


def table_from_rows(rows: Sequence[Row], file: str, options: TableOptions) -> MortalityTable:
    if options.years:
        return generations_from(YearSheet(rows, file).read(options), options)
    try:
        return read_sheet(rows, file, options)
    except InputError as error:
        sheet = YearSheet(rows, file)
        if not sheet.ages or not (sheet.year or sheet.is_grid) or year_in(options.column or ""):
            raise
        kind = kind_of_years(sheet.about_years)
        if kind == "birth" or (kind is None and _may_be_generations(sheet, options)):
            return generations_from(sheet.read(options), options)
        first, *others = error.faults
        mend = f"{first.mend}. To use all the years as a generation table, {SET_YEARS}"
        raise InputError([replace(first, mend=mend), *others]) from None


def table_from_published(published: Published, options: TableOptions) -> MortalityTable:
    if "projection scale" in published.content.lower():
        problem = "it holds an improvement scale, not mortality"
        raise refusal(published.file, problem, "Put it under the key improvement")
    if not options.years and all(year_axis(part) is None for part in published.parts):
        return mortality_from(published, options)
    if not options.years and kind_of_years(published.name) != "birth":
        mend = "Set years: calendar or years: birth, to say what its years are"
        raise refusal(published.file, "its rates run by age and year", mend)
    table = generations_from(from_published(published, options), options)
    return replace(table, description=published.description, source=published.reference)


def _may_be_generations(sheet: YearSheet, options: TableOptions) -> bool:
    """A grid of many years in a row. In long form, a bare `year` means the calendar year."""
    if sheet.year or options.column:
        return False
    years = sorted(year_in(column.heading) or 0 for column in sheet.numbers)
    return len(years) >= _FEWEST_GENERATIONS and years == list(range(years[0], years[-1] + 1))
