"""One row of a comparison, taken apart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import constant
from valuation.engine.book import Book
from valuation.errors import first_few, refusal
from valuation.methods.catalogue import Method
from valuation.methods.class_part import ClassPart, Working
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Valuation


class Share(NamedTuple):
    """One risk class's share of the row."""

    part: ClassPart
    working: Working


def shares_of(book: Book, method: Method, key: int) -> list[Share]:
    shares = list(_shares(book, method, key))
    if not shares:
        grouping = method.grouping
        parts = map(book.bases.assumptions.with_terms, book.parts())
        keys = sorted({int(key) for cells in parts for key in np.unique(grouping.key(cells))})
        offered = first_few([str(grouping.label(each)) for each in keys], 60)
        problem = f"no policy is in the group {grouping.label(key)} by {grouping.title}"
        raise refusal(book.files[0].name, problem, f"Use one of: {offered}")
    return shares


def _shares(book: Book, method: Method, key: int) -> Iterator[Share]:
    for cells in book.parts():
        own = cells[method.grouping.key(book.bases.assumptions.with_terms(cells)) == key]
        if len(own):
            part = ClassPart(Valuation(book.bases.factors, own), book.measures, book.basis.grouping)
            yield Share(part, part.work(method, Groups(constant(0, len(own)))))
