"""The figures of `run` and `compare` in the shapes that scripts know: JSON, CSV and DataFrames."""

from valuation.engine.collectors.policy_values import AT_YEAR_END
from valuation.methods.catalogue import NO_METHOD
from valuation.methods.comparison import GROUPED, MethodResult, relative
from valuation.methods.part import ESTIMATED
from valuation.report.frame import Frame
from valuation.report.model import Document
from valuation.report.reserves import first_and_last
from valuation.reserves.measures import MEASURES
from valuation.studies.run.frames import ALL, GROUPED_TOTAL, TOTAL, Figures, difference, key_label
from valuation.studies.run.methods import fitted_laws

BY = "by"  # stands for the method in the CSV's rows of --by


def document(figures: Figures) -> Document:
    comparison, measures = figures.comparison, figures.book.measures
    negatives = comparison.negatives
    found = {
        **{name: figures.whole[name] for name in ("sum_insured", "annuity")},
        "individual": figures.individual,
        "negative": {
            name: {"policies": negatives.policies[name], "sum": negatives.amount[name]}
            for name in measures
            if MEASURES[name].counts_negatives
        },
        "subtotals": figures.subtotals,
        "methods": Frame(_method(figures, result) for result in comparison.methods),
    }
    if "booked" in measures:
        found["floor_added"] = comparison.floor_added
    if figures.cap is not None:
        found["net_premium_cap"] = figures.cap
    if figures.by is not None:
        found |= {"by_column": figures.by_column, "by": figures.by}
    return found


def _method(figures: Figures, result: MethodResult) -> Document:
    method, groups = result.method, figures.groups[result.method.name]
    laws = fitted_laws(figures.book, method)
    return {
        "method": method.name,
        "group_by": method.grouping.name,
        "valued_individually": result.not_grouped,
        "valued_individually_by_reserve": {n: result.valued_individually[n] for n in ESTIMATED},
        "borrowed": result.borrowed,
        "sums_kept": result.sums_kept,
        "fitted_laws": [
            {"table": table, "A": law.constant, "B": law.slope, "c": law.growth}
            | {key: getattr(law, key) for key in ("kappa", "eta", "residual", "select_residual")}
            for table, law in laws
        ],
        "grouped": result.grouped.totals(GROUPED),
        "relative_error": figures.comparison.relative_error(result),
        "bound": result.bound.totals(GROUPED) if method.bounded else None,
        "bands": result.subgroups if method.bounded else None,
        "groups": groups if method.bounded else groups.with_columns(bound=None),  # as null
    }


def flat_groups(figures: Figures) -> Frame:
    """A row for each method and group, where a method's totals have the key `all`."""
    frames = (
        figures.groups_and_all(result.method.name).with_columns(
            method=result.method.name,
            group_by=result.method.grouping.name,
            key=lambda group: key_label(group["key"]),
            difference=difference,
            relative_error=lambda group: relative(group[GROUPED_TOTAL], group[TOTAL]),
            bound=lambda group: group.get("bound.total"),
        )
        for result in figures.comparison.methods
    )
    year_end = [name for name in figures.individual if name in (*AT_YEAR_END, "carried")]
    first, last = first_and_last([name for name in figures.individual if name not in year_end])
    columns = [
        *("method", "group_by", "key", "policies", "sum_insured", "central_age"),
        *(f"individual.{name}" for name in first),
        *(f"grouped.{name}" for name in GROUPED),
        *("difference", "relative_error", "bound"),
        *(f"individual.{name}" for name in last),
        *figures.stated[1:],
        *(f"individual.{name}" for name in year_end),
    ]
    return Frame(Frame.stacked(frames).rows, columns)


def records(figures: Figures, methods: Frame) -> Frame:
    """The rows of `flat_groups`, and then one for each value of --by."""
    if not methods:
        methods = methods.with_rows({"method": NO_METHOD, "key": ALL, **figures.whole})
    head = {"method": BY, "group_by": figures.by_column}
    parts = figures.by.rows if figures.by else []
    return methods.with_rows(*(head | {"key": part["value"]} | part for part in parts))


def groups_alone(methods: Frame) -> Frame:
    return Frame((row for row in methods.rows if row["key"] != ALL), methods.columns)


def for_python(figures: Figures, methods: Frame) -> Document:
    totals = methods.where(key=ALL).without("key", "central_age")
    counts = Frame(figures.methods.rows, ["valued_individually", "sums_kept"])
    return {"methods": totals.beside(counts), "groups": groups_alone(methods)}
