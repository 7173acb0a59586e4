"""The part of a sensitivity report that follows one policy."""

from collections.abc import Sequence

from valuation.engine.book import Book
from valuation.report.formatting import NOISE
from valuation.report.frame import Column, Frame, Priority, Row
from valuation.report.model import Chart, Report, Series, Sheet, Table
from valuation.report.one_policy import describe_policy, policy_facts
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.premium_cap import repriced_on
from valuation.studies.sensitivity.changes import scenario_table, stacked
from valuation.studies.sensitivity.one_policy import net_of, side_by_side, split_change
from valuation.studies.sensitivity.revaluation import Scenario
from valuation.studies.sensitivity.verdict import VERDICTS, Judge, in_scope


def add_policy(
    report: Report,
    book: Book,
    policy_id: str,
    scenarios: list[Scenario],
    descriptions: Sequence[str],
) -> None:
    assert book.sought is not None, "the book was read with sought_id"
    found = book.sought.the_one()
    cell, old = found.cell, book.bases.assumptions
    policy = describe_policy(book, found, policy_id)
    base = net_of(Valuation(old, cell))
    splits = all(in_scope(each, cell)[0] for each in (old, *(s.assumptions for s in scenarios)))
    results = Frame(_row(each.name, old, each.assumptions, cell, splits) for each in scenarios)
    described = results.beside(Frame.of_columns({"description": descriptions}))
    report.facts += policy_facts(book, policy)
    report.document["policy"] = policy = policy | {"net": base, "scenarios": results}
    report.for_python["policy"] = results.without("years").renamed({"name": "scenario"})
    columns = (
        Column("repriced", "Premiums\nrecomputed"),
        Column("change"),
        Column("premium_held", "Premiums\nheld"),
        Column("verdict", kind="text", priority=Priority.HIGH),
    )
    title = f"Net reserve of policy {policy_id}: {base:,.2f} on the base"
    report.tables.append(scenario_table(title, described, columns, "Policy"))
    if not splits:
        report.notices.append(
            "The change is not split by policy year: Christen's product holds only for "
            "endowments and terme fixe on one life and one table, with yearly premiums over the "
            "whole term."
        )
        return
    report.for_python["policy_years"] = stacked(results, "years")
    report.tables += [_split_table(number, row) for number, row in enumerate(described.rows, 1)]
    series = [
        Series(words, years["year"], years["change"])
        for words, years in zip(descriptions, results["years"], strict=True)
        if any(abs(change) > NOISE * policy["sum_insured"] for change in years["change"])
    ]
    title = f"Policy {policy_id}: change of the net reserve by policy year"
    report.charts.append(Chart(title, "Policy year, from 0", "Change", series))
    both = side_by_side(old, cell)
    policy["side_by_side"] = years = Frame.of_columns({"t": range(len(both["endowment"])), **both})
    table = Table(
        "As endowment and as terme fixe, on the base",
        years.select("t", "endowment", "terme_fixe", Column("jequier_q", "Jéquier's Q", "rate")),
        Sheet("Terme fixe"),
        remarks=[
            "A terme fixe pays the sum insured K at the end of the term n, alive or not. "
            "Terme fixe less endowment = −K·(1 − v^n)·Q."
        ],
        marked=int(cell.elapsed[0]),
    )
    report.tables.append(table)


def _row(name: str, old: Assumptions, new: Assumptions, cell: Cells, splits: bool) -> Row:
    before = Valuation(old, cell)
    after = repriced_on(new, before)
    row: Row = {
        "name": name,
        "repriced": net_of(after),
        "premium_held": net_of(after.with_premiums_of(before)),
        "change": net_of(after) - net_of(before),
        "verdict": VERDICTS[Judge(old, cell).verdicts(new)[0]],
    }
    if splits:
        split = split_change(old, new, cell)
        years = {
            Column("year", "k"): range(len(split.delta)),
            Column("delta_p", "p' − p", "rate"): split.delta,
            Column("one_year_reserve", "V1(k)", "rate", Priority.HIGH): split.one_year_reserve,
            Column("goldmann", "V1' − V1\n(Goldmann)", "rate"): split.goldmann,
            Column("change"): split.by_year,
        }
        row |= {"years": Frame.of_columns(years), "interest": split.interest}
    return row


def _split_table(number: int, scenario: Row) -> Table:
    years: Frame = scenario["years"]
    if scenario["interest"]:
        years = years if any(years["change"]) else years.head(0)
        years = years.with_rows({"year": "Interest", "change": scenario["interest"]})
    return Table(
        f"{scenario['description']}: the change by policy year",
        years.with_rows({"year": "All", "change": scenario["change"]}),
        Sheet(f"Split {number}"),
        remarks=[
            "k is the policy year, and p' − p the change in the chance of surviving it. V1(k) = "
            "1 − ä(k+1)/ä(k) is the reserve that this year builds up, and V1' its new value."
        ],
        has_total=True,
    )
