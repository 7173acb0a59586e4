"""Model points as delimited text: in the portfolio's own form where that is text too."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from datetime import date, datetime, time

from valuation.portfolio.sources.blocks import TextForm
from valuation.portfolio.sources.prophet import ProphetFile
from valuation.portfolio.sources.quotes import QUOTED
from valuation.report.writers.plain import FORMULA_START
from valuation.studies.compress.writing.dates import date_places, hide_their_order
from valuation.studies.compress.writing.rows import PointRows, count_text

_TYPES = re.compile(r'(?i)\s*"?(?:&|VARIABLE_TYPES)')
_FORMULA = re.compile(r'^(\s*"?\s*)(?=[-=+@])')
_SIGNED = re.compile(r"""[\s"]*[-+][\d\s.,'’$€£]*([eE][-+]?\d+)?[\s%"]*""")


def shared_form(rows: PointRows) -> TextForm | None:
    """None unless the rows of all files can stand below one header as they are."""
    forms = [each.source.text_form for each in rows.excerpts]
    kinds = {form and (form.delimiter, form.prophet is None) for form in forms}
    marks = {each.layout.decimal for each in rows.excerpts} - {None}
    orders = {each.layout.day_first for each in rows.excerpts} - {None}
    return forms[0] if max(len(kinds), len(marks), len(orders)) == 1 else None


def has_doubtful_dates(rows: PointRows, form: TextForm) -> bool:
    cells = [_cells(text, form.delimiter) for each in rows.excerpts for text in each.texts]
    return hide_their_order(rows, cells)


def in_own_form(rows: PointRows, form: TextForm, with_iso_dates: bool, is_guarded: bool) -> bytes:
    """Every character stays but those of the count, and of the dates if so asked. If it
    `is_guarded`, text cannot become a formula."""
    decimal = next((each.layout.decimal for each in rows.excerpts if each.layout.decimal), ".")
    texts = [text for each in rows.excerpts for text in each.texts]
    if with_iso_dates:
        texts = _with_iso_dates(texts, rows, form)
    counts = [count_text(count, decimal) for count in rows.counts]
    if decimal == form.delimiter:
        counts = [f'"{count}"' for count in counts]
    lines = [_with_cell(text, count, rows, form) for text, count in zip(texts, counts, strict=True)]
    if is_guarded:
        ids = rows.excerpts[0].layout.places_of("policy_id")
        lines = [_guarded(line, form.delimiter, ids) for line in lines]
    if form.prophet:
        lines = _as_prophet(lines, rows, form, form.prophet)
    else:
        lines = [_guarded(line, form.delimiter) for line in _lines_above(rows, form)] + lines
    return _encoded("".join(line + form.line_end for line in lines), rows, form)


def _cells(row: str, delimiter: str) -> list[str]:
    """With their quotes and spaces."""
    mark = re.escape(delimiter)
    return re.findall(rf"( *{QUOTED} *|[^{mark}]*){mark}", row + delimiter)


def _guarded(row: str, delimiter: str, ids: Sequence[int] = ()) -> str:
    """With an apostrophe before what would be a formula. A signed number is none, but for an id."""
    return delimiter.join(
        cell if place not in ids and _SIGNED.fullmatch(cell) else _FORMULA.sub(r"\1'", cell)
        for place, cell in enumerate(_cells(row, delimiter))
    )


def _with_iso_dates(texts: list[str], rows: PointRows, form: TextForm) -> list[str]:
    cells, columns = [_cells(text, form.delimiter) for text in texts], rows.columns()
    for place in date_places(rows):
        for own, day in zip(cells, columns[place][1], strict=True):
            if isinstance(day, date):
                own[place] = f'"{day}"' if '"' in own[place] else str(day)
    return [form.delimiter.join(own) for own in cells]


def _with_cell(row: str, cell: str, rows: PointRows, form: TextForm, shift: int = 0) -> str:
    cells, place = _cells(row, form.delimiter), rows.column.place + shift
    cells += [""] * (place - len(cells))
    cells[place : place if rows.column.is_new else place + 1] = [cell]
    return form.delimiter.join(cells)


def _lines_above(rows: PointRows, form: TextForm) -> list[str]:
    """The titles, the header, and the row of units if there is one."""
    if not rows.column.is_new:
        return form.lines_above
    start = rows.source.header_line - 1
    end = start + "".join(rows.source.header).count("\n") + 1
    header = _with_cell("\n".join(form.lines_above[start:end]), rows.column.heading, rows, form)
    units = [_with_cell(line, "", rows, form) for line in form.lines_above[end:]]
    return [*form.lines_above[:start], header, *units]


def _as_prophet(
    points: list[str], rows: PointRows, form: TextForm, prophet: ProphetFile
) -> list[str]:
    names = prophet.header_lines[prophet.names_line - 1]
    is_fused = not re.fullmatch(r'\s*"?!\d*"?\s*', _cells(names, form.delimiter)[0])
    width = max(place for place, name in enumerate(prophet.names) if name) + 1

    def with_cell(line: str, cell: str) -> str:
        """Such a line may have no cell for the mark, so its cells are counted from the right."""
        own = _cells(line.rstrip(form.delimiter + " "), form.delimiter)
        return _with_cell(line, cell, rows, form, len(own) - width)

    above = []
    for number, line in enumerate(prophet.header_lines, 1):
        if number == prophet.names_line:
            line = with_cell(line, rows.column.heading) if rows.column.is_new else line
        elif _TYPES.match(line):
            line = with_cell(line, "N")
        above.append(re.sub(r'(?i)^(\s*"?NUMLINES"?[\s,;|]+"?)\d+', rf"\g<1>{len(points)}", line))
    if is_fused:  # the reader had parted the mark from the first value
        points = [re.sub(rf"^\*{re.escape(form.delimiter)}(?=\d)", "*", line) for line in points]
    return above + points + [line for line in prophet.trailer_lines if not line.startswith("*")]


def _encoded(text: str, rows: PointRows, form: TextForm) -> bytes:
    """The letters that show a file's encoding may first come far below its header."""
    encodings = {each.encoding for each in rows.excerpts} - {None, "utf-8"}
    encoding = "windows-1252" if form.encoding == "utf-8" and encodings else form.encoding
    try:
        data = text.encode(encoding)
    except UnicodeError:
        return codecs.BOM_UTF8 + text.encode()
    return codecs.BOM_UTF8 + data if form.has_mark and encoding == "utf-8" else data


def as_new_text(rows: PointRows, suffix: str, decimal: str) -> bytes:
    """From cells that have types. Text cannot become a formula."""
    columns = []
    for place, (heading, cells) in rows.columns().items():
        if place == rows.column.place:
            texts = [heading, *(count_text(count, decimal) for count in cells)]
        else:
            texts = [_text(cell, decimal) for cell in (heading, *cells)]
        columns.append(texts)
    text, delimiter = io.StringIO(), "\t" if suffix == ".tsv" else ";" if decimal == "," else ","
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode(errors="backslashreplace")


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip("'").startswith(tuple(FORMULA_START)) else cell
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime) and cell.timetz() == time():
        return str(cell.date())
    return "" if cell is None else str(cell)
