"""A file's decimal mark and order of day and month, from the basis or from its own values.

The first block usually shows both. If it raises a doubt, or a later one has (`thorough`), the file
is read on until a value decides. Values that then contradict the answer become faults.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from valuation.basis.model import PortfolioSettings
from valuation.columns import DATE_COLUMNS, NUMBER_COLUMNS
from valuation.errors import InputError, quoted, refusal
from valuation.files.arrow import Array
from valuation.files.dates import order_evidence
from valuation.files.numbers import DECIMAL_MARKS, Evidence, decimal_evidence
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.units import date_form
from valuation.portfolio.sources.blocks import Source


class _Doubt(NamedTuple):
    """A value that both readings fit."""

    line: int
    heading: str
    text: str

    def refusal(self, file: str, question: str, mend: str) -> InputError:
        problem = f"{quoted(self.text)} is ambiguous: nothing in the file shows whether {question}"
        return refusal(file, problem, mend, self.line, self.heading)


def settle(source: Source, layout: Layout, settings: PortfolioSettings, thorough: bool) -> None:
    if settings.decimal:
        layout.decimal = DECIMAL_MARKS[settings.decimal]
    elif layout.decimal is None:
        layout.decimal = _decimal_mark(source, layout, thorough)
    if settings.date_order:
        layout.day_first = settings.date_order == "day_first"
    elif layout.day_first is None:
        layout.day_first = _day_first(source, layout, thorough)


def _decimal_mark(source: Source, layout: Layout, thorough: bool) -> str | None:
    doubt = None
    for point, doubt in _verdicts(source, layout, NUMBER_COLUMNS, decimal_evidence):
        if point is not None:
            if doubt:
                layout.notices.append(
                    f"{quoted(doubt.text)} on line {doubt.line} is read with a decimal "
                    f"{'point' if point else 'comma'}, as other values show that convention"
                )
            return "." if point else ","
        if not (doubt or thorough):
            return None
    if doubt:
        question = "its mark is a decimal mark or a thousands mark"
        raise doubt.refusal(
            layout.file, question, "In the basis, set portfolio.decimal: point or comma"
        )
    return "."


def _day_first(source: Source, layout: Layout, thorough: bool) -> bool | None:
    doubt = None
    for day_first, doubt in _verdicts(source, layout, DATE_COLUMNS, order_evidence):
        if day_first is not None:
            return day_first
        if doubt and "." in doubt.text[:3]:  # wherever dates have dots, the day comes first
            layout.notices.append(f"{quoted(doubt.text)} is read as day.month.year, by its dots")
            return True
        if not (doubt or thorough):
            return None
    if doubt and (form := date_form(doubt.heading).lower()) and form[0] in "dtjm":
        layout.notices.append(f"dates are read as {form}, as the header says")
        return form[0] != "m"
    if doubt:
        mend = "In the basis, set portfolio.date_order: day_first or month_first"
        raise doubt.refusal(layout.file, "the day or the month comes first", mend)
    return None


def _verdicts(
    source: Source,
    layout: Layout,
    names: Iterable[str],
    evidence_in: Callable[[Iterable[tuple[int, Array]]], Evidence],
) -> Iterator[tuple[bool | None, _Doubt | None]]:
    """After each block: whether the first reading holds, if known; and the first doubt so far."""
    places = sorted({layout.columns[name] for name in names if name in layout.columns})
    doubt = None
    for block in source.blocks(places) if places else ():
        rows = block.rows(places)
        evidence = evidence_in(rows.columns.items())
        if evidence.doubt and not doubt:
            place, row, text = evidence.doubt
            doubt = _Doubt(int(rows.lines[row]), layout.header[place], text)
        # A tie may be broken either way if no value hangs on it: the losers become faults.
        known = evidence.settled or (evidence.first > 0 and not doubt)
        yield (evidence.first >= evidence.second if known else None), doubt
