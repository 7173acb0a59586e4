"""A policy's entry age, terms and time elapsed, from whichever columns give them."""

from datetime import date

import numpy as np

from valuation.arrays import Bools, Floats, Ints, bounds, constant
from valuation.columns import MAX_AGE
from valuation.errors import WarningNotice, quoted, refusal
from valuation.files import arrow
from valuation.files.dates import as_number, parse_dates
from valuation.files.phrases import Phrase, chain, either
from valuation.portfolio import calendar
from valuation.portfolio.columns.fields import EVERY_ROW, Fields
from valuation.portfolio.columns.layout import as_yaml
from valuation.reserves.cells import FOR_LIFE

_IF_NOT_IN_FORCE = "Correct or remove it, or set it aside with --rejects"
_IF_WHOLE_LIFE = "If it is whole life, say so in a column product, as that needs no term"
_NO_END = (
    r"(?i)^(?:[0./-]+|0,0+|9{3,4}(?:[.,]0+)?|[29]999-?\d\d-?\d\d.*|\d\d?[./-]\d\d?[./-][29]999|"
    r"(?:for |whole )?life(?:time)?|lebenslang|lebenslänglich|viag[eè]re?)$"
)
_ENDS = ("term", "maturity_date", "maturity_age", "term_months")
_OLDEST_MATURITY = 122  # some contracts run to age 121


def read_time(
    fields: Fields, issue: Ints | None, valuation_date: date | None
) -> tuple[Ints, Floats, str]:
    """The whole years elapsed, the share of the next, and the column that gives them."""
    future = ("is negative: the policy is not yet in force", _IF_NOT_IN_FORCE)
    if "elapsed_months" in fields:
        months = fields.whole("elapsed_months", too_low=future)
        if "elapsed" in fields:
            differs = fields.whole("elapsed") != months // 12
            mend = "Give the whole time elapsed in months, or only one of the two columns"
            fields.check(differs, "elapsed_months", "does not agree with the years elapsed", mend)
        return months // 12, months % 12 / 12, "elapsed_months"
    if "elapsed" in fields:
        years = fields.whole("elapsed", too_low=future)
        if "elapsed" in fields.layout.guessed and fields.starts_the_file and years.all():
            warning = (
                f"{quoted(fields.layout.heading('elapsed'))} is read as the whole years elapsed, "
                "but is never 0; if it is the policy year, take 1 off it, and in either "
                "case name it with portfolio.columns.elapsed"
            )
            fields.note(years > 0, WarningNotice(warning))
        return years, constant(0.0, fields.size), "elapsed"
    assert issue is not None, "see fit_to_basis"
    assert valuation_date is not None, "see fit_to_basis"
    later = issue > as_number(valuation_date)
    problem = f"is after {valuation_date}: the policy is not yet in force"
    fields.check(later, "issue_date", problem, _IF_NOT_IN_FORCE)
    years, fraction = calendar.time_elapsed(issue, calendar.end_of(valuation_date))
    return np.clip(years, 0, FOR_LIFE), fraction, "issue_date"


def read_entry_age(
    fields: Fields, issue: Ints | None, elapsed: Ints, rule: str
) -> tuple[Ints, str]:
    """The entry age, and the column that gives it."""
    if "entry_age" in fields:
        return fields.whole("entry_age"), "entry_age"
    age: Ints
    if "attained_age" in fields:
        name, age = "attained_age", fields.whole("attained_age") - elapsed
        unborn = age < 0
    else:
        assert issue is not None, "see fit_to_basis"
        birth = fields.dates("birth_date")
        name, age, unborn = "birth_date", calendar.age_at(birth, issue, rule), birth > issue
    problem = f"gives an entry age outside 0 to {MAX_AGE}"
    fields.check(unborn | (age > MAX_AGE), name, problem, "Correct it")
    return np.clip(age, 0, MAX_AGE), name


def read_term(
    fields: Fields, issue: Ints | None, entry_age: Ints, for_life: Bools
) -> tuple[Ints, str]:
    """The term, or FOR_LIFE, and the column that gives it."""
    has_term = ~for_life if bounds(for_life)[1] else EVERY_ROW
    name, term = "term", constant(FOR_LIFE, fields.size)
    if_empty = "Fill it in"
    if "product" not in fields.layout.columns:
        if_empty += f". {_IF_WHOLE_LIFE}"
    by_term, by_date, by_age, by_months = _rows_by_end(fields, has_term)
    if "term" in fields:
        term = fields.whole("term", needed=by_term, mend_empty=if_empty)
        _warn_of_months(fields, entry_age, term, by_term)
        if not has_term.all():
            given = fields.numbers("term").values > 0
            given &= fields.numbers("term").values < 999
            fields.note(given & ~has_term, "whole life runs to the table's end, whatever its term")
    if "maturity_date" in fields and issue is not None:
        maturity = fields.dates("maturity_date", by_date, if_empty)
        years, fits = calendar.term_between(issue, maturity)
        fits &= (years >= 1) & (years <= MAX_AGE)
        problem = "is not a whole number of years after the issue date"
        fields.check(~fits & by_date, "maturity_date", problem, "Correct one of the two dates")
        if "term" in fields:
            problem = "does not agree with the term"
            differs = (years != term) & by_term & by_date
            fields.check(differs, "maturity_date", problem, "Correct one of them")
            term = np.where(by_term, term, np.clip(years, 1, MAX_AGE))
        else:
            name, term = "maturity_date", np.clip(years, 1, MAX_AGE)
    elif "term" not in fields and "maturity_age" in fields:
        name = "maturity_age"
    elif "term" not in fields:
        problem = "has no term, and only whole life needs none"
        fields.check(np.broadcast_to(has_term, fields.size), "term", problem, "Add the column term")
    if by_age.any():
        years = fields.whole("maturity_age", needed=by_age, mend_empty=if_empty) - entry_age
        problem = "is not above the entry age"
        fields.check((years < 1) & by_age, "maturity_age", problem, "Correct one of them")
        term = np.where(by_age, np.maximum(years, 1), term)
    if by_months.any():
        term = np.where(by_months, _years_from_months(fields, "term_months", by_months), term)
    _warn_if_at_odds(fields, "term_months", 12 * term, has_term, name)
    if name != "maturity_age" and "maturity_age" in fields:
        # An age from dates may be a year off the one that the file's own rule gives.
        leeway = 0 if "entry_age" in fields else 1
        _warn_if_at_odds(fields, "maturity_age", entry_age + term, has_term, name, leeway)
    return (term if has_term.all() else np.where(has_term, term, FOR_LIFE)), name


def _rows_by_end(fields: Fields, has_term: Bools) -> list[Bools]:
    """The rows that need each of `_ENDS`. A row may fill any of them; if it fills none, the first
    that the file has is at fault."""
    given = [name for name in _ENDS if name in fields]
    rows = {name: np.array(False) for name in _ENDS}
    if len(given) > 1:
        rows = {name: has_term & fields.filled(name) for name in _ENDS}
        rows["maturity_age"] &= ~(rows["term"] | rows["maturity_date"])
        rows["term_months"] &= ~(rows["term"] | rows["maturity_date"] | rows["maturity_age"])
    if given:
        others = np.any([rows[name] for name in _ENDS if name != given[0]], axis=0)
        rows[given[0]] = rows[given[0]] | (has_term & ~others)
    return list(rows.values())


def _years_from_months(fields: Fields, name: str, rows: Bools) -> Ints:
    months = fields.whole(name, needed=rows)
    fields.check(rows & (months % 12 != 0), name, "is not a whole number of years", "Correct it")
    return np.maximum(months // 12, 1)


def _warn_if_at_odds(
    fields: Fields, name: str, expected: Ints, rows: Bools, used: str, leeway: int = 0
) -> None:
    """Warn where a column that is not needed tells another story than the one that is used."""
    if name in fields.layout.columns:
        stated, heading = fields.converted(name), fields.layout.heading
        warning = WarningNotice(
            f"{quoted(heading(name))} does not agree with {quoted(heading(used))}, which is used; "
            "list the wrong one in portfolio.ignore"
        )
        fields.note(rows & (stated > 0) & (np.abs(stated - expected) > leeway), warning)


def _warn_of_months(fields: Fields, entry_age: Ints, term: Ints, has_term: Bools) -> None:
    if "term" in fields.layout.conversions or "term" not in fields.layout.columns:
        return
    longest, oldest = bounds(term)[1], bounds(entry_age)[1]
    if longest < 48 and longest + oldest <= _OLDEST_MATURITY:
        return
    multiple_of_12 = term % 12 == 0
    suspect = multiple_of_12 & (entry_age + term > _OLDEST_MATURITY)
    in_all_rows = (multiple_of_12 | ~has_term).all()
    if in_all_rows and "elapsed_months" in fields and fields.starts_the_file:
        suspect = multiple_of_12
    warning = WarningNotice(
        f"{quoted(fields.layout.heading('term'))} is read in years, but looks like months; "
        "set portfolio.units.term to months or years"
    )
    fields.note(suspect & has_term, warning)
    warning = WarningNotice(
        f"{quoted(fields.layout.heading('term'))} runs past age {_OLDEST_MATURITY}; if it is an "
        "age, name it as portfolio.columns.maturity_age, or else set portfolio.units.term to years"
    )
    fields.note(~suspect & has_term & (entry_age + term > _OLDEST_MATURITY), warning)


def _refuse_policy_years(fields: Fields, years_begun: Ints, term: Ints) -> None:
    """A `duration` that was taken as the term is none if it keeps step with the time elapsed.
    Terms of one year always do, and so prove nothing."""
    layout, heading = fields.layout, fields.layout.heading("term")
    rows = (term != FOR_LIFE) & (term > 1) & fields.to_value
    if not rows.any():
        warning = f"{quoted(heading)} is read as a term of one year, but may be the policy year; "
        fields.note(term == 1, WarningNotice(f"{warning}name the term in portfolio.columns.term"))
    in_step = rows & (np.abs(term - years_begun) <= 1)
    if np.count_nonzero(in_step) > 0.9 * np.count_nonzero(rows):
        raise refusal(
            layout.file,
            "the term is missing: this column follows the time elapsed, as a policy year does",
            "Add term, term_months, maturity_age or maturity_date. If it is the term after all, "
            f"say so in the basis: portfolio: {{columns: {{term: {as_yaml(heading)}}}}}",
            layout.header_line,
            heading,
        )


def is_open_ended(fields: Fields, is_annuity: Bools) -> Bools:
    """An annuity is for life if it has no term, or what systems write in place of none."""
    for_life, has_placeholder = is_annuity, np.zeros(fields.size, bool)
    for name in _ENDS:
        ends = fields.filled(name)
        if len(rows := np.flatnonzero(ends & is_annuity)):
            ends = ends.copy()
            ends[rows] = ~arrow.matches(fields.texts(name, rows), _NO_END)
            has_placeholder[rows] |= ~ends[rows]
        for_life = for_life & ~ends
    notice = "an annuity whose end is given as 0, 999, the year 9999 or the like is for life"
    fields.note(for_life & has_placeholder, notice)
    return np.asarray(for_life)


def read_premium_term(fields: Fields, term: Ints, usual: Ints, paid_up: Bools) -> Ints:
    """A paid-up policy may give 0, or anything else."""
    if "premium_term" not in fields:
        return usual
    conversion = fields.layout.conversion("premium_term")
    one_year = 1 / conversion.factor if conversion else 1
    mend = f"Write {one_year} for a single premium, or leave it empty for the whole term"
    mend += ". If 0 means the whole term, set portfolio.not_applicable.premium_term: 0"
    single = (f"is below {one_year}", mend)
    needed = EVERY_ROW
    if paid_up.any():
        needed = ~paid_up | (fields.converted("premium_term") >= 1)
    years = fields.whole("premium_term", needed, if_empty=usual, too_low=single)
    empty = fields.empty("premium_term") & ~paid_up
    if "premium_term_months" in fields.layout.columns:
        by_months = empty & (fields.converted("premium_term_months") > 0)
        stated = _years_from_months(fields, "premium_term_months", by_months)
        years, empty = np.where(by_months, stated, years), empty & ~by_months
    fields.note(empty & (usual == term), "an empty premium term is taken as the whole term")
    fields.check(
        (years > term) & ~paid_up,
        "premium_term",
        lambda rows: chain("is longer than the term of ", term[rows], " years"),
        "Correct one of the two",
    )
    comparable = (years != FOR_LIFE) | empty
    _warn_if_at_odds(fields, "premium_term_months", 12 * years, comparable, "premium_term")
    return np.minimum(years, term)


def check_in_force(
    fields: Fields, years_begun: Ints, term: Ints, timed_by: str, valuation_date: date | None
) -> None:
    def problem(rows: Ints) -> Phrase:
        years = term[rows].astype(int)
        if timed_by != "issue_date":
            return chain("is beyond the term of ", years, " years")
        assert valuation_date is not None, "see fit_to_basis"
        issued = arrow.take(fields.column("issue_date"), rows)
        anniversary = parse_dates(issued, fields.layout.day_first)[0] + 10_000 * years
        when = either(anniversary == as_number(valuation_date), "on", "before")
        return chain(
            "makes the policy mature ", when, f" {valuation_date}, after ", years, " years"
        )

    if "term" in fields.layout.guessed and fields.starts_the_file:
        _refuse_policy_years(fields, years_begun, term)
    mend = "Correct it, or remove the policy if it is no longer in force"
    if timed_by == "elapsed" and "elapsed" not in fields.layout.conversions:
        mend += ". If the column is in months, set portfolio.units.elapsed: months"
    fields.check(years_begun > term, timed_by, problem, mend)
