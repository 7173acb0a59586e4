"""The HTML templates. Whatever is put into one is escaped."""

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from valuation.files.inputs import bundled_path
from valuation.output.formatting import inert, shown
from valuation.reports.model import OUTSIDE


def render(template: str, **values: object) -> str:
    environment = Environment(
        loader=FileSystemLoader(bundled_path("output")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(inert=inert, shown=shown)
    environment.globals.update(OUTSIDE=OUTSIDE)
    return environment.get_template(template).render(values)
