"""`tables list` and `tables show`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from valuation.basis.model import SEXES, Basis
from valuation.basis.reader import read_basis
from valuation.commands.values import Number, interest_rate, whole_number
from valuation.errors import UsageError, check_choice, one_of, refusal
from valuation.files.inputs import InputFile
from valuation.reports.model import Report
from valuation.reports.tables import listing_report, table_report
from valuation.tables import catalogue
from valuation.tables.catalogue import known_as
from valuation.tables.generations import GenerationTable
from valuation.tables.load import load_mortality
from valuation.tables.mortality import MortalityTable
from valuation.tables.options import YEAR_KINDS, TableOptions


def list_tables(words: Sequence[str] = ()) -> Report:
    found = catalogue.search(words)
    notices = []
    if not found:
        notices.append("No table matches all of these words.")
        if (known := known_as(" ".join(words))) and not known.numbers:
            notices.append(f"The SOA's collection lacks {known.name}. Save its rates in a file.")
    if not catalogue.soa_folder():
        notices.append(f"The SOA's tables are not installed. {catalogue.INSTALL_SOA}.")
    return listing_report(found, notices, in_brief=not words)


@dataclass(frozen=True)
class TableChoice:
    """Which of a basis's tables to show, and which generation."""

    basis: str | None = None
    tariff: str | None = None
    sex: str | None = None
    birth_year: Number | None = None
    years: str | None = None


def show_table(
    name: str | None,
    options: TableOptions,
    interest: Number | None = None,
    protect: Callable[[Sequence[InputFile]], None] | None = None,
    choice: TableChoice | None = None,
) -> Report:
    """`protect` is told which files were read, so that no output replaces one."""
    choice = choice or TableChoice()
    check_choice("--sex", choice.sex, SEXES)
    check_choice("--years", choice.years, YEAR_KINDS)
    options = replace(options, years=choice.years or options.years)
    if name and not choice.basis:
        if choice.tariff or choice.sex:
            raise UsageError("--tariff and --sex go with --basis. For a file, use --column.")
        table = load_mortality(name, Path(), options)
        files = list(table.files)
    elif choice.basis and not name:
        if options != TableOptions():
            raise UsageError("The basis says how to read its tables. Remove the options for that.")
        basis = read_basis(Path(choice.basis))
        table, files = _table_of(basis, choice), basis.files
        table = replace(table, files=(*table.files, basis.file))
    else:
        raise UsageError("Give either a TABLE or --basis FILE.")
    if protect:
        protect(files)
    table = _generation(table, choice.birth_year)
    return table_report(table, None if interest is None else interest_rate(interest))


def _table_of(basis: Basis, choice: TableChoice) -> MortalityTable:
    names = list(basis.tariffs)
    if choice.tariff and "" in names:
        raise UsageError("The basis names no tariffs. Remove --tariff.")
    if choice.tariff not in names and (choice.tariff or len(names) > 1):
        raise UsageError(f"--tariff must name a tariff of the basis. {one_of(names)}.")
    by_sex = basis.tariffs[choice.tariff or names[0]]
    if by_sex[0].mortality is by_sex[-1].mortality:
        return by_sex[0].mortality
    if not choice.sex:
        raise UsageError("The basis has a table for each sex. Add --sex male or --sex female.")
    return by_sex[SEXES.index(choice.sex)].mortality


def _generation(table: MortalityTable, birth_year: Number | None) -> MortalityTable:
    year = None if birth_year is None else whole_number(birth_year, "--birth-year")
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
