"""The report of `explain`: one policy, so that its reserve can be checked with a calculator."""

from valuation.engine.book import Book
from valuation.engine.collectors.search import Found
from valuation.reports.assumptions import booked_rule, idle_lapse_notices
from valuation.reports.audit import book_audit, book_facts, book_stamp
from valuation.reports.measures import headline, in_reading_order, meanings, measure_words
from valuation.reports.model import (
    TO_READ,
    Chart,
    Column,
    Document,
    Priority,
    Report,
    Series,
    Table,
    Value,
    words_for,
)
from valuation.reports.one_policy import describe_policy, policy_facts
from valuation.reserves.individual import Valuation
from valuation.reserves.measures import for_balance_sheet
from valuation.reserves.schedule import schedule

_HEADINGS = {
    "q": Column("q", "rate"),
    "second_q": Column("Second\nlife's q", "rate"),
    "death_benefit": Column("Paid on\ndeath"),
    "annuity_paid": Column("Annuity\npaid"),
    "fpt": Column("FPT"),
    "lapse": Column("Lapse", "rate"),
    "net_premium": Column("Net\npremium"),
    "savings_premium": Column("Savings\npremium", "amount", Priority.MIDDLE),
    "risk_premium": Column("Risk\npremium", "amount", Priority.MIDDLE),
    "dividend_premium": Column("Dividend\npremium"),
    "dividend_paid": Column("Dividend\npaid"),
    "net": Column("Net\nreserve"),
    "dividend": Column("Dividend\nreserve"),
}
_NET = ("q", "annuity_paid", "net_premium", "savings_premium", "risk_premium", "net")
_DIVIDEND = ("lapse", "dividend_premium", "dividend_paid", "dividend")


def explain_report(book: Book, policy_id: str, notices: list[str]) -> Report:
    found = book.found
    assert found is not None, "the book was read with sought_id"
    assumptions = book.bases.assumptions
    tariff = assumptions.tariff_of(found.cell)
    notices = notices + idle_lapse_notices(book, found.cell.tariff.tolist())
    policy = describe_policy(book, found, policy_id)
    columns = {k: v.tolist() for k, v in schedule(assumptions, found.cell, book.measures).items()}
    now = Valuation(book.bases.factors, found.cell).reserves(book.measures)
    individual = {name: float(amount[0]) for name, amount in now.items()}
    if found.reported_reserve is not None:
        policy["reported_reserve"] = found.reported_reserve
        policy["difference"] = individual[for_balance_sheet(book.measures)] - found.reported_reserve
    age, elapsed = int(found.cell.entry_age[0]), int(found.cell.elapsed[0])
    times = range(len(columns["net"]))
    years = [{"t": t, "age": age + t} | {k: v[t] for k, v in columns.items()} for t in times]

    def table(name: str, title: str, keys: list[str], remarks: list[str]) -> Table:
        return Table(
            name,
            title,
            [Column("t", "count"), Column("Age", "count", Priority.EXTRA)]
            + [_HEADINGS.get(key, Column(words_for(key))) for key in keys],
            [[year["t"], year["age"], *map(year.get, keys)] for year in years],
            marked=elapsed,
            remarks=remarks,
            media=TO_READ,
        )

    rest = [key for key in columns if key not in (*_NET, *_DIVIDEND)]
    tables = [
        table(
            "Years",
            "Year by year",
            [key for key in _NET if key in columns],
            _on_net(policy, bool(assumptions.is_classic(found.cell)[0])),
        )
    ]
    if tariff.dividend:
        keys = [key for key in _DIVIDEND if key in columns]
        tables.append(table("Dividends", "The dividend reserve", keys, _on_dividend(policy, keys)))
    if rest != ["total"]:
        tables.append(table("More", "Further rates and reserves", rest, []))
    remarks = [remark for each in tables for remark in each.remarks]
    sheet = table("Years", "Year by year", list(columns), remarks)
    sheet.media = ("xlsx",)
    records = Table("", "", [Column(key) for key in years[0]], [list(y.values()) for y in years])
    curves = [
        Series(words_for(name), list(times), columns[name])
        for name in book.measures
        if name in columns and name != "total" and any(columns[name])
    ]
    return Report(
        f"Policy {policy_id}",
        book_facts(book) + policy_facts(book, policy),
        [
            *tables,
            _at_date(book, found, policy, individual),
            sheet,
            *book_audit(book),
        ],
        book_stamp(book)
        | {"notices": notices, "policy": policy, "individual": individual, "years": years},
        records,
        [Chart("Reserves over the term", "Elapsed time", "Reserve", curves)],
        notices,
        book.failed_checks,
        headline(individual),
    )


def _on_net(policy: Document, is_classic: bool) -> list[str]:
    remarks = [
        "Reserves stand just before the payments of their row, and q is the chance of dying in "
        "that year.",
        "Next net reserve = (net reserve + savings premium)·(1+i).",
    ]
    if not is_classic:
        remarks.append("Risk premium = net premium − annuity paid − savings premium.")
    if "alive" in policy:
        remarks.append("Every row is for the lives that are alive today.")
    return remarks


def _on_dividend(policy: Document, keys: list[str]) -> list[str]:
    if "alive" in policy:
        return []
    survival = "((1−q)(1−lapse))" if "lapse" in keys else "(1−q)"
    return [
        "Next dividend reserve = (dividend reserve + dividend premium − dividend paid)"
        f"·(1+i)/{survival}."
    ]


def _at_date(book: Book, found: Found, policy: Document, individual: dict[str, float]) -> Table:
    names = in_reading_order(individual)
    rows: list[list[Value]] = [[measure_words(name), individual[name]] for name in names]
    if "difference" in policy:
        compared = words_for(for_balance_sheet(book.measures))
        rows.append(["Reported in the file", policy["reported_reserve"]])
        rows.append([f"{compared} less reported", policy["difference"]])
    remarks = [f"The valuation date is the anniversary t = {policy['elapsed']}, the marked year."]
    if found.fraction:
        remarks = _between_anniversaries(book, found, policy)
    columns = [Column("Reserve", "text"), Column("Amount")]
    remarks += meanings(names)
    if "booked" in names:
        rule = booked_rule(book.bases.assumptions.tariff_of(found.cell))
        remarks.append(f"Booked, the figure for the balance sheet, is {rule}.")
    below_total = names.index("total") + 1
    return Table(
        "Summary",
        "At the valuation date",
        columns,
        rows,
        marked=names.index("booked" if "booked" in names else "total"),
        remarks=remarks,
        outside=below_total if below_total < len(rows) else None,
    )


def _between_anniversaries(book: Book, found: Found, policy: Document) -> list[str]:
    cell, elapsed = found.cell, policy["elapsed"]
    net = "Net = (1−f)·V(t) + f·V(t+1)"
    if paid_ahead := cell.weighted("prepaid_annuity").get("annuity", [0])[0]:
        net += f" {'−' if paid_ahead > 0 else '+'} {abs(paid_ahead):,.2f}, the annuity that is "
        net += "paid ahead of time" if paid_ahead > 0 else "owed for the time gone"
    remarks = [
        f"The valuation date is f = {found.fraction:.10f} years after the marked t = {elapsed}.",
        f"{net}.",
    ]
    if elapsed >= cell.paying_term[0]:
        return remarks
    if book.bases.assumptions.instalments(cell)[0] > 1:
        remarks.append("Unearned premium = the instalments paid, less the share for the time gone.")
    elif policy["premium_term"] == 1:
        remarks.append("A single premium is earned at once, so (1−f)·net premium goes into Net.")
    else:
        remarks.append("Unearned premium = (1−f)·net premium.")
    if book.bases.assumptions.tariff_of(cell).dividend:
        remarks.append("Dividend = (1−f)·(V(t) + dividend premium − dividend paid) + f·V(t+1).")
    return remarks
