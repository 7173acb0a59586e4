"""A small text file, workbook or Parquet file as rows of text, and its cells as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from valuation.arrays import Floats
from valuation.errors import (
    Fault,
    InputError,
    WarningNotice,
    about_file,
    first_few,
    one_of,
    quoted,
    refusal,
)
from valuation.files import arrow, limits, workbook
from valuation.files.document import RATE_SIGNS
from valuation.files.numbers import DECIMAL_MARKS, decimal_evidence, parse_numbers
from valuation.files.text import DELIMITERS, Row, declared_delimiter, decode, split_rows
from valuation.files.typed import is_parquet, range_index
from valuation.tables.curve import CURVE_UNITS
from valuation.tables.formats.ages import is_age
from valuation.tables.options import TableOptions
from valuation.tables.rates.units import DIVISORS, stated_divisor

NUMBER_START = re.compile(r"[-+.,]?[0-9]")
CellText = tuple[int, str, str]  # line, column heading, text
IsKey = Callable[[str], bool] | None  # whether a cell may name a row; None for ages
NO_VALUE = {"", "-", "–", ".", ":", "..", "...", "na", "n/a", "nan"}
_WHOLE = re.compile(r"Y?-?[0-9]+(\.0+)?\+?")
_NUMBER = re.compile(r"[-+]?[.,]?[0-9]+([.,][0-9]+)*([eE][-+]?[0-9]+)?[%‰]?")
_EUROSTAT_HEADING = re.compile(r'^(?:\w+(?:,\w+)+\\\w+ *([\t;])|"\w+(?:,\w+)+\\\w+"([\t;,]))', re.M)
_FLAG = re.compile(r"(?<=[0-9:]) +[a-z]+$")
_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")  # ends at two spaces


def read_rows(
    data: bytes, file: str, sheet: str | None, is_key: IsKey = None
) -> tuple[list[Row], tuple[str, ...]]:
    """The rows that are not empty, and warnings about them."""
    if workbook.is_workbook(data):
        return _workbook_rows(data, file, sheet, is_key)
    return (_parquet_rows(data, file) if is_parquet(data) else _text_rows(data, file, is_key)), ()


def _text_rows(data: bytes, file: str, is_key: IsKey) -> list[Row]:
    text = decode(data, file)
    if found := _EUROSTAT_HEADING.search(text[:10_000]):
        return _eurostat_rows(text, found[1] or found[2], file)
    declared = declared_delimiter(text)
    delimiter = declared or max(
        reversed(DELIMITERS), key=lambda d: _delimiter_fit(text[:100_000], d, is_key)
    )
    aligned = not declared and _is_aligned(text[:100_000], delimiter, is_key)
    cells = len(text.split()) if aligned else text.count(delimiter) + text.count("\n")
    _check_size(cells, file)
    if aligned:
        return _aligned_rows(text, file, is_key)
    rows = list(split_rows(text, delimiter))
    for line, fields in rows:
        if any(len(re.findall(r"\n[0-9]+" + re.escape(delimiter), field)) for field in fields):
            raise refusal(file, "a quote opens here and does not close", "Remove it", line)
    if not rows or rows[-1][0] + "".join(rows[-1][1]).count("\n") < text.rstrip().count("\n") + 1:
        raise refusal(file, "it is empty or not CSV to its end", "Save the table again as CSV")
    if declared:
        rows = rows[1:]  # the line sep=;
    return [row for row in rows if any(row[1])]


def _eurostat_rows(text: str, delimiter: str, file: str) -> list[Row]:
    """Commas join the keys in the first column, tabs part the periods, and a value may carry a
    flag, like 0.0031 p for provisional."""
    _check_size(text.count(delimiter) + text.count(","), file)
    rows = [(1, ["By period"])]
    for line, cells in split_rows(text, delimiter):
        if any(cells):
            keys = cells[0].partition("\\")[0].split(",") if any(cells[1:]) else cells[:1]
            rows.append((line, keys + [_FLAG.sub("", cell) for cell in cells[1:]]))
    return rows


def _check_size(cells: int, file: str) -> None:
    if cells > limits.TABLE_CELLS:
        problem = f"it passes the limit of {limits.TABLE_CELLS:,} cells"
        raise refusal(file, problem, "Keep only the table")


def _is_aligned(text: str, delimiter: str, is_key: IsKey) -> bool:
    fitting = sum(_is_aligned_row(line, is_key) for line in text.split("\n"))
    return fitting >= max(2, _delimiter_fit(text, delimiter, is_key)[0])


def _delimiter_fit(text: str, delimiter: str, is_key: IsKey) -> tuple[int, bool]:
    """How many rows hold a key and something beside it. A comma may be a decimal
    mark, so it loses a tie."""
    fitting = Counter(
        len(fields) > 1 and any(map(is_key or is_age, fields))
        for _, fields in split_rows(text, delimiter)
    )
    return fitting[True], delimiter != ","


def _workbook_rows(
    data: bytes, file: str, wanted: str | None, is_key: IsKey
) -> tuple[list[Row], tuple[str, ...]]:
    sheets, tables = workbook.read_sheets(data, file, wanted, limits.TABLE_CELLS), {}
    for title, sheet in sheets.items():
        grid = sheet.as_grid()
        rows = [(line, list(map(workbook.cell_text, row))) for line, row in enumerate(grid, 1)]
        if sum(any(map(is_key or is_age, fields)) for _, fields in rows) > 1:
            tables[title] = [row for row in rows if any(row[1])]
    if len(tables) > 1:
        raise refusal(file, "several sheets hold tables", f"Set the key sheet. {one_of(tables)}")
    if not tables:
        return [], ()
    title, rows = tables.popitem()
    hidden = set().union(*(lines[: rows[-1][0]] for lines in sheets[title].survey.hidden))
    unseen = [str(line) for line, _ in rows if line in hidden]
    if wanted is not None or not (unseen or sheets[title].is_hidden):
        return rows, ()
    warning = "the table is read from a hidden sheet"
    if unseen:
        warning = f"hidden or filtered rows are read too (line {first_few(unseen, 5)})"
    mend = f"if all of {quoted(title)} is meant, name it with the key sheet"
    return rows, (about_file(file, WarningNotice(f"{warning}; {mend}")),)


def text_at(row: Sequence[str], place: int) -> str:
    """Empty beyond the end of a short row."""
    return row[place] if place < len(row) else ""


def numbers_in(
    entries: Sequence[CellText], file: str, options: TableOptions, are_small: bool = False
) -> Floats:
    """The entries' numbers, NaN for an empty one. One with a % or ‰ sign comes in the unit of
    `options.values`, or else as a fraction. Numbers that `are_small` have no thousands marks."""
    texts = ["" if text.lower() in NO_VALUE else text for _, _, text in entries]
    signs = np.array([RATE_SIGNS.get(text[-1:], 0) for text in texts])
    column = arrow.from_texts([text.rstrip("%‰ \u00a0\u202f") for text in texts])
    evidence = decimal_evidence([(0, column)])
    decimal = "," if evidence.second > evidence.first else "."
    if options.decimal:
        decimal = DECIMAL_MARKS[options.decimal]
    elif evidence.doubt and not evidence.settled and are_small:
        decimal = "," if "," in evidence.doubt[2] else "."
    elif evidence.doubt and not evidence.settled:
        _, row, text = evidence.doubt
        decimal = "." if "," in text else ","
        # Survivors fall, and give the same rates whichever way 99.500 is read.
        if not (np.diff(parse_numbers(column, decimal).values) <= 0).all():
            raise refusal(
                file,
                f"the mark in {quoted(text)} may be a decimal or a thousands mark",
                "Set decimal: point or decimal: comma",
                *entries[row][:2],
            )
    values, empty, _ = parse_numbers(column, decimal)
    if faults := [
        Fault(file, *_no_number(texts[row]), *entries[row][:2])
        for row in np.flatnonzero(~np.isfinite(values) & ~empty).tolist()
    ]:
        raise InputError(faults)
    if signs.any() and not options.values:
        for row in np.flatnonzero((signs == 0) & (np.abs(values) > 0)).tolist():
            if stated_divisor(entries[row][1]):
                problem = f"{quoted(workbook.as_typed(texts[row]))} has no sign, though others have"
                mend = "Write all the values in the same way, or give its unit with the key values"
                raise refusal(file, problem, mend, *entries[row][:2])
    unit = (DIVISORS | CURVE_UNITS).get(options.values or "") or 1
    return np.asarray(values / np.where(signs, signs / unit, 1))


def _no_number(text: str) -> tuple[str, str]:
    return workbook.fault_in(text) or (f"{quoted(text)} is not a number", "Correct it")


def _is_aligned_row(line: str, is_key: IsKey) -> bool:
    """Whether it has a key, by default a whole number, and, after spaces, another number."""
    if re.search(r"[;|\t]|, | ,", line.strip()):
        return False
    cells = _cells(line, _WORD)
    names_row = is_key or _WHOLE.fullmatch
    first = next((place for place, text in enumerate(cells) if names_row(text)), len(cells))
    return any(map(_NUMBER.fullmatch, cells[first + 1 :]))


def _aligned_rows(text: str, file: str, is_key: IsKey) -> list[Row]:
    """Columns that are set apart by spaces, as the Human Mortality Database writes them."""
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    numbers = [
        number
        for number, line in lines.items()
        if _is_aligned_row(line, is_key) and _NUMBER.fullmatch(line.split()[-1].rstrip("+"))
    ]
    if len(numbers) < len(lines) / 2:  # the rows end in a remark or a flag
        numbers = [number for number, line in lines.items() if _is_aligned_row(line, is_key)]
    body = [lines[number] for number in numbers]
    data = dict(zip(numbers, _aligned_cells(body, file), strict=True))
    width = max(map(len, data.values()))
    return [
        (number, data.get(number) or _aligned_heading(line, width))
        for number, line in lines.items()
    ]


def _aligned_cells(body: Sequence[str], file: str) -> list[list[str]]:
    for pattern in (_PHRASE, _WORD):
        rows = [_cells(line, pattern) for line in body]
        joins_rates = any(re.search(r"[.,]\d+ \d|\d \d*[.,]\d", c) for row in rows for c in row)
        if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1 and not joins_rates:
            return rows
    # Some cells are empty, so only its position shows a value's column.
    used = {place for line in body for place, letter in enumerate(line) if letter != " "}
    mask = "".join("x" if place in used else " " for place in range(max(used) + 1))
    spans = [found.span() for found in _WORD.finditer(mask)]
    rows = [[line[start:end].strip() for start, end in spans] for line in body]
    if any(re.search(r"\d +[-.]?\d", text) for row in rows for text in row):
        problem = "its rows differ in length and its columns do not line up"
        raise refusal(file, problem, "Save it as CSV, or write - in each empty cell")
    return rows


def _aligned_heading(line: str, width: int) -> list[str]:
    """A cell for each column if the line has as many, else the line whole, as a title."""
    for pattern in (_PHRASE, _WORD):
        if len(cells := _cells(line.lstrip("# "), pattern)) == width:
            return cells
    if line.startswith('"') and len(cells) == width - 1:  # R gives its row names no heading
        return ["", *cells]
    return [line.strip()]


def _cells(line: str, pattern: re.Pattern[str]) -> list[str]:
    return [text.strip('"') for text in pattern.findall(line)]


def _parquet_rows(data: bytes, file: str) -> list[Row]:
    """The column names are line 1."""
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        _check_size(source.metadata.num_rows * source.metadata.num_columns, file)
        table = source.read(use_threads=False)
        index, numbers = range_index(table.schema)
        columns = []
        if index and len(numbers) == table.num_rows:
            columns.append([str(index), *map(str, numbers)])
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name.startswith("__index_level_"):
                columns.insert(0, ["", *_parquet_texts(column)])
            else:
                columns.append([name.strip(), *_parquet_texts(column)])
    except (pa.ArrowException, OSError, ValueError) as error:
        problem = f"it is not a readable Parquet file ({quoted(error)})"
        raise refusal(file, problem, "Write it again") from None
    rows = enumerate(zip(*columns, strict=True), 1)
    return [(line, list(cells)) for line, cells in rows if any(cells)]


def _parquet_texts(column: Any) -> list[str]:
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        # By way of text, so that a 32-bit 0.0002 does not become 0.00019999999.
        return [
            workbook.cell_text(float(text)) if text else ""
            for text in column.cast("str").to_pylist()
        ]
    return ["" if cell is None else workbook.cell_text(cell) for cell in column.to_pylist()]
