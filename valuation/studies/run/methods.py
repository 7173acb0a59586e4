"""How far each group method is from the individual total, as tables, remarks and warnings."""

from collections.abc import Collection

from valuation.engine.book import Book
from valuation.errors import WarningNotice, counted
from valuation.files.document import percent
from valuation.methods.catalogue import GROUPINGS, Method
from valuation.methods.comparison import GROUPED, MethodResult
from valuation.methods.fitted_law import Constants, constants_of
from valuation.methods.part import ESTIMATED
from valuation.report.frame import Column, Frame, Priority, under
from valuation.report.model import Role, Sheet, Table
from valuation.studies.run.frames import (
    ALL,
    GROUPED_TOTAL,
    TOTAL,
    Figures,
    difference,
    error,
    key_label,
    rounding,
)

ERROR = (Column("difference", priority=Priority.HIGH), Column("error", "Relative"))
_SUMS_KEPT = "Sums kept are the totals that a method needs in place of the single policies."
# By grouping: the heading of its key, what that means, and the age whose centre is shown.
_KEYS = {
    "t": ("t", "t is the whole years since issue.", "entry age"),
    "remaining": ("n−t", "n−t is the years to the end of the term.", "attained age"),
    "age": ("Age", "Age is the attained age.", "age"),
    "entry": ("Group", "x is the entry age, and t the whole years since issue.", "entry age"),
}


def by_grouping(figures: Figures) -> dict[str, list[str]]:
    """The names of the methods that share each."""
    found: dict[str, list[str]] = {}
    for result in figures.comparison.methods:
        found.setdefault(result.method.grouping.name, []).append(result.method.name)
    return found


def groups_table(figures: Figures, grouping: str, methods: list[str], role: Role) -> Table:
    heading, meaning, age = _KEYS[grouping]
    groups = figures.groups_and_all(methods[0]).with_columns(
        key=lambda group: "All" if group["key"] == ALL else key_label(group["key"]),
        difference=lambda group: error(group)[0],
        error=lambda group: error(group)[1],
    )
    estimates = [Column(GROUPED_TOTAL, "Group\nreserve"), *ERROR]
    if len(methods) > 1:
        estimates = [Column(method, f"{method}\ndifference") for method in methods]
        gaps = {method: map(difference, figures.groups_and_all(method).rows) for method in methods}
        groups = groups.beside(Frame.of_columns(gaps))
    frame = groups.select(
        Column("key", heading),
        Column("policies", priority=Priority.MIDDLE),
        *(Column(name, priority=Priority.EXTRA) for name in figures.stated),
        Column("central_age", "Central\nage", priority=Priority.LOW),
        Column(TOTAL, "Individual\nreserve"),
        *estimates,
    )
    remark = (
        f"{meaning} The central age is the {age} that stands for the group, weighted by sum "
        "insured and mortality."
    )
    title = f"By {GROUPINGS[grouping].title}: {', '.join(methods)}"
    return Table(title, frame, None, role, [remark], has_total=True)


def methods_table(figures: Figures, role: Role) -> Table:
    methods = figures.methods.with_columns(difference=difference)
    errors = (under("error", {n: error(row, n)[1] for n in GROUPED}) for row in methods.rows)
    to_read = methods.beside(Frame(errors)).select(
        "method",
        Column("sums_kept", "Sums\nkept", priority=Priority.HIGH),
        "difference",
        *(Column(f"error.{n}", f"Error of\n{n}", "relative", Priority.MIDDLE) for n in ESTIMATED),
        Column("error.total", "Error of\ntotal", "relative"),
    )
    in_sheet = methods.select(
        "method",
        Column("groups", kind="count"),
        Column(GROUPED_TOTAL, "Group reserve"),
        "difference",
        *(Column(f"relative_error.{n}", f"Error of {n}", "relative") for n in GROUPED),
        *("valued_individually", "sums_kept"),
        *(Column(f"individually.{n}", f"Individually: {n}", "count") for n in ESTIMATED),
    )
    results = figures.comparison.methods
    remarks = [_SUMS_KEPT, *(text for each in results for text in _caveats(figures.book, each))]
    return Table(
        "Methods against the individual total",
        to_read,
        Sheet("Methods", in_sheet, remarks),
        role,
        remarks if len(results) > 1 else [_SUMS_KEPT],  # or the totals have said it
    )


def of_little_use(figures: Figures) -> list[str]:
    """A line for each method that groups the net reserve of under half of the policies."""
    tally, lines = figures.book.tally, []
    for result in figures.comparison.methods:
        name, grouped = result.method.name, tally.valued - result.valued_individually["net"]
        if 2 * grouped < (policies := tally.valued + tally.carried):
            few = f"Only {grouped:,}" if grouped else "None"
            of = counted(policies) + (", with the carried ones," if tally.carried else "")
            lines.append(f"{few} of {of} can be grouped; --method {name} shows the groups.")
    return lines


def method_remarks(book: Book, result: MethodResult) -> list[str]:
    sums = counted(result.sums_kept, "sum", "sums")
    kept = f"{result.method.name} keeps {sums} in place of the single policies."
    return [kept, *_caveats(book, result)]


def _caveats(book: Book, result: MethodResult) -> list[str]:
    name, remarks = result.method.name, []
    ungrouped = ((reserve, result.valued_individually[reserve]) for reserve in ESTIMATED)
    if parts := [f"the {reserve} reserve of {counted(n)}" for reserve, n in ungrouped if n]:
        remarks.append(f"{name} cannot group {' or '.join(parts)}; those are valued individually.")
    if result.method.bounded:
        remarks.append(
            f"{name} uses {counted(result.subgroups, 'age band', 'age bands')}; "
            f"its error is at most {result.bound['total'].sum():,.2f}."
        )
    if result.borrowed.get("dividend") == "jecklin":
        remarks.append(f"With lapses, {name} takes the dividend reserve from jecklin.")
    elif result.borrowed:
        remarks.append(
            f"{name} also groups by entry age, as dickmann does, where selection or the dividends "
            "depend on it."
        )
    return remarks + [
        f"{name} fits a law to {table}: A = {law.constant:.5g}, B = {law.slope:.5g}, "
        f"c = {law.growth:.5f}, κ = {law.kappa:.6f}, η = {law.eta:.5g}. It misses the rates "
        f"from age 25 to 70 by {law.residual:.2%}, as a root mean square."
        for table, law in fitted_laws(book, result.method)
    ]


def fitted_laws(book: Book, method: Method) -> list[tuple[str, Constants]]:
    """Jecklin–Borch needs a law, and fits one to each table that has none."""
    if method.name != "jecklin-borch":
        return []
    tables = [tariff.mortality for tariff in book.tariffs_in_use if not tariff.mortality.law]
    return list(dict.fromkeys((t.name, constants_of(t)) for t in tables if not t.is_generational))


def poor_methods(figures: Figures, allowed: float) -> list[str]:
    """A warning for each method whose total is too far from the individual one."""
    individual, warnings = figures.whole[TOTAL], []
    for name, gap in _gaps(figures, allowed).items():
        distance = f"{gap / abs(individual):.1%}" if individual else f"{gap:,.2f}"
        better = "--method dickmann is exact"
        if name != "moments":
            better = f"--method moments has a guaranteed bound, and {better}"
        warnings.append(
            f"The group reserve by {name} is {distance} from the individual total, which is the "
            f"figure to use. {better}. To accept the difference, raise grouping.warn_beyond."
        )
    return list(map(WarningNotice, warnings))


def beyond_tolerance(figures: Figures, tolerance: float, exempt: Collection[str]) -> list[str]:
    return [
        f"{name} is {gap:,.2f} from the individual total of {figures.whole[TOTAL]:,.2f}, "
        f"beyond the tolerance of {percent(tolerance)}."
        for name, gap in _gaps(figures, tolerance).items()
        if name not in exempt
    ]


def _gaps(figures: Figures, allowed: float) -> dict[str, float]:
    """The methods that are further off than the share `allowed`, and by what amount."""
    # The small term forgives the rounding of a total that is 0, or of an exact method.
    limit = allowed * abs(figures.whole[TOTAL]) + rounding(figures.whole)
    gaps = {method["method"]: abs(difference(method)) for method in figures.methods.rows}
    return {name: gap for name, gap in gaps.items() if gap > limit}
