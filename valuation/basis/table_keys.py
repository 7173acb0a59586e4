"""The keys that say how to read a file of rates."""

from valuation.files.document import Entry
from valuation.tables.options import ROW_KINDS, VALUE_KINDS, TableOptions

FILE_KEYS = ("column", "sheet", "values", "decimal", "where")


def table_options(
    keys: dict[str, Entry], value_kinds: tuple[str, ...] = VALUE_KINDS
) -> TableOptions:
    where = tuple((heading, value.text()) for heading, value in keys["where"].mapping().items())
    return TableOptions(
        column=keys["column"].text() or None,
        sheet=keys["sheet"].text() or None,
        values=keys["values"].choice(value_kinds),
        select_rows=keys["select_rows"].choice(ROW_KINDS) if "select_rows" in keys else None,
        decimal=keys["decimal"].choice(("point", "comma")),
        where=where or None,
    )
