"""A file's decimal mark and order of day and month, from the basis or from its own values."""

from collections.abc import Callable, Iterable

from valuation.basis.model import DATE_FIELDS, NUMBER_FIELDS, PortfolioSettings
from valuation.errors import quoted, refusal
from valuation.files.arrow import Column
from valuation.files.dates import order_evidence
from valuation.files.numbers import DECIMAL_MARKS, Evidence, decimal_evidence
from valuation.portfolio.headers import Layout
from valuation.portfolio.rows import Source

_Weigh = Callable[[Iterable[tuple[int, Column]]], Evidence]


def settle(source: Source, layout: Layout, settings: PortfolioSettings, thorough: bool) -> None:
    """Set what the first block shows. If it raises a doubt, or `thorough` is set, read on until
    a value decides it. Later values that contradict the answer become faults."""
    if settings.decimal:
        layout.decimal = DECIMAL_MARKS[settings.decimal]
    if settings.date_order:
        layout.day_first = settings.date_order == "day_first"
    if layout.decimal is None:
        point, doubt = _decide(source, layout, NUMBER_FIELDS, decimal_evidence, thorough)
        if point is None and doubt:
            raise refusal(
                layout.file,
                f"{quoted(doubt[2])} is ambiguous: nothing in the file shows whether its mark is "
                "a decimal mark or a thousands mark",
                "Set portfolio.decimal in the basis to point or comma",
                *doubt[:2],
            )
        if point is not None or thorough:
            layout.decimal = "," if point is False else "."
        if doubt:
            layout.notices.append(
                f"{quoted(doubt[2])} on line {doubt[0]} is read with a decimal "
                f"{'point' if point else 'comma'}, as other values show that convention"
            )
    if layout.day_first is None:
        layout.day_first, doubt = _decide(source, layout, DATE_FIELDS, order_evidence, thorough)
        if layout.day_first is None and doubt and _is_dotted(doubt[2]):
            layout.day_first = True
            layout.notices.append(f"{quoted(doubt[2])} is read as day.month.year, by its dots")
        elif layout.day_first is None and doubt:
            raise refusal(
                layout.file,
                f"{quoted(doubt[2])} is ambiguous: no date in the file shows whether the day or "
                "the month comes first",
                "Set portfolio.date_order in the basis to day_first or month_first",
                *doubt[:2],
            )


def _is_dotted(text: str) -> bool:
    """Wherever dates are written with dots, the day comes first."""
    return "." in text[:3]


def _decide(
    source: Source, layout: Layout, names: Iterable[str], weigh: _Weigh, thorough: bool
) -> tuple[bool | None, tuple[int, str, str] | None]:
    """Whether the first reading holds, if known; and the first value that both readings fit."""
    places = sorted({layout.columns[name] for name in names if name in layout.columns})
    doubt, tied = None, False
    for block in source.blocks(places) if places else ():
        rows = block.rows(places)
        evidence = weigh(rows.columns.items())
        if evidence.doubt and not doubt:
            place, row, text = evidence.doubt
            doubt = (int(rows.lines[row]), layout.header[place], text)
        if evidence.settled:
            return evidence.first > evidence.second, doubt
        tied |= evidence.first > 0
        pressing = doubt and not (weigh is order_evidence and _is_dotted(doubt[2]))
        if not (pressing or thorough or tied):
            break
    return (True if tied and not doubt else None), doubt
