"""The report of `sensitivity`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from valuation.basis.resolved import resolved
from valuation.engine.book import Book
from valuation.reports.assumptions import assumptions_table, idle_lapse_notices
from valuation.reports.audit import audit_tables, book_audit, book_facts, book_stamp
from valuation.reports.comparison_document import difference
from valuation.reports.measures import headline
from valuation.reports.model import (
    TO_READ,
    Column,
    Document,
    Priority,
    Report,
    Table,
    Value,
    words_for,
)
from valuation.reports.sensitivity_changes import (
    CASES,
    change_charts,
    change_tables,
    in_words,
    with_words,
)
from valuation.reports.sensitivity_policy import add_policy
from valuation.reserves.measures import MEASURES
from valuation.studies.sensitivity.revaluation import Breakdown, Scenario
from valuation.studies.sensitivity.verdict import VERDICTS

_MEANINGS = {
    "repriced": "The net and dividend premiums are worked out anew on the changed assumptions.",
    "premium_held": "The premiums stay those of the base, as for policies already sold.",
}
_Key = TypeVar("_Key")


def sensitivity_report(
    book: Book,
    base: Breakdown,
    scenarios: list[Scenario],
    descriptions: Sequence[str],
    policy_id: str | None,
    notices: list[str],
) -> Report:
    """There is a description, in words, for each scenario."""
    notices = notices + idle_lapse_notices(book)
    results = [
        _scenario(book, base, scenario, description)
        for scenario, description in zip(scenarios, descriptions, strict=True)
    ]
    document = book_stamp(book) | {"notices": notices, "base": base.totals, "scenarios": results}
    report = Report(
        "Sensitivity",
        book_facts(book),
        [
            *_summaries(base.totals, results),
            *_verdicts(base.totals["net"], results),
            *change_tables(results),
        ],
        document,
        _records(base.totals, results),
        change_charts(base.totals["total"], results),
        notices,
        book.failed_checks,
        _headline(base.totals, results),
    )
    if policy_id is not None:
        add_policy(report, book, scenarios, descriptions, policy_id)
    report.tables += book_audit(book)
    for scenario, result in zip(scenarios, results, strict=True):
        if "basis" in result:
            (keys,) = audit_tables(result["basis"], [])
            by_tariff, name = assumptions_table(scenario.basis), scenario.name
            report.tables += [
                replace(by_tariff, name="Other assumptions", title=f"Assumptions of {name}"),
                replace(keys, name="Other basis", title=f"Every key of {name}, as resolved"),
            ]
    return report


def _headline(base: dict[str, float], results: list[Document]) -> list[tuple[str, str]]:
    changes = [(r["premium_held"]["total"] - base["total"], r["description"]) for r in results]
    change, description = max(changes, key=lambda pair: abs(pair[0]))
    label = f"Largest change with premiums held: {description}"
    return [*headline(base), (label, f"{change:+z,.2f}")]


def _scenario(book: Book, base: Breakdown, scenario: Scenario, description: str) -> Document:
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
        "description": description,
    }


def _summaries(base: dict[str, float], results: list[Document]) -> list[Table]:
    tables = _summary("Summary", "total", base, results)
    if any("booked" in totals for totals in (base, *(result["repriced"] for result in results))):
        tables += _summary("Booked", "booked", base, results)
    return tables


def _summary(
    sheet: str, measure: str, base: dict[str, float], results: list[Document]
) -> list[Table]:
    """A table to read for each case, and a sheet with both. Of two bases, one may lack the
    measure."""
    old, title = base.get(measure, math.nan), f"{words_for(measure)} reserve"
    changes = [Column("Change"), Column("Relative", "percent", Priority.HIGH)]
    tables, columns = [], [Column("Scenario", "text")]
    rows: list[list[Value]] = [["Base"], *([result["name"]] for result in results)]
    descriptions = ["Base", *(result["description"] for result in results)]
    for case, meaning in CASES.items():
        totals = [result[case].get(measure, math.nan) for result in results]
        figures: list[list[Value]] = [
            [old, None, None],
            *([t, *difference(old, t)] for t in totals),
        ]
        remarks = [_MEANINGS[case]] if measure == "total" else []
        if any(map(math.isnan, [old, *totals])):
            remarks.append(f"A basis without the key {measure} has no figure here.")
        tables.append(
            Table(
                "Summary",
                f"{title}, {meaning}",
                [
                    Column("Scenario", "text"),
                    Column("Reserve", "amount", Priority.MIDDLE),
                    *changes,
                ],
                [[words, *row] for words, row in zip(descriptions, figures, strict=True)],
                remarks=remarks,
                media=TO_READ,
            )
        )
        columns += [Column(meaning.capitalize()), *changes]
        rows = [[*row, *more] for row, more in zip(rows, figures, strict=True)]
    remarks = [f"{CASES[case].capitalize()}: {text}" for case, text in _MEANINGS.items()]
    return [*tables, with_words(Table(sheet, title, columns, rows, remarks=remarks), descriptions)]


def _verdicts(base: float, results: list[Document]) -> list[Table]:
    table = Table(
        "Verdicts",
        "Christen's verdict on the repriced net reserve, in policies",
        [
            Column("Scenario", "text"),
            *(Column(words_for(name), "count") for name in VERDICTS),
            Column("Change of\nnet reserve", "amount", Priority.HIGH),
        ],
        [[r["name"], *r["verdict"].values(), r["repriced"]["net"] - base] for r in results],
        remarks=[
            "A verdict tells from the two tables alone which way a reserve moves. It needs an "
            "endowment or terme fixe with premiums over the whole term, the same interest, and a "
            "change of q that keeps its sign and never grows."
        ],
    )
    descriptions = [result["description"] for result in results]
    return [in_words(table, descriptions), with_words(table, descriptions)]


def _records(base: dict[str, float], results: list[Document]) -> Table:
    """A row for the base, and one for each scenario and case."""
    measures = list(dict.fromkeys([*base, *(name for r in results for name in r["repriced"])]))
    last = [name for name in MEASURES if name in measures and MEASURES[name].comes_last]
    headings = ["scenario", "case", *(name for name in measures if name not in last)]
    headings += ["change", *VERDICTS, *last]
    records: list[Document] = [{"scenario": "base", **base}]
    for result in results:
        for case in CASES:
            verdict = result["verdict"] if case == "repriced" else {}
            change = result[case]["total"] - base["total"]
            record = {"scenario": result["name"], "case": case, "change": change}
            records.append(record | result[case] | verdict)
    rows = [list(map(record.get, headings)) for record in records]
    return Table("", "", [Column(heading) for heading in headings], rows)
