"""Text whose columns are set apart by spaces, as the Human Mortality Database writes it."""

import re
from collections.abc import Callable, Sequence

from valuation.errors import refusal
from valuation.files.text import Row

_WHOLE = re.compile(r"Y?-?[0-9]+(\.0+)?\+?")
_NUMBER = re.compile(r"[-+]?[.,]?[0-9]+([.,][0-9]+)*([eE][-+]?[0-9]+)?[%‰]?")
_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")  # ends at two spaces


def is_aligned_row(line: str, is_key: Callable[[str], object] | None = None) -> bool:
    """Whether it has a key, by default a whole number, and, after spaces, another number."""
    if re.search(r"[;|\t]|, | ,", line.strip()):
        return False
    cells = _cells(line, _WORD)
    is_key = is_key or _WHOLE.fullmatch
    first = next((place for place, text in enumerate(cells) if is_key(text)), len(cells))
    return any(map(_NUMBER.fullmatch, cells[first + 1 :]))


def aligned_rows(text: str, file: str, is_key: Callable[[str], object] | None = None) -> list[Row]:
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    numbers = [
        number
        for number, line in lines.items()
        if is_aligned_row(line, is_key) and _NUMBER.fullmatch(line.split()[-1].rstrip("+"))
    ]
    if len(numbers) < len(lines) / 2:  # the rows end in a remark or a flag
        numbers = [number for number, line in lines.items() if is_aligned_row(line, is_key)]
    body = [lines[number] for number in numbers]
    data = dict(zip(numbers, _split(body, file), strict=True))
    width = max(map(len, data.values()))
    return [(number, data.get(number) or _heading(line, width)) for number, line in lines.items()]


def _split(body: Sequence[str], file: str) -> list[list[str]]:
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


def _heading(line: str, width: int) -> list[str]:
    """A cell for each column if the line has as many, else the line whole, as a title."""
    for pattern in (_PHRASE, _WORD):
        if len(cells := _cells(line.lstrip("# "), pattern)) == width:
            return cells
    if line.startswith('"') and len(cells) == width - 1:  # R gives its row names no heading
        return ["", *cells]
    return [line.strip()]


def _cells(line: str, pattern: re.Pattern[str]) -> list[str]:
    return [text.strip('"') for text in pattern.findall(line)]
