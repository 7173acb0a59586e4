"""Columns whose values are carried along as they stand, such as that of --by."""

from valuation.errors import first_few, quoted, refusal
from valuation.files import arrow
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.spellings import column_named, plain


def carry(layout: Layout, wanted: str) -> None:
    """Find a column by its header or by our name for it, whether the valuation uses it or not."""
    if wanted == "tariff" and layout.tariff_parts and wanted not in layout.header:
        layout.carried[wanted] = list(layout.tariff_parts)
        return
    header = list(enumerate(layout.header))
    places = (
        [at for at, heading in header if heading and heading == wanted]
        or [at for name, at in layout.columns.items() if name == wanted]
        or [at for at, heading in header if plain(heading) and plain(heading) == plain(wanted)]
        or [at for at, heading in header if column_named(heading) == wanted]
    )
    if len(places) == 1:
        layout.carried[wanted] = places
    elif places:
        listed = " and ".join(quoted(layout.header[place]) for place in places)
        problem = f"{listed} could each be {quoted(wanted)}"
        mend = "Write the header exactly, or give each column a header of its own"
        raise refusal(layout.file, problem, mend, layout.header_line)
    elif wanted not in layout.defaults:
        mend = f"Use one of: {first_few(list(filter(None, layout.header)), 40)}"
        problem = f"it has no column {quoted(wanted)}"
        raise refusal(layout.file, problem, mend, layout.header_line)


def carried_column(fields: Fields, wanted: str) -> arrow.Column:
    if wanted in fields.layout.carried:
        parts = [fields.rows.columns[place] for place in fields.layout.carried[wanted]]
        return parts[0] if len(parts) == 1 else arrow.joined(parts, "/")
    return fields.column(wanted)  # a default of the basis
