"""The reserves against those that the administration system reports."""

from dataclasses import replace

from valuation.engine.book import Book
from valuation.engine.collectors.reconciliation import (
    LARGEST_KEPT,
    Reconciliation,
)
from valuation.errors import WarningNotice, counted
from valuation.reports.model import (
    IN_FILES,
    TO_READ,
    Column,
    Document,
    Medium,
    Priority,
    Table,
    Value,
)
from valuation.reserves.measures import for_balance_sheet

LARGEST_SHOWN = 10


def reconciliation_document(book: Book, found: Reconciliation) -> Document:
    return {
        "measure": for_balance_sheet(book.measures),
        "within": book.basis.portfolio.reconcile_within,
        "reported": found.reported,
        "computed": found.computed,
        "difference": found.computed - found.reported,
        "agree": found.agree,
        "differ": found.differ,
        "missing": {
            "policies": found.missing,
            "unreadable": found.unreadable,
            "computed": found.computed_for_missing,
        },
        "not_valued": {"rows": found.not_valued, "reported": found.reported_for_not_valued},
        "largest": [policy._asdict() for policy in found.largest[:LARGEST_SHOWN]],
    }


def reconciliation_notices(book: Book) -> list[str]:
    found, notices = book.reconciliation, []
    if found is None:
        return []
    if found.missing:
        notice = f"{counted(found.missing, 'policy has', 'policies have')} no reported reserve"
        notice += ", and cannot be reconciled."
        for file, line in found.first_unreadable:
            notice += (
                f" In {counted(found.unreadable, 'cell', 'cells')} it cannot be read as a number, "
                f"first in {file} on line {line}; correct that, or set portfolio.decimal."
            )
        notices.append(notice)
    if found.not_valued:
        notices.append(
            f"A reserve of {found.reported_for_not_valued:,.2f} is reported for "
            f"{counted(found.not_valued, 'row that is', 'rows that are')} ended or rejected. "
            "It is in neither total of the reconciliation."
        )
    if found.differ:
        notices.append(_warning(book, found))
    return notices


def _warning(book: Book, found: Reconciliation) -> WarningNotice:
    warning = (
        f"The {for_balance_sheet(book.measures)} reserve differs from the reported one by "
        "more than "
        f"{_within(book)} for {found.differ:,} of {counted(found.agree + found.differ)}; in all it "
        f"is {found.computed:z,.2f} against {found.reported:z,.2f}. "
    )
    if found.agree_uncounted:
        warning += (
            f"{found.agree_uncounted:,} of them would agree if the reported reserve were that of "
            "the whole row; if so, divide it by count. "
        )
    return WarningNotice(
        f"{warning}--policies lists each difference. Check the basis, and that its key booked "
        "describes the reported figure. To accept the differences, raise "
        "portfolio.reconcile_within, or list the column under portfolio.ignore."
    )


def _within(book: Book) -> str:
    return f"{book.basis.portfolio.reconcile_within:,.12g}"


def reconciliation_tables(book: Book) -> list[Table]:
    found = book.reconciliation
    if found is None:
        return []
    totals = _totals(book, found)
    # By its name, a page shows the first before the charts.
    tables = [replace(totals, name="Summary", media=TO_READ), replace(totals, media=("xlsx",))]
    if found.differ:
        tables.append(_largest(found, LARGEST_SHOWN, ("terminal",)))
        tables.append(_largest(found, LARGEST_KEPT, IN_FILES))
    return tables


def _totals(book: Book, found: Reconciliation) -> Table:
    compared, difference = found.agree + found.differ, found.computed - found.reported
    rows: list[list[Value]] = [["Compared", compared, found.reported, found.computed, difference]]
    if found.missing:
        rows.append(["None reported", found.missing, None, found.computed_for_missing, None])
    if found.not_valued:
        rows.append(["Not valued", found.not_valued, found.reported_for_not_valued, None, None])
    remark = f"Agree within {_within(book)}: {found.agree:,}. Differ: {found.differ:,}."
    if found.differ:
        remark += f" Computed higher by {found.above:,.2f}, and lower by {-found.below:z,.2f}."
    return Table(
        "Reconciliation",
        f"Reconciliation of the {for_balance_sheet(book.measures)} reserve",
        [
            Column("", "text"),
            Column("Policies", "count", Priority.LOW),
            Column("Reported"),
            Column("Computed"),
            Column("Difference"),
        ],
        rows,
        remarks=[remark],
    )


def _largest(found: Reconciliation, most: int, media: tuple[Medium, ...]) -> Table:
    columns = [Column("Policy", "text"), *map(Column, ("Reported", "Computed", "Difference"))]
    if media == IN_FILES:
        columns += [Column("File", "text"), Column("Line", "count")]
    title, remarks = "The policies that differ", []
    if found.differ > most:
        title = f"The {most} largest of {found.differ:,} differences"
        remarks = ["--policies FILE lists every policy with its reported reserve and difference."]
    rows = [policy[: len(columns)] for policy in found.largest[:most]]
    return Table("Differences", title, columns, rows, remarks=remarks, media=media)
