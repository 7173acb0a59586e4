"""The report of a movement."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from valuation.basis.resolved import resolved
from valuation.engine.book import Book
from valuation.engine.collectors.by_column import Numbering, natural_order
from valuation.errors import counted
from valuation.files.inputs import InputFile
from valuation.portfolio.bases import Bases
from valuation.report.assumptions import basis_facts
from valuation.report.audit import keys_table, recorded, rows_in_words
from valuation.report.frame import Column, Frame, Priority, Row, under
from valuation.report.labels import EMPTY, label_of
from valuation.report.model import Chart, Document, Fact, Report, Role, Series, Sheet, Table
from valuation.reserves.measures import for_balance_sheet
from valuation.studies.movement import lines
from valuation.studies.movement.lines import BUSINESS, CASH, RESERVE, SURPLUS, Ledger, new_sums
from valuation.studies.movement.options import Movement
from valuation.studies.movement.period import Period
from valuation.studies.movement.work import Outcome

_ENDS = ("opening", "closing")


class Totals:
    """The accounts added up: for the whole book, by tariff and product, and by a column."""

    def __init__(self, by_values: Numbering) -> None:
        self.whole, self._by_values = new_sums(), by_values
        self.subtotals: dict[tuple[str, str], dict[str, float]] = defaultdict(new_sums)
        self.by: dict[str, dict[str, float]] = defaultdict(new_sums)

    def add(self, outcome: Outcome, bases: Bases) -> None:
        values = list(self._by_values.of_value)
        for number, sums in (part for each in outcome.subtotals for part in each.items()):
            tariff, product = divmod(number, len(bases.product_names))
            _add(self.subtotals[bases.tariff_names[tariff], bases.product_names[product]], sums)
            _add(self.whole, sums)
        for number, sums in (part for each in outcome.by for part in each.items()):
            _add(self.by[values[number]], sums)


def _add(total: dict[str, float], sums: Mapping[str, float]) -> None:
    for key, amount in sums.items():
        total[key] += amount


class Found(NamedTuple):
    asked: Movement
    period: Period
    opening: Book  # on the opening basis
    closing: Book
    totals: Totals
    exits: list[InputFile]


def report_of(found: Found, notices: list[str]) -> Report:
    asked, period, opening, closing, totals, exits = found
    ledger = Ledger(asked.income, asked.expenses, asked.premiums)
    whole, measure = (
        lines.figures(totals.whole, period.years, ledger),
        for_balance_sheet(closing.measures),
    )
    order = {
        name: n
        for n, name in enumerate([*closing.bases.tariff_names, *closing.bases.product_names])
    }
    subtotals = Frame(
        {"tariff": tariff or None, "product": product}
        | _part(lines.figures(totals.subtotals[tariff, product], period.years))
        for tariff, product in sorted(
            totals.subtotals, key=lambda key: [order.get(n, len(order)) for n in key]
        )
    )
    business = Frame({"line": line} | stated for line, stated in whole["business"].items())
    values = sorted(totals.by, key=natural_order)
    parts = {value: lines.figures(totals.by[value], period.years) for value in values}
    report = Report(
        "Movement",
        document={
            "from": period.opening.isoformat() if period.opening else None,
            "opening": _counts(opening),
            "measure": measure,
            **whole,
            "subtotals": subtotals,
        },
        records=_records(whole, parts),
        tables=[
            _business(whole),
            _reserve(whole, measure),
            _surplus(whole, ledger),
            _cash(whole),
        ],
        charts=[_waterfall(whole["reserve"])],
        facts=_facts(found),
        headline=_headline(whole),
        notices=notices,
        failed_checks=[f"In the opening extract: {each}" for each in opening.failed_checks],
        for_python={"business": business, "subtotals": _flat(subtotals)},
    )
    if len(subtotals) > 1:
        heads = ["tariff", "product"] if any(subtotals["tariff"]) else ["product"]
        report.tables += _parts(
            subtotals, whole, list(map(Column, heads)), " and ".join(heads), "Subtotals"
        )
    if asked.by is not None:
        by = Frame({"value": value} | _part(figures) for value, figures in parts.items())
        report.document |= {"by_column": asked.by, "by": by}
        report.for_python["by"] = _flat(by)
        named = by.with_columns(value=lambda part: part["value"] or EMPTY)
        report.tables += _parts(named, whole, [Column("value", asked.by)], asked.by, "By column")
    further = [*opening.files, *exits, *opening.basis.files]
    report = recorded(closing, report, further)
    if asked.opening_basis is not None:
        report.document["opening"]["basis"] = keys = resolved(opening.basis)
        report.tables.append(keys_table(keys, "the opening basis", "Opening basis"))
    return report


def _counts(book: Book) -> Document:
    tally = book.tally
    counts = {"policies": tally.valued, "ended": tally.ended, "rejected": tally.rejected}
    return {**counts, "carried": book.carried.totals}


def _part(figures: Document) -> Row:
    return {key: each for top in figures for key, each in under(top, figures[top]).items()}


def _flat(parts: Frame) -> Frame:
    """For a DataFrame or a sheet, with a column for each figure of the business too."""
    rows = []
    for part in parts.rows:
        row: Row = {}
        for key, figure in part.items():
            row |= (
                under(key.replace(".", "_"), figure) if isinstance(figure, dict) else {key: figure}
            )
        rows.append(row)
    return Frame(rows)


def _records(whole: Document, parts: Mapping[str, Document]) -> Frame:
    """All figures in one table, for a CSV. Those of each value of --by follow the book's."""

    def rows_of(figures: Document) -> Iterator[Row]:
        for line, stated in figures["business"].items():
            yield {"table": "business", "line": line} | stated
        for table in ("reserve", "cash", "surplus", "risk", "needs"):
            for line, amount in figures[table].items():
                yield {"table": table, "line": line, "amount": amount}

    rows = list(rows_of(whole))
    rows += [row | {"by": value or EMPTY} for value in parts for row in rows_of(parts[value])]
    return Frame(rows, ["table", "line", "amount", *lines.STATED, "changed", *["by"] * bool(parts)])


def _facts(found: Found) -> list[Fact]:
    asked, period, opening, closing, _, exits = found
    facts = basis_facts(closing.basis)
    if asked.opening_basis is not None:
        facts.append(("Before", basis_facts(opening.basis)[0][1]))
    facts += [("Opening", rows_in_words(opening)), ("Closing", rows_in_words(closing))]
    if exits:
        facts.append(("Exits", ", ".join(file.name for file in exits)))
    dates = f"end of {period.opening} to end of {period.closing}"
    facts.append(("Period", dates if period.closing else "one year"))
    if opening.tally.carried or closing.tally.carried:
        before, after = (
            f"{book.carried.totals['reserve']:z,.2f} for {counted(book.tally.carried)}"
            for book in (opening, closing)
        )
        remark = "They are in no figure here, so give the ledger's figures without them"
        facts.append(
            (
                "Carried",
                f"{before} at the opening, and {after} at the closing, not recomputed. {remark}",
            )
        )
    return facts


def _headline(whole: Document) -> list[Fact]:
    facts = [(f"{RESERVE[line]} reserve", f"{whole['reserve'][line]:z,.2f}") for line in _ENDS]
    total = whole["surplus"]["total"]
    return facts if total is None else [*facts, ("Surplus", f"{total:z,.2f}")]


def _table(
    title: str, sheet: str, rows: list[Row], columns: list[Column], remarks: list[str]
) -> Table:
    """The sheet has every line, and a reader sees those that hold something."""
    columns = [Column("label", "", "text"), *columns]
    figures = [column.key for column in columns[1:]]
    shown = [
        row
        for row in rows
        if row["line"] in (*_ENDS, "total")
        or any(isinstance(row.get(key), str) or abs(row.get(key) or 0) >= 0.005 for key in figures)
    ]
    every = Frame(rows, [*columns, Column("line", "Key", "text")])
    return Table(
        title, Frame(shown, columns), Sheet(sheet, every), Role.SUMMARY, remarks, has_total=True
    )


def _business(whole: Document) -> Table:
    rows = [
        {"line": line, "label": BUSINESS[line]} | stated | {"changed": stated["changed"] or None}
        for line, stated in whole["business"].items()
    ]
    keys = [key for key in lines.STATED if key == "policies" or any(row[key] for row in rows)]
    columns, remarks = list(map(Column, keys)), []
    if any(row["changed"] for row in rows):
        columns.append(Column("changed", kind="count", priority=Priority.HIGH))
        remarks.append("Changed counts the policies that stay in force, and move only amounts.")
    return _table("Movement of the business", "Business", rows, columns, remarks)


def _reserve(whole: Document, measure: str) -> Table:
    rows = [
        {"line": n, "label": RESERVE[n], "amount": each} for n, each in whole["reserve"].items()
    ]
    remarks = []
    if abs(whole["reserve"]["other_reserves"]) >= 0.005:
        remarks.append(
            "Other reserves is the change in all but the net reserve, unearned premium and bonus, "
            "up to each policy's exit."
        )
    if count := whole["changed"]["bonus"]:
        remarks.append(f"The bonus has changed for {counted(count)}.")
    title = f"Movement of the {label_of(measure).lower()} reserve"
    return _table(title, "Reserve", rows, [Column("amount")], remarks)


def _surplus(whole: Document, ledger: Ledger) -> Table:
    needs, rows = whole["needs"], []
    lacking = {
        "interest": "needs --income",
        "expenses": "needs --expenses",
        "total": "needs the ledger",
    }
    for source, amount in whole["surplus"].items():
        row = {
            "line": source,
            "label": SURPLUS[source],
            "amount": lacking.get(source) if amount is None else amount,
        }
        if source == "risk":
            kinds = {"death": "Risk of death", "survival": "Survival of annuitants"}
            rows += [
                row | {"line": f"risk.{k}", "label": kinds[k], "amount": whole["risk"][k]}
                for k in kinds
            ]
        else:
            rows.append(row)
    remarks = ["A loss is below zero."]
    if ledger.income is None:
        rate = (
            ""
            if needs["yield"] is None
            else f", a yield of {needs['yield'] * 100:z.2f} % on the mean reserve"
        )
        remarks.append(f"The book needs an income of {needs['income']:z,.2f}{rate}.")
    if ledger.expenses is None:
        remarks.append(f"The loadings available for expenses are {needs['loadings']:z,.2f}.")
    if ledger.premiums is not None:
        gap = ledger.premiums - whole["cash"]["premiums"]
        remarks.append(f"Alterations holds the ledger's premiums less those due, {gap:z,.2f}.")
    if abs(whole["reserve"]["not_compared"]) >= 0.005:
        remarks.append("Policies that are not compared are outside the surplus.")
    return _table("Surplus by source", "Surplus", rows, [Column("amount")], remarks)


def _cash(whole: Document) -> Table:
    labels = CASH | {"income": "Investment income", "expenses": "Expenses"}
    rows = [{"label": labels[key], "amount": each} for key, each in whole["cash"].items()]
    frame = Frame(rows, [Column("label", "", "text"), "amount"])
    return Table("Received and paid", frame, Sheet("Cash"), Role.APPENDIX)


def _waterfall(reserve: Mapping[str, float]) -> Chart:
    shown = {RESERVE[n]: each for n, each in reserve.items() if n in _ENDS or abs(each) >= 0.005}
    steps = Series("Reserve", list(shown), list(shown.values()))
    return Chart("From the opening to the closing reserve", "", "Reserve", [steps], "waterfall")


def _parts(
    parts: Frame, whole: Document, heads: list[Column], subject: str, sheet: str
) -> Iterator[Table]:
    every = {
        f"{top}.{key}": each
        for top in ("reserve", "surplus", "needs")
        for key, each in whole[top].items()
    }
    shown = parts.with_rows({heads[0].key: "All", **every}).select(
        *heads,
        *(
            Column(
                f"reserve.{line}",
                priority=Priority.HIGH if line == "opening" else Priority.ESSENTIAL,
            )
            for line in _ENDS
        ),
        Column("surplus.risk", "Risk\nresult"),
        Column("surplus.surrender", "Surrender\nresult", priority=Priority.MIDDLE),
        Column("needs.income", "Technical\ninterest", priority=Priority.EXTRA),
        Column("needs.loadings", priority=Priority.EXTRA),
    )
    role = Role.DETAIL if sheet == "By column" else Role.APPENDIX
    yield Table(f"By {subject}", shown, Sheet(sheet), role, has_total=True)
    in_full = _flat(parts).labelled_by_keys()
    yield Table(f"Every figure by {subject}", in_full, Sheet(f"{sheet} in full"), Role.SHEET)
