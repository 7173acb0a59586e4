"""The reserves against those that the administration system reports."""

from valuation.engine.book import Book
from valuation.engine.collectors.reconciliation import BY_TARIFF, Difference, Reconciliation
from valuation.errors import WarningNotice, counted
from valuation.report.frame import Column, Frame, Priority
from valuation.report.model import Report, Role, Sheet, Table
from valuation.report.reserves import sum_in_words

_LARGEST_SHOWN = 10
_AMOUNTS = ("reported", "computed", "difference")


def add_reconciliation(report: Report, book: Book, found: Reconciliation) -> None:
    measure, by_tariff = book.reconciled, _by_tariff(book, found)
    difference = found.computed - found.reported
    compared = {"reported": found.reported, "computed": found.computed, "difference": difference}
    missing = {"policies": found.missing, "computed": found.computed_for_missing}
    largest = Frame((policy._asdict() for policy in found.largest), Difference._fields)
    report.document["reconciliation"] = {
        "measure": measure,
        "within": book.basis.portfolio.reconcile_within,
        **compared,
        "agree": found.agree,
        "differ": found.differ,
        "missing": missing | {"unreadable": found.unreadable},
        "not_valued": {"rows": found.not_valued, "reported": found.reported_for_not_valued},
        "largest": largest.head(_LARGEST_SHOWN),
        "by_tariff": by_tariff,
    }
    rows = [{"name": "Compared", "policies": found.agree + found.differ, **compared}]
    if found.missing:
        rows.append({"name": "None reported", **missing})
    if found.not_valued:
        reported = found.reported_for_not_valued
        rows.append({"name": "Not valued", "policies": found.not_valued, "reported": reported})
    totals = Frame(rows, [Column("name", ""), Column("policies", priority=Priority.LOW), *_AMOUNTS])
    remark = f"Agree within {_within(book)}: {found.agree:,}. Differ: {found.differ:,}."
    if found.differ:
        remark += f" Computed higher by {found.above:,.2f}, and lower by {-found.below:z,.2f}."
    title = f"Reconciliation of the {sum_in_words([measure])} reserve"
    report.tables.append(Table(title, totals, Sheet("Reconciliation"), Role.SUMMARY, [remark]))
    if len(by_tariff) > 1:
        whole = {"tariff": "All", **compared, "agree": found.agree, "differ": found.differ}
        title, sheet = "Reconciliation by tariff", Sheet("Reconciliation by tariff")
        frame = by_tariff.with_rows(whole)
        report.tables.append(Table(title, frame, sheet, Role.SUMMARY, has_total=True))
    if found.differ:
        largest = largest.select(Column("policy_id", "Policy"), *_AMOUNTS, "file", "line")
        digest = largest.head(_LARGEST_SHOWN).without("file", "line")
        report.tables.append(_largest(digest, found.differ, None, Role.DIGEST))
        report.tables.append(_largest(largest, found.differ, Sheet("Differences"), Role.APPENDIX))
    report.notices += _notices(book, found)


def _by_tariff(book: Book, found: Reconciliation) -> Frame:
    """Those with a policy that was compared."""
    rows = []
    for name, sums in zip(book.bases.tariff_names, found.by_tariff.T.tolist(), strict=False):
        own = dict(zip(BY_TARIFF, sums, strict=True))
        counts = {key: int(own[key]) for key in ("agree", "differ")}
        if any(counts.values()):
            difference = own["computed"] - own["reported"]
            rows.append({"tariff": name or None, **own, "difference": difference, **counts})
    columns: list[Column | str] = [
        Column("tariff"),
        *(Column(key, priority=Priority.HIGH) for key in ("reported", "computed")),
        "difference",
        *(Column(key, kind="count") for key in ("agree", "differ")),
    ]
    return Frame(rows, columns)


def _largest(policies: Frame, differ: int, sheet: Sheet | None, role: Role) -> Table:
    if differ == len(policies):
        return Table("The policies that differ", policies, sheet, role)
    remarks = ["--policies FILE lists every policy with its reported reserve and difference."]
    title = f"The {len(policies)} largest of {differ:,} differences"
    return Table(title, policies, sheet, role, remarks)


def _notices(book: Book, found: Reconciliation) -> list[str]:
    notices = []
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
    if found.ended and not book.basis.portfolio.allow_ended_reserves:
        notices.append(
            WarningNotice(
                f"The system holds a reserve of {found.reported_for_ended:z,.2f} for "
                f"{counted(found.ended, 'row', 'rows')} whose status is ended, and none is "
                "computed. If the cover goes on, correct the status or portfolio.statuses. If the "
                "amount is provided for elsewhere, as an unpaid claim is, or is no longer owed, "
                "set portfolio.allow_ended_reserves: true."
            )
        )
    if found.differ:
        notices.append(_warning(book, found))
    return notices


def _warning(book: Book, found: Reconciliation) -> WarningNotice:
    warning = (
        f"The {sum_in_words([book.reconciled])} reserve differs from the reported one by more "
        f"than {_within(book)} for {found.differ:,} of {counted(found.agree + found.differ)}; in "
        f"all it is {found.computed:z,.2f} against {found.reported:z,.2f}. "
    )
    if found.agree_uncounted:
        warning += (
            f"{found.agree_uncounted:,} of them would agree if the reported reserve were that of "
            "the whole row; if so, divide it by count. "
        )
    warning += "--policies lists each difference. Check the basis, and that its key booked "
    warning += "describes the reported figure. "
    if "strengthening" in book.measures and book.reconciled != "balance_sheet":
        warning += "If that includes the strengthening, set portfolio.reconcile: balance_sheet. "
    warning += "To accept the differences, raise portfolio.reconcile_within"
    if not book.tally.carried:  # which need the column
        warning += ", or list the column under portfolio.ignore"
    return WarningNotice(f"{warning}.")


def _within(book: Book) -> str:
    return f"{book.basis.portfolio.reconcile_within:,.12g}"
