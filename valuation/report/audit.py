"""What every report records: the version, the basis as resolved, and each input's checksum."""

import re
from collections.abc import Iterator, Mapping, Sequence

from valuation.basis.resolved import resolved
from valuation.engine.book import Book
from valuation.errors import counted, first_few
from valuation.files.inputs import InputFile
from valuation.report.assumptions import assumptions_table, basis_facts
from valuation.report.frame import Column, Frame, Row
from valuation.report.model import Fact, Report, Role, Sheet, Table
from valuation.version import VERSION

SCHEMA = 1
_ENTRY = (Column("key", kind="text"), "value")


def audited(report: Report, basis: Mapping[str, object], files: Sequence[InputFile]) -> Report:
    inputs = [file.describe() for file in files]
    stamp = {"schema": SCHEMA, "version": VERSION, "basis": basis, "inputs": inputs}
    report.document, report.files = stamp | report.document, files
    named = Column("role", kind="text"), Column("path", "File", "text")
    checksums = Frame(inputs, [*named, Column("sha256", "SHA-256", "text")])
    readings = ({"file": file.name} | entry for file in files for entry in _flat(file.read_as))
    reading = Frame(readings, ["file", *_ENTRY])
    tables = [
        Table("Inputs", checksums, Sheet("Inputs"), Role.AUDIT),
        Table("How the policies were read", reading, Sheet("Reading"), Role.AUDIT),
        keys_table(basis, "the basis", "Basis"),
    ]
    report.tables += [table for table in tables if table.frame]
    return report


def of_book(
    book: Book, report: Report, products: Sequence[str] = (), on_carried: str = "in no figure here"
) -> Report:
    """The report with all that is said of any book: its heading, counts, checks and audit trail.
    `on_carried` says what became of the carried reserves."""
    report.facts[:0] = _book_facts(book, products)
    if book.basis.carried:
        report.facts.append(("Carried", f"{_carried(book)}, not recomputed, and {on_carried}"))
    return recorded(book, report)


def recorded(book: Book, report: Report, further: Sequence[InputFile] = ()) -> Report:
    """The same without the heading. It may rest on `further` files."""
    report.failed_checks[:0] = book.failed_checks
    report.tables.append(assumptions_table(book.basis))
    report.document = {
        "date": book.date.isoformat() if book.date else None,
        "policies": book.tally.valued,
        "ended": book.tally.ended,
        "rejected": book.tally.rejected,
        "carried": book.carried.totals,
        **report.document,
    }
    of_bases = {(f.name, f.sha256): f for basis in book.bases.all for f in basis.files}
    others = {(f.name, f.sha256): f for f in further} | of_bases
    return audited(report, resolved(book.basis), [*book.files, *others.values()])


def keys_table(basis: Mapping[str, object], name: str, sheet: str) -> Table:
    keys = Frame(_flat(basis), _ENTRY)
    return Table(f"Every key of {name}, as resolved", keys, Sheet(sheet), Role.AUDIT)


def _flat(value: object, key: str = "") -> Iterator[Row]:
    if isinstance(value, list) and not any(isinstance(item, dict) for item in value):
        value = ", ".join(map(str, value)) or None
    if key.endswith(".law"):  # in one line, or a few tariffs would fill pages
        value = re.sub("['\"]", "", str(value))
    if isinstance(value, list):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else str(name))
    elif isinstance(value, str | int | float):
        yield {"key": key, "value": str(value).lower() if isinstance(value, bool) else value}


def _carried(book: Book) -> str:
    tariffs = [name for name, n in zip(book.basis.carried, book.carried.policies, strict=True) if n]
    return (
        f"{book.carried.totals['reserve']:z,.2f} as reported for {counted(book.tally.carried)} of "
        f"{first_few(tariffs or list(book.basis.carried), 6)}"
    )


def rows_in_words(book: Book, products: Sequence[str] = ()) -> str:
    portfolio = f"{first_few([file.name for file in book.files], 4)}: {counted(book.tally.valued)}"
    if len(products) == 1:
        portfolio += f" ({products[0]})"
    if book.tally.carried:
        portfolio += f", {book.tally.carried:,} carried"
    if book.tally.ended:
        portfolio += f", {book.tally.ended:,} ended"
    if book.tally.rejected:
        portfolio += f", {book.tally.rejected:,} rejected"
    if book.tally.ended or book.tally.carried:
        portfolio += f"; {counted(book.tally.rows, 'row', 'rows')} read"
    return portfolio


def _book_facts(book: Book, products: Sequence[str]) -> list[Fact]:
    facts = [*basis_facts(book.basis), ("Portfolio", rows_in_words(book, products))]
    if book.date:
        facts.append(("Date", f"end of {book.date}"))
    return facts
