"""The report of `sensitivity`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from valuation.basis.resolved import resolved
from valuation.engine.book import Book
from valuation.engine.collectors.policy_values import LAST_MEASURES
from valuation.reports.audit import audit_tables, book_audit, book_facts, book_stamp
from valuation.reports.comparison_document import difference
from valuation.reports.model import (
    TO_READ,
    Chart,
    Column,
    Document,
    Medium,
    Report,
    Series,
    Table,
    Value,
    words_for,
)
from valuation.reports.sensitivity_policy import add_policy
from valuation.scenarios.revaluation import Breakdown, Scenario
from valuation.scenarios.verdict import VERDICTS

_CASES = {"repriced": "premiums recomputed", "premium_held": "premiums held"}
_SIDE_BY_SIDE = 5  # scenarios in one table of a terminal or a page
_Key = TypeVar("_Key")


def sensitivity_report(
    book: Book,
    base: Breakdown,
    scenarios: list[Scenario],
    policy_id: str | None,
    notices: list[str],
) -> Report:
    results = [_scenario(book, base, scenario) for scenario in scenarios]
    document = book_stamp(book) | {"notices": notices, "base": base.totals, "scenarios": results}
    report = Report(
        "Sensitivity",
        book_facts(book),
        [*_summaries(base.totals, results), _verdicts(base.totals["net"], results)],
        document,
        _records(base.totals, results),
        notices=notices,
        failed_checks=book.failed_checks,
    )
    for case, meaning in _CASES.items():
        report.tables += _changes(case, results)
        times = list(base.by_elapsed())
        series = [Series(r["name"], times, [t[case] for t in r["by_elapsed"]]) for r in results]
        title = f"Change of the reserve by elapsed time, {meaning}"
        report.charts.append(Chart(title, "Elapsed time", "Change", series))
    if policy_id is not None:
        add_policy(report, book, scenarios, policy_id)
    report.tables += book_audit(book)
    for result in results:
        if "basis" in result:
            (other,) = audit_tables(result["basis"], [])
            other.name, other.title = "Other basis", f"{result['name']}, as resolved"
            report.tables.append(other)
    return report


def _scenario(book: Book, base: Breakdown, scenario: Scenario) -> Document:
    def changes(key: str, *amounts: Mapping[_Key, float]) -> list[Document]:
        old, repriced, held = amounts
        return [
            {key: k, "base": v, "repriced": repriced[k] - v, "premium_held": held[k] - v}
            for k, v in old.items()
        ]

    cases = (base, scenario.repriced, scenario.premium_held)
    is_other = scenario.basis.file is not book.basis.file
    return {
        "name": scenario.name,
        **({"basis": resolved(scenario.basis)} if is_other else {}),
        "repriced": scenario.repriced.totals,
        "premium_held": scenario.premium_held.totals,
        "verdict": scenario.verdict,
        "by_product": changes("product", *(case.by_product() for case in cases)),
        "by_elapsed": changes("t", *(case.by_elapsed() for case in cases)),
    }


def _summaries(base: dict[str, float], results: list[Document]) -> list[Table]:
    tables = [_summary("total", base, results)]
    if any("booked" in totals for totals in (base, *(result["repriced"] for result in results))):
        booked = _summary("booked", base, results)
        tables += [replace(booked, media=TO_READ), replace(booked, name="Booked", media=("xlsx",))]
    return tables


def _summary(measure: str, base: dict[str, float], results: list[Document]) -> Table:
    """Of two bases, one may lack the measure."""
    columns = [Column("Scenario", "text")]
    for meaning in _CASES.values():
        heading = meaning.capitalize().replace(" ", "\n")
        columns += [Column(heading), Column("Change"), Column("Relative", "percent")]
    old = base.get(measure, math.nan)
    rows: list[list[Value]] = [["Base", old, None, None, old, None, None]]
    for result in results:
        totals = [result[case].get(measure, math.nan) for case in _CASES]
        rows.append([result["name"], *(v for t in totals for v in (t, *difference(old, t)))])
    return Table("Summary", f"{words_for(measure)} reserve", columns, rows)


def _verdicts(base: float, results: list[Document]) -> Table:
    return Table(
        "Verdicts",
        "Christen's verdict on the repriced net reserve, in policies",
        [
            Column("Scenario", "text"),
            *(Column(words_for(name), "count") for name in VERDICTS),
            Column("Change of\nnet reserve"),
        ],
        [[r["name"], *r["verdict"].values(), r["repriced"]["net"] - base] for r in results],
        remarks=[
            "A verdict needs an endowment or terme fixe with premiums over the whole term, the "
            "same interest, and a change of q that keeps its sign and never grows."
        ],
    )


def _changes(case: str, results: list[Document]) -> Iterator[Table]:
    """By product and by elapsed time: in steps of five years on a terminal, yearly in files."""

    def table(some: list[Document], step: int, *media: Medium) -> Table:
        sums: dict[str, Any] = defaultdict(lambda: [0.0] * len(some))
        for place, result in enumerate(some):
            for part in result["by_product"]:
                sums[part["product"]][place] += part[case]
            for part in result["by_elapsed"]:
                first = part["t"] // step * step
                label = f"t = {first} to {first + step - 1}" if step > 1 else f"t = {first}"
                sums[label][place] += part[case]
        return Table(
            words_for(case),
            f"Change by product and by elapsed time, {_CASES[case]}",
            [Column("Part", "text"), *(Column(result["name"]) for result in some)],
            [[label, *amounts] for label, amounts in sums.items()],
            media=media,
        )

    for start in range(0, len(results), _SIDE_BY_SIDE):
        yield table(results[start : start + _SIDE_BY_SIDE], 5, "terminal")
        yield table(results[start : start + _SIDE_BY_SIDE], 1, "html")
    yield table(results, 1, "xlsx")


def _records(base: dict[str, float], results: list[Document]) -> Table:
    """A row for the base, and one for each scenario and case."""
    measures = list(dict.fromkeys([*base, *(name for r in results for name in r["repriced"])]))
    last = [name for name in LAST_MEASURES if name in measures]
    headings = ["scenario", "case", *(name for name in measures if name not in last)]
    headings += ["change", *VERDICTS, *last]
    records: list[Document] = [{"scenario": "base", **base}]
    for result in results:
        for case in _CASES:
            verdict = result["verdict"] if case == "repriced" else {}
            change = result[case]["total"] - base["total"]
            record = {"scenario": result["name"], "case": case, "change": change}
            records.append(record | result[case] | verdict)
    rows = [list(map(record.get, headings)) for record in records]
    return Table("", "", [Column(heading) for heading in headings], rows)
