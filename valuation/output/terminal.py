"""A report as Rich tables. No figure is ever cut or folded: a table that is wider than the
terminal is printed at its own width."""

from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segments
from rich.table import Table as RichTable
from rich.text import Text

from valuation.output.formatting import inert, shown
from valuation.reports.model import Report, Table

_PIPE_WIDTH = 100
_GAP = 2
_MARK = "<"


def print_report(report: Report, stream: TextIO) -> None:
    console = Console(file=stream, highlight=False, markup=False, emoji=False)
    width = console.width if console.is_terminal else _PIPE_WIDTH
    console.size = (max(width, 20), console.height)
    if report.title:
        console.print(Text(inert(report.title), style="bold"))
    indent = max((len(label) for label, _ in report.facts), default=0) + _GAP
    for label, text in report.facts:
        console.print(Text.assemble((label.ljust(indent), "dim"), inert(text)), soft_wrap=True)
    for table in report.tables_for("terminal"):
        if report.title:
            console.print()
        if table.title:
            console.print(Text(inert(table.title), style="bold"), soft_wrap=True)
        _print_table(console, table)
        for remark in table.remarks:
            console.print(Text(inert(remark)))


def _print_table(console: Console, table: Table) -> None:
    headings = ["\n".join(map(inert, column.heading.split("\n"))) for column in table.columns]
    body = [
        [shown(value, column.kind) for value, column in zip(row, table.columns, strict=True)]
        for row in [*table.rows, *([table.total] if table.total else [])]
    ]
    if all(column.kind == "text" for column in table.columns):
        _print_list(console, [headings, *body])
        return
    grid = RichTable(box=box.HORIZONTALS, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    widths = [
        max(map(cell_len, [*heading.split("\n"), *(row[place] for row in body)]))
        for place, heading in enumerate(headings)
    ]
    for heading, column, width in zip(headings, table.columns, widths, strict=True):
        left = column.kind == "text"
        grid.add_column(
            Text(heading), justify="left" if left else "right", width=width, no_wrap=True
        )
    pointer = table.marked is not None and table.columns[0].kind != "text"
    if pointer:
        grid.add_column(width=1)
    for number, row in enumerate(body):
        marked = number == table.marked
        grid.add_row(
            *map(Text, [*row, _MARK] if pointer and marked else row),
            style="bold" if marked or number == len(table.rows) else None,
            end_section=number == len(table.rows) - 1,
        )
    needed = sum(widths) + _GAP * (len(widths) + 2)
    lines = console.render(grid, console.options.update(width=needed))
    console.print(Segments(lines), crop=False, end="")


def _print_list(console: Console, rows: list[list[str]]) -> None:
    """Thousands of lines of text, which a Rich table would take seconds to lay out."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        console.file.write((" " * _GAP).join(cells).rstrip() + "\n")
