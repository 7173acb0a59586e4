"""The charts of `run` and `compare`."""

import math
from collections import defaultdict

from valuation.methods.catalogue import GROUPINGS
from valuation.reports.comparison_document import error
from valuation.reports.comparison_subtotals import EMPTY
from valuation.reports.measures import stated_amounts
from valuation.reports.model import Chart, Document, Series, words_for
from valuation.reserves.measures import PARTS_OF_TOTAL

_MOST_BARS = 40


def comparison_charts(result: Document, by_grouping: dict[str, list[Document]]) -> list[Chart]:
    if not result["policies"]:
        return []
    measures = [name for name in PARTS_OF_TOTAL if result["individual"].get(name)]
    parts, first = result["subtotals"], next(iter(result["methods"]), None)
    if first:
        label = _axis(first["group_by"])
        reserves = []
        for name in measures:
            amounts = [group["individual"][name] for group in first["groups"]]
            reserves.append(Series(words_for(name), *_along(first, amounts)))
        charts = [Chart(f"Reserve by {label.lower()}", label, "Reserve", reserves, "bars")]
    else:
        charts = [_reserves_by("product", [part["product"] for part in parts], parts, measures)]
    if 0 < len(by := result.get("by", ())) <= _MOST_BARS:
        values = [part["value"] or EMPTY for part in by]
        charts.append(_reserves_by(result["by_column"], values, by, measures))
    errors = (_errors(result, *same) for same in by_grouping.items())
    charts += [chart for chart in errors if chart.series]
    if first or len(parts) > 1:
        charts += [_make_up(parts, first, name) for name in stated_amounts(result) if result[name]]
    return charts


def _reserves_by(
    column: str, labels: list[str], parts: list[Document], measures: list[str]
) -> Chart:
    series = []
    for name in measures:
        sums: dict[str, float] = defaultdict(float)
        for label, part in zip(labels, parts, strict=True):
            sums[label] += part["individual"][name]
        series.append(Series(words_for(name), list(sums), list(sums.values())))
    return Chart(f"Reserve by {column}", column, "Reserve", series, "bars")


def _axis(grouping: str) -> str:
    return GROUPINGS["t" if grouping == "entry" else grouping].title.capitalize()


def _make_up(parts: list[Document], method: Document | None, amount: str) -> Chart:
    """By tariff and product; for a book of one kind, by group."""
    if method and len(parts) == 1:
        amounts = [group[amount] for group in method["groups"]]
        label = _axis(method["group_by"])
        series = [Series(parts[0]["product"], *_along(method, amounts))]
    else:
        sums = {
            (part["tariff"] or "All", part["product"]): part[amount]
            for part in parts
            if part[amount]
        }
        label, tariffs = "Tariff", list(dict.fromkeys(tariff for tariff, _ in sums))
        series = [
            Series(product, tariffs, [sums.get((tariff, product), 0) for tariff in tariffs])
            for product in dict.fromkeys(product for _, product in sums)
        ]
    title = "Make-up of the annuities" if amount == "annuity" else "Make-up of the book"
    return Chart(title, label, words_for(amount), series, "bars")


def _along(method: Document, amounts: list[float]) -> tuple[list[float], list[float]]:
    """Amounts by group key. Dickmann's groups are added up by elapsed time."""
    sums: dict[float, float] = defaultdict(float)
    for group, amount in zip(method["groups"], amounts, strict=True):
        sums[group["key"][1] if isinstance(group["key"], list) else group["key"]] += amount
    return sorted(sums), [sums[key] for key in sorted(sums)]


def _errors(result: Document, grouping: str, methods: list[Document]) -> Chart:
    """A method that is exact has only rounding to show, and is left out."""
    series = []
    for method in methods:
        keys, exact = _along(method, [g["individual"]["total"] for g in method["groups"]])
        _, grouped = _along(method, [g["grouped"]["total"] for g in method["groups"]])
        errors = [abs(error(*pair, result)[1]) for pair in zip(exact, grouped, strict=True)]
        if not any(share > 0 for share in errors):
            continue
        series.append(Series(method["method"], keys, errors))
        if method["bound"]:
            bounds = zip((g["bound"]["total"] for g in method["groups"]), exact, strict=True)
            shares = [bound / abs(total) if total else math.nan for bound, total in bounds]
            series.append(Series(f"{method['method']}: bound", keys, shares, dashed=True))
    title = f"Error of the groups by {GROUPINGS[grouping].title}, where they are not exact"
    return Chart(title, _axis(grouping), "Size of the error", series, "log")
