"""Projected cash flows as JSON, tables and charts, alike for a book and for one policy."""

from collections.abc import Sequence
from typing import NamedTuple

from valuation.projection.cash_flows import FLOWS, CashFlows
from valuation.reports.model import (
    Chart,
    Column,
    Document,
    Kind,
    Priority,
    Series,
    Table,
    Value,
    words_for,
)

STEPS = {"year": 12, "month": 1}  # in months
PRESENT_VALUES = (*FLOWS, "best_estimate")
BENEFITS = ("deaths", "maturities", "annuities", "surrenders", "dividends")
COSTS = ("expenses", "commissions")
_BEST_ESTIMATE = "The best estimate is the present value of all outgo less the premiums."
_IN_BRIEF = "Benefits include surrenders and dividends. Costs are expenses and commissions."
_EXITS = ("died", "lapsed", "ended")
_AMOUNTS = (*FLOWS, "policies", "reserve", *_EXITS)
_FIRST_PERIODS = {"year": 10, "month": 12}  # of a book, on a terminal
_AT_END = "The reserve and the policies are those expected at the {}'s end."
_UNITS = {1: "", 10**3: ", in thousands", 10**6: ", in millions", 10**9: ", in billions"}


class Scale(NamedTuple):
    """How to show amounts in at most eight digits, so that a brief table fits into 80 columns."""

    unit: int
    kind: Kind
    words: str  # for the end of a title

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]]) -> "Scale":
        largest = max(abs(amount) for row in rows for amount in row)
        unit = next((unit for unit in _UNITS if largest < 1e8 * unit), max(_UNITS))
        return cls(unit, "amount" if largest < 1e6 else "count", _UNITS[unit])


def present_values(flows: CashFlows) -> dict[str, float]:
    by_row = flows.present_values()
    return {name: float(by_row[name].sum()) for name in PRESENT_VALUES}


def flows_document(flows: CashFlows, step: str) -> Document:
    """The totals of all rows. The years are there whatever the step."""
    years = [{"year": n + 1} | amounts for n, amounts in enumerate(_periods(flows, "year"))]
    result = {"present_values": present_values(flows), "years": years}
    if step == "month":
        result["months"] = [
            {"month": n + 1, "year": n // 12 + 1} | amounts
            for n, amounts in enumerate(_periods(flows, "month"))
        ]
    return result


def _periods(flows: CashFlows, step: str) -> list[Document]:
    by_row = flows.by_period(STEPS[step])
    columns = [by_row[name].sum(axis=0).tolist() for name in _AMOUNTS]
    return [dict(zip(_AMOUNTS, row, strict=True)) for row in zip(*columns, strict=True)]


def flow_records(result: Document, step: str) -> Table:
    keys = [*_period_keys(step), *_AMOUNTS]
    rows = [[period[key] for key in keys] for period in result[f"{step}s"]]
    return Table("", "", [Column(key) for key in keys], rows)


def _period_keys(step: str) -> list[str]:
    return ["month", "year"] if step == "month" else ["year"]


def present_value_table(result: Document, name: str, remarks: Sequence[str] = ()) -> Table:
    """Premiums count below zero, so that the rows add up."""
    values, years = result["present_values"], result["years"]
    rows: list[list[Value]] = [
        [words_for(flow), _sign(flow) * values[flow], _sign(flow) * sum(y[flow] for y in years)]
        for flow in (*BENEFITS, *COSTS, "premiums")
    ]
    return Table(
        name,
        "Present values",
        [
            Column("Cash flow", "text"),
            Column("Present value"),
            Column("Undiscounted", "amount", Priority.HIGH),
        ],
        rows,
        total=["Best estimate", values["best_estimate"], sum(map(_net_outgo, years))],
        remarks=[_BEST_ESTIMATE, *remarks],
    )


def _sign(flow: str) -> int:
    return -1 if flow == "premiums" else 1


def _net_outgo(amounts: Document) -> float:
    return float(sum(_sign(flow) * amounts[flow] for flow in FLOWS))


def in_brief(amounts: Document) -> dict[str, float]:
    """The eight flows as three, by their headings."""
    return {
        "Premiums": amounts["premiums"],
        "Benefits": sum(amounts[flow] for flow in BENEFITS),
        "Costs": sum(amounts[flow] for flow in COSTS),
    }


def period_tables(result: Document, step: str, is_one_policy: bool = False) -> list[Table]:
    """A narrow table for the terminal, and every flow of every period for the files."""
    tables = [_brief(result[f"{step}s"], step, is_one_policy)]
    for each in dict.fromkeys(("year", step)):
        tables += [_sheet(result[f"{each}s"], each), *_on_page(result[f"{each}s"], each)]
    return tables


def _brief(periods: list[Document], step: str, is_one_policy: bool) -> Table:
    shown = periods if is_one_policy and step == "year" else periods[: _FIRST_PERIODS[step]]
    amounts = [[*in_brief(p).values(), _net_outgo(p), p["reserve"]] for p in shown]
    unit, kind, in_units = Scale.of(amounts)
    remarks = [_IN_BRIEF, _AT_END.format(step)]
    if len(shown) < len(periods):
        remarks.append(f"--out and --format csv give all {len(periods):,} {step}s, flow by flow.")
    return Table(
        "Flows",
        f"Cash flows by {step}, undiscounted{in_units}",
        [
            Column(words_for(step), "count"),
            *(Column(heading, kind, Priority.HIGH) for heading in in_brief(shown[0])),
            Column("Net outgo", kind),
            Column("Reserve", kind, Priority.MIDDLE),
            Column("Policies", _policies_kind(periods), Priority.LOW),
        ],
        [
            [period[step], *(amount / unit for amount in row), period["policies"]]
            for period, row in zip(shown, amounts, strict=True)
        ],
        remarks=remarks,
        media=("terminal",),
    )


def _policies_kind(periods: list[Document]) -> Kind:
    """Among a few policies, the fractions matter."""
    return "number" if periods[0]["policies"] < 100 else "count"


def _sheet(periods: list[Document], step: str) -> Table:
    keys = [*_period_keys(step), *_AMOUNTS]
    kinds: dict[str, Kind] = {"month": "count", "year": "count"}
    kinds |= dict.fromkeys(("policies", *_EXITS), "number")
    return Table(
        f"Flows by {step}",
        f"Cash flows by {step}, undiscounted",
        [Column(words_for(key), kinds.get(key, "amount")) for key in keys],
        [[period[key] for key in keys] for period in periods],
        remarks=[_AT_END.format(step)],
        media=("xlsx",),
    )


def _on_page(periods: list[Document], step: str) -> list[Table]:
    """To fit a page, the run-off stands apart, and flows that never occur are left out."""
    first = Column(words_for(step), "count")
    flows, counts = _occurring(periods), _policies_kind(periods)
    kind = Scale.of([[period[flow] for flow in FLOWS] for period in periods]).kind
    cash = Table(
        "Flows",
        f"Cash flows by {step}, undiscounted",
        [first, *(Column(words_for(name), kind) for name in (*flows, "net_outgo"))],
        [[period[step], *map(period.get, flows), _net_outgo(period)] for period in periods],
        media=("html",),
    )
    run_off = Table(
        "Run-off",
        f"Run-off by {step}",
        [first, *(Column(words_for(n), counts) for n in (*_EXITS, "policies")), Column("Reserve")],
        [[period[key] for key in (step, *_EXITS, "policies", "reserve")] for period in periods],
        remarks=[_AT_END.format(step)],
        media=("html",),
    )
    return [cash, run_off]


def _occurring(periods: list[Document]) -> list[str]:
    return [flow for flow in FLOWS if any(period[flow] for period in periods)]


def flow_charts(result: Document, reserve_today: float, policies_today: float) -> list[Chart]:
    years = result["years"]
    numbers = [year["year"] for year in years]
    bars = [
        Series(words_for(flow), numbers, [_sign(flow) * year[flow] for year in years])
        for flow in _occurring(years)
    ]

    def run_off(title: str, name: str, today: float) -> Chart:
        line = Series(words_for(name), [0, *numbers], [today, *(year[name] for year in years)])
        return Chart(title, "Years from the valuation date", words_for(name), [line])

    return [
        Chart("Expected cash flows", "Year", "Outgo above zero, income below", bars, "bars"),
        run_off("Run-off of the total reserve", "reserve", reserve_today),
        run_off("Expected policies in force", "policies", policies_today),
    ]
