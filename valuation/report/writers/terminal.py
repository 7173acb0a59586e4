"""A report as Rich tables, as wide as the terminal, or 80 columns in a pipe or a file."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import TextIO

from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console, JustifyMethod
from rich.segment import Segment, Segments
from rich.table import Table as RichTable
from rich.text import Text

from valuation.errors import inert
from valuation.report.formatting import rounded
from valuation.report.frame import Column, Priority
from valuation.report.model import OUTSIDE, Report, Table
from valuation.report.writers.layout import GAP, MARK, Layout, Strip
from valuation.report.writers.wrapping import USUAL_WIDTH, hanging, terminal_width, wrapped

_NARROWEST = 20
_LONGEST_FIGURE = 30
# For an encoding that lacks them. A minus that became a question mark would change a figure.
_PLAIN = str.maketrans({"−": "-", "·": "*", "×": "x", "∞": "inf", "…": "..."})


def print_report(report: Report, stream: TextIO) -> None:
    screen = _Screen(stream)
    if report.title:
        screen.say(report.title, "bold")
    indent = max((len(label) for label, _ in report.facts), default=0) + GAP
    cut = screen.width - indent >= _LONGEST_FIGURE  # so only a path or an address is ever cut
    for label, text in report.facts:
        lines = hanging(label.ljust(indent), screen.legible(inert(text)), screen.width, indent, cut)
        fact = Text("\n".join(lines))
        fact.stylize("dim", 0, indent)
        screen.console.print(fact, soft_wrap=True)
    for number, table in enumerate(report.on_screen):
        if report.title or number:
            screen.console.print()
        screen.show(rounded(table))
    if report.to_paste:
        screen.console.print()
        screen.say(report.to_paste[0], "bold")
        for line in report.to_paste[1].splitlines():
            screen.console.print(Text(inert(line)), soft_wrap=True)


class _Screen:
    def __init__(self, stream: TextIO) -> None:
        self.console = Console(file=stream, highlight=False, markup=False, emoji=False)
        width = terminal_width(stream)
        # Nobody can widen a log, so there the columns that do not fit go on below.
        self._may_drop = width is not None
        self.width = max(width or USUAL_WIDTH, _NARROWEST)
        self.console.size = (self.width, self.console.height)

    def legible(self, text: str) -> str:
        if self.console.encoding.startswith("utf") or text.isascii():
            return text
        # Escaped before it is measured. As question marks, two labels would look the same.
        plain = "".join(map(_spelt_out, text.translate(_PLAIN)))
        return plain.encode(self.console.encoding, "backslashreplace").decode(self.console.encoding)

    def say(self, text: str, style: str = "") -> None:
        lines = wrapped(self.legible(inert(text)), self.width)
        self.console.print(Text("\n".join(lines), style), soft_wrap=True)

    def show(self, table: Table) -> None:
        if table.title:
            self.say(table.title, "bold")
        layout = Layout(table, self.width, self._may_drop, self.legible)
        for number, panel in enumerate(layout.panels):
            if number:
                self.console.print()
                self.say(f"{table.title} (continued)".strip(), "bold")
            if all(column.kind == "text" for column in table.columns):
                self._list(panel, layout.widths(panel))
            else:
                self._grid(table, panel, layout.widths(panel), layout.has_pointer)
        if layout.left_out:
            self.say(_on_left_out(layout.left_out, self.width), "dim")
        for remark in table.remarks:
            self.say(remark)

    def _grid(self, table: Table, panel: list[Strip], widths: list[int], pointer: bool) -> None:
        grid = RichTable(box=box.HORIZONTALS, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for strip, width in zip(panel, widths, strict=True):
            heading = (part for line in strip.heading for part in wrapped(line, width, True))
            justify: JustifyMethod = "left" if strip.is_text else "right"
            grid.add_column(Text("\n".join(heading)), justify=justify, width=width, no_wrap=True)
        if pointer:
            grid.add_column(width=len(MARK))
        # Rows of one look go in together, as Rich takes a millisecond for each that it is given.
        size, total = len(panel[0].cells), table.total_row
        marked = () if table.marked is None else (table.marked, table.marked + 1)
        for first, end in pairwise(
            sorted({0, table.outside or 0, *marked, *table.rules, total, size})
        ):
            if first == table.outside:
                grid.add_section()
                grid.add_row(Text("\n".join(wrapped(OUTSIDE, widths[0], True))), style="dim")
            grid.add_row(
                *_stacked(panel, widths, range(first, end)),
                *([Text(MARK)] if pointer and first == table.marked else []),
                style="bold" if first in (table.marked, total) else None,
                end_section=end in (total, *table.rules),
            )
        needed = sum(widths) + GAP * (len(widths) + 2)
        lines = self.console.render(grid, self.console.options.update(width=needed))
        self.console.print(Segments(lines), crop=False, end="")

    def _list(self, panel: list[Strip], widths: list[int]) -> None:
        """Thousands of lines of text, which a Rich table would take seconds to lay out."""
        for row in zip(*([" ".join(strip.heading), *strip.cells] for strip in panel), strict=True):
            cells = (wrapped(text, width, True) for text, width in zip(row, widths, strict=True))
            for line in zip_longest(*cells, fillvalue=""):
                padded = map(set_cell_size, line, widths)
                self.console.file.write((" " * GAP).join(padded).rstrip() + "\n")


def _stacked(panel: list[Strip], widths: list[int], rows: range) -> list[Segments]:
    """Each column's lines, with room below a cell where another in its row wraps."""
    columns: list[list[Segment]] = [[] for _ in panel]
    for row in rows:
        cells = (wrapped(s.cells[row], width, True) for s, width in zip(panel, widths, strict=True))
        for line in zip_longest(*cells, fillvalue=""):
            for lines, text, strip, width in zip(columns, line, panel, widths, strict=True):
                indent = 0 if strip.is_text else width - cell_len(text)
                lines.append(Segment(" " * indent + text))
    return [Segments(lines, new_lines=True) for lines in columns]


def _spelt_out(letter: str) -> str:
    """λ as lambda, and Σ as Sigma."""
    name = unicodedata.name(letter, "")
    if not name.startswith("GREEK"):
        return letter
    word = name.split()[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if letter.isupper() else word


def _on_left_out(columns: Sequence[Column], width: int) -> str:
    names = ", ".join(column.label.replace("\n", " ") for column in columns)
    if all(column.priority <= Priority.EXTRA for column in columns):
        return f"A wider terminal or --out also shows: {names}."
    return f"Left out to fit {width} columns: {names}. Widen the terminal, or use --out."
