"""A contract of several rows: each of its parts, and their sum."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from valuation.arrays import Floats
from valuation.engine.book import Book
from valuation.engine.collectors.search import Found, Match, Sought
from valuation.errors import WarningNotice, counted, first_few, quoted
from valuation.projection.cash_flows import CashFlows
from valuation.projection.outlook import Outlook
from valuation.projection.policies import policy_flows
from valuation.report import reserves
from valuation.report.frame import Column, Frame, Priority, Row
from valuation.report.model import Document, Report, Role, Sheet, Table

Part = tuple[Match, Report | None]  # with its own report, if it is valued
_RECONCILED = ("reported_reserve", "difference")
_OF_A_PART = ("surrender_value", *_RECONCILED)
_NOT_VALUED = {
    "carried": "A carried part has its reported reserve, which is not recomputed.",
    "ended": "A part that has ended is not valued.",
    "rejected": "A rejected part is in no sum.",
}


def contract_report(book: Book, policy_id: str, parts: Sequence[Part]) -> Report:
    """It has the keys of one policy's report, and `parts`. A carried row alone is shown so too."""
    rows = [_row(book, *part) for part in parts]
    valued = [(match.policy_id, report) for match, report in parts if report]
    individual = {name: sum(row.get(name, 0.0) for row in rows) for name in book.measures}
    further = [key for key in ("carried_reserve", *_OF_A_PART) if any(key in row for row in rows)]
    sums = {key: sum(row.get(key, 0.0) for row in rows) for key in further}
    named = Column("policy_id", "Part"), Column("state", kind="text")
    frame = Frame(rows, [*named, "tariff", "product", "file", "line", *book.measures, *further])
    with_sum = frame.with_rows({"policy_id": policy_id, "state": "sum"} | individual | sums)
    years = _stacked([(name, report.document["years"]) for name, report in valued])
    is_contract = parts[0][0].policy_id != policy_id
    title = "Contract" if is_contract else "Policy"
    return Report(
        f"{title} {policy_id}",
        document={
            "policy": {"policy_id": policy_id} | sums,
            "individual": individual,
            "years": years if valued else Frame([], ["policy_id", "t"]),
            "parts": Frame(rows, [*frame.columns, "policy"]).nested(individual=book.measures),
        },
        records=with_sum,
        tables=[
            *(table for name, report in valued for table in _tables_of(name, report)),
            *_sheets(valued),
            _parts_table(with_sum, book.measures, further),
            _sum_table(individual, sums),
        ],
        charts=[
            chart._replace(title=f"{name}: {chart.title}")
            for name, report in valued
            for chart in report.charts
        ],
        facts=[(title, f"{policy_id}: {_in_words(parts, is_contract)}")],
        headline=reserves.headline(individual),
        notices=_rejected_notices(parts),
    )


def flows_of(book: Book, rows: Sequence[Found]) -> CashFlows:
    """A row of cash flows for each."""
    outlook = Outlook.of(book.bases)
    each = [policy_flows(outlook, found.cell) for found in rows]
    months = max(flows.months for flows in each)
    lines: dict[str, Floats] = defaultdict(lambda: np.zeros((len(each), months)))
    for row, flows in enumerate(each):
        for name, line in flows.lines.items():
            lines[name][row, : flows.months] = line[0]
    tariffs = np.concatenate([flows.tariff for flows in each])
    return replace(each[0], tariff=tariffs, lines=dict(lines), months=months)


def namesake_notices(sought: Sought) -> list[str]:
    """A cell that holds a / can give a row the id of another contract."""
    others = first_few([quoted(part.policy_id) for part in sought.parts], 5)
    notice = f"{quoted(sought.policy_id)} also names another contract, whose rows are {others}."
    return [notice] if others and sought.rows()[0].policy_id == sought.policy_id else []


def _row(book: Book, match: Match, report: Report | None) -> Row:
    row: Row = {
        key: getattr(match, key) for key in ("policy_id", "state", "tariff", "file", "line")
    }
    policy = report.document["policy"] if report else None
    row |= {"product": None, "policy": policy}
    if report and policy:
        row |= {key: policy[key] for key in ("tariff", "product", *_OF_A_PART) if key in policy}
        row |= report.document["individual"]
    elif match.state == "carried":
        row |= {"carried_reserve": match.reported_reserve}
        row |= {name: match.reported_reserve for name in book.measures if name == "balance_sheet"}
    return row


def _in_words(parts: Sequence[Part], is_contract: bool) -> str:
    if not is_contract:
        match, _ = parts[0]
        return f"line {match.line}, tariff {match.tariff}, carried and not recomputed"
    states = Counter(match.state for match, _ in parts)
    listed = ", ".join(f"{number} {state}" for state, number in states.items())
    return f"{counted(len(parts), 'part', 'parts')}, {listed}"


def _stacked(frames: Sequence[tuple[str, Frame]]) -> Frame:
    stack = Frame.stacked(frame.with_columns(policy_id=name) for name, frame in frames)
    return stack.select(*sorted(stack.keys, key=lambda key: key != "policy_id"))


def _tables_of(name: str, report: Report) -> list[Table]:
    """A part's working, with its terms below the first table."""
    first, *others = (
        replace(table, title=f"{name}: {table.title}", sheet=None, role=Role.DETAIL)
        for table in report.on_screen
    )
    first.remarks = [*(f"{label}: {text}." for label, text in report.facts), *first.remarks]
    return [first, *others]


def _sheets(valued: Sequence[tuple[str, Report]]) -> list[Table]:
    """Each sheet of the working has the parts one below the other."""
    by_sheet: dict[str, list[tuple[str, Table]]] = defaultdict(list)
    for name, report in valued:
        for table in report.tables:
            if table.sheet and table.role is not Role.SUMMARY:
                by_sheet[table.sheet.name].append((name, table.as_in(table.sheet)))
    return [
        Table(
            tables[0][1].title,
            _stacked([(name, table.frame) for name, table in tables]),
            Sheet(sheet),
            Role.SHEET,
            list(dict.fromkeys(remark for _, table in tables for remark in table.remarks)),
        )
        for sheet, tables in by_sheet.items()
    ]


def _parts_table(with_sum: Frame, measures: Sequence[str], further: list[str]) -> Table:
    shown = with_sum.select(
        "policy_id",
        "state",
        *(Column(key, priority=Priority.HIGH) for key in ("tariff",) if any(with_sum[key])),
        *reserves.leading(measures),
        *(Column(key, priority=Priority.MIDDLE) for key in further if key in _RECONCILED),
    )
    remarks = [text for state, text in _NOT_VALUED.items() if state in with_sum["state"]]
    return Table("Parts", shown, Sheet("Parts", with_sum), Role.SUMMARY, remarks, has_total=True)


def _sum_table(individual: dict[str, float], sums: Document) -> Table:
    labels = {
        "carried_reserve": "Of which carried, not recomputed",
        "surrender_value": "Surrender value",
        "reported_reserve": "Reported for the valued parts",
        "difference": "Computed less reported",
    }
    frame = reserves.reserves_frame(individual, "Amount").with_rows(
        *({"label": labels[key], "individual": amount} for key, amount in sums.items())
    )
    return reserves.reserves_table("The sum at the valuation date", frame, [])


def _rejected_notices(parts: Sequence[Part]) -> list[str]:
    return [
        WarningNotice(
            f"{match.file}: the sum lacks the part {quoted(match.policy_id)} on line {match.line}, "
            "which is rejected. Correct that row."
        )
        for match, _ in parts
        if match.state == "rejected"
    ]
