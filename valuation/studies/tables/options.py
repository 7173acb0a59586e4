"""Find and inspect mortality tables."""

from collections.abc import Sequence

from valuation.errors import UsageError
from valuation.studies import values as read
from valuation.studies.command import OUT, Command, choice, option
from valuation.tables.options import (
    PERIODS,
    ROW_KINDS,
    VALUE_KINDS,
    YEAR_KINDS,
    TableOptions,
    Where,
)


def _blocks(given: object, flag: str) -> int:
    if (count := read.whole_number(given, flag)) < 1:
        raise UsageError(f"{flag} is {count}. Give the number of blocks, from 1.")
    return count


class TableCommand(Command):
    """One that reads a mortality table, and takes the keys of a basis that say how."""

    column: str | None = option("HEADING", "Which of a table file's columns to use.")
    where: Where | None = option(
        "KEY=VALUE",
        "Which rows of a table in long form to use. Repeatable.",
        read.where,
        is_repeatable=True,
    )
    sheet: str | None = option("NAME", "Which sheet of a workbook.")
    values: str | None = choice(VALUE_KINDS, "What a table's values are.")
    select_rows: str | None = choice(ROW_KINDS, "The age that a table's select rows go by.")
    decimal: str | None = choice(("point", "comma"), "A table's decimal mark.")
    down: str | None = option("HEADING", "The column that holds a table's ages.")
    across: str | None = option("HEADING", "The row that holds a table's ages, by its first cell.")
    blocks: int | None = option("N", "How many blocks side by side make one table.", _blocks)
    durations: str | None = option("HEADING", "The column of a long select table's durations.")
    per: str | None = choice(PERIODS, "The period that a table's rates are for.")
    years: str | None = None
    out: Sequence[str] = OUT

    @property
    def table_options(self) -> TableOptions:
        return TableOptions(**{key: getattr(self, key, None) for key in vars(TableOptions())})


class TablesList(Command):
    """Search the bundled and the SOA's tables.

    Examples:
      valuate tables list am92
      valuate tables list 2001 cso male nonsmoker
    """

    search: list[str] = option(
        "WORDS",
        "A table is listed if it matches all the WORDS. With none, only the bundled tables are "
        "shown, while --format csv lists all.",
        read.each(read.text),
        is_repeatable=True,
        is_argument=True,
    )


class TablesShow(TableCommand):
    """Show a table's source, ages and rates.

    Examples:
      valuate tables show norway-1918-female --interest 4%
      valuate tables show rates.csv --column 2000/02
      valuate tables show long.csv --where sex=F --where year=2020
      valuate tables show soa:1578 --birth-year 1960
      valuate tables show --basis basis.yaml --sex female --birth-year 1960
    """

    table: str | None = option(
        "TABLE",
        "TABLE is a bundled name, soa:NUMBER or a file. It is read as a valuation would read it.",
        is_argument=True,
    )
    interest: float | None = option("RATE", "Add commutation columns at this rate.", read.interest)
    birth_year: int | None = option(
        "YEAR", "Which generation of a table by birth year.", read.whole_number
    )
    basis: str | None = option("FILE", "Show this basis's table in place of TABLE.")
    tariff: str | None = option("NAME", "Which tariff of --basis.")
    sex: str | None = choice(("male", "female"), "Which sex of --basis.")
    years: str | None = choice(YEAR_KINDS, "What the years of a table file are.")

    def check(self) -> None:
        if bool(self.table) == bool(self.basis):
            raise UsageError("Give either a TABLE or --basis FILE.")
        if self.table and (self.tariff or self.sex):
            raise UsageError("--tariff and --sex go with --basis. For a file, use --column.")
        if self.basis and self.table_options != TableOptions():
            raise UsageError("The basis says how to read its tables. Remove the options for that.")
