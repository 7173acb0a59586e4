"""The report of `explain --group-key`: one group, so that it can be checked with a calculator."""

from collections.abc import Iterator

import numpy as np

from valuation.basis.model import SEXES
from valuation.engine.book import Book
from valuation.errors import counted
from valuation.methods.catalogue import Method
from valuation.methods.class_part import ESTIMATED
from valuation.methods.estimate import Estimate
from valuation.methods.one_group import Share
from valuation.reports.assumptions import idle_lapse_notices
from valuation.reports.audit import book_audit, book_facts, book_stamp
from valuation.reports.comparison_document import key_label
from valuation.reports.model import TO_READ, Column, Document, Report, Table, Value, words_for

_LEGEND = (
    "K is the sum insured, KP the net premium, Π the gross premium and π the dividend premium. "
    "B is the sum paid on death, and T the sum paid at n in any case. d is i/(1+i)."
)
_FACTORS = (
    "With interest and survival, s accumulates 1 a year since issue, e a single 1, and u the "
    "dividend rates, all at the central age ξ."
)
_BY_METHOD = {
    "jecklin-borch": f"{_FACTORS} They are linear in c^ξ, with the law's X and E as coefficients.",
    "jecklin": f"{_FACTORS} They are interpolated between whole ages, linearly in c^x.",
    "lidstone": "The age is the entry age during selection, and the attained age after it.",
    "moments": "y is c^x, scaled to run from −1 to 1 over the band. s0, s1, … are the "
    "coefficients of the polynomial in y that is fitted to s, and so for e and u.",
    "karup": "A, ä and D are for life, at the group's age. H is each policy's constant.",
    "dickmann": "A, ä and D are for life, on the entry age's select row. H is each policy's "
    "constant.",
}
_STEPS = {
    "by_sums": "From the sums above",
    "individually": "Valued individually",
    "since_anniversary": "Paid since the anniversary",
}


def group_report(
    book: Book, method: Method, key: int, shares: list[Share], notices: list[str]
) -> Report:
    tariffs = sorted({int(share.part.cells.tariff[0]) for share in shares})
    notices = notices + idle_lapse_notices(book, tariffs)
    parts = [
        part
        for reserve in ESTIMATED
        for share in shares
        for estimate in share.working.estimates
        if estimate.reserve == reserve
        for part in _parts(book, share, estimate)
    ]
    group = {"method": method.name, "group_by": method.grouping.name}
    totals = _totals(book, shares)
    label = method.grouping.label(key)
    about = (
        f"{method.grouping.title} {key_label(label)}: {counted(totals['policies'])}, "
        f"sum insured {totals['sum_insured']:,.2f}"
    )
    records = _records(parts)
    return Report(
        f"One group by {method.name}",
        [*book_facts(book), ("Group", about)],
        [
            *(table for part in parts for table in _tables(part)),
            _summary(totals, method, is_between="unearned_premium" in book.measures),
            records,
            *book_audit(book),
        ],
        book_stamp(book)
        | {"notices": notices, "group": {**group, "key": label, **totals, "parts": parts}},
        records,
        notices=notices,
        failed_checks=book.failed_checks,
        headline=[
            ("Group reserve", f"{totals['grouped']['total']:z,.2f}"),
            ("Individual reserve", f"{totals['individual']['total']:z,.2f}"),
        ],
    )


def _parts(book: Book, share: Share, estimate: Estimate) -> Iterator[Document]:
    """A group may have subgroups, and between anniversaries it stands partly at t+1."""
    tariff, sex = int(share.part.cells.tariff[0]), int(share.part.cells.sex[0])
    for group, amount in enumerate(estimate.amount.tolist()):
        terms = [
            {
                "sum": term.sum_name,
                "amount": float(term.sum[group]),
                "factor": term.factor_name,
                "value": float(np.broadcast_to(term.factor, estimate.groups.count)[group]),
            }
            for term in estimate.terms
            if term.sum[group]
        ]
        yield {
            "reserve": estimate.reserve,
            "tariff": book.bases.tariff_names[tariff] or None,
            "sex": SEXES[sex] if book.bases.by_sex[tariff] else None,
            "borrowed_from": estimate.borrowed_from,
            "keys": {name: int(values[group]) for name, values in estimate.keys.items()},
            "steps": {
                name: float(values[group])
                for name, values in (estimate.age_sums | estimate.steps).items()
            },
            "terms": terms,
            "amount": amount,
        }


def _totals(book: Book, shares: list[Share]) -> Document:
    def of_cells(name: str) -> float:
        return sum(float(share.part.amounts[name].sum()) for share in shares)

    steps = {
        name: {
            "by_sums": sum(float(s.working.grouped[name][0]) for s in shares),
            "individually": sum(float(s.working.individually[name][0]) for s in shares),
            "since_anniversary": sum(float(s.part.moved[name].sum()) for s in shares),
        }
        for name in ESTIMATED
    }
    grouped = {name: sum(steps[name].values()) for name in ESTIMATED}
    individual = {name: of_cells(name) for name in book.measures}
    outside = individual["total"] - individual["net"] - individual["dividend"]
    return {
        "policies": int(of_cells("policies")),
        "sum_insured": of_cells("sum_insured"),
        "individual": individual,
        "grouped": grouped | {"total": sum(grouped.values()) + outside},
        "made_up_of": steps,
    }


def _title(part: Document) -> str:
    labels = [label for label in (part["tariff"], part["sex"]) if label]
    labels += [f"{name} = {value}" for name, value in part["keys"].items()]
    if part["borrowed_from"]:
        labels.append(f"by {part['borrowed_from']}")
    return f"{words_for(part['reserve'])} reserve: {', '.join(labels)}"


def _tables(part: Document) -> Iterator[Table]:
    title = _title(part)
    if part["steps"]:
        columns = [Column("Step", "text"), Column("Value", "factor")]
        yield Table("Steps", title, columns, list(part["steps"].items()), media=TO_READ)
        title = ""
    yield Table(
        "Terms",
        title,
        [
            Column("Sum", "text"),
            Column("Amount", "factor"),
            Column("Times", "text"),
            Column("Factor", "factor"),
            Column("Product"),
        ],
        [[*term.values(), term["amount"] * term["value"]] for term in part["terms"]],
        total=["Reserve", None, None, None, part["amount"]],
        media=TO_READ,
    )


def _summary(totals: Document, method: Method, is_between: bool) -> Table:
    rows: list[list[Value]] = [
        [label, *(totals["made_up_of"][name][step] for name in ESTIMATED)]
        for step, label in _STEPS.items()
        if is_between or step != "since_anniversary"
    ]
    grouped, individual = ([totals[key][n] for n in ESTIMATED] for key in ("grouped", "individual"))
    rows += [["Group reserve", *grouped], ["Individual reserve", *individual]]
    rows.append(["Difference", *(np.subtract(grouped, individual).tolist())])
    remarks = [_LEGEND, _BY_METHOD[method.name]]
    if is_between:
        remarks.append("A policy enters the sums with the weight 1−f at t, and f at t+1.")
    return Table(
        "Summary",
        "The group's reserve",
        [Column("Part", "text"), *(Column(words_for(name)) for name in ESTIMATED)],
        rows,
        marked=len(rows) - 3,
        remarks=remarks,
    )


def _records(parts: list[Document]) -> Table:
    """A row for each step and each term; a step has only a value."""
    rows: list[list[Value]] = []
    for part in parts:
        head = [part["reserve"], _title(part).partition(": ")[2]]
        rows += [[*head, None, None, name, value, None] for name, value in part["steps"].items()]
        rows += [[*head, *term.values(), term["amount"] * term["value"]] for term in part["terms"]]
    columns = [
        Column("reserve", "text"),
        Column("part", "text"),
        Column("sum", "text"),
        Column("amount"),
        Column("factor", "text"),
        Column("value", "factor"),
        Column("product"),
    ]
    return Table("Working", "Sums and factors", columns, rows, media=("xlsx",))
