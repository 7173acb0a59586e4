"""The expected cash flows of the book, and their present values."""

from collections.abc import Sequence

from valuation.arrays import Floats
from valuation.basis.model import BEST_ESTIMATE
from valuation.engine.book import Book
from valuation.engine.collectors.by_column import ByColumn, stated_and_reserves
from valuation.engine.collectors.policy_values import PolicyColumns
from valuation.engine.job import Batch, Job
from valuation.engine.stages import Stage
from valuation.methods.comparison import compare, relative
from valuation.projection import totals
from valuation.projection.cash_flows import CashFlows
from valuation.projection.outlook import Outlook
from valuation.projection.policies import policy_present_values
from valuation.report import projection_assumptions as assumptions
from valuation.report.audit import of_book
from valuation.report.cash_flows import IN_BRIEF, PRESENT_VALUES, Flows, with_sums
from valuation.report.frame import Column, Frame, Priority
from valuation.report.labels import EMPTY
from valuation.report.model import Report, Role, Sheet, Table
from valuation.report.reserves import headline, leading, sum_in_words
from valuation.studies.inputs import Inputs
from valuation.studies.project.options import Project


def project(asked: Project, inputs: Inputs) -> Report:
    by = None if asked.by is None else ByColumn(asked.by, _amounts_by_column)
    reading, working = Stage(inputs.progress, end=0.5), Stage(inputs.progress, start=0.5)
    columns = PolicyColumns(_column_names, _present_values)
    book, notices = inputs.read(
        by=by, policy_columns=columns, progress=reading, also_on=[BEST_ESTIMATE]
    )
    outlook = Outlook.of(book.bases)
    outlooks = [outlook.shocked(shock) for shock in asked.shocks]
    base, shocked = totals.project(book, outlook, outlooks, inputs.workers(), working)
    flows = Flows(base, asked.step)
    today = compare(book, [], asked.threads).individual
    tariffs = assumptions.tariffs_in(base)
    notices += assumptions.assumption_notices(book, tariffs)
    rows = []
    for shock, scenario in zip(asked.shocks, shocked, strict=True):
        notices += assumptions.shock_notices(book, shock, base, scenario)
        rows.append(
            {"name": shock.name, "description": shock.description} | scenario.present_values
        )
    scenarios = Frame(rows, ["name", "description", *PRESENT_VALUES])
    subtotals = _by_tariff(book, base)

    beside = [f"Today's {sum_in_words([n])} reserve is {today[n]:z,.2f}." for n in leading(today)]
    if book.tally.carried:
        beside.append("What is carried is not in it.")
    best_estimate = flows.present_values["best_estimate"]
    report = Report(
        "Projection",
        document={
            "individual": today,
            "policies_at_start": flows.policies_at_start,
            **flows.document,
            "scenarios": scenarios.nested(present_values=PRESENT_VALUES),
            "subtotals": subtotals.nested(present_values=PRESENT_VALUES),
        },
        records=flows.by_step,
        tables=[flows.present_value_table("Summary", beside)],
        charts=flows.charts(today["total"]),
        facts=assumptions.assumption_facts(book, tariffs),
        headline=[("Best estimate", f"{best_estimate:z,.2f}"), *headline(today)],
        notices=notices,
    )
    _add_shocks(report, scenarios, flows)
    if len(subtotals) > 1:
        report.tables.append(
            _parts_table(subtotals, flows, Column("tariff"), "tariff", "Subtotals")
        )
    if by is not None:
        _add_by(report, by, flows, book.measures)
    report.tables += flows.period_tables()
    return of_book(book, report)


def _present_values(batch: Batch) -> dict[str, Floats]:
    return policy_present_values(Outlook.of(batch.job.bases), batch.cells)


def _amounts_by_column(batch: Batch) -> dict[str, Floats]:
    return stated_and_reserves(batch) | batch.once(_present_values)


def _column_names(job: Job) -> Sequence[str]:
    return PRESENT_VALUES


def _by_tariff(book: Book, flows: CashFlows) -> Frame:
    values = flows.present_values()
    every = Frame.of_columns(
        {
            "tariff": [name or None for name in book.bases.tariff_names],
            "policies": flows.policies_at_start,
            **{name: values[name] for name in PRESENT_VALUES},
        }
    )
    return Frame((tariff for tariff in every.rows if tariff["policies"]), every.columns)


def _add_shocks(report: Report, scenarios: Frame, flows: Flows) -> None:
    before = flows.present_values["best_estimate"]
    shocked = scenarios.with_columns(
        change=lambda row: row["best_estimate"] - before,
        relative=lambda row: relative(row["best_estimate"], before),
    )

    def below_the_base(**cells: str | float) -> Frame:
        base = {"description": "Base", **flows.present_values, **cells}
        return Frame([base, *shocked.rows], shocked.columns)

    for_python = below_the_base(name="base", change=0.0).without("relative")
    report.for_python["scenarios"] = for_python.renamed({"name": "scenario"})
    if shocked:
        scenario, shock = Column("description", "Scenario"), Column("name", "Shock")
        share = Column("relative", kind="percent", priority=Priority.HIGH)
        to_read = below_the_base().select(scenario, "best_estimate", "change", share)
        in_sheet = below_the_base().select(scenario, shock, *PRESENT_VALUES, "change")
        remark = (
            "A change nets the policies that gain against those that lose. Solvency II counts only "
            "those that lose, as valuate solvency does."
        )
        sheet = Sheet("Shocks", in_sheet, remarks=())
        report.tables.append(Table("Shocks", to_read, sheet, Role.SUMMARY, [remark]))


def _add_by(report: Report, by: ByColumn, flows: Flows, measures: Sequence[str]) -> None:
    keys = ("policies", "sum_insured", "annuity", *measures, *PRESENT_VALUES)
    parts = Frame.of_columns({"value": by.values} | {key: by[key] for key in keys})
    nested = parts.nested(individual=measures, present_values=PRESENT_VALUES)
    report.document |= {"by_column": by.column, "by": nested}
    report.for_python["by"] = parts.select("value", "policies", *PRESENT_VALUES)
    head = Column("value", by.column)
    report.tables.append(_parts_table(parts, flows, head, by.column, "By column"))


def _parts_table(parts: Frame, flows: Flows, head: Column, subject: str, sheet: str) -> Table:
    whole = {head.key: "All", "policies": flows.policies_at_start, **flows.present_values}
    named = parts.with_columns(**{head.key: lambda part: part[head.key] or EMPTY})
    frame = with_sums(named.with_rows(whole))
    first = head, Column("policies", priority=Priority.MIDDLE)
    return Table(
        f"Present values by {subject}",
        frame.select(*first, *IN_BRIEF, "best_estimate"),
        Sheet(sheet, frame.select(*first, *PRESENT_VALUES)),
        Role.SUMMARY,
        has_total=True,
        may_round=True,
    )
