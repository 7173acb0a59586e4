"""A widows' fund for each λ, on Dormoy's law or on mortality tables."""

from collections.abc import Sequence

import numpy as np

from valuation.report.audit import audited
from valuation.report.frame import Column, Frame, Priority, Row, under
from valuation.report.labels import label_of
from valuation.report.model import Chart, Report, Role, Series, Sheet, Table
from valuation.studies.widows.fund import Fund, Peaks
from valuation.studies.widows.options import Widows
from valuation.studies.widows.setting import setting_of

_CURVES = (
    Column("closed.widows", "Widows, closed fund"),
    Column("closed.reserve", "Reserve, closed fund"),
    Column("open.widows", "Widows, open fund"),
    Column("open.reserve", "Reserve, open fund"),
)
_SUMMARY = (
    Column("premium", "Premium a member and year"),
    Column("peak.widows", "Closed: most widows", "number"),
    Column("peak.time", "  at time"),
    Column("reserve_peak.reserve", "Closed: highest reserve"),
    Column("reserve_peak.time", "  at time"),
    Column("open_peak.widows", "Open: most widows", "number"),
    Column("open_peak.time", "  at time"),
    Column("open_reserve_peak.reserve", "Open: highest reserve"),
    Column("open_reserve_peak.time", "  at time"),
    Column("areas.members", "Area of members", "number"),
    Column("areas.widows", "Area of widows", "number"),
    Column("areas.reserve", "Area of reserve"),
    Column("stationary.widows", "Stationary widows", "number"),
    Column("stationary.reserve", "Stationary reserve"),
)
_LAMBDA = (
    "λ sets the wives' mortality: where their table gives a chance of survival p, they have p^λ, "
    "so below 1 they live longer."
)
_TERMS = (
    "A closed fund takes no new members. An open one replaces each who dies, and tends to the "
    "stationary state. An area is the closed fund's figure added up over all time."
)


def widows(asked: Widows) -> Report:
    setting = setting_of(asked)
    funds = Frame(_row(fund, asked) for fund in setting.funds)
    times = Frame(
        (fund | moment for fund in funds.rows for moment in fund["times"].rows),
        ["lambda", "premium", "t", *_CURVES, "envelope"],
    )
    report = Report(
        "Widows' fund",
        document={"funds": funds},
        records=times,
        tables=[_summary(funds, asked.pension), _table("closed", funds), _table("open", funds)],
        charts=_charts(setting.funds, asked),
        facts=[
            ("Basis", setting.description),
            ("Fund", f"members {asked.members:,.10g}, pension {asked.pension:,.10g} a year"),
        ],
        headline=[
            (f"Premium a member and year, {_name(f)}", f"{f['premium']:,.2f}") for f in funds.rows
        ],
        notices=setting.notices,
        for_python={"funds": _singles_first(funds.without("times")), "times": times},
    )
    report.notices += [
        f"With λ = {fund.power:g} the open fund is accurate only to about {fund.accuracy:.0e}."
        for fund in setting.funds
        if fund.accuracy > 1e-8
    ]
    basis = setting.basis | {"members": asked.members, "pension": asked.pension}
    return audited(report, basis, setting.files)


def _name(fund: Row) -> str:
    return f"λ = {fund['lambda']:g}"


def _singles_first(frame: Frame) -> Frame:
    return frame.select(*sorted(frame.keys, key=lambda key: "." in key))


def _row(fund: Fund, asked: Widows) -> Row:
    members, money = asked.members, asked.members * asked.pension

    def pair(widows: float, reserve: float) -> Row:
        return {"widows": members * float(widows), "reserve": money * float(reserve)}

    def peaks(prefix: str, found: Peaks) -> Row:
        return {
            f"{prefix}peak.time": found.widows.time,
            f"{prefix}peak.widows": members * found.widows.height,
            f"{prefix}reserve_peak.time": found.reserve.time,
            f"{prefix}reserve_peak.reserve": money * found.reserve.height,
        }

    areas = fund.areas
    return {
        "lambda": fund.power,
        "premium": asked.pension * fund.premium,
        **peaks("", fund.closed_peaks()),
        **peaks("open_", fund.open_peaks()),
        "areas.members": members * areas.members,
        **under("areas", pair(areas.widows, areas.reserve)),
        **under("stationary", pair(*fund.stationary)),
        "accuracy": fund.accuracy,
        "times": _over_time(fund, asked, asked.times),
    }


def _over_time(fund: Fund, asked: Widows, times: Sequence[float]) -> Frame:
    members, money, moments = asked.members, asked.members * asked.pension, np.array(times, float)
    (closed_widows, closed_reserve), (widows, reserve) = fund.closed(moments), fund.open(moments)
    return Frame.of_columns(
        {
            "t": times,
            "closed.widows": members * closed_widows,
            "closed.reserve": money * closed_reserve,
            "closed.members": members * fund.survivors(moments),
            "open.widows": members * widows,
            "open.reserve": money * reserve,
            "envelope": members * fund.envelope(moments),
        }
    )


def _summary(funds: Frame, pension: float) -> Table:
    """A row for each figure, and a column for each fund."""
    columns = {
        Column(str(number), _name(fund), "number"): [fund[figure.key] for figure in _SUMMARY]
        for number, fund in enumerate(funds.rows)
    }
    labels = [figure.label for figure in _SUMMARY]
    frame = Frame.of_columns({Column("name", "Quantity"): labels, **columns})
    remarks, kinds = [_LAMBDA, _TERMS], [figure.kind for figure in _SUMMARY]
    if pension == 1:
        remarks.append("The amounts are for a pension of 1. For more digits, add --pension 1000.")
    return Table("The funds", frame, Sheet("Summary"), Role.SUMMARY, remarks, row_kinds=kinds)


def _table(state: str, funds: Frame) -> Table:
    """Of the `closed` or the `open` funds."""
    first, remarks = funds["times"][0], []
    columns = {Column("t", kind="text"): first["t"]}
    for figure in (Column("widows", kind="number"), Column("reserve")):
        for number, fund in enumerate(funds.rows):
            column = Column(f"{figure.key}.{number}", f"{figure.label}\n{_name(fund)}", figure.kind)
            columns[column] = fund["times"][f"{state}.{figure.key}"]
    if state == "closed" and not np.isnan(first["envelope"][0]):
        columns[Column("envelope", "Envelope\nof peaks", "number", Priority.HIGH)] = first[
            "envelope"
        ]
        remarks.append("Whatever λ is, the highest number of widows lies on the envelope.")
    frame = Frame.of_columns(columns)
    return Table(f"The {state} fund", frame, Sheet(state.capitalize()), remarks=remarks)


def _charts(funds: Sequence[Fund], asked: Widows) -> list[Chart]:
    times = np.linspace(0, max(*asked.times, 1), 201).tolist()
    courses = [(f"λ = {fund.power:g}", _over_time(fund, asked, times)) for fund in funds]
    envelope, charts = courses[0][1]["envelope"], []
    for curve in _CURVES:
        series = [Series(name, times, course[curve.key]) for name, course in courses]
        if curve.key == "closed.widows" and not np.isnan(envelope[0]):
            series.append(Series("envelope of the peaks", times, envelope, dashed=True))
        charts.append(Chart(curve.label, "Years", label_of(curve.key), series))
    return charts
