"""The HTML templates. Whatever is put into one is escaped."""

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from valuation.files.inputs import bundled_path
from valuation.output.formatting import inert, shown
from valuation.reports.model import OUTSIDE, Table

_WRAPPED_TEXT = 16  # letters


def render(template: str, **values: object) -> str:
    environment = Environment(
        loader=FileSystemLoader(bundled_path("output")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(inert=inert, letters=_letters, shown=shown)
    environment.globals.update(OUTSIDE=OUTSIDE)
    return environment.get_template(template).render(values)


def _letters(table: Table) -> int:
    """About how wide a table is, so that a page can choose type in which it fits."""
    rows = table.rows_and_total
    letters = 0
    for place, column in enumerate(table.columns):
        cell = max((len(shown(row[place], column.kind)) for row in rows), default=0)
        if column.kind == "text":
            cell = min(cell, _WRAPPED_TEXT)
        letters += max([cell, *map(len, column.heading.split())]) + 2
    return letters
