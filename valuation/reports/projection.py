"""The report of `project`, and the part that `explain --project` adds."""

from collections.abc import Sequence

from valuation.basis.shocks import Shock
from valuation.engine.book import Book
from valuation.engine.collectors.by_column import ByColumn
from valuation.methods.comparison import Comparison
from valuation.projection.cash_flows import CashFlows
from valuation.projection.totals import Scenario
from valuation.reports.audit import book_audit, book_facts, book_stamp
from valuation.reports.cash_flows import (
    PRESENT_VALUES,
    Scale,
    flow_charts,
    flow_records,
    flows_document,
    in_brief,
    period_tables,
    present_value_table,
)
from valuation.reports.comparison_document import difference
from valuation.reports.comparison_subtotals import EMPTY
from valuation.reports.measures import headline
from valuation.reports.model import (
    TO_READ,
    Column,
    Document,
    Kind,
    Priority,
    Report,
    Table,
    Value,
    words_for,
)
from valuation.reports.projection_assumptions import assumption_facts, tariffs_in


def projection_report(
    today: Comparison,
    base: CashFlows,
    scenarios: Sequence[tuple[Shock, Scenario]],
    step: str,
    notices: list[str],
    by: ByColumn | None = None,
) -> Report:
    """The rows of the cash flows are tariffs."""
    book, policies = today.book, float(base.policies_at_start.sum())
    result: Document = book_stamp(book) | {
        "notices": notices,
        "individual": today.individual,
        "policies_at_start": policies,
        **flows_document(base, step),
        "scenarios": [
            {"name": s.name, "description": s.description, "present_values": each.present_values}
            for s, each in scenarios
        ],
        "subtotals": _by_tariff(book, base),
    }
    tables = [present_value_table(result, "Summary", _beside_reserves(today.individual))]
    if scenarios:
        tables += _shock_tables(result)
    if len(result["subtotals"]) > 1:
        parts = {part["tariff"]: part for part in result["subtotals"]}
        tables += _part_tables(result, "Subtotals", "tariff", parts, "Tariff")
    if by is not None:
        result |= {"by_column": by.column, "by": _by_value(by, book.measures)}
        parts = {part["value"]: part for part in result["by"]}
        tables += _part_tables(result, "By column", by.column, parts, by.column)
    return Report(
        "Projection",
        book_facts(book) + assumption_facts(book, tariffs_in(base)),
        [*tables, *period_tables(result, step), *book_audit(book)],
        result,
        flow_records(result, step),
        flow_charts(result, today.individual["total"], policies),
        notices,
        book.failed_checks,
        [
            ("Best estimate", f"{result['present_values']['best_estimate']:z,.2f}"),
            *headline(today.individual),
        ],
    )


def add_policy_projection(
    report: Report, flows: CashFlows, step: str, facts: list[tuple[str, str]]
) -> None:
    """To the report of `explain`. A CSV holds one table, and that becomes the cash flows."""
    result = flows_document(flows, step)
    reserve = report.data["individual"]["total"]
    report.document["projection"] = result
    report.facts += facts
    # Before the audit trail, which starts with the assumptions.
    place = [table.name for table in report.tables].index("Assumptions")
    report.tables[place:place] = [
        present_value_table(result, "Present values"),
        *period_tables(result, step, is_one_policy=True),
    ]
    report.records = flow_records(result, step)
    report.charts += flow_charts(result, reserve, float(flows.policies_at_start.sum()))


def _beside_reserves(individual: dict[str, float]) -> list[str]:
    return [
        f"Today's {name} reserve is {individual[name]:z,.2f}."
        for name in ("total", "booked")
        if name in individual
    ]


def _by_tariff(book: Book, flows: CashFlows) -> list[Document]:
    values = flows.present_values()
    return [
        {
            "tariff": name or None,
            "policies": float(flows.policies_at_start[row]),
            "present_values": {key: float(values[key][row]) for key in PRESENT_VALUES},
        }
        for row, name in enumerate(book.bases.tariff_names)
        if flows.policies_at_start[row]
    ]


def _by_value(by: ByColumn, measures: Sequence[str]) -> list[Document]:
    return [
        {
            "value": value,
            **{name: sums[name] for name in ("policies", "sum_insured", "annuity")},
            "individual": {name: sums[name] for name in measures},
            "present_values": {name: sums[name] for name in PRESENT_VALUES},
        }
        for value, sums in by.totals().items()
    ]


def _shock_tables(result: Document) -> list[Table]:
    """A brief one to read, and a sheet with every present value."""
    base = result["present_values"]
    old = base["best_estimate"]
    brief: list[list[Value]] = [["Base", old, None, None]]
    full: list[list[Value]] = [["Base", None, *base.values(), None]]
    for scenario in result["scenarios"]:
        words, values = scenario["description"], scenario["present_values"]
        new = values["best_estimate"]
        brief.append([words, new, *difference(old, new)])
        full.append([words, scenario["name"], *values.values(), new - old])
    first, change = Column("Scenario", "text"), Column("Change")
    to_read = [first, Column("Best estimate"), change, Column("Relative", "percent", Priority.HIGH)]
    in_sheet = [first, Column("Shock", "text"), *_value_columns(), change]
    return [
        Table("Shocks", "Shocks", to_read, brief, media=TO_READ),
        Table("Shocks", "Shocks", in_sheet, full, media=("xlsx",)),
    ]


def _value_columns() -> list[Column]:
    return [Column(words_for(name)) for name in PRESENT_VALUES]


def _part_tables(
    result: Document, sheet: str, column: str, parts: dict[str, Document], heading: str
) -> list[Table]:
    """Brief ones for the terminal and the page, and a sheet with every present value."""
    whole = {"policies": result["policies_at_start"], "present_values": result["present_values"]}
    labelled = [*((label or EMPTY, part) for label, part in parts.items()), ("All", whole)]
    heads = [[label, part["policies"]] for label, part in labelled]
    values = [part["present_values"] for _, part in labelled]
    amounts = [[*in_brief(each).values(), each["best_estimate"]] for each in values]
    unit, kind, in_units = Scale.of(amounts)
    brief = [[*head, *(a / unit for a in row)] for head, row in zip(heads, amounts, strict=True)]
    on_page = [[*head, *row] for head, row in zip(heads, amounts, strict=True)]
    full = [[*head, *each.values()] for head, each in zip(heads, values, strict=True)]
    title = f"Present values by {column}"
    first = [Column(heading, "text"), Column("Policies", "count", Priority.MIDDLE)]

    def columns(kind: Kind) -> list[Column]:
        flows = (Column(name, kind, Priority.HIGH) for name in in_brief(values[0]))
        return [*first, *flows, Column("Best estimate", kind)]

    return [
        Table(
            "Subtotals", title + in_units, columns(kind), brief[:-1], brief[-1], media=("terminal",)
        ),
        Table("Subtotals", title, columns("amount"), on_page[:-1], on_page[-1], media=("html",)),
        Table(sheet, title, [*first, *_value_columns()], full[:-1], full[-1], media=("xlsx",)),
    ]
