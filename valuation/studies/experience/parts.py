"""A study as a whole and in its parts: their frames, tables and charts."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from valuation.arrays import Floats
from valuation.engine.book import Book
from valuation.engine.collectors.by_column import natural_order
from valuation.report.frame import Column, Frame, Row
from valuation.report.labels import EMPTY
from valuation.report.model import Chart, Role, Series, Sheet, Table
from valuation.studies.experience.exposure import EXPOSURE, Experience
from valuation.studies.experience.figures import COLUMNS, as_rate, figures, interval
from valuation.studies.experience.observation import Study

HEADS = {
    "by_policy_year": Column("policy_year", "Policy\nyear", "count"),
    "by_age": Column("age", kind="count"),
    "by_calendar_year": Column("calendar_year", "Year", "year"),
}
_BAND = 5  # ages in one row of a terminal


class Parts:
    """The figures of the whole study, and of each way to divide it."""

    def __init__(self, study: Study, book: Book, found: Experience) -> None:
        self.study, self._book, self._found = study, book, found
        self.has_amounts = all("sum_insured" in each or "annuity" in each for each in book.layouts)
        self.sums = found.tables["subtotals"].sum(axis=1, keepdims=True)
        self.total = figures(study, self.sums, self.has_amounts)

    def _frame(self, sums: Floats, labels: dict[Column, Sequence[object]]) -> Frame:
        """Of the parts that were observed."""
        used = np.flatnonzero(sums[EXPOSURE] > 1e-9).tolist()
        heads = Frame.of_columns({head: [each[n] for n in used] for head, each in labels.items()})
        return heads.beside(figures(self.study, sums[:, used], self.has_amounts))

    def frames(self) -> dict[str, Frame]:
        tables, bases = self._found.tables, self._book.bases
        numbered: dict[str, Sequence[object]] = {  # what each table's columns stand for
            "by_policy_year": range(1, 10_000),
            "by_age": [None, *range(1000)],
            "by_calendar_year": range(10_000),
        }
        found = {
            key: self._frame(tables[head.key], {head: numbered[key]}) for key, head in HEADS.items()
        }
        tariffs = [name or None for name in bases.tariff_names for _ in bases.product_names]
        products = bases.product_names * len(bases.tariff_names)
        found["subtotals"] = self._frame(
            tables["subtotals"], {Column("tariff"): tariffs, Column("product"): products}
        )
        if self.study.by is not None:
            numbers = self._found.by_values.of_value
            values = sorted(numbers, key=natural_order)
            sums = tables["by"][:, [numbers[value] for value in values]]
            found["by"] = self._frame(sums, {Column("value", self.study.by): values})
        return found

    def age_bands(self) -> Frame:
        by_age = self._found.tables["age"]
        starts = range(1, by_age.shape[1], _BAND)
        labels = ["none", *(f"{age - 1}-{age + _BAND - 2}" for age in starts)]
        return self._frame(
            np.add.reduceat(by_age, [0, *starts], axis=1), {Column("age", kind="text"): labels}
        )


def tables_of(parts: Parts, frames: dict[str, Frame]) -> Iterator[Table]:
    """A terminal shows lapses by policy year, and deaths by bands of ages."""
    is_lapse, table = parts.study.decrement == "lapse", partial(_table, parts)
    yield _summary(parts)
    role = Role.DETAIL if is_lapse else Role.APPENDIX
    yield table("policy year", frames["by_policy_year"], "By policy year", role)
    if frames["by_age"]:
        if not is_lapse:
            yield table("age", parts.age_bands(), None, Role.DIGEST)
        yield table("age", frames["by_age"], "By age", Role.APPENDIX)
    yield table("calendar year", frames["by_calendar_year"], "By calendar year", Role.DETAIL)
    if len(frames["subtotals"]) > 1:
        subject = "tariff and product" if any(frames["subtotals"]["tariff"]) else "product"
        yield table(subject, frames["subtotals"], "Subtotals", Role.APPENDIX)
    if parts.study.by is not None:
        yield table(parts.study.by, frames["by"], "By column", Role.DETAIL)


def _table(parts: Parts, subject: str, frame: Frame, sheet: str | None, role: Role) -> Table:
    """With the whole study as its last row."""
    heads = [column for column in frame.columns if column.key not in parts.total.keys]
    heads = [head for head in heads if any(frame[head.key])] or heads[:1]
    first = heads[0].key
    frame = frame.with_columns(
        **{first: lambda row: EMPTY if row[first] in (None, "") else row[first]}
    )
    frame = frame.with_rows({first: "All", **parts.total.rows[0]})
    in_sheet = frame.select(*(_labelled(c) for c in frame.columns if c.key != "amounts"))
    shown = frame.select(*heads, *_shown(parts.study))
    return Table(
        f"By {subject}", shown, Sheet(sheet, in_sheet) if sheet else None, role, has_total=True
    )


def _labelled(column: Column) -> Column:
    if not column.key.startswith("amounts."):
        return column
    label = f"{column.key.removeprefix('amounts.').capitalize()} by amount"
    return Column(column.key, label, column.kind)


def _shown(study: Study) -> list[Column]:
    """As many as fit a terminal. The sheets have all."""
    if not study.has_expected:
        left_out = ["expected", "ratio", "low", "high"]
    else:
        left_out = ["credibility", "rate"] if study.decrement == "death" else ["credibility"]
    return [column for column in COLUMNS if column.key not in left_out]


def _summary(parts: Parts) -> Table:
    (total,) = parts.total.rows
    rows: list[Row] = [{"label": "By count", **total}]
    if parts.has_amounts:
        rows.append(
            {"label": "By amount"} | {key: total[f"amounts.{key}"] for key in ("rate", "ratio")}
        )
    remarks = [
        f"Exposure is in policy years. The credibility is {total['credibility'] * 100:.0f} %."
    ]
    if parts.study.has_expected:
        each = "table" if parts.study.decrement == "death" else "policy year"
        remarks[0] += f" New assumptions weigh each {each} by its own, which may be lower."
        remarks.append("Ratio is actual over expected, and low and high are its 95 % interval.")
    frame = Frame(rows, [Column("label", "", "text"), *_shown(parts.study)])
    return Table(
        "The whole study",
        frame,
        Sheet("Summary", Frame(rows, [frame.columns[0], *COLUMNS])),
        Role.SUMMARY,
        remarks,
    )


def records_of(total: Frame, frames: dict[str, Frame]) -> Frame:
    """All parts in one table, for a CSV."""
    rows = [{"table": "total", **total.rows[0]}]
    for name, frame in frames.items():
        heads = [key for key in frame.keys if key not in total.keys]
        for row in frame.rows:
            labels = [row[key] for key in heads if row[key] is not None]
            key = labels[0] if len(labels) == 1 else "/".join(labels)
            rows.append({"table": name, "key": key, **row})
    columns = [column for column in total.columns if column.key != "amounts"]
    return Frame(rows, ["table", "key", *columns])


def chart_of(study: Study, frame: Frame, head: Column) -> Chart:
    frame = Frame((row for row in frame.rows if row[head.key] is not None), frame.columns)
    x, actual, subject = frame[head.key], np.array(frame["actual"]), head.key.replace("_", " ")
    counts = actual, *interval(actual)
    if study.has_expected:
        seen, low, high = (each.tolist() for each in counts)
        series = [
            Series("Actual, with its 95 % interval", x, seen, interval=(low, high)),
            Series("Expected", x, frame["expected"]),
        ]
        title, axis = f"Actual and expected {study.decrement}s", f"{study.decrement}s"
    else:
        rates = (as_rate(study, each, np.array(frame["exposure"])) for each in counts)
        seen, low, high = (np.minimum(100 * each, 100).tolist() for each in rates)
        series = [Series("Observed, with its 95 % interval", x, seen, interval=(low, high))]
        title, axis = f"{study.decrement.capitalize()}s", "rate, in per cent"
    return Chart(f"{title} by {subject}", subject.capitalize(), axis.capitalize(), series)
