"""The report of `run` and `compare`."""

from collections import defaultdict
from collections.abc import Collection

from valuation.engine.collectors.by_column import ByColumn
from valuation.errors import WarningNotice, counted, first_few
from valuation.files.document import percent
from valuation.methods.catalogue import GROUPINGS
from valuation.methods.class_part import ESTIMATED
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
    rounding,
    whole_book,
)
from valuation.reports.comparison_subtotals import subtotal_tables
from valuation.reports.measures import (
    PARTS_OF_TOTAL,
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

_KEY_HEADINGS = {"t": "t", "remaining": "n−t", "age": "Age", "entry": "Group"}
_ERROR = (Column("Difference", "amount", Priority.HIGH), Column("Relative", "relative"))
_KEY_MEANINGS = {
    "t": "t is the whole years since issue.",
    "remaining": "n−t is the years to the end of the term.",
    "age": "Age is the attained age.",
    "entry": "x is the entry age, and t the whole years since issue.",
}
_AGES = {"t": "entry age", "remaining": "attained age", "age": "age", "entry": "entry age"}
_SUMS_KEPT = "Sums kept are the totals that a method needs in place of the single policies."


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
        # Dickmann's thousand rows would bury the rest of a page that did not ask for them.
        table.media = TO_READ if by_group else () if grouping == "entry" else ("html",)
    totals = [_summary(result, _on_booked(comparison)), *subtotal_tables(result)]
    if methods:
        overview = _methods(result)
        overview.media = ("html",) if by_group and len(methods) == 1 else TO_READ
        totals += [overview, _methods_sheet(result), groups_sheet(result)]
    totals += reconciliation_tables(book)
    failed = book.failed_checks + _beyond(result, tolerance, exempt)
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
        [
            *(groups + totals if by_group else totals + groups),
            *book_audit(book),
        ],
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
        figures.append(
            (f"Group reserve by {method['method']}", f"{method['grouped']['total']:z,.2f}")
        )
    return [*figures, ("Policies", f"{result['policies']:,}")]


def poor_methods(result: Document, allowed: float) -> list[str]:
    """A warning for each method whose total is too far from the individual one."""
    individual, warnings = result["individual"]["total"], []
    for name, gap in _gaps(result, allowed):
        distance = f"{gap / abs(individual):.1%}" if individual else f"{gap:,.2f}"
        better = "--method dickmann is exact"
        if name != "moments":
            better = f"--method moments has a guaranteed bound, and {better}"
        warnings.append(
            f"The group reserve by {name} is {distance} from the individual total, which is the "
            f"figure to use. {better}. To accept the difference, raise grouping.warn_beyond."
        )
    return list(map(WarningNotice, warnings))


def _beyond(result: Document, tolerance: float | None, exempt: Collection[str]) -> list[str]:
    if tolerance is None:
        return []
    return [
        f"{name} is {gap:,.2f} from the individual total of {result['individual']['total']:,.2f}, "
        f"beyond the tolerance of {percent(tolerance)}."
        for name, gap in _gaps(result, tolerance)
        if name not in exempt
    ]


def _gaps(result: Document, allowed: float) -> list[tuple[str, float]]:
    """The methods that are further off than the share `allowed`, and by what amount."""
    individual = result["individual"]["total"]
    # The small term forgives the rounding of a total that is 0, or of an exact method.
    limit = allowed * abs(individual) + rounding(result)
    gaps = ((m["method"], abs(m["grouped"]["total"] - individual)) for m in result["methods"])
    return [(name, gap) for name, gap in gaps if gap > limit]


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
    remarks = [
        f"Booked{f' in {first_few(names, 6)}' if len(rules) > 1 else ''} is {rule}."
        for rule, names in rules.items()
    ]
    if any(tariff.booked and tariff.booked.floor != "none" for tariff in book.basis.all_tariffs):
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
        remarks += _remarks(method)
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


def _remarks(method: Document) -> list[str]:
    sums = counted(method["sums_kept"], "sum", "sums")
    kept = f"{method['method']} keeps {sums} in place of the single policies."
    return [kept, *_on_ungrouped(method), *_on_method(method)]


def _on_ungrouped(method: Document) -> list[str]:
    parts = [
        f"the {name} reserve of {counted(policies)}"
        for name, policies in method["valued_individually_by_reserve"].items()
        if policies
    ]
    if not parts:
        return []
    return [f"{method['method']} cannot group {' or '.join(parts)}; those are valued individually."]


def _on_method(method: Document) -> list[str]:
    name, remarks = method["method"], []
    if method["bound"]:
        remarks.append(
            f"{name} uses {counted(method['bands'], 'age band', 'age bands')}; "
            f"its error is at most {method['bound']['total']:,.2f}."
        )
    if method["borrowed"].get("dividend") == "jecklin":
        remarks.append(f"With lapses, {name} takes the dividend reserve from jecklin.")
    elif method["borrowed"]:
        remarks.append(f"{name} takes dickmann's cells where attained age is not enough.")
    return remarks + [
        f"{name} fits a law to {fit['table']}: A = {fit['A']:.5g}, B = {fit['B']:.5g}, "
        f"c = {fit['c']:.5f}, κ = {fit['kappa']:.6f}, η = {fit['eta']:.5g}. It misses the rates "
        f"from age 25 to 70 by {fit['residual']:.2%}, as a root mean square."
        for fit in method["fitted_laws"]
    ]


def _methods(result: Document) -> Table:
    individual = result["individual"]
    columns = [
        *(Column("Method", "text"), Column("Sums\nkept", "count", Priority.HIGH)),
        Column("Difference"),
        *(Column(f"Error of\n{name}", "relative", Priority.MIDDLE) for name in ESTIMATED),
        Column("Error of\ntotal", "relative"),
    ]
    rows = [
        [
            *(method["method"], method["sums_kept"]),
            method["grouped"]["total"] - individual["total"],
            *(error(individual[name], method["grouped"][name], result)[1] for name in GROUPED),
        ]
        for method in result["methods"]
    ]
    remarks = [_SUMS_KEPT]
    if len(rows) > 1:
        for method in result["methods"]:
            remarks += _on_ungrouped(method) + _on_method(method)
    return Table("Methods", "Methods against the individual total", columns, rows, remarks=remarks)


def _methods_sheet(result: Document) -> Table:
    """A workbook has room for all columns, and keeps each where scripts look for it."""
    columns = [
        *(Column("Method", "text"), Column("Groups", "count"), Column("Group reserve")),
        *(Column("Difference"), *(Column(f"Error of {name}", "relative") for name in GROUPED)),
        *(Column("Valued individually", "count"), Column("Sums kept", "count")),
        *(Column(f"Individually: {name}", "count") for name in ESTIMATED),
    ]
    rows = [
        [
            *(method["method"], len(method["groups"]), method["grouped"]["total"]),
            method["grouped"]["total"] - result["individual"]["total"],
            *method["relative_error"].values(),
            *(method["valued_individually"], method["sums_kept"]),
            *method["valued_individually_by_reserve"].values(),
        ]
        for method in result["methods"]
    ]
    remarks = [_SUMS_KEPT, *(text for method in result["methods"] for text in _on_method(method))]
    return Table(
        "Methods",
        "Methods against the individual total",
        columns,
        rows,
        remarks=remarks,
        media=("xlsx",),
    )
