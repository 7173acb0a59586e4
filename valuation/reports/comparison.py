"""The report of `run` and `compare`."""

from collections import defaultdict
from collections.abc import Collection

from valuation.engine.collectors.by_column import ByColumn
from valuation.errors import counted, first_few
from valuation.methods.catalogue import GROUPINGS
from valuation.methods.comparison import GROUPED, Comparison
from valuation.reports.assumptions import booked_rule, idle_lapse_notices
from valuation.reports.audit import book_audit, book_facts
from valuation.reports.comparison_charts import comparison_charts
from valuation.reports.comparison_document import (
    document,
    error,
    groups_sheet,
    key_label,
    records,
    whole_book,
)
from valuation.reports.comparison_methods import (
    beyond_tolerance,
    method_remarks,
    methods_sheet,
    methods_table,
)
from valuation.reports.comparison_subtotals import subtotal_tables
from valuation.reports.measures import (
    first_outside,
    headline,
    in_reading_order,
    meanings,
    measure_words,
    on_rounding,
    stated_amounts,
)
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
from valuation.reports.reconciliation import reconciliation_notices, reconciliation_tables
from valuation.reserves.measures import PARTS_OF_TOTAL

_KEY_HEADINGS = {"t": "t", "remaining": "n−t", "age": "Age", "entry": "Group"}
_ERROR = (Column("Difference", "amount", Priority.HIGH), Column("Relative", "relative"))
_KEY_MEANINGS = {
    "t": "t is the whole years since issue.",
    "remaining": "n−t is the years to the end of the term.",
    "age": "Age is the attained age.",
    "entry": "x is the entry age, and t the whole years since issue.",
}
_AGES = {"t": "entry age", "remaining": "attained age", "age": "age", "entry": "entry age"}


def comparison_report(
    comparison: Comparison,
    notices: list[str],
    by_group: bool,
    tolerance: float | None = None,
    exempt: Collection[str] = (),
    by: ByColumn | None = None,
) -> Report:
    """`by_group` puts the groups on the terminal; files always hold them. The tolerance does not
    cover the methods that are `exempt`."""
    book = comparison.book
    notices = notices + idle_lapse_notices(book) + reconciliation_notices(book)
    result = document(comparison, notices, by)
    methods = result["methods"]
    by_grouping = defaultdict(list)
    for method in methods:
        by_grouping[method["group_by"]].append(method)
    groups = [_groups(result, same) for same in by_grouping.values()]
    for table, grouping in zip(groups, by_grouping, strict=True):
        if by_group:
            table.media = TO_READ
        elif grouping == "entry":  # its thousand rows would bury the rest of the page
            table.media = ()
        else:
            table.media = ("html",)
    totals = [_summary(result, _on_booked(comparison)), *subtotal_tables(result)]
    if methods:
        overview = methods_table(result)
        overview.media = ("html",) if by_group and len(methods) == 1 else TO_READ
        totals += [overview, methods_sheet(result), groups_sheet(result)]
    totals += reconciliation_tables(book)
    tables = groups + totals if by_group else totals + groups
    failed = book.failed_checks + beyond_tolerance(result, tolerance, exempt)
    facts = book_facts(book, list(dict.fromkeys(part["product"] for part in result["subtotals"])))
    insured = f"sums of {result['sum_insured']:,.2f}"
    if result["annuity"]:
        insured += f", and annuities of {result['annuity']:,.2f} a year"
    facts.append(("Insured", insured))
    if "booked" in book.measures:
        facts.append(("Booked", f"{comparison.individual['booked']:z,.2f} for the balance sheet"))
    return Report(
        "Reserves",
        facts,
        tables + book_audit(book),
        result,
        records(result),
        comparison_charts(result, by_grouping),
        notices,
        failed,
        _headline(result),
    )


def _headline(result: Document) -> list[tuple[str, str]]:
    figures = headline(result["individual"])
    if len(result["methods"]) == 1:
        (method,) = result["methods"]
        label = f"Group reserve by {method['method']}"
        figures.append((label, f"{method['grouped']['total']:z,.2f}"))
    return [*figures, ("Policies", f"{result['policies']:,}")]


def _groups(result: Document, methods: list[Document]) -> Table:
    grouping, stated = methods[0]["group_by"], stated_amounts(result)
    columns = [
        Column(_KEY_HEADINGS[grouping], "count"),
        Column("Policies", "count", Priority.MIDDLE),
        *(Column(words_for(name), "amount", Priority.EXTRA) for name in stated),
        Column("Central\nage", "age", Priority.LOW),
        Column("Individual\nreserve"),
    ]
    if len(methods) == 1:
        columns += [Column("Group\nreserve"), *_ERROR]
    else:
        columns += [Column(f"{method['method']}\ndifference") for method in methods]

    def row(key: Value, same: list[Document]) -> list[Value]:
        individual, grouped = same[0]["individual"]["total"], [g["grouped"]["total"] for g in same]
        cells = [key, *(same[0][name] for name in ("policies", *stated, "central_age"))]
        if len(same) == 1:
            return [*cells, individual, grouped[0], *error(individual, grouped[0], same[0])]
        return [*cells, individual, *(amount - individual for amount in grouped)]

    rows = zip(*(method["groups"] for method in methods), strict=True)
    names = ", ".join(method["method"] for method in methods)
    return Table(
        f"By {grouping}",
        f"By {GROUPINGS[grouping].title}: {names}",
        columns,
        [row(key_label(same[0]["key"]), list(same)) for same in rows],
        total=row("All", [whole_book(result, method) for method in methods]),
        remarks=[
            f"{_KEY_MEANINGS[grouping]} The central age is the {_AGES[grouping]} that stands for "
            "the group, weighted by sum insured and mortality."
        ],
    )


def _on_booked(comparison: Comparison) -> list[str]:
    """What the figure for the balance sheet is made of."""
    book = comparison.book
    if "booked" not in book.measures:
        return []
    rules: dict[str, list[str]] = defaultdict(list)
    for name, by_sex in book.basis.tariffs.items():
        rules[booked_rule(by_sex[0])].append(name)
    remarks = []
    for rule, names in rules.items():
        where = f" in {first_few(names, 6)}" if len(rules) > 1 else ""
        remarks.append(f"Booked{where} is {rule}.")
    if any(tariff.has_floor for tariff in book.basis.all_tariffs):
        remarks.append(f"The floor adds {comparison.floor_added:z,.2f}.")
    return remarks


def _summary(result: Document, on_booked: list[str]) -> Table:
    individual, methods = result["individual"], result["methods"]
    names = in_reading_order(individual)
    columns = [Column("Reserve", "text"), Column("Individual")]
    rows: list[list[Value]] = [[measure_words(name), individual[name]] for name in names]
    sums = [[individual[name] for name in names[: names.index("total") + 1]]]
    remarks = meanings(names) + on_booked
    remarks += [
        f"{words_for(name)} reserves below zero, kept in the totals: {counted(found['policies'])}, "
        f"{found['sum']:,.2f}."
        for name, found in result["negative"].items()
        if found["policies"]
    ]
    if len(methods) == 1:
        method = methods[0]
        columns += [Column("Group"), *_ERROR]
        if method["bound"]:
            columns.append(Column("Bound", "amount", Priority.EXTRA))
        for name, row in zip(names, rows, strict=True):
            if name in GROUPED:
                grouped = method["grouped"][name]
                row += [grouped, *error(individual[name], grouped, result)]
                if method["bound"]:
                    row.append(method["bound"][name])
            elif name in PARTS_OF_TOTAL:  # no method groups it, and the group total includes it
                row.append(individual[name])
            row += [None] * (len(columns) - len(row))
        remarks += method_remarks(method)
        sums += [
            [individual[n], method["grouped"][n] - individual[n], method["grouped"][n]]
            for n in GROUPED
        ]
    remarks += on_rounding(sums)
    marked = names.index("booked" if "booked" in names else "total")
    return Table(
        "Summary",
        "Totals",
        columns,
        rows,
        marked=marked,
        remarks=remarks,
        outside=first_outside(names),
    )
