"""A yield curve's file: a column of maturities, and columns of rates or discount factors."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from valuation.errors import quoted, refusal, suggestion
from valuation.files.text import Row, folded, words
from valuation.tables.formats.choosing import choose, listed, several_tables
from valuation.tables.formats.layout import Layout, stated_start
from valuation.tables.formats.text_rows import NUMBER_START, numbers_in, text_at
from valuation.tables.options import MATURITY_UNITS, TableOptions
from valuation.tables.rates.curve_points import ECB_SERIES, CurvePoints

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
_CODE = re.compile(r"(?<![A-Za-z0-9])([A-Za-z]+)[_.-]?(\d+Y\d+M|\d+[YMWD])\)?$")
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


def read_curve(rows: list[Row], file: str, options: TableOptions) -> CurvePoints:
    layout = Layout(rows, file, options, _maturity_or_code)
    if across := layout.keys_across():
        raise refusal(file, "its maturities run across", f"Set across: {across}")
    codes = _split_codes(layout) if options.down else None
    layout.arrange()
    if options.across:
        _check_one_row(layout)
        codes = _split_codes(layout)
    series = "" if codes is None else _series(layout, codes)
    points = _points_from_rows(layout.rows, file, layout.options)
    points.series, points.is_turned = series, bool(options.across)
    points.rows = layout.rows
    points.notes += layout.notes
    return points


def _check_one_row(layout: Layout) -> None:
    corner, *labels = next(cells for _, cells in layout.rows if sum(map(bool, cells)) > 1)
    if len(labels) > 1 and not layout.options.column:
        mend = "Pick one with where: {HEADING: VALUE}" if corner else "Set column to one"
        raise refusal(layout.file, f"it holds {len(labels)} curves", f"{mend}: {listed(labels)}")


def _split_codes(layout: Layout) -> int | None:
    """SR_10Y leaves SR in its column, for `where` to pick, and 10Y in a new last column. Gives
    the column of such codes, if the maturities stand in any."""
    rows = layout.rows
    start, place = stated_start(rows, str(layout.options.down), _maturity_or_code, layout.file)
    if is_maturity(text_at(rows[start][1], place)):
        return None
    width = max(len(cells) for _, cells in rows)
    layout.rows = [(line, cells + [""] * (width + 1 - len(cells))) for line, cells in rows]
    for _, cells in layout.rows:
        if code := _CODE.search(cells[place]):
            cells[place], cells[width] = code.groups()
    headings = next(cells for _, cells in layout.rows if sum(map(bool, cells)) > 1)
    headings[width] = headings[width] or "maturity"
    layout.options = replace(layout.options, down=str(width + 1))
    return place


def _series(layout: Layout, place: int) -> str:
    """What the codes of the chosen rows share, like SR."""
    _, *data = (cells for _, cells in layout.rows if sum(map(bool, cells)) > 1)
    series = list(dict.fromkeys(filter(None, (text_at(cells, place) for cells in data))))
    if len(series) > 1:
        mend = f"Pick one with where, under the heading of the codes: {listed(series)}"
        raise refusal(layout.file, "its codes name several kinds of rate", mend)
    picked = (value.upper() for _, value in layout.options.where or ())
    return series[0] if series else next((value for value in picked if value in ECB_SERIES), "")


def _maturity_or_code(text: str) -> float | None:
    code = _CODE.search(text)
    return maturity_in(code[2] if code else text)


def _points_from_rows(rows: Sequence[Row], file: str, options: TableOptions) -> CurvePoints:
    if options.down:
        start, place = stated_start(rows, options.down, maturity_in, file)
        _check_above(rows[:start], place, file)
    else:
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
    if not options.down:
        _check_no_rival(headings, data, place, column, file)
    per_year = MATURITY_UNITS.get(options.maturities or "") or units_per_year(heading)
    points.axis = [heading, *(text_at(row, place) for _, row in data)]
    if (
        options.per == "month"
        and not options.maturities
        and per_year == 1
        and points.axis[-1].isdigit()
    ):
        problem = "its rates are per month, and its maturities may be months or years"
        raise refusal(file, problem, "Set maturities: months or maturities: years")
    if per_year != 1:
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
            mend += ", or set maturities: months, or name their column with down"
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
    mend = "Set down to the heading of their column, or across to the first cell of their row"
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
            raise refusal(file, problem, "Set down to the heading or number of the right one")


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
    """10, 0.5, 6M, 10Y, 18 months, 1Y6M or Y10, in years. `per_year` is for a bare number."""
    if both := re.fullmatch(r"(\d+)Y ?(\d+)M|Y(\d+)(?:_?M(\d+))?|M(\d+)", text.strip()):
        return int(both[1] or both[3] or 0) + int(both[2] or both[4] or both[5] or 0) / 12
    found = _MATURITY.fullmatch(text.strip().lower())
    if not found or (found[2] and found[2] not in _PER_YEAR):
        return None
    return float(found[1].replace(",", ".")) / _PER_YEAR.get(found[2], per_year)


def is_maturity(text: str) -> bool:
    return maturity_in(text) is not None


def names_maturity(text: str) -> bool:
    return _maturity_or_code(text) is not None


def units_per_year(heading: str) -> float:
    """12 under "Term (months)" or "Term (m)", and 1 where the heading names no unit."""
    named = [word for word in words(heading) if len(word) > 2]
    named += re.findall(r"[(\[_]([a-z]{1,2})[)\]]?$", heading.lower())
    return next((_PER_YEAR[word] for word in named if word in _PER_YEAR), 1)
