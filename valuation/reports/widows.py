"""The report of `widows`."""

from collections.abc import Sequence

import numpy as np

from valuation.reports.audit import audit_tables, stamp
from valuation.reports.model import (
    Chart,
    Column,
    Document,
    Kind,
    Priority,
    Report,
    Series,
    Table,
    Value,
)
from valuation.studies.widows.fund import Fund, Peaks
from valuation.studies.widows.setting import Setting

_CURVES = {
    ("closed", "widows"): "Widows, closed fund",
    ("closed", "reserve"): "Reserve, closed fund",
    ("open", "widows"): "Widows, open fund",
    ("open", "reserve"): "Reserve, open fund",
}
_SUMMARY = (
    ("Premium a member and year", ("premium",)),
    ("Closed: most widows", ("peak", "widows")),
    ("  at time", ("peak", "time")),
    ("Closed: highest reserve", ("reserve_peak", "reserve")),
    ("  at time", ("reserve_peak", "time")),
    ("Open: most widows", ("open_peak", "widows")),
    ("  at time", ("open_peak", "time")),
    ("Open: highest reserve", ("open_reserve_peak", "reserve")),
    ("  at time", ("open_reserve_peak", "time")),
    ("Area of members", ("areas", "members")),
    ("Area of widows", ("areas", "widows")),
    ("Area of reserve", ("areas", "reserve")),
    ("Stationary widows", ("stationary", "widows")),
    ("Stationary reserve", ("stationary", "reserve")),
)
_PEOPLE = ("members", "widows")
_LAMBDA = (
    "λ sets the wives' mortality: where their table gives a chance of survival p, they have p^λ, "
    "so below 1 they live longer."
)
_TERMS = (
    "A closed fund takes no new members. An open one replaces each who dies, and tends to the "
    "stationary state. An area is the closed fund's figure added up over all time."
)


def widows_report(setting: Setting, times: Sequence[float]) -> Report:
    funds = [_fund(fund, setting, times) for fund in setting.funds]
    notices = setting.notices + [
        f"With λ = {fund.power:g} the open fund is accurate only to about {fund.accuracy:.0e}."
        for fund in setting.funds
        if fund.accuracy > 1e-8
    ]
    tables = [
        _summary(funds, setting.pension),
        *(_over_time(kind, funds) for kind in ("closed", "open")),
    ]
    basis = setting.basis | {"members": setting.members, "pension": setting.pension}
    return Report(
        "Widows' fund",
        [
            ("Basis", setting.description),
            ("Fund", f"members {setting.members:,.10g}, pension {setting.pension:,.10g} a year"),
        ],
        tables + audit_tables(basis, setting.files),
        stamp(basis, setting.files) | {"notices": notices, "funds": funds},
        _records(funds),
        _charts(setting, max(*times, 1)),
        notices,
        headline=[
            (f"Premium a member and year, λ = {fund['lambda']:g}", f"{fund['premium']:,.2f}")
            for fund in funds
        ],
    )


def _summary(funds: list[Document], pension: float) -> Table:
    columns = [Column("Quantity", "text")]
    columns += [Column(f"λ = {fund['lambda']:g}", "number") for fund in funds]
    rows = [[label, *(_at(fund, path) for fund in funds)] for label, path in _SUMMARY]
    kinds: list[Kind] = ["number" if path[-1] in _PEOPLE else "amount" for _, path in _SUMMARY]
    remarks = [_LAMBDA, _TERMS]
    if pension == 1:
        remarks.append("The amounts are for a pension of 1. For more digits, add --pension 1000.")
    return Table("Summary", "The funds", columns, rows, remarks=remarks, row_kinds=kinds)


def _at(document: Document, path: Sequence[str]) -> Value:
    value = document[path[0]]
    return _at(value, path[1:]) if path[1:] else value


def _fund(fund: Fund, setting: Setting, times: Sequence[float]) -> Document:
    members, money = setting.members, setting.members * setting.pension

    def pair(widows: float, reserve: float) -> Document:
        return {"widows": members * float(widows), "reserve": money * float(reserve)}

    def peaks(prefix: str, found: Peaks) -> Document:
        widows, reserve = found
        return {
            f"{prefix}peak": {"time": widows.time, "widows": members * widows.height},
            f"{prefix}reserve_peak": {"time": reserve.time, "reserve": money * reserve.height},
        }

    moments = np.array(times, float)
    closed, opened = np.array(fund.closed(moments)), np.array(fund.open(moments))
    survivors, envelope = members * fund.survivors(moments), members * fund.envelope(moments)
    return {
        "lambda": fund.power,
        "premium": setting.pension * fund.premium,
        **peaks("", fund.closed_peaks()),
        **peaks("open_", fund.open_peaks()),
        "areas": {"members": members * fund.areas.members, **pair(*fund.areas[1:])},
        "stationary": pair(*fund.stationary),
        "accuracy": fund.accuracy,
        "times": [
            {
                "t": time,
                "closed": {**pair(*closed[:, place]), "members": float(survivors[place])},
                "open": pair(*opened[:, place]),
                "envelope": float(envelope[place]),
            }
            for place, time in enumerate(times)
        ],
    }


def _over_time(kind: str, funds: list[Document]) -> Table:
    quantities = ("widows", "reserve")
    columns = [Column("t", "text")] + [
        Column(
            f"{name.capitalize()}\nλ = {fund['lambda']:g}",
            "amount" if name == "reserve" else "number",
        )
        for name in quantities
        for fund in funds
    ]
    rows = [
        [same[0]["t"], *(moment[kind][name] for name in quantities for moment in same)]
        for same in zip(*(fund["times"] for fund in funds), strict=True)
    ]
    remarks = []
    if kind == "closed" and not np.isnan(funds[0]["times"][0]["envelope"]):
        columns.append(Column("Envelope\nof peaks", "number", Priority.HIGH))
        for row, moment in zip(rows, funds[0]["times"], strict=True):
            row.append(moment["envelope"])
        remarks.append("Whatever λ is, the highest number of widows lies on the envelope.")
    return Table(kind.capitalize(), f"The {kind} fund", columns, rows, remarks=remarks)


def _records(funds: list[Document]) -> Table:
    headings = ["lambda", "premium", "t", *map("_".join, _CURVES), "envelope"]
    rows = [
        [fund["lambda"], fund["premium"], at["t"], *(_at(at, p) for p in _CURVES), at["envelope"]]
        for fund in funds
        for at in fund["times"]
    ]
    return Table("", "", [Column(heading) for heading in headings], rows)


def _charts(setting: Setting, until: float) -> list[Chart]:
    times = np.linspace(0, until, 201).tolist()
    funds = [_fund(fund, setting, times) for fund in setting.funds]
    charts = []
    for path, title in _CURVES.items():
        series = [
            Series(f"λ = {fund['lambda']:g}", times, [at[path[0]][path[1]] for at in fund["times"]])
            for fund in funds
        ]
        envelope = [at["envelope"] for at in funds[0]["times"]]
        if path == ("closed", "widows") and not np.isnan(envelope[0]):
            series.append(Series("envelope of the peaks", times, envelope, dashed=True))
        charts.append(Chart(title, "Years", path[1].capitalize(), series))
    return charts
