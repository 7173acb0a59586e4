"""How far each group method is from the individual total, as tables, remarks and warnings."""

from collections.abc import Collection

from valuation.errors import WarningNotice, counted
from valuation.files.document import percent
from valuation.methods.class_part import ESTIMATED
from valuation.methods.comparison import GROUPED
from valuation.reports.comparison_document import error, rounding
from valuation.reports.model import Column, Document, Priority, Table

_SUMS_KEPT = "Sums kept are the totals that a method needs in place of the single policies."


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


def beyond_tolerance(
    result: Document, tolerance: float | None, exempt: Collection[str]
) -> list[str]:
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


def method_remarks(method: Document) -> list[str]:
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
        remarks.append(
            f"{name} also groups by entry age, as dickmann does, where selection or the dividends "
            "depend on it."
        )
    return remarks + [
        f"{name} fits a law to {fit['table']}: A = {fit['A']:.5g}, B = {fit['B']:.5g}, "
        f"c = {fit['c']:.5f}, κ = {fit['kappa']:.6f}, η = {fit['eta']:.5g}. It misses the rates "
        f"from age 25 to 70 by {fit['residual']:.2%}, as a root mean square."
        for fit in method["fitted_laws"]
    ]


def methods_table(result: Document) -> Table:
    individual = result["individual"]
    columns = [
        Column("Method", "text"),
        Column("Sums\nkept", "count", Priority.HIGH),
        Column("Difference"),
        *(Column(f"Error of\n{name}", "relative", Priority.MIDDLE) for name in ESTIMATED),
        Column("Error of\ntotal", "relative"),
    ]
    rows = [
        [
            method["method"],
            method["sums_kept"],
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


def methods_sheet(result: Document) -> Table:
    """A workbook has room for all columns, and keeps each where scripts look for it."""
    columns = [
        Column("Method", "text"),
        Column("Groups", "count"),
        Column("Group reserve"),
        Column("Difference"),
        *(Column(f"Error of {name}", "relative") for name in GROUPED),
        Column("Valued individually", "count"),
        Column("Sums kept", "count"),
        *(Column(f"Individually: {name}", "count") for name in ESTIMATED),
    ]
    rows = [
        [
            method["method"],
            len(method["groups"]),
            method["grouped"]["total"],
            method["grouped"]["total"] - result["individual"]["total"],
            *method["relative_error"].values(),
            method["valued_individually"],
            method["sums_kept"],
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
