"""A yield curve's file: a column of maturities, and columns of rates or discount factors."""

import itertools
import re
from collections.abc import Sequence

from valuation.errors import quoted, refusal, suggestion
from valuation.files.text import Row, folded, words
from valuation.tables.formats.choosing import choose, several_tables
from valuation.tables.formats.text_rows import NUMBER_START, numbers_in, text_at
from valuation.tables.options import TableOptions
from valuation.tables.rates.curve_points import CurvePoints

_MATURITY_HEADING = re.compile(
    r"(timeto|years?to|residual|rest)?"
    r"(maturity|maturities|maturite|term|tenor|duration|laufzeit|echeance|time|t|n|"
    r"years?|jahre?|annees?|months?|monate?)(in)?(years?|yrs|y|jahren?|months?|m|monaten?|days)?"
)
_SURE_HEADING = re.compile("maturit|term|tenor|laufzeit|echeance")
_EIOPA_PARAMETERS = {"llp", "convergence", "ufr"}
_EIOPA_SHOCK_SHEET = re.compile(r"spot_(no|with)_va_shock_(up|down)", re.IGNORECASE)
_RATE = re.compile(r"[-+−]?(\d*[.,]\d+\s*%?|\d+\s*%|[\d.]+[eE]-\d+%?)")
_LONGEST = 200  # years
_MATURITY = re.compile(r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?)[\s-]*([^\W\d_]*)\.?")
_YEARS = {"y", "yr", "yrs", "year", "years", "j", "jahr", "jahre", "jahren", "a", "an", "ans"}
_MONTHS = {"m", "mo", "mth", "mths", "month", "months", "monat", "monate", "monaten", "mois"}
_WEEKS = {"w", "wk", "week", "weeks", "woche", "wochen"}
_DAYS = {"d", "day", "days", "tag", "tage", "tagen", "jours"}
_PER_YEAR = {
    unit: count
    for units, count in ((_YEARS, 1), (_MONTHS, 12), (_WEEKS, 365 / 7), (_DAYS, 365))
    for unit in units
}


def check_sheet(sheet: str | None, file: str) -> None:
    if found := _EIOPA_SHOCK_SHEET.fullmatch((sheet or "").strip()):
        raise refusal(
            file,
            "EIOPA's shock sheets are formulas, and the values published in them are stale",
            f"Set sheet: RFR_spot_{found[1].lower()}_VA. For the shocked curve, recalculate the "
            "workbook in Excel and save that sheet as CSV",
        )


def points_from_rows(rows: Sequence[Row], file: str, options: TableOptions) -> CurvePoints:
    start, place = _first_maturity(rows, file)
    above, data = rows[:start], rows[start:]
    is_eiopa = {folded(text_at(row, place)) for _, row in above} >= _EIOPA_PARAMETERS
    # EIOPA's currencies head the sheet, with each curve's parameters between them and the rates.
    lines = [row for _, row in above if sum(map(bool, row)) > 1 or any(row[place + 1 :])]
    lines = lines[:1] if is_eiopa else lines
    headings = lines[-1] if lines else []
    if error := several_tables(headings, data, [place], file):
        raise error
    if is_eiopa:
        _check_currency(headings[place + 1 :], options.column, file)
    column, label = _rate_column(lines, data, place, options.column, file)
    title = " ".join("".join(row) for _, row in above if sum(map(bool, row)) == 1)
    points = CurvePoints(file, label, title, is_eiopa)
    heading = text_at(headings, place)
    _check_no_rival(headings, data, place, column, file)
    if (per_year := units_per_year(heading)) != 1:
        points.notes.append(f"the maturities under {quoted(heading)} are converted to years")
    width = max(map(len, lines), default=2)
    last_line = max(line for line, row in data if is_maturity(text_at(row, place)))
    entries = []
    for line, row in data:
        text, value = text_at(row, place), text_at(row, column).replace("−", "-")
        maturity = maturity_in(text, per_year)
        if maturity is None and line > last_line and not NUMBER_START.match(value):
            continue  # a footnote
        if maturity is None or maturity > _LONGEST:
            problem = f"{quoted(text)} is not a maturity of up to {_LONGEST} years"
            mend = "Write the time from the valuation date like 10, 0.5, 6M or 10Y"
            mend += ", or head a column of months with months"
            raise refusal(file, problem, mend, line, heading or None)
        if any(row[width:]):
            mend = "Put numbers with a decimal comma in quotes, or give each column a heading"
            raise refusal(file, "the row has more values than there are headings", mend, line)
        points.maturities.append(maturity)
        entries.append((line, label[-1], value))
    points.lines = [line for line, _, _ in entries]
    points.texts = [text for _, _, text in entries]
    points.values = numbers_in(entries, file, options, are_small=True)
    return points


def _first_maturity(rows: Sequence[Row], file: str) -> tuple[int, int]:
    """Its row and column: under a heading that names maturities, or else first in its row."""
    for start, (_, row) in enumerate(rows):
        headings = rows[start - 1][1] if start else []
        named = [i for i, text in enumerate(headings) if _MATURITY_HEADING.fullmatch(folded(text))]
        # Beside "maturity", a column "year" or "t" is the date of the curve.
        named.sort(key=lambda i: not _SURE_HEADING.search(folded(headings[i])))
        first = next(place for place, text in enumerate(row) if text)
        for place in (*named, first):
            if is_maturity(text_at(row, place)) and (sum(map(bool, row)) > 1 or place in named):
                _check_above(rows[:start], place, file)
                return start, place
    mend = "Give each maturity a row, under headings like maturity and rate"
    raise refusal(file, "it has no column of maturities with rates beside it", mend)


def _check_above(above: Sequence[Row], place: int, file: str) -> None:
    """A first row like `O/N, 2.9%` must not pass for the headings."""
    if above and folded(text_at(above[-1][1], place)) != "va":
        line, row = above[-1]
        if any(_RATE.fullmatch(text) for text in row[place + 1 :]):
            problem = f"{quoted(text_at(row, place))} is not a maturity"
            raise refusal(file, problem, "Write it like 0.5, 1D or 6M, or remove the row", line)


def _check_currency(headings: list[str], wanted: str | None, file: str) -> None:
    """EIOPA's columns move between releases, so a number does not name one."""
    if not wanted or folded(wanted) not in map(folded, headings):
        mend = suggestion(wanted or "", [text for text in headings if text])
        raise refusal(file, "the key column must name one of EIOPA's curves by its heading", mend)


def _check_no_rival(
    headings: list[str], data: Sequence[Row], place: int, rates: int, file: str
) -> None:
    """Row numbers in the first column must not pass for the maturities in another."""
    heading = folded(text_at(headings, place))
    if len(heading) > 1 and _MATURITY_HEADING.fullmatch(heading):
        return
    rows = [row for _, row in data if is_maturity(text_at(row, place))]
    for other in set(range(len(headings))) - {place, rates}:
        times = [maturity_in(text_at(row, other)) for row in rows]
        known = [time for time in times if time is not None and time <= _LONGEST]
        rises = len(known) == len(rows) > 1 and all(a < b for a, b in itertools.pairwise(known))
        if rises and known[-1] > 1 and known[-1].is_integer():
            problem = f"the maturities may be in column {place + 1} or {quoted(headings[other])}"
            raise refusal(file, problem, "Give the right one the heading maturity")


def _rate_column(
    lines: list[list[str]], data: Sequence[Row], maturities: int, wanted: str | None, file: str
) -> tuple[int, list[str]]:
    """Its place, and its headings from the top down."""
    labels = {}
    for place in range(max(map(len, lines), default=len(data[0][1]))):
        label = [text for row in lines if (text := text_at(row, place))]
        texts = (text_at(row, place).replace("−", "-") for _, row in data)
        is_index = not label and place < maturities
        if place != maturities and not is_index and any(map(NUMBER_START.match, texts)):
            labels[place] = label or [str(place + 1)]
    if not labels:
        raise refusal(file, "it has no column of rates beside the maturities", "Check the file")
    places = list(labels)
    place = places[choose(list(labels.values()), wanted, file)]
    return place, labels[place]


def maturity_in(text: str, per_year: float = 1) -> float | None:
    """10, 0.5, 6M, 10Y or 18 months, in years. `per_year` is for a number with no unit."""
    found = _MATURITY.fullmatch(text.strip().lower())
    if not found or (found[2] and found[2] not in _PER_YEAR):
        return None
    return float(found[1].replace(",", ".")) / _PER_YEAR.get(found[2], per_year)


def is_maturity(text: str) -> bool:
    return maturity_in(text) is not None


def units_per_year(heading: str) -> float:
    """12 under "Term (months)" or "Term (m)", and 1 where the heading names no unit."""
    named = [word for word in words(heading) if len(word) > 2]
    named += re.findall(r"[(\[_]([a-z]{1,2})[)\]]?$", heading.lower())
    return next((_PER_YEAR[word] for word in named if word in _PER_YEAR), 1)
