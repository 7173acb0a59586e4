"""The keys that say how to read a file of rates."""

from valuation.files.document import Entry
from valuation.tables.options import (
    COMPOUNDINGS,
    HOLDS,
    MATURITY_UNITS,
    PERIODS,
    ROW_KINDS,
    VALUE_KINDS,
    YEAR_KINDS,
    TableOptions,
)

FILE_KEYS = ("column", "sheet", "values", "decimal", "where", "down", "across", "blocks")


def table_options(
    keys: dict[str, Entry], value_kinds: tuple[str, ...] = VALUE_KINDS
) -> TableOptions:
    def choice(key: str, choices: tuple[str, ...]) -> str | None:
        return keys[key].choice(choices) if key in keys else None

    def text(key: str) -> str | None:
        return (keys[key].text() or None) if key in keys else None

    where = tuple((heading, value.text()) for heading, value in keys["where"].mapping().items())
    return TableOptions(
        column=text("column"),
        sheet=text("sheet"),
        values=choice("values", value_kinds),
        select_rows=choice("select_rows", ROW_KINDS),
        decimal=choice("decimal", ("point", "comma")),
        where=where or None,
        years=choice("years", YEAR_KINDS),
        down=text("down"),
        across=text("across"),
        blocks=keys["blocks"].whole(1, 50) if keys.get("blocks") else None,
        durations=text("durations"),
        per=choice("per", PERIODS),
        holds=choice("holds", HOLDS),
        maturities=choice("maturities", tuple(MATURITY_UNITS)),
        compounding=choice("compounding", tuple(COMPOUNDINGS)),
    )
