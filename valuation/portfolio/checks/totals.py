"""Totals rows: never policies. One at the end of a file is a check on the rest."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from valuation.errors import Fault
from valuation.files import arrow
from valuation.files.numbers import parse_numbers
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Rows

CONTROLLED = ("sum_insured", "premium")
_WORD = (
    r"(?:(?:grand|control|portfolio|sub)[ _-]?)?"
    r"(?:total|totals|totale|totaux|sum|summen?|somme|gesamt|gesamtsumme|insgesamt)"
    r"|zwischensumme|all|average|mean|durchschnitt|moyenne"
)
# "Total:" or "Total (2025)" is a label, and TOTAL-17 an id. "Total book" may be either.
_LABEL = rf"(?i)^[*= ]*(?:{_WORD})(?: [\d().,/ -]*)?[*=:. ]*$"
_LOOSE_LABEL = rf"(?i)^[*= ]*(?:{_WORD})\b"
_CONTRACT = ("entry_age", "birth_date", "attained_age", "term", "elapsed", "issue_date")


@dataclass(frozen=True)
class Control:
    line: int
    amounts: dict[str, float]

    def faults(self, layout: Layout, sums: Mapping[str, float]) -> list[Fault]:
        """A total may or may not be weighted by `count`, and may be rounded to whole units."""
        faults = []
        for name, stated in self.amounts.items():
            allowed = (0.0051 if stated % 1 else 0.5) + 1e-12 * abs(stated)
            if all(abs(sums[key] - stated) > allowed for key in (name, f"{name} × count")):
                problem = f"the control total is {stated:,.2f}, but the rows add up to "
                problem += f"{sums[name]:,.2f}"
                mend = "Check that the export is complete, or remove the totals row"
                faults.append(Fault(layout.file, problem, mend, self.line, layout.heading(name)))
        return faults


def take_control(rows: Rows, layout: Layout) -> Control | None:
    """Remove the last row if it is a totals row: one labelled as such, or one with amounts and
    nothing that identifies a policy."""
    is_broken = bool(rows.broken) and rows.broken[-1].line > max(rows.lines[-1:], default=0)
    if is_broken:
        line, text, _, _, all_cells = rows.broken[-1]
        cells = {place: arrow.from_texts([cell]) for place, cell in enumerate(all_cells)}
    elif len(rows.lines):
        line, text = int(rows.lines[-1]), rows.text(len(rows.lines) - 1)
        cells = {place: column[-1:] for place, column in rows.columns.items()}
    else:
        return None
    texts = {
        name: arrow.as_text(cells[place])[0].as_py()
        for name, place in layout.columns.items()
        if place in cells
    }
    anonymous = not any(texts.get(name) for name in ("policy_id", *_CONTRACT))
    incomplete = not all(texts.get(name) for name in _CONTRACT if name in layout.columns)
    # The label may stand in a column that is not otherwise read, and "all" there proves nothing.
    others = [cell.strip() for cell in rows.last_cells or re.split(r'[,;\t|"]', text)]
    labels = [texts.get(name, "") for name in ("policy_id", *_CONTRACT)]
    labels += [cell for cell in others if incomplete or cell.lower() not in ("all", "average")]
    labelled = any(re.search(_LOOSE_LABEL if incomplete else _LABEL, label) for label in labels)
    amounts = {
        name: float(parse_numbers(cells[layout.columns[name]], layout.decimal).values[0])
        for name in CONTROLLED
        if texts.get(name)
    }
    if not (labelled or (anonymous and amounts and not is_broken)):
        return None
    if is_broken:
        rows.broken.pop()
    else:
        rows.columns = {place: column[:-1] for place, column in rows.columns.items()}
        rows.lines = rows.lines[:-1]
    return Control(line, {name: value for name, value in amounts.items() if np.isfinite(value)})


def flag_subtotals(fields: Fields) -> None:
    """A labelled row anywhere but at the end is no policy either, whatever its ages."""
    offsets, data = arrow.text_buffers(fields.ids)
    if not len(data):
        return
    # Nearly all ids have a digit in one of these places, and are spared the pattern.
    second, third = (data.take(offsets[:-1] + place, mode="clip") for place in (1, 2))
    rows = np.flatnonzero(((second - np.uint8(ord("0"))) > 9) & ((third - np.uint8(ord("0"))) > 9))
    labelled = np.zeros(fields.size, bool)
    labelled[rows] = arrow.matches(arrow.take(fields.ids, rows), _LABEL)
    mend = "Remove it, or make it the file's last row, where it serves as a control total"
    fields.set_aside(labelled, "policy_id", "marks a totals row among the policies", mend)


def hidden_total(rows: int, sums: Mapping[str, float], largest: float) -> bool:
    """Whether one sum insured equals all the others together, as an unlabelled total would."""
    return rows > 5 and largest > 0 and abs(sums["sum_insured"] - 2 * largest) <= 0.5


@np.errstate(all="ignore")
def column_sums(fields: Fields) -> dict[str, float]:
    """What a control total is compared with: all rows that have a number, sound or not."""
    sums = {}
    for name in CONTROLLED:
        if name in fields.layout.columns:
            values = fields.numbers(name).values
            sums[name] = sums[f"{name} × count"] = _sum(values)
            if "count" in fields:
                sums[f"{name} × count"] = _sum(values * fields.numbers("count").values)
    return sums


def _sum(amounts: np.ndarray) -> float:
    total = float(amounts.sum())
    return total if np.isfinite(total) else float(amounts[np.isfinite(amounts)].sum())
