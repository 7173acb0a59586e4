"""A study as a whole and in its parts: their frames, tables and charts."""

from collections.abc import Iterator, Sequence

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
    "by_policy_year": [Column("policy_year", "Policy\nyear", "count")],
    "by_age": [Column("age", kind="count")],
    "by_calendar_year": [Column("calendar_year", "Year", "year")],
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
        years, ages = range(1, 10_000), [None, *range(1000)]
        products = bases.product_names
        found = {
            "by_policy_year": self._frame(
                tables["policy_year"], {HEADS["by_policy_year"][0]: years}
            ),
            "by_age": self._frame(tables["age"], {HEADS["by_age"][0]: ages}),
            "by_calendar_year": self._frame(
                tables["calendar_year"], {HEADS["by_calendar_year"][0]: range(10_000)}
            ),
            "subtotals": self._frame(
                tables["subtotals"],
                {
                    Column("tariff"): [
                        name or None for name in bases.tariff_names for _ in products
                    ],
                    Column("product"): products * len(bases.tariff_names),
                },
            ),
        }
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
    study, (total,) = parts.study, parts.total.rows
    shown = [c for c in COLUMNS if c.key not in _left_to_sheets(study)]

    def table(subject: str, frame: Frame, sheet: str | None, role: Role) -> Table:
        heads = [
            c for c in frame.columns if c.key not in parts.total.keys and any(frame[c.key])
        ] or frame.columns[:1]
        frame = frame.with_columns(
            **{
                heads[0].key: lambda row: (
                    EMPTY if row[heads[0].key] in (None, "") else row[heads[0].key]
                )
            }
        )
        frame = frame.with_rows({heads[0].key: "All", **total})
        in_sheet = frame.without("amounts") if "amounts" in frame.keys else frame
        labelled = in_sheet.select(
            *(
                Column(c.key, c.key.replace(".", ": ").capitalize(), c.kind) if "." in c.key else c
                for c in in_sheet.columns
            )
        )
        return Table(
            f"By {subject}",
            frame.select(*heads, *shown),
            Sheet(sheet, labelled) if sheet else None,
            role,
            has_total=True,
        )

    yield _summary(parts, shown)
    is_lapse = study.decrement == "lapse"
    yield table(
        "policy year",
        frames["by_policy_year"],
        "By policy year",
        Role.DETAIL if is_lapse else Role.APPENDIX,
    )
    if frames["by_age"]:
        if not is_lapse:
            yield table("age", parts.age_bands(), None, Role.DIGEST)
        yield table("age", frames["by_age"], "By age", Role.APPENDIX)
    yield table("calendar year", frames["by_calendar_year"], "By calendar year", Role.DETAIL)
    if len(frames["subtotals"]) > 1:
        subject = "tariff and product" if any(frames["subtotals"]["tariff"]) else "product"
        yield table(subject, frames["subtotals"], "Subtotals", Role.APPENDIX)
    if study.by is not None:
        yield table(study.by, frames["by"], "By column", Role.DETAIL)


def _left_to_sheets(study: Study) -> tuple[str, ...]:
    """So that the rest fits a terminal."""
    if not study.has_expected:
        return "expected", "ratio", "low", "high"
    return "credibility", *(["rate"] if study.decrement == "death" else [])


def _summary(parts: Parts, shown: list[Column]) -> Table:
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
        remarks.append("Ratio is actual over expected, and low and high are its 95 % interval.")
    frame = Frame(rows, [Column("label", "", "text"), *shown])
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
    bounds, exits = interval(actual), f"{study.decrement.capitalize()}s"
    if study.has_expected:
        seen = Series(
            "Actual, with its 95 % interval",
            x,
            frame["actual"],
            interval=(bounds[0].tolist(), bounds[1].tolist()),
        )
        series = [seen, Series("Expected", x, frame["expected"])]
        return Chart(
            f"Actual and expected {exits.lower()} by {subject}", subject.capitalize(), exits, series
        )
    rate, low, high = (
        np.minimum(100 * as_rate(study, each, np.array(frame["exposure"])), 100).tolist()
        for each in (actual, *bounds)
    )
    seen = Series("Observed, with its 95 % interval", x, rate, interval=(low, high))
    return Chart(f"{exits} by {subject}", subject.capitalize(), "Rate, in per cent", [seen])
