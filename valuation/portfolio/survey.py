"""A first look at a file that has no basis yet: its columns, and the codes in them."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date

import numpy as np

from valuation.basis.model import PortfolioSettings
from valuation.columns import COLUMNS, Kind
from valuation.errors import InputError
from valuation.files import arrow
from valuation.portfolio.checks.extract_date import find_date_columns
from valuation.portfolio.checks.unused_columns import examples, undeclared
from valuation.portfolio.columns.headers import read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.opening import open_source

MOST_CODES = 1000


class _Lenient(PortfolioSettings):
    is_lenient = True


@dataclass
class Survey:
    layout: Layout
    examples: dict[int, list[str]]  # a few values of each column, by its place
    codes: dict[str, Counter[str]]  # rows, by our name of a column of codes and by code


def survey(name: str, day: date) -> Survey:
    with ExitStack() as cleanup:
        try:
            source = open_source(name, PortfolioSettings(other_columns="warn"), cleanup)
        except InputError:
            source = open_source(name, _Lenient(other_columns="warn"), cleanup)
        layout = read_header(source.name, source.header, source.header_line, _Lenient())
        find_date_columns(layout, day if "issue_date" in layout else None)
        layout.undeclared = undeclared(source, layout)
        return Survey(
            layout, examples(source, list(layout.columns.values())), _codes(source, layout)
        )


def _codes(source: Source, layout: Layout) -> dict[str, Counter[str]]:
    coded = {name: at for name, at in layout.columns.items() if COLUMNS[name].kind is Kind.CODE}
    found: dict[str, Counter[str]] = {name: Counter() for name in coded}
    places = list(dict.fromkeys(coded.values()))
    for block in source.blocks(places) if places else ():
        rows = block.rows(places)
        for name, place in coded.items():
            texts, which = arrow.distinct(rows.columns[place])
            if len(found[name]) <= MOST_CODES:
                found[name].update(dict(zip(texts, np.bincount(which).tolist(), strict=True)))
    return found
