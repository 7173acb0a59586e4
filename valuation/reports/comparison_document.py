"""The result of `run` and `compare` as data: the JSON, and the rows of the CSV."""

from collections.abc import Iterable

import numpy as np

from valuation.arrays import ratio
from valuation.engine.book import Book
from valuation.methods.class_part import ESTIMATED
from valuation.methods.comparison import GROUPED, Comparison, MethodResult, relative
from valuation.methods.fitted_law import constants_of
from valuation.reports.audit import book_stamp
from valuation.reports.model import Column, Document, Table, Value
from valuation.reserves.negative import SIGNED_MEASURES
from valuation.reserves.subtotals import Subtotals


def document(comparison: Comparison, notices: list[str]) -> Document:
    book, negatives = comparison.book, comparison.negatives
    return book_stamp(book) | {
        "sum_insured": comparison.sum_insured,
        "notices": notices,
        "individual": comparison.individual,
        "negative": {
            name: {"policies": negatives.policies[name], "sum": negatives.amount[name]}
            for name in SIGNED_MEASURES
            if name in book.measures
        },
        "subtotals": _subtotals(comparison),
        "methods": [_method(comparison, result) for result in comparison.methods],
    }


def _by_row(sums: Subtotals, names: Iterable[str]) -> list[dict[str, float]]:
    columns = {name: sums[name].tolist() for name in names}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _heads(sums: Subtotals) -> list[Document]:
    heads = _by_row(sums, ("policies", "sum_insured"))
    return [{**head, "policies": int(head["policies"])} for head in heads]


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


def whole_book(result: Document, method: Document) -> Document:
    """A method's totals in the shape of one of its groups."""
    totals = {name: result[name] for name in ("policies", "sum_insured", "individual")}
    return method | totals | {"central_age": None}


def records(result: Document, with_totals: bool = True) -> Table:
    """A row for each method and group; a method's totals have the key `all`."""
    measures = list(result["individual"])
    columns = [
        *(Column("method", "text"), Column("group_by", "text"), Column("key", "count")),
        *(Column("policies", "count"), Column("sum_insured"), Column("central_age", "age")),
        *(Column(f"individual_{name}") for name in measures),
        *(Column(f"grouped_{name}") for name in GROUPED),
        *(Column("difference"), Column("relative_error", "relative"), Column("bound")),
    ]
    rows = []
    for method in result["methods"]:
        keyed = [(key_label(group["key"]), group) for group in method["groups"]]
        if with_totals:
            keyed.append(("all", whole_book(result, method)))
        for key, group in keyed:
            rows.append(
                [
                    *(method["method"], method["group_by"], key),
                    *(group["policies"], group["sum_insured"], group["central_age"]),
                    *group["individual"].values(),
                    *group["grouped"].values(),
                    *difference(group["individual"]["total"], group["grouped"]["total"]),
                    group["bound"] and group["bound"]["total"],
                ]
            )
    return Table("Groups", "Every method, group by group", columns, rows, media=("xlsx",))
