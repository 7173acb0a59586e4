"""The charts of `run` and `compare`."""

import math

from valuation.methods.catalogue import GROUPINGS
from valuation.report.frame import Frame
from valuation.report.labels import EMPTY, label_of
from valuation.report.model import Chart, Series, series_of
from valuation.report.reserves import parts_of_balance_sheet
from valuation.reserves.measures import PARTS_OF_TOTAL
from valuation.studies.run.frames import TOTAL, Figures, error
from valuation.studies.run.methods import by_grouping

_MOST_BARS = 40


def charts(figures: Figures, compared: bool) -> list[Chart]:
    if not figures.book.tally.valued:
        return []
    individual, groupings = figures.comparison.individual, by_grouping(figures)
    parts_of_sum = (
        PARTS_OF_TOTAL if figures.leading == "total" else parts_of_balance_sheet(individual)
    )
    shown = [f"individual.{name}" for name in parts_of_sum if individual.get(name)]

    def reserves(parts: Frame, key: str, subject: str, label: str) -> Chart:
        series = series_of(parts.summed_by(key, shown))
        return Chart(f"Reserve by {subject}", label, "Reserve", series, "bars")

    groups, axis = None, ""
    if groupings:
        grouping, (method, *_) = next(iter(groupings.items()))
        groups, axis = _along_an_axis(figures.groups[method]), _axis(grouping)
        found = [reserves(groups, "key", axis.lower(), axis)]
    else:
        found = [reserves(figures.valued, "product", "product", "product")]
    if figures.by and len(figures.by) <= _MOST_BARS:
        parts = figures.by.with_columns(value=lambda part: part["value"] or EMPTY)
        found.append(reserves(parts, "value", figures.by_column, figures.by_column))
    if compared:
        found += [chart for each in groupings.items() if (chart := _errors(figures, *each)).series]
    for amount in filter(figures.whole.get, figures.stated):
        title = "Make-up of the annuities" if amount == "annuity" else "Make-up of the book"
        if len(figures.valued) > 1:
            series = _by_tariff(figures.valued, amount)
            found.append(Chart(title, "Tariff", label_of(amount), series, "bars"))
        elif groups:  # a book of one kind
            series = [Series(figures.valued["product"][0], groups["key"], groups[amount])]
            found.append(Chart(title, axis, label_of(amount), series, "bars"))
    return found


def _axis(grouping: str) -> str:
    return GROUPINGS["t" if grouping == "entry" else grouping].title.capitalize()


def _along_an_axis(groups: Frame) -> Frame:
    """Dickmann's groups are added up by elapsed time."""
    groups = groups.with_columns(
        key=lambda group: group["key"][1] if isinstance(group["key"], list) else group["key"]
    )
    sums = groups.summed_by("key", groups.without("key", "central_age").keys)
    return Frame(sorted(sums.rows, key=lambda group: group["key"]), sums.columns)


def _by_tariff(subtotals: Frame, amount: str) -> list[Series]:
    """A series for each product."""
    sums = {(p["tariff"] or "All", p["product"]): p[amount] for p in subtotals.rows if p[amount]}
    tariffs = list(dict.fromkeys(tariff for tariff, _ in sums))
    return [
        Series(product, tariffs, [sums.get((tariff, product), 0) for tariff in tariffs])
        for product in dict.fromkeys(product for _, product in sums)
    ]


def _errors(figures: Figures, grouping: str, methods: list[str]) -> Chart:
    """A method that is exact has only rounding to show, and is left out."""
    series = []
    for method in methods:
        groups = _along_an_axis(figures.groups[method])
        errors = [abs(error(group, whole=figures.whole)[1]) for group in groups.rows]
        if not any(share > 0 for share in errors):
            continue
        series.append(Series(method, groups["key"], errors))
        if "bound.total" in groups.keys:
            bounds = zip(groups["bound.total"], groups[TOTAL], strict=True)
            shares = [bound / abs(total) if total else math.nan for bound, total in bounds]
            series.append(Series(f"{method}: bound", groups["key"], shares, dashed=True))
    title = f"Error of the groups by {GROUPINGS[grouping].title}, where they are not exact"
    return Chart(title, _axis(grouping), "Size of the error", series, "log")
