"""The report of `compress`: the book against its model points."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Context

from valuation.errors import counted
from valuation.files.document import percent
from valuation.methods.comparison import relative
from valuation.projection.cash_flows import FLOWS
from valuation.reports.audit import book_audit, book_facts
from valuation.reports.compression_document import compression_document
from valuation.reports.model import (
    IN_FILES,
    Chart,
    Column,
    Document,
    Priority,
    Report,
    Series,
    Table,
    Value,
    words_for,
)
from valuation.reports.projection_assumptions import assumption_facts, assumption_notices
from valuation.studies.compress.comparison import Compressed
from valuation.studies.compress.segments import MOST_SEGMENTS
from valuation.studies.compress.targets import MOST_TARIFFS

_AMOUNTS = ("policies", "sum_insured", "annuity", "maturity_sum", "bonus_sum", "premium")
_SIDES = (Column("Book"), Column("Points", priority=Priority.LOW), Column("Error", "relative"))
_LABELS = {
    "premium": "Stated premiums",
    "fpt": "Full preliminary term",
    "piccard_dividend": "Piccard's dividend",
}
_PREMIUMS = "Stated premiums add up annual and single ones, so they are not a year's income."
_ROUNDING = 1e-9  # of the written counts
_POOR = 0.01  # an error that is pointed out though no tolerance was asked for


def compression_report(result: Compressed, notices: list[str], most: int | None) -> Report:
    tariffs = sorted({risk_class.tariff for risk_class in result.book.ledger.risk_classes})
    notices = [*notices, *assumption_notices(result.book, tariffs)]
    document = compression_document(result, notices)
    notices += _notices(document, max(each.tariffs for each in result.segments))
    book, model = document["book"], document["model"]
    tables = [_today(book, model), _values(book, model), _stresses(book, model)]
    if book["years"]:
        tables += [_flows(book, model), _years(book, model)]
    for table in tables:
        if table.name in ("Summary", "Present values", "Flows"):
            table.remarks = [*table.remarks, *_small_figures(table, document["error"])]
    if "by" in document:
        tables.append(_segments(document))
    if len(tariffs) > 1:
        tables.append(_tariffs(book, model))
    points = f"{result.whole.points:,}" + (f", written to {result.file}" if result.file else "")
    error, facts = "none", [("Points", points), ("Error", "none in what was fitted")]
    if document["error"] > _ROUNDING:
        error = _share(document["error"])
        facts[1] = "Error", f"at most {error} in what was fitted ({document['error_at']})"
    return Report(
        "Model points",
        book_facts(result.book) + assumption_facts(result.book, tariffs) + facts,
        [*tables, *book_audit(result.book)],
        document,
        _records(book, model),
        _charts(book, model),
        notices,
        [*result.book.failed_checks, *_failed_checks(document, most)],
        headline=[("Model points", f"{result.whole.points:,}"), ("Largest fitted error", error)],
    )


def _share(error: float) -> str:
    """Rounded up, as it is given as a bound."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{error:.9g}")
    return f"{rounded.scaleb(2).normalize():f} %"


def _small_figures(table: Table, error: float) -> Sequence[str]:
    """Why a row can be further off than the error of the fit."""
    place = [column.kind for column in table.columns].index("relative")
    rows = [*table.rows, table.total] if table.total else table.rows
    limit = error + _ROUNDING
    names = [str(r[0]) for r in rows if isinstance(own := r[place], float) and abs(own) > limit]
    if not names:
        return []
    return [
        f"{', '.join(names)}: the error at the top does not bound this one. A figure that is tiny "
        "beside the others is fitted to a share of them, and not of itself."
    ]


def _notices(document: Document, tariffs: int) -> Iterator[str]:
    """`tariffs` is the most that one segment has."""
    if document["tolerance"] is None and document["error"] > _POOR:
        yield (
            f"With these points a fitted figure is {_share(document['error'])} off "
            f"({document['error_at']}). Allow more --points, or give --tolerance."
        )
    if tariffs > MOST_TARIFFS:
        which = "of a segment's tariffs" if "by" in document else f"of the {tariffs} tariffs"
        mend = " --by tariff fits each." if tariffs <= MOST_SEGMENTS else ""
        yield f"Only the {MOST_TARIFFS} largest {which} are fitted one by one.{mend}"


def _failed_checks(document: Document, most: int | None) -> Iterator[str]:
    error, tolerance, points = (document[key] for key in ("error", "tolerance", "points"))
    if tolerance is not None and error > max(tolerance, _ROUNDING):
        mend = "Allow more --points, or" if most and points > 0.9 * most else "Give"
        yield (
            f"with {counted(points, 'point', 'points')} the error is {_share(error)} "
            f"({document['error_at']}), above the tolerance of {percent(tolerance)}. "
            f"{mend} a wider --tolerance."
        )


def _row(label: str, book: float, model: float) -> list[Value]:
    return [label, book, model, relative(model, book) if abs(book) >= 0.005 else None]


def _today(book: Document, model: Document) -> Table:
    rows = [_row(_LABELS.get(n, words_for(n)), book[n], model[n]) for n in _AMOUNTS if book.get(n)]
    for name, amount in book["individual"].items():
        label = _LABELS.get(name, words_for(name))
        label += "" if name == "unearned_premium" else " reserve"
        rows.append(_row(label, amount, model["individual"][name]))
    columns, remarks = [Column("Total", "text"), *_SIDES], [_PREMIUMS] if book["premium"] else []
    return Table("Summary", "Fitted: today's totals", columns, rows, remarks=remarks)


def _values(book: Document, model: Document) -> Table:
    """Premiums count below zero, so that the rows add up."""
    old, new = book["present_values"], model["present_values"]
    rows = [_row(words_for(n), old[n], new[n]) for n in FLOWS if old[n] and n != "premiums"]
    rows.append(_row("Premiums", -old["premiums"], -new["premiums"]))
    total = _row("Best estimate", old["best_estimate"], new["best_estimate"])
    columns = [Column("Cash flow", "text"), *_SIDES]
    return Table("Present values", "Fitted: present values", columns, rows, total)


def _largest_error(old: Document, new: Document) -> float:
    errors = (relative(new[name], old[name]) for name in FLOWS if abs(old[name]) >= 0.005)
    return max(errors, key=abs, default=0.0)


def _stresses(book: Document, model: Document) -> Table:
    rows: list[list[Value]] = []
    for one, other in zip(book["scenarios"], model["scenarios"], strict=True):
        old, new = one["present_values"], other["present_values"]
        label, amount, _, error = _row(
            one["description"], old["best_estimate"], new["best_estimate"]
        )
        fitted = "fitted" if one["fitted"] else "not fitted"
        rows.append([label, fitted, amount, error, _largest_error(old, new)])
    columns = [Column("Stress", "text"), Column("Use", "text")]
    columns.append(Column("Best estimate", priority=Priority.LOW))
    columns += [Column("Error", "relative"), Column("Worst flow", "relative")]
    remarks = [
        "The best estimate is the book's. The worst flow is the one whose present value is "
        "furthest off. Only the stresses that were not fitted test the points."
    ]
    return Table("Shocks", "Stresses, not fitted and fitted", columns, rows, remarks=remarks)


def _misses(book: Document, model: Document) -> dict[str, tuple[float, list[float]]]:
    """By flow, its peak, and each year's difference as a share of that."""
    found = {}
    for name in FLOWS:
        if (peak := max(abs(year[name]) for year in book["years"])) >= 0.005:
            pairs = zip(book["years"], model["years"], strict=True)
            found[name] = peak, [(new[name] - old[name]) / peak for old, new in pairs]
    return found


def _flows(book: Document, model: Document) -> Table:
    rows: list[list[Value]] = [
        [words_for(name), peak, worst := max(misses, key=abs), misses.index(worst) + 1]
        for name, (peak, misses) in _misses(book, model).items()
    ]
    columns = [Column("Cash flow", "text"), Column("Peak")]
    columns += [Column("Largest error", "relative"), Column("In year", "count")]
    remarks = ["The error is a share of the flow's peak, which is its largest year in the book."]
    return Table("Flows", "Fitted: yearly cash flows", columns, rows, remarks=remarks)


def _net_outgo(side: Document) -> list[float]:
    return [sum(y[name] for name in FLOWS) - 2 * y["premiums"] for y in side["years"]]


def _years(book: Document, model: Document) -> Table:
    pairs = enumerate(zip(_net_outgo(book), _net_outgo(model), strict=True), 1)
    rows = [[year, old, new, new - old] for year, (old, new) in pairs]
    columns = [Column("Year", "count"), *_SIDES[:2], Column("Difference")]
    return Table("Years", "Fitted: outgo less premiums by year", columns, rows, media=IN_FILES)


def _segments(document: Document) -> Table:
    rows = [
        [s["value"] or "(empty)", s["policies"], s["points"], s["error"]] for s in document["by"]
    ]
    total = ["All", document["book"]["policies"], document["points"], document["error"]]
    columns = [Column(document["by_column"], "text"), Column("Policies", "count")]
    columns += [Column("Points", "count"), Column("Largest error", "relative")]
    return Table("By column", "Segments, each fitted on its own", columns, rows, total)


def _tariffs(book: Document, model: Document) -> Table:
    rows = []
    for old, new in zip(book["subtotals"], model["subtotals"], strict=True):
        row: list[Value] = [old["tariff"], old["policies"]]
        for part, name in (("individual", "total"), ("present_values", "best_estimate")):
            row += _row("", old[part][name], new[part][name])[1::2]
        rows.append(row)
    columns = [Column("Tariff", "text"), Column("Policies", "count")]
    columns += [Column("Total reserve"), _SIDES[2], Column("Best estimate"), _SIDES[2]]
    remarks = [
        "The amounts are the book's. A tariff's yearly flows are fitted only with --by tariff."
    ]
    return Table("Tariffs", "Fitted: by tariff", columns, rows, remarks=remarks, media=IN_FILES)


def _figures(side: Document) -> Iterator[tuple[tuple[Value, ...], float]]:
    """Each with its kind, name, scenario, year, and whether it was fitted."""
    yield from ((("amount", n, None, None, "yes"), side[n]) for n in _AMOUNTS if n in side)
    for name, amount in side["individual"].items():
        yield ("reserve", name, None, None, "yes"), amount
    base: Document = {"name": None, "fitted": True, "present_values": side["present_values"]}
    for each in [base, *side["scenarios"]]:
        for name, amount in each["present_values"].items():
            yield (
                ("present_value", name, each["name"], None, "yes" if each["fitted"] else "no"),
                amount,
            )
    for year in side["years"]:
        yield from ((("flow", name, None, year["year"], "yes"), year[name]) for name in FLOWS)


def _records(book: Document, model: Document) -> Table:
    pairs = zip(_figures(book), _figures(model), strict=True)
    rows = [[*key, old, new, new - old] for (key, old), (_, new) in pairs]
    names = ("kind", "name", "scenario", "year", "fitted", "book", "model", "difference")
    return Table("", "", [Column(name) for name in names], rows)


def _charts(book: Document, model: Document) -> list[Chart]:
    if not (years := [year["year"] for year in book["years"]]):
        return []
    both = [
        Series("Book", years, _net_outgo(book)),
        Series("Points", years, _net_outgo(model), True),
    ]
    charts = [Chart("Outgo less premiums", "Year", "Undiscounted", both)]
    lines = [
        Series(words_for(name), years, [100 * miss for miss in misses])
        for name, (_, misses) in _misses(book, model).items()
        if max(map(abs, misses)) > _ROUNDING
    ]
    if lines:
        charts.append(
            Chart("Errors of the yearly flows", "Year", "Per cent of the flow's peak", lines)
        )
    return charts
