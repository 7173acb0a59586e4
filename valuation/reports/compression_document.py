"""The JSON of `compress`."""

from valuation.basis.shocks import Shock
from valuation.projection.cash_flows import FLOWS
from valuation.reports.audit import book_stamp
from valuation.reports.model import Document, words_for
from valuation.studies.compress.comparison import Compressed
from valuation.studies.compress.figures import Figure, Kind, Totals

_ALWAYS = ("policies", "sum_insured", "premium")


def compression_document(result: Compressed, notices: list[str]) -> Document:
    book, model = result.whole.book, result.whole.model
    document = book_stamp(result.book) | {
        "notices": notices,
        "points": result.whole.points,
        "error": result.worst.error,
        "error_at": error_at(result),
        "tolerance": result.tolerance,
        "book": _side(result, book, book),
        "model": _side(result, model, book),
    }
    if result.by is not None:
        document["by_column"] = result.by
        document["by"] = [
            {
                "value": each.value,
                "policies": each.book[Figure("amount", "policies")],
                "points": each.points,
                "error": each.error,
            }
            for each in result.segments
        ]
    return document


def error_at(result: Compressed) -> str:
    """The figure that is furthest off, in words."""
    segment = result.worst
    kind, name, year, stress, tariff = segment.worst
    name = words_for(name).lower()
    words = {
        "amount": name,
        "reserve": f"reserve: {name}",
        "value": name if name == "best estimate" else f"present value of {name}",
        "flow": f"{name} in year {year}",
    }[kind]
    if stress:
        words += f" under {Shock.parse(stress).description.lower()}"
    if tariff is not None:
        words += f", tariff {result.book.bases.tariff_names[tariff]}"
    if result.by is not None and segment.value is not None:
        words += f", {result.by} {segment.value or 'empty'}"
    return words


def _side(result: Compressed, totals: Totals, book: Totals) -> Document:
    """The book says which figures there are, so that both sides have the same keys."""

    def named(kind: Kind, stress: str = "", tariff: int | None = None) -> dict[str, float]:
        wanted = (f for f in book if (f.kind, f.stress, f.tariff) == (kind, "", None))
        return {f.name: totals.get(f._replace(stress=stress, tariff=tariff), 0.0) for f in wanted}

    def figures(tariff: int | None) -> Document:
        return (
            dict.fromkeys(_ALWAYS, 0.0)
            | named("amount", "", tariff)
            | {
                "individual": named("reserve", "", tariff),
                "present_values": named("value", "", tariff),
            }
        )

    last = max((figure.year for figure, amount in book.items() if amount), default=0)
    tariffs = sorted({figure.tariff for figure in book if figure.tariff is not None})
    return figures(None) | {
        "scenarios": [
            {
                "name": shock.name,
                "description": shock.description,
                "fitted": shock in result.fitted,
                "present_values": named("value", shock.name),
            }
            for shock in (*result.tried, *result.fitted)
        ],
        "years": [
            {"year": year} | {name: totals.get(Figure("flow", name, year), 0.0) for name in FLOWS}
            for year in range(1, last + 1)
        ],
        "subtotals": [
            {"tariff": result.book.bases.tariff_names[tariff] or None} | figures(tariff)
            for tariff in tariffs
        ],
    }
