"""How a table is fitted to a terminal's width. No figure is ever cut or folded.

Headings and long texts wrap first. Then the columns of the lowest priority are set aside. What
must be shown and is still too wide goes on in further panels, which repeat the rows' labels.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from rich.cells import cell_len

from valuation.errors import inert
from valuation.report.formatting import shown
from valuation.report.frame import Column, Priority
from valuation.report.model import OUTSIDE, Table
from valuation.report.writers.wrapping import longest_word, wrapped

GAP = 2
MARK = "<"
_HEADING_LINES = 4


@dataclass(eq=False)
class Strip:
    """A column as text."""

    column: Column
    heading: list[str]
    cells: list[str]
    full: int  # the width at which no cell wraps
    least: int

    @property
    def is_text(self) -> bool:
        return self.column.kind == "text"

    def width_for(self, lines: int, width: int) -> int:
        """The least from `width` on at which the heading takes no more than so many lines."""
        most = max(lines, len(self.heading))
        while sum(len(wrapped(line, width)) for line in self.heading) > most:
            width += 1
        return width


class Layout:
    def __init__(
        self, table: Table, width: int, may_drop: bool, legible: Callable[[str], str] = str
    ) -> None:
        """Unless it `may_drop` columns, only the extra ones are left out. Every text passes
        through `legible` before it is measured."""
        self.has_pointer = table.marked is not None and table.columns[0].kind != "text"
        self._room = width - (GAP + len(MARK) if self.has_pointer else 0)
        first, *others = strips = _strips(table, width, legible)
        self._labels = [first]
        if first.is_text and not all(strip.is_text for strip in strips):
            self._labels += takewhile(lambda strip: strip.is_text, others)
        figures = strips[len(self._labels) :]
        kept = self._most_important(figures)
        aside = [strip for strip in figures if strip not in kept]
        below = [s for s in aside if not may_drop and s.column.priority > Priority.EXTRA]
        self.left_out = [strip.column for strip in aside if strip not in below]
        self.panels = self._panels(kept) + (self._panels(below) if below else [])

    def widths(self, panel: Sequence[Strip]) -> list[int]:
        """Room to spare goes to the texts first, and then to lowering the headings."""
        widths = {strip: strip.least for strip in panel}

        def spare() -> int:
            return max(self._room - sum(widths.values()) - GAP * (len(panel) - 1), 0)

        for strip in sorted(panel, key=lambda strip: strip.full):
            widths[strip] += min(max(strip.full - strip.least, 0), spare())
        for lines in range(_HEADING_LINES, 0, -1):
            growth = {
                strip: strip.width_for(lines, widths[strip]) - widths[strip] for strip in panel
            }
            if sum(growth.values()) <= spare():
                widths = {strip: widths[strip] + growth[strip] for strip in panel}
        return list(widths.values())

    def _fits(self, figures: Sequence[Strip]) -> bool:
        return _least_width([*self._labels, *figures]) <= self._room

    def _most_important(self, figures: list[Strip]) -> list[Strip]:
        """Columns of one priority stay or go together, so that parts still add up to their sum."""
        kept = {Priority.ESSENTIAL}
        for priority in sorted({strip.column.priority for strip in figures}, reverse=True):
            if self._fits([s for s in figures if s.column.priority in {*kept, priority}]):
                kept.add(priority)
        return [strip for strip in figures if strip.column.priority in kept]

    def _panels(self, figures: list[Strip]) -> list[list[Strip]]:
        """As few as possible, with about as many columns in each."""

        def filled(most: int) -> list[list[Strip]]:
            panels: list[list[Strip]] = [[]]
            for strip in figures:
                last = panels[-1]
                if last and (len(last) == most or not self._fits([*last, strip])):
                    panels.append([])
                panels[-1].append(strip)
            return panels

        fewest = min((filled(most) for most in range(1, len(figures) + 2)), key=len)
        return [[*self._labels, *panel] for panel in fewest]


def _least_width(strips: Sequence[Strip]) -> int:
    return sum(strip.least for strip in strips) + GAP * (len(strips) - 1)


def _strips(table: Table, width: int, legible: Callable[[str], str]) -> list[Strip]:
    rows = table.frame.cells()
    texts = sum(column.kind == "text" for column in table.columns)
    share = max(width // max(texts, 3) - GAP, 1)  # a text is not wrapped narrower than this
    strips = []
    for place, column in enumerate(table.columns):
        heading = [legible(inert(line)) for line in column.label.split("\n")]
        cells = [legible(shown(row[place], table.kind_at(n, place))) for n, row in enumerate(rows)]
        body = [*cells, OUTSIDE] if place == 0 and table.outside is not None else cells
        full = least = max(map(cell_len, body), default=1)
        if column.kind == "text" and full > share:
            least = max(share, min(max(map(longest_word, body)), width // max(texts, 2)))
        least = max(least, min(max(map(longest_word, heading)), width // 3), 1)
        strips.append(Strip(column, heading, cells, full, least))
    return strips
