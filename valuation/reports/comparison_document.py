"""The result of `run` and `compare` as data: the JSON, and the rows of the CSV."""

from collections.abc import Iterable, Sequence

import numpy as np

from valuation.arrays import ratio
from valuation.engine.book import Book
from valuation.engine.collectors.by_column import ByColumn
from valuation.methods.catalogue import NO_METHOD
from valuation.methods.class_part import ESTIMATED
from valuation.methods.comparison import GROUPED, Comparison, MethodResult, relative
from valuation.methods.fitted_law import constants_of
from valuation.reports.audit import book_stamp
from valuation.reports.model import NOISE, Column, Document, Table, Value
from valuation.reports.reconciliation import reconciliation_document
from valuation.reserves.measures import MEASURES
from valuation.reserves.subtotals import Subtotals

BY = "by"  # stands for the method in the CSV's rows of --by
_HEADS = ("policies", "sum_insured", "annuity")


def document(comparison: Comparison, notices: list[str], by: ByColumn | None = None) -> Document:
    book, negatives = comparison.book, comparison.negatives
    result = book_stamp(book) | {
        "sum_insured": comparison.sum_insured,
        **comparison.by_tariff_and_product.totals(["annuity"]),
        "notices": notices,
        "individual": comparison.individual,
        "negative": {
            name: {"policies": negatives.policies[name], "sum": negatives.amount[name]}
            for name in [key for key, each in MEASURES.items() if each.counts_negatives]
            if name in book.measures
        },
        "subtotals": _subtotals(comparison),
        "methods": [_method(comparison, result) for result in comparison.methods],
    }
    if "booked" in book.measures:
        result["floor_added"] = comparison.floor_added
    if by is not None:
        result |= {"by_column": by.column, "by": _by_value(by, book.measures)}
    if book.reconciliation is not None:
        result["reconciliation"] = reconciliation_document(book, book.reconciliation)
    return result


def _by_value(by: ByColumn, measures: Sequence[str]) -> list[Document]:
    return [
        {"value": value, **_head(sums), "individual": {name: sums[name] for name in measures}}
        for value, sums in by.totals().items()
    ]


def _by_row(sums: Subtotals, names: Iterable[str]) -> list[dict[str, float]]:
    columns = {name: sums[name].tolist() for name in names}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _head(sums: dict[str, float]) -> Document:
    return {name: sums[name] for name in _HEADS} | {"policies": int(sums["policies"])}


def _heads(sums: Subtotals) -> list[Document]:
    return list(map(_head, _by_row(sums, _HEADS)))


def _subtotals(comparison: Comparison) -> list[Document]:
    sums, book = comparison.by_tariff_and_product, comparison.book
    tariffs, products = book.bases.tariff_names, book.bases.product_names
    return [
        {
            "tariff": tariffs[key // len(products)] or None,
            "product": products[key % len(products)],
            **head,
            "individual": individual,
        }
        for key, head, individual in zip(
            sums.keys, _heads(sums), _by_row(sums, book.measures), strict=True
        )
    ]


def _method(comparison: Comparison, result: MethodResult) -> Document:
    method, rows = result.method, result.rows
    groups = zip(
        rows.keys,
        _heads(rows),
        ratio(rows["weighted_age"], rows["sum_insured"], otherwise=np.nan).tolist(),
        _by_row(rows, comparison.book.measures),
        _by_row(result.grouped, GROUPED),
        _by_row(result.bound, GROUPED),
        strict=True,
    )
    return {
        "method": method.name,
        "group_by": method.grouping.name,
        "valued_individually": result.not_grouped,
        "valued_individually_by_reserve": {n: result.valued_individually[n] for n in ESTIMATED},
        "borrowed": result.borrowed,
        "sums_kept": result.sums_kept,
        "fitted_laws": _fitted_laws(comparison.book) if method.name == "jecklin-borch" else [],
        "grouped": result.grouped.totals(GROUPED),
        "relative_error": comparison.relative_error(result),
        "bound": result.bound.totals(GROUPED) if method.bounded else None,
        "bands": result.subgroups if method.bounded else None,
        "groups": [
            {
                "key": method.grouping.label(key),
                **head,
                "central_age": age,
                "individual": individual,
                "grouped": grouped,
                "bound": bound if method.bounded else None,
            }
            for key, head, age, individual, grouped, bound in groups
        ],
    }


def _fitted_laws(book: Book) -> list[Document]:
    tables = [tariff.mortality for tariff in book.tariffs_in_use if not tariff.mortality.law]
    tables = [table for table in tables if not table.is_generational]
    return [
        {
            "table": name,
            "A": fit.constant,
            "B": fit.slope,
            "c": fit.growth,
            "kappa": fit.kappa,
            "eta": fit.eta,
            "residual": fit.residual,
            "select_residual": fit.select_residual,
        }
        for name, fit in dict.fromkeys((table.name, constants_of(table)) for table in tables)
    ]


def key_label(key: int | list[int]) -> Value:
    return key if isinstance(key, int) else "x={} t={}".format(*key)


def difference(individual: float, grouped: float) -> list[Value]:
    return [grouped - individual, relative(grouped, individual)]


def rounding(part: Document) -> float:
    """What the computer's rounding may leave of a reserve that should be 0."""
    return float(1e-14 * (part["sum_insured"] + 100 * part["annuity"]))


def error(individual: float, grouped: float, part: Document) -> list[float]:
    """The difference and its share, as people read them: rounding is no error."""
    if abs(grouped - individual) <= rounding(part) + NOISE * abs(individual):
        return [0.0, 0.0]
    return [grouped - individual, relative(grouped, individual)]


def whole_book(result: Document, method: Document) -> Document:
    """A method's totals in the shape of one of its groups."""
    totals = {name: result[name] for name in (*_HEADS, "individual")}
    return method | totals | {"central_age": None}


def records(result: Document) -> Table:
    """A row for each method and group, where a method's totals have the key `all`; and then one
    for each value of --by."""
    rows = []
    for method in result["methods"]:
        rows += _group_records(method)
        rows.append(
            _record(method["method"], method["group_by"], "all", whole_book(result, method))
        )
    if not result["methods"]:
        rows.append(_record(NO_METHOD, None, "all", result))
    rows += [_record(BY, result["by_column"], part["value"], part) for part in result.get("by", ())]
    return _table(result, rows)


def groups_sheet(result: Document) -> Table:
    return _table(result, [row for method in result["methods"] for row in _group_records(method)])


def _group_records(method: Document) -> list[dict[str, Value]]:
    return [
        _record(method["method"], method["group_by"], key_label(group["key"]), group)
        for group in method["groups"]
    ]


def _record(method: str, group_by: str | None, key: Value, part: Document) -> dict[str, Value]:
    record: dict[str, Value] = {"method": method, "group_by": group_by, "key": key}
    record |= {name: part.get(name) for name in (*_HEADS, "central_age")}
    record |= {f"individual_{name}": amount for name, amount in part["individual"].items()}
    if grouped := part.get("grouped"):
        record |= {f"grouped_{name}": amount for name, amount in grouped.items()}
        gap, share = difference(part["individual"]["total"], grouped["total"])
        record |= {"difference": gap, "relative_error": share}
        record["bound"] = part["bound"] and part["bound"]["total"]
    return record


def _table(result: Document, records: list[dict[str, Value]]) -> Table:
    measures = [name for name in result["individual"] if not MEASURES[name].comes_last]
    columns = [
        Column("method", "text"),
        Column("group_by", "text"),
        Column("key", "count"),
        Column("policies", "count"),
        Column("sum_insured"),
        Column("central_age", "age"),
        *(Column(f"individual_{name}") for name in measures),
        *(Column(f"grouped_{name}") for name in GROUPED),
        Column("difference"),
        Column("relative_error", "relative"),
        Column("bound"),
        *(
            Column(f"individual_{name}")
            for name in result["individual"]
            if MEASURES[name].comes_last
        ),
    ]
    if result["annuity"]:
        columns.append(Column("annuity"))
    rows = [[record.get(column.heading) for column in columns] for record in records]
    return Table("Groups", "Every method, group by group", columns, rows, media=("xlsx",))
