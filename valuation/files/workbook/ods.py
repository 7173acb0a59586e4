"""An OpenDocument spreadsheet. Its values are read here too, since calamine would expand the
repeated cells of every sheet."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from itertools import chain, repeat
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from valuation.files.workbook import ERROR, UNCALCULATED, Percent
from valuation.files.workbook.survey import (
    Area,
    Extent,
    Grid,
    ProtectedError,
    Reader,
    SheetSurvey,
    Tab,
    error_text,
)

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_ROWS_REPEATED, _COLUMNS_REPEATED, _ROWS_SPANNED, _COLUMNS_SPANNED = (
    f"{_TABLE}number-{what}"
    for what in ("rows-repeated", "columns-repeated", "rows-spanned", "columns-spanned")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_USUAL_DAY_ZERO = date(1899, 12, 30)
_MOST_SPACES = 100  # in a row, as a few bytes can ask for any number


class _Row(NamedTuple):
    """As the file stores it, up to its last filled cell."""

    lines: range
    values: list[Any]
    counts: list[int]  # how often each value is repeated


class OdsReader(Reader):
    format = "ods"

    def __init__(self, archive: ZipFile) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise ProtectedError
        self.tabs = {}
        self._sheets: dict[str, tuple[SheetSurvey, list[_Row]]] = {}
        sheet, rows, line, hiding = SheetSurvey(), list[_Row](), 1, set()
        with archive.open("content.xml") as content:
            for _, element in iterparse(content):
                if element.tag == _TABLE + "table-row":
                    lines = range(line, line + _count(element, _ROWS_REPEATED))
                    if (row := _row(element, lines, sheet)).values:
                        rows.append(row)
                    line = lines.stop
                    element.clear()
                elif element.tag == _TABLE + "table":
                    if (title := element.get(_TABLE + "name")) is not None:
                        self._sheets[title] = sheet, rows
                        is_hidden = element.get(_TABLE + "style-name") in hiding
                        self.tabs[title] = Tab(is_hidden, len(rows))
                    sheet, rows, line = SheetSurvey(), [], 1
                elif element.tag == _STYLE + "style":
                    if any(part.get(_TABLE + "display") == "false" for part in element):
                        hiding.add(element.get(_STYLE + "name", ""))
                elif element.tag == _TABLE + "null-date" and (
                    day := element.get(_TABLE + "date-value")
                ):
                    self.day_shift = (date.fromisoformat(day[:10]) - _USUAL_DAY_ZERO).days

    def survey(self, titles: Collection[str], top: int | None) -> dict[str, SheetSurvey]:
        surveys = {}
        for title in titles:
            (sheet, rows), extent = self._sheets[title], Extent()
            for lines, _, counts in rows:
                if not top or lines[0] <= top:
                    extent.add(min(lines[-1], top or lines[-1]), sum(counts) - 1)
            surveys[title] = replace(sheet, extent=extent)
        return surveys

    def rows(self, surveyed: Mapping[str, SheetSurvey]) -> dict[str, Grid]:
        grids = {}
        for title, survey in surveyed.items():
            grid = grids[title] = [list[Any]() for _ in range(survey.extent.height)]
            for lines, values, counts in self._sheets[title][1]:
                for row in grid[lines.start - 1 : lines.stop - 1]:
                    row.extend(chain.from_iterable(map(repeat, values, counts)))
        return grids


def _count(element: Element, attribute: str) -> int:
    return max(int(given), 1) if (given := element.get(attribute)) else 1


def _row(element: Element, lines: range, sheet: SheetSurvey) -> _Row:
    if element.get(_TABLE + "visibility") in ("collapse", "filter"):
        sheet.hidden.append(lines)
    row, column = _Row(lines, [], []), 0
    for cell in element:
        row.values.append(_value(cell))
        row.counts.append(_count(cell, _COLUMNS_REPEATED))
        down, across = _count(cell, _ROWS_SPANNED), _count(cell, _COLUMNS_SPANNED)
        if down * across > 1:
            sheet.merged.append(Area(lines[0], column, lines[0] + down - 1, column + across - 1))
        column += row.counts[-1]
    while row.values and row.values[-1] == "":
        del row.values[-1], row.counts[-1]
    return row


def _value(cell: Element) -> Any:
    """A comment is a child of the cell too, but no paragraph of it."""
    paragraphs = [_text(part) for part in cell if part.tag in (_TEXT + "p", _TEXT + "h")]
    shown, kind = "\n".join(paragraphs), cell.get(_OFFICE + "value-type")
    is_formula = _TABLE + "formula" in cell.attrib
    if cell.get(_CALC_TYPE) == "error" or (is_formula and _is_error(shown.strip(), cell)):
        return error_text(shown.strip())
    if kind != "string" or not paragraphs:
        if day := cell.get(_OFFICE + "date-value"):
            with suppress(ValueError):
                return (datetime if "T" in day else date).fromisoformat(day)
            return day
        if span := cell.get(_OFFICE + "time-value"):
            with suppress(ValueError):
                return time.fromisoformat(re.sub("[HM]", ":", span.strip("PTS")))
            return span
        if truth := cell.get(_OFFICE + "boolean-value"):
            return truth.lower() == "true"
        if number := cell.get(_OFFICE + "value"):
            return _number(float(number), kind, shown)
    if is_formula and not paragraphs and _OFFICE + "string-value" not in cell.attrib:
        return UNCALCULATED
    return cell.get(_OFFICE + "string-value", shown)


def _is_error(shown: str, formula: Element) -> bool:
    """Only LibreOffice marks an error. A formula may give the text #12, and ### is a number in a
    narrow column."""
    gives_it = formula.get(_OFFICE + "string-value") == shown
    looks_so = not gives_it and re.fullmatch(r"#\w\D*", shown)
    return bool(looks_so or re.fullmatch(ERROR, shown))


def _number(value: float, kind: str | None, shown: str) -> float:
    """Some writers call a cell a float, and leave per cent to its style."""
    if kind != "percentage" and (found := shown.endswith("%") and re.search(r"[\d.,]+", shown)):
        with suppress(ValueError):
            if float(found[0].replace(",", ".")) > 10 * abs(value):
                return Percent(value)
    return Percent(value) if kind == "percentage" else value


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), _MOST_SPACES)
    if not len(element):
        return element.text or ""
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
