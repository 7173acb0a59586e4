"""One policy year by year, so that its reserve can be checked with a calculator."""

import numpy as np

from valuation.basis.model import BEST_ESTIMATE
from valuation.engine.book import Book
from valuation.engine.collectors.search import Found
from valuation.report import reserves
from valuation.report.assumptions import booked_rule, idle_lapse_notices
from valuation.report.audit import of_book
from valuation.report.cash_flows import Flows
from valuation.report.frame import Column, Frame, Priority
from valuation.report.labels import label_of
from valuation.report.model import Chart, Document, Report, Role, Sheet, Table, series_of
from valuation.report.one_policy import describe_policy, policy_facts
from valuation.report.projection_assumptions import assumption_facts, assumption_notices
from valuation.reserves.individual import Valuation
from valuation.reserves.measures import surrender_value
from valuation.reserves.schedule import OF_STRENGTHENING, schedule
from valuation.studies.explain.group import explain_group
from valuation.studies.explain.options import Explain
from valuation.studies.explain.parts import contract_report, flows_of, namesake_notices
from valuation.studies.explain.strengthening import strengthened, strengthening_tables
from valuation.studies.inputs import Inputs

_COLUMNS = {
    column.key: column
    for column in (
        Column("age", priority=Priority.EXTRA),
        Column("second_q", "Second\nlife's q"),
        Column("death_benefit", "Paid on\ndeath"),
        Column("annuity_paid", "Annuity\npaid"),
        Column("fpt", "FPT"),
        Column("surrender_value", "Surrender\nvalue"),
        Column("net_premium", "Net\npremium"),
        Column("savings_premium", "Savings\npremium", priority=Priority.MIDDLE),
        Column("risk_premium", "Risk\npremium", priority=Priority.MIDDLE),
        Column("dividend_premium", "Dividend\npremium"),
        Column("dividend_paid", "Dividend\npaid"),
        Column("net", "Net\nreserve"),
        Column("dividend", "Dividend\nreserve"),
    )
}
_NET = ("q", "annuity_paid", "net_premium", "savings_premium", "risk_premium", "net")
_NOT_DRAWN = ("total", "strengthening_mortality", "strengthening_interest")
_DIVIDEND = ("lapse", "dividend_premium", "dividend_paid", "dividend")


def explain(asked: Explain, inputs: Inputs) -> Report:
    if asked.policy_id is None:
        return explain_group(asked, inputs)
    also_on = [BEST_ESTIMATE] if asked.project else []
    book, notices = inputs.read(policy_id=asked.policy_id, also_on=also_on)
    assert book.sought is not None
    rows = book.sought.rows()
    valued = [row.found for row in rows if row.found]
    if valued and rows[0].policy_id == asked.policy_id:
        report = _policy_report(book, valued[0], asked.policy_id)
    else:
        own = [_policy_report(book, r.found, r.policy_id) if r.found else None for r in rows]
        report = contract_report(book, asked.policy_id, list(zip(rows, own, strict=True)))
    report.notices[:0] = notices + namesake_notices(book.sought)
    tariffs = sorted({int(found.cell.tariff[0]) for found in valued})
    if asked.project and valued:
        flows = Flows(flows_of(book, valued), asked.step or "year")
        report.document["projection"] = flows.document
        report.records = flows.by_step  # as a CSV holds only one table
        report.tables.append(flows.present_value_table("Present values", []))
        report.tables += flows.period_tables(is_one_policy=True)
        report.charts += flows.charts(report.document["individual"]["total"])
        report.facts += assumption_facts(book, tariffs)
        report.notices += assumption_notices(book, tariffs)
    report.notices += idle_lapse_notices(book, tariffs)
    if not any(row.state == "carried" for row in rows):
        return of_book(book, report)
    if asked.project:
        report.notices.append("What is carried has no cash flows, and is not projected.")
    return of_book(book, report, on_carried="shown below as far as it is this contract's")


def _policy_report(book: Book, found: Found, policy_id: str) -> Report:
    """Of one valued row. A contract's report takes over the tables and sheets of its parts."""
    policy = describe_policy(book, found, policy_id)
    valuation, tariff = (
        Valuation(book.bases.assumptions, found.cell),
        book.bases.assumptions.tariff_of(found.cell),
    )
    individual = {name: float(valuation[name][0]) for name in book.measures}
    if tariff.surrender:
        policy["surrender_value"] = float(surrender_value(valuation)[0])
    if found.reported_reserve is not None:
        policy["reported_reserve"] = found.reported_reserve
        policy["difference"] = individual[book.reconciled] - found.reported_reserve
    columns = schedule(book.bases.assumptions, found.cell, book.measures)
    times = np.arange(len(columns["net"]))
    years = Frame.of_columns({"t": times, "age": policy["entry_age"] + times, **columns})
    curves = [n for n in book.measures if n in columns and n not in _NOT_DRAWN and columns[n].any()]
    series = series_of(years.select("t", *curves))
    document: Document = {"policy": policy, "individual": individual, "years": years}
    tables = _year_tables(book, found, policy, years)
    if tariff.strengthening:
        document["strengthened"] = working = strengthened(book, found.cell)
        tables += strengthening_tables(book, years, working)
    return Report(
        f"Policy {policy_id}",
        document=document,
        records=years,
        tables=[_at_date(book, found, document), *tables],
        charts=[Chart("Reserves over the term", "Elapsed time", "Reserve", series)],
        facts=policy_facts(book, policy),
        headline=reserves.headline(individual),
    )


def _year_tables(book: Book, found: Found, policy: Document, years: Frame) -> list[Table]:
    """Narrow ones to read, and a sheet with all columns."""
    assumptions, figures = book.bases.assumptions, years.without("t", "age").keys

    def table(title: str, keys: list[str], remarks: list[str]) -> Table:
        frame = years.select(*(_COLUMNS.get(key, key) for key in ("t", "age", *keys)))
        return Table(title, frame, remarks=remarks, marked=policy["elapsed"])

    net, dividend = ([key for key in keys if key in figures] for keys in (_NET, _DIVIDEND))
    is_classic = bool(assumptions.is_classic(found.cell)[0])
    tables = [table("Year by year", net, _on_net(policy, is_classic))]
    if assumptions.tariff_of(found.cell).dividend:
        tables.append(table("The dividend reserve", dividend, _on_dividend(policy, dividend)))
    if (rest := [key for key in figures if key not in (*net, *dividend, *OF_STRENGTHENING)]) != [
        "total"
    ]:
        tables.append(table("Further rates and reserves", rest, []))
    whole = table("Year by year", figures, [remark for each in tables for remark in each.remarks])
    whole.sheet, whole.role = Sheet("Years"), Role.SHEET
    return [*tables, whole]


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


def _at_date(book: Book, found: Found, document: Document) -> Table:
    policy, individual = document["policy"], document["individual"]
    frame = reserves.reserves_frame(individual, "Amount")
    if "strengthened" in document:
        stricter = document["strengthened"]["reserves"]
        # The one row that names no measure repeats the total.
        frame = frame.with_columns(
            strengthened=lambda row: stricter.get(row.get("measure", "total"))
        )
    if "surrender_value" in policy:
        frame = frame.with_rows(
            {"label": "Surrender value", "individual": policy["surrender_value"]}
        )
    if "difference" in policy:
        compared = label_of(book.reconciled)
        frame = frame.with_rows(
            {"label": "Reported in the file", "individual": policy["reported_reserve"]},
            {"label": f"{compared} less reported", "individual": policy["difference"]},
        )
    remarks = [f"The valuation date is the anniversary t = {policy['elapsed']}, the marked year."]
    if found.fraction:
        remarks = _between_anniversaries(book, found, policy)
    remarks += reserves.meanings(individual)
    if "booked" in individual:
        rule = booked_rule(book.bases.assumptions.tariff_of(found.cell))
        role = "" if "balance_sheet" in individual else ", the figure for the balance sheet,"
        remarks.append(f"Booked{role} is {rule}.")
    return reserves.reserves_table("At the valuation date", frame, remarks)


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
