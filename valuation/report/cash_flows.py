"""Projected cash flows as frames, tables and charts, alike for a book and for one policy."""

from valuation.projection.cash_flows import EXITS, FLOWS, CashFlows
from valuation.report.frame import Column, Frame, Priority, Row
from valuation.report.labels import Kind, label_of
from valuation.report.model import Chart, Document, Role, Series, Sheet, Table, series_of

PRESENT_VALUES = (*FLOWS, "best_estimate")
IN_BRIEF = [Column(key, priority=Priority.HIGH) for key in ("premiums", "benefits", "costs")]
_MONTHS = {"year": 12, "month": 1}
_BENEFITS = ("deaths", "maturities", "annuities", "surrenders", "dividends")
_COSTS = ("expenses", "commissions")
_FIRST_PERIODS = {"year": 10, "month": 12}  # of a book, on a terminal
_BEST_ESTIMATE = "The best estimate is the present value of all outgo less the premiums."
_IN_BRIEF = "Benefits include surrenders and dividends. Costs are expenses and commissions."


def present_values(flows: CashFlows) -> dict[str, float]:
    by_row = flows.present_values()
    return {name: float(by_row[name].sum()) for name in PRESENT_VALUES}


def as_outgo(flow: str, amount: float) -> float:
    """Premiums count below zero, so that the flows add up."""
    return -amount if flow == "premiums" else amount


def with_sums(flows: Frame) -> Frame:
    def net_outgo(row: Row) -> float:
        return sum(as_outgo(flow, row[flow]) for flow in FLOWS)

    return flows.with_columns(
        benefits=lambda row: sum(row[flow] for flow in _BENEFITS),
        costs=lambda row: sum(row[flow] for flow in _COSTS),
        net_outgo=net_outgo,
    )


class Flows:
    """The totals of all rows of a projection. The years are there whatever the step."""

    def __init__(self, flows: CashFlows, step: str) -> None:
        self.present_values = present_values(flows)
        self.policies_at_start = float(flows.policies_at_start.sum())
        self._step, self._periods = step, {each: _periods(flows, each) for each in ("year", step)}
        self.years, self.by_step = self._periods["year"], self._periods[step]

    @property
    def document(self) -> Document:
        periods = {f"{step}s": frame for step, frame in self._periods.items()}
        return {"present_values": self.present_values, **periods}

    def present_value_table(self, sheet: str, remarks: list[str]) -> Table:
        undiscounted = self.years.sums(FLOWS) | {
            "best_estimate": sum(with_sums(self.years)["net_outgo"])
        }
        keys = (*_BENEFITS, *_COSTS, "premiums", "best_estimate")
        frame = Frame.of_columns(
            {
                Column("cash_flow", kind="text"): map(label_of, keys),
                "present_value": [as_outgo(key, self.present_values[key]) for key in keys],
                Column("undiscounted", priority=Priority.HIGH): [
                    as_outgo(key, undiscounted[key]) for key in keys
                ],
            }
        )
        remarks = [_BEST_ESTIMATE, *remarks]
        return Table("Present values", frame, Sheet(sheet), Role.SUMMARY, remarks, has_total=True)

    def period_tables(self, is_one_policy: bool = False) -> list[Table]:
        is_whole = is_one_policy and self._step == "year"
        rows = len(self.by_step) if is_whole else _FIRST_PERIODS[self._step]
        tables = [_digest(self.by_step, self._step, rows)]
        for step, periods in self._periods.items():
            tables += _appendices(periods, step)
        return tables

    def charts(self, reserve_today: float) -> list[Chart]:
        years = self.years["year"]
        bars = [
            Series(label_of(flow), years, [as_outgo(flow, each) for each in self.years[flow]])
            for flow in _occurring(self.years)
        ]
        today = {"year": 0, "reserve": reserve_today, "policies": self.policies_at_start}
        from_today = Frame([today, *self.years.rows], today)

        def run_off(title: str, key: str) -> Chart:
            line = series_of(from_today.select("year", key))
            return Chart(title, "Years from the valuation date", label_of(key), line)

        return [
            Chart("Expected cash flows", "Year", "Outgo above zero, income below", bars, "bars"),
            run_off("Run-off of the total reserve", "reserve"),
            run_off("Expected policies in force", "policies"),
        ]


def _periods(flows: CashFlows, step: str) -> Frame:
    sums = {name: each.sum(axis=0) for name, each in flows.by_period(_MONTHS[step]).items()}
    numbers = range(1, len(sums["policies"]) + 1)
    times = {step: list(numbers), "year": [(n * _MONTHS[step] + 11) // 12 for n in numbers]}
    policies, *exits = (Column(key, kind="number") for key in ("policies", *EXITS))
    columns = [*map(Column, FLOWS), policies, Column("reserve"), *exits]
    return Frame.of_columns(times | {column: sums[column.key] for column in columns})


def _digest(periods: Frame, step: str, rows: int) -> Table:
    remarks = [_IN_BRIEF, _at_end(step)]
    if rows < len(periods):
        remarks.append(f"--out and --format csv give all {len(periods):,} {step}s, flow by flow.")
    frame = with_sums(periods.head(rows)).select(
        step,
        *IN_BRIEF,
        "net_outgo",
        Column("reserve", priority=Priority.MIDDLE),
        Column("policies", None, _kind_of_counts(periods), Priority.LOW),
    )
    return Table(_title(step), frame, None, Role.DIGEST, remarks, may_round=True)


def _appendices(periods: Frame, step: str) -> list[Table]:
    """To fit a page, the run-off stands apart, and flows that never occur are left out."""
    largest = max(abs(amount) for flow in FLOWS for amount in periods[flow])
    kind: Kind = "amount" if largest < 1e6 else "count"
    amounts = (Column(key, kind=kind) for key in (*_occurring(periods), "net_outgo"))
    counts = (Column(key, kind=_kind_of_counts(periods)) for key in (*EXITS, "policies"))
    cash, run_off = (
        with_sums(periods).select(step, *amounts),
        periods.select(step, *counts, "reserve"),
    )
    sheet = Sheet(f"Flows by {step}", periods, [_at_end(step)])
    return [
        Table(_title(step), cash, sheet, Role.APPENDIX),
        Table(f"Run-off by {step}", run_off, None, Role.APPENDIX, [_at_end(step)]),
    ]


def _title(step: str) -> str:
    return f"Cash flows by {step}, undiscounted"


def _at_end(step: str) -> str:
    return f"The reserve and the policies are those expected at the {step}'s end."


def _kind_of_counts(periods: Frame) -> Kind:
    """Among a few policies, the fractions matter."""
    return "number" if periods["policies"][0] < 100 else "count"


def _occurring(periods: Frame) -> list[str]:
    return [flow for flow in FLOWS if any(periods[flow])]
