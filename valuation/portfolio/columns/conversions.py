"""From the unit in which a file gives a column to the column's own."""

from fractions import Fraction
from typing import NamedTuple

from valuation.arrays import Floats
from valuation.columns import CENTS, COLUMNS, MULTIPLES, SHARES, PolicyColumn
from valuation.portfolio.columns.units import stated_in

_AS_TIME = {
    **dict.fromkeys(("years", "year"), "years"),
    **dict.fromkeys(("months", "month", "m", "per_month"), "months"),
    **dict.fromkeys(("quarters", "quarter"), "quarters"),
    "half_years": "half years",
    "weeks": "weeks",
    "days": "days",
}
_AS_PERIOD = {
    **dict.fromkeys(("per_year", "year", "twelve_months"), "per_year"),
    **dict.fromkeys(("per_quarter", "quarter"), "per_quarter"),
    **dict.fromkeys(("per_month", "month"), "per_month"),
    "per_half_year": "per_half_year",
    "per_week": "per_week",
}
_SPANS = {"years", "quarters", "months", "weeks", "days"}


class UnclearUnit(Exception):
    """A header states a unit that cannot be converted."""

    def __init__(self, problem: str, mend: str) -> None:
        super().__init__(problem, mend)
        self.problem, self.mend = problem, mend


class Conversion(NamedTuple):
    words: tuple[str, ...] = ()  # the file's unit, as portfolio.units would give it
    factor: Fraction = Fraction(1)
    of_sum_insured: bool = False

    def __call__(self, values: Floats) -> Floats:
        return values * self.factor.numerator / self.factor.denominator

    def __str__(self) -> str:
        unit = ", ".join(self.words).replace("_", " ")
        return f"{unit} of the sum insured" if self.of_sum_insured else unit


def conversion_of(column: PolicyColumn, heading: str, given: str = "") -> Conversion:
    """By the heading, except where the words `given` in portfolio.units say otherwise."""
    marks, words = stated_in(heading).marks, set(given.split())
    if column.is_time:
        sizes = {_AS_TIME[mark] for mark in marks if mark in _AS_TIME}
    else:
        sizes = set(marks & {*MULTIPLES, *CENTS, *SHARES, "another multiple"})
    sizes = words.intersection(column.sizes) or sizes
    periods = words.intersection(column.periods) or _periods(column, marks, bool(words))
    key = f"portfolio.units.{column.name}"
    if "m" in marks and not (column.is_time or words or sizes or periods):
        meanings = "millions, per_month or units" if column.periods else "millions or units"
        raise UnclearUnit("its M may mean millions, or something else", f"Set {key} to {meanings}")
    if len(sizes) > 1 or sizes.difference(column.sizes):
        mend = f"Give it in one of {', '.join(column.sizes)}, and say which in the header or {key}"
        if column.name.startswith("elapsed"):
            mend += ". Or give issue_date and --date"
        raise UnclearUnit(f"{column.name} cannot be read in {' and '.join(sorted(sizes))}", mend)
    if len(periods) > 1 or periods.difference(column.periods):
        mend = f"Give a column of annual amounts. If all rows cover one period, set {key} to one "
        mend += f"of {', '.join(column.periods)}"
        raise UnclearUnit(f"by its name it is not the annual {column.name}", mend)
    factor = Fraction(1)
    for word in (*sizes, *periods):
        factor *= column.sizes.get(word) or column.periods[word]
    is_share = column.is_money and not sizes.isdisjoint(SHARES)
    return Conversion((*periods, *sizes), factor, is_share)


def _periods(column: PolicyColumn, marks: frozenset[str], is_settled: bool) -> set[str]:
    if not column.periods:
        return set()
    if "per_year" in marks:  # as in "annualised monthly premium"
        return {"per_year"}
    periods = {_AS_PERIOD[mark] for mark in marks if mark in _AS_PERIOD}
    if not periods and ("instalment" in marks or (marks & _SPANS and not is_settled)):
        return {"unknown"}
    return periods


def is_part_of_a_year(heading: str) -> bool:
    """Whether a heading speaks of an amount per month, an instalment or the like."""
    return bool(_periods(COLUMNS["annuity"], stated_in(heading).marks, True) - {"per_year"})


def may_be_another_thing(column: PolicyColumn, heading: str) -> bool:
    """`premium_years` and `premium_month` are no premiums, though `premium (month)` is."""
    marks = stated_in(heading).marks
    if column.is_time:
        return any(mark not in _AS_TIME for mark in marks)
    if marks & {*_SPANS, "moment"}:
        return True
    if not column.periods and marks & {*_AS_PERIOD, "instalment"}:
        return True
    return bool(marks & {"year", "quarter", "month"}) and not heading.endswith((")", "]"))
