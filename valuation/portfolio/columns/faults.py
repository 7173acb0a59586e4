"""The wording of faults in cells, for all the rows that share one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from valuation.arrays import Ints
from valuation.files import arrow, workbook
from valuation.files.dates import FIRST_YEAR, LAST_YEAR
from valuation.files.phrases import Phrase, amended, chain, each_quoted, either

Wording = str | Callable[[Ints], Phrase]  # a text, or a function of the rows at fault
_YEAR_FIRST = r"(?:^|[^\d:.])(\d{4})(?:[-/.]\d\d?[-/.]|\d{4}$)"
_YEAR_LAST = r"[-/. ](\d{4})(?:$|[^\d:])"
_SHORT_YEAR = r"^\d\d?[-/. ](?:\d\d?|\pL+)[-/. ]\d\d(?:$|\s)"


class Faults(NamedTuple):
    """Of one kind, in several rows."""

    lines: Ints
    column: Phrase
    problem: Phrase
    mend: Phrase


def about_cells(
    values: arrow.Array, is_text: bool, problem: Phrase, mend: Phrase
) -> tuple[Phrase, Phrase]:
    """The problem with each cell's value in front of it, and the mend."""
    if isinstance(problem, str) and not problem:
        problem = "the cell is empty"
    else:
        shown = each_quoted(values if is_text else workbook.each_as_typed(values))
        problem = chain(either(arrow.lengths(values) > 0, shown, "the policy"), " ", problem)
    stands_in = workbook.stand_ins(values)
    return (
        amended(problem, stands_in, values, lambda text: workbook.fault_of(text)[0]),
        amended(mend, stands_in, values, lambda text: workbook.fault_of(text)[1]),
    )


def no_date(values: arrow.Array) -> Phrase:
    """What is wrong with each of these texts, which are no dates."""
    encoded = arrow.call("dictionary_encode", values)
    texts, year = encoded.dictionary, f"{_YEAR_FIRST}|{_YEAR_LAST}"
    dated = np.flatnonzero(arrow.matches(texts, year))
    found = arrow.replaced(arrow.take(texts, dated), rf"(?s)^.*?(?:{year}).*$", r"\1\2")
    years = arrow.values_of(arrow.cast(found, "int32"), np.int32)
    outside = np.zeros(len(texts), bool)
    outside[dated] = (years < FIRST_YEAR) | (years > LAST_YEAR)
    return either(
        outside.take(arrow.values_of(encoded.indices, np.int32)),
        f"is outside the years {FIRST_YEAR} to {LAST_YEAR}",
        either(
            arrow.matches(values, _SHORT_YEAR),
            "has a year of two digits, whose century could be mistaken",
            "is not a date in this file's order",
        ),
    )
