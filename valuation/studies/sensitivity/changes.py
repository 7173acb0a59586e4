"""Where the scenarios change the reserve: by product, by duration, and against each other."""

from collections.abc import Iterator, Sequence

from valuation.report.formatting import NOISE
from valuation.report.frame import Column, Frame
from valuation.report.labels import label_of
from valuation.report.model import Chart, Role, Series, Sheet, Table, series_of

CASES = {"repriced": "premiums recomputed", "premium_held": "premiums held"}
HELD_FIRST = dict(reversed(CASES.items()))  # for a reader: the policies in force are already sold
_PARTS = {
    "product": ("by_product", Column("product")),
    "duration": ("by_elapsed", Column("t", "Years in\nforce")),
}
_BAND = 5  # years in one row of a terminal


def scenario_table(
    title: str,
    scenarios: Frame,
    columns: Sequence[Column | str],
    sheet: str,
    remarks: Sequence[str] = (),
) -> Table:
    """A reader meets each scenario in words. Scripts look it up in the sheet by its name."""
    to_read = scenarios.select(Column("description", "Scenario"), *columns)
    named = scenarios.select(
        Column("name", "Scenario"), *columns, Column("description", "In words")
    )
    return Table(title, to_read, Sheet(sheet, named) if sheet else None, Role.SUMMARY, remarks)


def stacked(scenarios: Frame, key: str) -> Frame:
    """The frames in one column, one below the other, with their scenario's name in front."""
    parts = Frame.stacked(row[key].with_columns(scenario=row["name"]) for row in scenarios.rows)
    return parts.select("scenario", *parts.without("scenario").keys)


def _side_by_side(scenarios: Frame, subject: str, case: str, heading: str = "description") -> Frame:
    """A row for each product or duration, and a column of changes for each scenario."""
    key, first = _PARTS[subject]
    columns = {
        Column(str(number), row[heading], "amount"): row[key][case]
        for number, row in enumerate(scenarios.rows)
    }
    return Frame.of_columns({first: scenarios[key][0][first.key], **columns})


def tables(scenarios: Frame, measure: str, case: str) -> Iterator[Table]:
    def table(subject: str, parts: Frame, role: Role) -> Table:
        first, *others = parts.keys
        if has_total := len(parts) > 1:
            parts = parts.with_rows({first: "All", **parts.sums(others)})
        title = f"{_change_of(measure)} by {subject}, {CASES[case]}"
        return Table(title, parts, None, role, has_total=has_total)

    by_year = _side_by_side(scenarios, "duration", case)
    by_band = by_year.with_columns(t=lambda row: _band(row["t"])).summed_by("t", by_year.keys[1:])
    yield table("product", _side_by_side(scenarios, "product", case), Role.DETAIL)
    yield table("duration", by_band, Role.DIGEST)
    yield table("duration", by_year, Role.APPENDIX)


def _change_of(measure: str) -> str:
    return f"Change of the {label_of(measure).lower()} reserve"


def _band(year: int) -> str:
    first = year - year % _BAND
    return f"{first} to {first + _BAND - 1}"


def sheets(scenarios: Frame, measure: str) -> Iterator[Table]:
    """By subject with the scenarios in words, and by case with their names."""
    for subject in _PARTS:
        both = Frame.stacked(
            _side_by_side(scenarios, subject, case).with_columns(case=words.capitalize())
            for case, words in CASES.items()
        )
        title, frame = (
            f"{_change_of(measure)} by {subject}",
            both.select("case", *both.keys[:-1]),
        )
        yield Table(title, frame, Sheet(f"By {subject}"), Role.SHEET)
    for case, words in CASES.items():
        by_product, by_year = (
            _side_by_side(scenarios, subject, case, "name") for subject in _PARTS
        )
        by_year = by_year.with_columns(product=lambda row: f"t = {row['t']}")
        both = by_product.with_rows(*by_year.rows)
        frame = both.select(Column("product", "Part"), *both.keys[1:])
        title = f"Change by product and by duration in one table, {words}"
        yield Table(title, frame, Sheet(label_of(case)), Role.SHEET)


def charts(base: float, scenarios: Frame, measure: str) -> list[Chart]:
    """A change that is only rounding gets no line."""

    def moves(series: Series) -> bool:
        return any(abs(change) > NOISE * abs(base) for change in series.y)

    found, bars = [], []
    for case, words in HELD_FIRST.items():
        changes = [total - base for total in scenarios[f"{case}.{measure}"]]
        bars.append(Series(words.capitalize(), scenarios["description"], changes))
        lines = list(filter(moves, series_of(_side_by_side(scenarios, "duration", case))))
        title = f"{_change_of(measure)} by duration, {words}"
        found.append(Chart(title, "Years in force", "Change", lines))
    if any(map(moves, bars)):
        title = f"{_change_of(measure)}, largest first"
        found.insert(0, Chart(title, "Scenario", "Change", bars, "tornado"))
    return found
