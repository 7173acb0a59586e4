"""Where the scenarios change the reserve: by product, by duration, and against each other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from valuation.reports.model import (
    NOISE,
    TO_READ,
    Chart,
    Column,
    Document,
    Medium,
    Series,
    Table,
    Value,
    words_for,
)

CASES = {"repriced": "premiums recomputed", "premium_held": "premiums held"}
_FIRST_COLUMN = {
    "product": Column("Product", "text"),
    "duration": Column("Years in\nforce", "count"),
}
_BAND = 5  # years in one row of a terminal


def in_words(table: Table, descriptions: Sequence[str]) -> Table:
    """A table of scenarios for reading, with each described instead of named."""
    rows = [[words, *row[1:]] for words, row in zip(descriptions, table.rows, strict=True)]
    return replace(table, rows=rows, media=TO_READ)


def with_words(table: Table, descriptions: Sequence[str]) -> Table:
    """As a sheet, where scripts look a scenario up by its name, and the words come last."""
    rows = [[*row, words] for words, row in zip(descriptions, table.rows, strict=True)]
    columns = [*table.columns, Column("In words", "text")]
    return replace(table, columns=columns, rows=rows, media=("xlsx",))


def change_tables(results: list[Document]) -> list[Table]:
    tables = []
    for case, meaning in CASES.items():
        by_product = _by_product(case, results)
        by_band, by_year = (_by_duration(case, results, years) for years in (_BAND, 1))
        tables += [
            _table("product", meaning, results, by_product, TO_READ),
            _table("duration", meaning, results, by_band, ("terminal",)),
            _table("duration", meaning, results, by_year, ("html",)),
        ]
    for subject, rows_of in (("product", _by_product), ("duration", _by_duration)):
        tables.append(_sheet(subject, results, {case: rows_of(case, results) for case in CASES}))
    return tables + [_case_sheet(case, results) for case in CASES]


def _by_product(case: str, results: list[Document]) -> list[list[Value]]:
    same_product = zip(*(result["by_product"] for result in results), strict=True)
    return [[parts[0]["product"], *(part[case] for part in parts)] for parts in same_product]


def _by_duration(case: str, results: list[Document], years: int = 1) -> list[list[Value]]:
    sums: dict[int, list[float]] = defaultdict(lambda: [0.0] * len(results))
    for place, result in enumerate(results):
        for part in result["by_elapsed"]:
            sums[part["t"] // years * years][place] += part[case]
    return [[t if years == 1 else f"{t} to {t + years - 1}", *row] for t, row in sums.items()]


def _columns(subject: str, results: list[Document]) -> list[Column]:
    return [_FIRST_COLUMN[subject], *(Column(result["description"]) for result in results)]


def _table(
    subject: str,
    meaning: str,
    results: list[Document],
    rows: list[list[Value]],
    media: tuple[Medium, ...],
) -> Table:
    title = f"Change of the total reserve by {subject}, {meaning}"
    total: list[Value] | None = None
    if len(rows) > 1:
        total = ["All", *map(sum, list(zip(*rows, strict=True))[1:])]
    return Table(f"By {subject}", title, _columns(subject, results), rows, total, media=media)


def _sheet(subject: str, results: list[Document], rows: dict[str, list[list[Value]]]) -> Table:
    return Table(
        f"By {subject}",
        f"Change of the total reserve by {subject}",
        [Column("Case", "text"), *_columns(subject, results)],
        [[CASES[case].capitalize(), *row] for case in CASES for row in rows[case]],
        media=("xlsx",),
    )


def _case_sheet(case: str, results: list[Document]) -> Table:
    """The same figures by the scenarios' names, in the sheets where scripts look for them."""
    by_duration = [[f"t = {t}", *changes] for t, *changes in _by_duration(case, results)]
    return Table(
        words_for(case),
        f"Change by product and by duration in one table, {CASES[case]}",
        [Column("Part", "text"), *(Column(result["name"]) for result in results)],
        _by_product(case, results) + by_duration,
        media=("xlsx",),
    )


def change_charts(base: float, results: list[Document]) -> list[Chart]:
    """A change that is only rounding gets no line."""
    noise = NOISE * abs(base)
    descriptions = [result["description"] for result in results]
    bars = [
        Series(meaning.capitalize(), descriptions, [r[case]["total"] - base for r in results])
        for case, meaning in CASES.items()
    ]
    charts = []
    if any(abs(change) > noise for series in bars for change in series.y):
        title = "Change of the total reserve, largest first"
        charts.append(Chart(title, "Scenario", "Change", bars, "tornado"))
    for case, meaning in CASES.items():
        lines = []
        for result in results:
            changes = {part["t"]: part[case] for part in result["by_elapsed"]}
            if any(abs(change) > noise for change in changes.values()):
                lines.append(Series(result["description"], list(changes), list(changes.values())))
        title = f"Change of the total reserve by duration, {meaning}"
        charts.append(Chart(title, "Years in force", "Change", lines))
    return charts
