"""What every report records: the version, the basis as resolved, and each input's checksum."""

import re
from collections.abc import Iterator, Mapping, Sequence

from valuation.basis.resolved import resolved
from valuation.engine.book import Book
from valuation.errors import counted, first_few
from valuation.files.inputs import InputFile
from valuation.reports.assumptions import assumptions_table, basis_facts
from valuation.reports.model import IN_FILES, Column, Table, Value
from valuation.version import VERSION

SCHEMA = 1


def stamp(basis: Mapping[str, object], files: Sequence[InputFile]) -> dict[str, object]:
    inputs = [file.describe() for file in files]
    return {"schema": SCHEMA, "version": VERSION, "basis": basis, "inputs": inputs}


def audit_tables(basis: Mapping[str, object], files: Sequence[InputFile]) -> list[Table]:
    def texts(*headings: str) -> list[Column]:
        return [Column(heading, "text") for heading in headings]

    inputs: list[list[Value]] = [[file.role, file.name, file.sha256] for file in files]
    readings: list[list[Value]] = [
        [file.name, *item] for file in files for item in _flat(file.read_as)
    ]
    keys = list(_flat(basis))
    tables = [
        Table("Inputs", "Inputs", texts("Role", "File", "SHA-256"), inputs),
        Table("Reading", "How the policies were read", texts("File", "Key", "Value"), readings),
        Table("Basis", "Every key of the basis, as resolved", texts("Key", "Value"), keys),
    ]
    for table in tables:
        table.media, table.folded = IN_FILES, True
    return [table for table in tables if table.rows]


def _flat(value: object, key: str = "") -> Iterator[tuple[str, Value]]:
    if isinstance(value, list) and not any(isinstance(item, dict) for item in value):
        value = ", ".join(map(str, value)) or None
    if key.endswith(".law"):  # in one line, or a few tariffs would fill pages
        value = re.sub("['\"]", "", str(value))
    if isinstance(value, list):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else str(name))
    elif isinstance(value, bool):
        yield key, str(value).lower()
    elif isinstance(value, str | int | float):
        yield key, value


def files_of(book: Book) -> list[InputFile]:
    of_bases = {(f.name, f.sha256): f for basis in book.bases.all for f in basis.files}
    return [*book.files, *of_bases.values()]


def book_stamp(book: Book) -> dict[str, object]:
    return stamp(resolved(book.basis), files_of(book)) | {
        "date": book.date.isoformat() if book.date else None,
        "policies": book.tally.valued,
        "ended": book.tally.ended,
        "rejected": book.tally.rejected,
    }


def book_audit(book: Book) -> list[Table]:
    return [assumptions_table(book.basis), *audit_tables(resolved(book.basis), files_of(book))]


def book_facts(book: Book, products: Sequence[str] = ()) -> list[tuple[str, str]]:
    portfolio = f"{first_few([file.name for file in book.files], 4)}: {counted(book.tally.valued)}"
    if len(products) == 1:
        portfolio += f" ({products[0]})"
    if book.tally.ended:
        portfolio += f", {book.tally.ended:,} ended"
    if book.tally.rejected:
        portfolio += f", {book.tally.rejected:,} rejected"
    if book.tally.ended:
        portfolio += f"; {counted(book.tally.rows, 'row', 'rows')} read"
    facts = [*basis_facts(book.basis), ("Portfolio", portfolio)]
    if book.date:
        facts.append(("Date", f"end of {book.date}"))
    return facts
