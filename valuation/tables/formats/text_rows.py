"""A small text file, workbook or Parquet file as rows of text, and its cells as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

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
from valuation.tables.formats.ages import is_age
from valuation.tables.formats.aligned_text import aligned_rows, is_aligned_row
from valuation.tables.formats.parquet_rows import is_parquet, parquet_rows
from valuation.tables.options import TableOptions

NUMBER_START = re.compile(r"[-+.,]?[0-9]")
PlacedText = tuple[int, str, str]  # line, column heading, text
IsKey = Callable[[str], bool] | None  # whether a cell may name a row; None for ages
_NO_VALUE = {"", "-", "–", ".", ":", "..", "...", "na", "n/a", "nan"}


def read_rows(
    data: bytes, file: str, sheet: str | None, is_key: IsKey = None
) -> tuple[list[Row], tuple[str, ...]]:
    """The rows that are not empty, and warnings about them."""
    if workbook.is_workbook(data):
        return _workbook_rows(data, file, sheet, is_key)
    return (parquet_rows(data, file) if is_parquet(data) else _text_rows(data, file, is_key)), ()


def _text_rows(data: bytes, file: str, is_key: IsKey) -> list[Row]:
    text = decode(data, file)
    declared = declared_delimiter(text)
    delimiter = declared or max(
        reversed(DELIMITERS), key=lambda d: _delimiter_fit(text[:100_000], d, is_key)
    )
    aligned = not declared and _is_aligned(text[:100_000], delimiter, is_key)
    cells = len(text.split()) if aligned else text.count(delimiter) + text.count("\n")
    if cells > limits.TABLE_CELLS:
        raise refusal(
            file, f"it passes the limit of {limits.TABLE_CELLS:,} cells", "Keep only the table"
        )
    if aligned:
        return aligned_rows(text, file, is_key)
    rows = list(split_rows(text, delimiter))
    for line, fields in rows:
        if any(len(re.findall(r"\n[0-9]+" + re.escape(delimiter), field)) for field in fields):
            raise refusal(file, "a quote opens here and does not close", "Remove it", line)
    if not rows or rows[-1][0] + "".join(rows[-1][1]).count("\n") < text.rstrip().count("\n") + 1:
        raise refusal(file, "it is empty or not CSV to its end", "Save the table again as CSV")
    if declared:
        rows = rows[1:]  # the line sep=;
    return [row for row in rows if any(row[1])]


def _is_aligned(text: str, delimiter: str, is_key: IsKey) -> bool:
    fitting = sum(is_aligned_row(line, is_key) for line in text.split("\n"))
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
    entries: Sequence[PlacedText], file: str, options: TableOptions, are_small: bool = False
) -> Floats:
    """The entries' numbers, NaN for an empty one. A % or ‰ sign divides. Numbers that `are_small`
    have no thousands marks."""
    texts = ["" if text.lower() in _NO_VALUE else text for _, _, text in entries]
    divisors = [RATE_SIGNS.get(text[-1:], 1) for text in texts]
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
    return np.asarray(values / divisors)


def _no_number(text: str) -> tuple[str, str]:
    return workbook.fault_in(text) or (f"{quoted(text)} is not a number", "Correct it")
