"""The part of a sensitivity report that follows one policy."""

from collections.abc import Sequence

from valuation.engine.book import Book
from valuation.reports.model import (
    NOISE,
    Chart,
    Column,
    Document,
    Priority,
    Report,
    Series,
    Table,
    Value,
)
from valuation.reports.one_policy import describe_policy, policy_facts
from valuation.reports.sensitivity_changes import in_words, with_words
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.factors import Factors
from valuation.reserves.individual import Valuation
from valuation.studies.sensitivity.one_policy import net_of, side_by_side, split_change
from valuation.studies.sensitivity.revaluation import Scenario
from valuation.studies.sensitivity.verdict import VERDICTS, Judge, in_scope


def add_policy(
    report: Report,
    book: Book,
    scenarios: list[Scenario],
    descriptions: Sequence[str],
    policy_id: str,
) -> None:
    assert book.found is not None, "the book was read with sought_id"
    cell, old = book.found.cell, book.bases.assumptions
    policy: Document = describe_policy(book, book.found, policy_id)
    report.facts += policy_facts(book, policy)
    base = net_of(Valuation(Factors(old), cell))
    splits = all(in_scope(each, cell)[0] for each in (old, *(s.assumptions for s in scenarios)))
    results = [_scenario(s.name, old, s.assumptions, cell, splits) for s in scenarios]
    policy |= {"net": base, "scenarios": results}
    report.document["policy"] = policy
    table = Table(
        "Policy",
        f"Net reserve of policy {policy_id}: {base:,.2f} on the base",
        [
            Column("Scenario", "text"),
            Column("Premiums\nrecomputed"),
            Column("Change"),
            Column("Premiums\nheld"),
            Column("Verdict", "text", Priority.HIGH),
        ],
        [
            [r[k] for k in ("name", "repriced", "change", "premium_held", "verdict")]
            for r in results
        ],
    )
    report.tables += [in_words(table, descriptions), with_words(table, descriptions)]
    if not splits:
        report.notices.append(
            "The change is not split by policy year: Christen's product holds only for "
            "endowments and terme fixe on one life and one table, with yearly premiums over the "
            "whole term."
        )
        return
    described = list(zip(descriptions, results, strict=True))
    report.tables += [_split(number, *pair) for number, pair in enumerate(described, 1)]
    years = [part["year"] for part in results[0]["years"]]
    series = [
        Series(words, years, [part["change"] for part in r["years"]])
        for words, r in described
        if any(abs(part["change"]) > NOISE * policy["sum_insured"] for part in r["years"])
    ]
    title = f"Policy {policy_id}: change of the net reserve by policy year"
    report.charts.append(Chart(title, "Policy year, from 0", "Change", series))
    both = side_by_side(old, cell)
    rows = [[t, *map(float, row)] for t, row in enumerate(zip(*both.values(), strict=True))]
    policy["side_by_side"] = [dict(zip(("t", *both), row, strict=True)) for row in rows]
    report.tables.append(
        Table(
            "Terme fixe",
            "As endowment and as terme fixe, on the base",
            [
                Column("t", "count"),
                Column("Endowment"),
                Column("Terme fixe"),
                Column("Jéquier's Q", "rate"),
            ],
            rows,
            marked=int(cell.elapsed[0]),
            remarks=[
                "A terme fixe pays the sum insured K at the end of the term n, alive or not. "
                "Terme fixe less endowment = −K·(1 − v^n)·Q."
            ],
        )
    )


def _scenario(name: str, old: Assumptions, new: Assumptions, cell: Cells, splits: bool) -> Document:
    before, after = Valuation(Factors(old), cell), Valuation(Factors(new), cell)
    result: Document = {
        "name": name,
        "repriced": net_of(after),
        "premium_held": net_of(after.with_premiums_of(before)),
        "change": net_of(after) - net_of(before),
        "verdict": VERDICTS[Judge(old, cell).verdicts(new)[0]],
    }
    if splits:
        split = split_change(old, new, cell)
        keys = ("delta_p", "one_year_reserve", "goldmann", "change")
        columns = (split.delta, split.one_year_reserve, split.goldmann, split.by_year)
        result["years"] = [
            {"year": year} | dict(zip(keys, map(float, row), strict=True))
            for year, row in enumerate(zip(*columns, strict=True))
        ]
        result["interest"] = split.interest
    return result


def _split(number: int, description: str, result: Document) -> Table:
    rows: list[list[Value]] = [list(year.values()) for year in result["years"]]
    if result["interest"]:
        moved = any(year["change"] for year in result["years"])
        rows = [*(rows if moved else []), ["Interest", None, None, None, result["interest"]]]
    return Table(
        f"Split {number}",
        f"{description}: the change by policy year",
        [
            Column("k", "count"),
            Column("p' − p", "rate"),
            Column("V1(k)", "rate", Priority.HIGH),
            Column("V1' − V1\n(Goldmann)", "rate"),
            Column("Change"),
        ],
        rows,
        total=["All", None, None, None, result["change"]],
        remarks=[
            "k is the policy year, and p' − p the change in the chance of surviving it. V1(k) = "
            "1 − ä(k+1)/ä(k) is the reserve that this year builds up, and V1' its new value."
        ],
    )
