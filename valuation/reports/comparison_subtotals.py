"""The individual reserves by tariff and product, and by the column of --by."""

from collections.abc import Sequence

from valuation.reports.measures import (
    in_reading_order,
    measure_words,
    stated_amounts,
)
from valuation.reports.model import (
    TO_READ,
    Column,
    Document,
    Priority,
    Table,
    Value,
    words_for,
)
from valuation.reserves.measures import PARTS_OF_TOTAL

EMPTY = "(empty)"


def subtotal_tables(result: Document) -> list[Table]:
    tables, parts = [], result["subtotals"]
    if len(parts) > 1:
        keys = ["tariff", "product"] if parts[0]["tariff"] else ["product"]
        labels = [[part[key] for key in keys] for part in parts]
        title = f"Individual reserves by {' and '.join(keys)}"
        tables += _tables(result, "Subtotals", title, list(map(words_for, keys)), labels, parts)
    if "by" in result:
        column, parts = result["by_column"], result["by"]
        labels = [[part["value"] or EMPTY] for part in parts]
        title = f"Individual reserves by {column}"
        tables += _tables(result, "By column", title, [column], labels, parts)
    return tables


def _tables(
    result: Document,
    sheet: str,
    title: str,
    headings: Sequence[str],
    labels: Sequence[Sequence[str]],
    parts: Sequence[Document],
) -> list[Table]:
    """One to read, whose parts add up to its total, and a sheet with every measure."""
    stated, measures = stated_amounts(result), in_reading_order(result["individual"])
    priorities = dict.fromkeys(PARTS_OF_TOTAL, Priority.SPARE)
    priorities |= dict.fromkeys(stated, Priority.EXTRA)

    def table(name: str, measures: list[str]) -> Table:
        def amounts(part: Document) -> list[Value]:
            return [
                part["policies"],
                *map(part.get, stated),
                *map(part["individual"].get, measures),
            ]

        outside = [measure_words(name) for name in measures[measures.index("total") + 1 :]]
        return Table(
            name,
            title,
            [
                *(Column(heading, "text") for heading in headings),
                Column("Policies", "count", Priority.HIGH),
                *(
                    Column(measure_words(key), "amount", priorities.get(key, Priority.ESSENTIAL))
                    for key in (*stated, *measures)
                ),
            ],
            [[*label, *amounts(part)] for label, part in zip(labels, parts, strict=True)],
            total=["All", *[None] * (len(headings) - 1), *amounts(result)],
            remarks=[f"Columns outside the total: {', '.join(outside)}."] if outside else [],
        )

    to_read = [name for name in measures if name in (*PARTS_OF_TOTAL, "total", "booked")]
    brief, full = table("Subtotals", to_read), table(sheet, measures)
    brief.media, full.media = TO_READ, ("xlsx",)
    return [brief, full]
