"""The report of `compress`: the book against its model points."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from valuation.errors import counted
from valuation.files.document import percent
from valuation.methods.comparison import relative
from valuation.projection.cash_flows import FLOWS
from valuation.report.audit import of_book
from valuation.report.cash_flows import as_outgo, with_sums
from valuation.report.frame import Column, Frame, Priority, Row
from valuation.report.labels import EMPTY, label_of
from valuation.report.model import Chart, Report, Role, Series, Sheet, Table
from valuation.report.projection_assumptions import assumption_facts, assumption_notices
from valuation.studies.compress.frames import Compressed, document, error_at, years
from valuation.studies.compress.segments import MOST_SEGMENTS
from valuation.studies.compress.targets import MOST_TARIFFS

_SIDES = (Column("book"), Column("model", "Points", priority=Priority.LOW))
_PREMIUMS = "Stated premiums add up annual and single ones, so they are not a year's income."
_ROUNDING = 1e-9  # of the written counts
_HALF_A_CENT = 0.005  # a smaller figure has no relative error
_POOR = 0.01  # an error that is pointed out though no tolerance was asked for


def compression_report(result: Compressed, notices: list[str], most: int | None) -> Report:
    figures, worst = result.figures(), result.worst.error
    compared, misses = figures.with_columns(error=_error), _misses(figures)
    tables = [_today(compared, worst), _values(compared, worst), _stresses(result, compared)]
    if by_year := _by_year(figures):
        title = "Fitted: outgo less premiums by year"
        tables += [_flows(misses, worst), Table(title, by_year, Sheet("Years"), Role.APPENDIX)]
    if result.by is not None:
        tables.append(_segments(result, result.by, figures))
    if len(result.tariffs) > 1:
        tables.append(_tariffs(result))
    points = f"{result.whole.points:,}" + (f", written to {result.file}" if result.file else "")
    error = _share(worst) if worst > _ROUNDING else "none"
    fit = f"at most {error} in what was fitted ({error_at(result)})"
    report = Report(
        "Model points",
        document=document(result, figures),
        records=figures,
        tables=tables,
        charts=_charts(by_year, misses),
        facts=[
            *assumption_facts(result.book, result.tariffs),
            ("Points", points),
            ("Error", fit if worst > _ROUNDING else "none in what was fitted"),
        ],
        headline=[("Model points", f"{result.whole.points:,}"), ("Largest fitted error", error)],
        notices=[*notices, *assumption_notices(result.book, result.tariffs), *_notices(result)],
        failed_checks=list(_failed_checks(result, most)),
        for_python={"comparison": figures},
    )
    return of_book(
        result.book,
        report,
        on_carried="in no figure here; the points that are written lack these rows",
    )


def _share(error: float) -> str:
    """Rounded up, as it is given as a bound."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{error:.9g}")
    return f"{rounded.scaleb(2).normalize():f} %"


def _notices(result: Compressed) -> Iterator[str]:
    if result.tolerance is None and result.worst.error > _POOR:
        yield (
            f"With these points a fitted figure is {_share(result.worst.error)} off "
            f"({error_at(result)}). Allow more --points, or give --tolerance."
        )
    if (tariffs := max(each.tariffs for each in result.segments)) > MOST_TARIFFS:
        which = f"of the {tariffs} tariffs" if result.by is None else "of a segment's tariffs"
        mend = " --by tariff fits each." if tariffs <= MOST_SEGMENTS else ""
        yield f"Only the {MOST_TARIFFS} largest {which} are fitted one by one.{mend}"


def _failed_checks(result: Compressed, most: int | None) -> Iterator[str]:
    error, tolerance, points = result.worst.error, result.tolerance, result.whole.points
    if tolerance is not None and error > max(tolerance, _ROUNDING):
        mend = "Allow more --points, or" if most and points > 0.9 * most else "Give"
        yield (
            f"with {counted(points, 'point', 'points')} the error is {_share(error)} "
            f"({error_at(result)}), above the tolerance of {percent(tolerance)}. "
            f"{mend} a wider --tolerance."
        )


def _error(figure: Row) -> float | None:
    return (
        relative(figure["model"], figure["book"]) if abs(figure["book"]) >= _HALF_A_CENT else None
    )


def _on_small_figures(frame: Frame, worst: float) -> list[str]:
    """Why a row can be further off than the error of the fit."""
    beyond = [row["name"] for row in frame.rows if abs(row["error"] or 0) > worst + _ROUNDING]
    if not beyond:
        return []
    return [
        f"{', '.join(beyond)}: the error at the top does not bound this one. A figure that is tiny "
        "beside the others is fitted to a share of them, and not of itself."
    ]


def _today(figures: Frame, worst: float) -> Table:
    def label(figure: Row) -> str:
        if figure["kind"] == "amount":
            return "Stated premiums" if figure["name"] == "premium" else label_of(figure["name"])
        if figure["name"].startswith("strengthening"):
            return label_of(figure["name"])
        return f"{label_of(figure['name'])} reserve".replace("premium reserve", "premium")

    amounts = [figure for figure in figures.where(kind="amount").rows if figure["book"]]
    today = Frame(amounts + figures.where(kind="reserve").rows, figures.columns)
    frame = today.with_columns(name=label).select(Column("name", "Total"), *_SIDES, "error")
    remarks = [_PREMIUMS] if "premium" in today["name"] else []
    remarks += _on_small_figures(frame, worst)
    return Table("Fitted: today's totals", frame, Sheet("Summary"), Role.SUMMARY, remarks)


def _values(figures: Frame, worst: float) -> Table:
    values = figures.where(kind="present_value", scenario=None).with_columns(
        book=lambda value: as_outgo(value["name"], value["book"]),
        model=lambda value: as_outgo(value["name"], value["model"]),
    )
    premiums, *outgo, total = values.with_columns(error=_error).rows
    occurring = Frame([*(flow for flow in outgo if flow["book"]), premiums, total])
    frame = occurring.with_columns(name=lambda value: label_of(value["name"]))
    frame = frame.select(Column("name", "Cash flow"), *_SIDES, "error")
    remarks, sheet = _on_small_figures(frame, worst), Sheet("Present values")
    return Table("Fitted: present values", frame, sheet, Role.SUMMARY, remarks, has_total=True)


def _stresses(result: Compressed, figures: Frame) -> Table:
    rows = []
    for shock in result.shocks:
        values = figures.where(kind="present_value", scenario=shock.name)
        flows = (value["error"] or 0.0 for value in values.rows if value["name"] in FLOWS)
        use = "fitted" if shock in result.fitted else "not fitted"
        described = {"description": shock.description, "use": use}
        rows.append(values.rows[-1] | described | {"worst_flow": max(flows, key=abs)})
    columns = (
        Column("description", "Stress"),
        Column("use", kind="text"),
        Column("book", "Best estimate", priority=Priority.LOW),
        Column("error"),
        Column("worst_flow", kind="relative"),
    )
    remark = (
        "The best estimate is the book's. The worst flow is the one whose present value is "
        "furthest off. Only the stresses that were not fitted test the points."
    )
    title = "Stresses, not fitted and fitted"
    return Table(title, Frame(rows, columns), Sheet("Shocks"), Role.SUMMARY, [remark])


def _misses(figures: Frame) -> dict[str, tuple[float, list[float]]]:
    """By flow, its peak, and each year's difference as a share of that."""
    return {
        label_of(name): (peak, [difference / peak for difference in flow["difference"]])
        for name, flow in figures.where(kind="flow").split("name").items()
        if (peak := max(map(abs, flow["book"]))) >= _HALF_A_CENT
    }


def _flows(misses: dict[str, tuple[float, list[float]]], worst: float) -> Table:
    rows = []
    for name, (peak, shares) in misses.items():
        error = max(shares, key=abs)
        rows.append({"name": name, "peak": peak, "error": error, "year": shares.index(error) + 1})
    columns = Column("name", "Cash flow"), "peak", Column("error", "Largest error")
    frame = Frame(rows, [*columns, Column("year", "In year")])
    remarks = ["The error is a share of the flow's peak, which is its largest year in the book."]
    remarks += _on_small_figures(frame, worst)
    return Table("Fitted: yearly cash flows", frame, Sheet("Flows"), remarks=remarks)


def _by_year(figures: Frame) -> Frame:
    sides = {side: with_sums(years(figures, side.key))["net_outgo"] for side in _SIDES}
    frame = Frame.of_columns({"year": years(figures, "book")["year"], **sides})
    return frame.with_columns(difference=lambda year: year["model"] - year["book"])


def _segments(result: Compressed, column: str, figures: Frame) -> Table:
    (policies,) = figures.where(kind="amount", name="policies")["book"]
    whole = {"policies": policies, "points": result.whole.points, "error": result.worst.error}
    frame = result.by_segment.with_columns(value=lambda segment: segment["value"] or EMPTY)
    frame = frame.with_rows({"value": "All", **whole}).select(
        Column("value", column), "policies", "points", Column("error", "Largest error")
    )
    return Table("Segments, each fitted on its own", frame, Sheet("By column"), has_total=True)


def _tariffs(result: Compressed) -> Table:
    rows = []
    for tariff in result.tariffs:
        figures = result.figures(tariff).rows
        amounts = {figure["name"]: figure["book"] for figure in figures}
        errors = {f"{figure['name']}.error": _error(figure) for figure in figures}
        rows.append({"tariff": result.book.bases.tariff_names[tariff], **amounts, **errors})
    reserve = Column("total", "Total reserve"), "total.error"
    frame = Frame(rows, ["tariff", "policies", *reserve, "best_estimate", "best_estimate.error"])
    remark = "The amounts are the book's. A tariff's yearly flows are fitted only with --by tariff."
    return Table("Fitted: by tariff", frame, Sheet("Tariffs"), Role.APPENDIX, [remark])


def _charts(by_year: Frame, misses: dict[str, tuple[float, list[float]]]) -> list[Chart]:
    """A chart without a line is not shown."""
    numbers = by_year["year"]
    both = [
        Series("Book", numbers, by_year["book"]),
        Series("Points", numbers, by_year["model"], dashed=True),
    ]
    lines = [
        Series(name, numbers, [100 * share for share in shares])
        for name, (_, shares) in misses.items()
        if max(map(abs, shares)) > _ROUNDING
    ]
    return [
        Chart("Outgo less premiums", "Year", "Undiscounted", both),
        Chart("Errors of the yearly flows", "Year", "Per cent of the flow's peak", lines),
    ]
