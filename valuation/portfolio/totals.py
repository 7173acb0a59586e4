"""A totals row at the end of a file: never a policy, but a check on the rest."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from valuation.errors import Fault
from valuation.files import arrow
from valuation.files.numbers import parse_numbers
from valuation.files.text import words
from valuation.portfolio.fields import Fields
from valuation.portfolio.headers import Layout
from valuation.portfolio.rows import Rows

CONTROLLED = ("sum_insured", "premium")
_LABEL = re.compile(
    r"(grand |control |portfolio )?(totals?|totale|totaux|sum|summen?|somme|gesamt\w*|insgesamt)"
    r"( \D+| \d+ \D+)?"
)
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
    # The label may stand in a column that is not otherwise read.
    first = next(filter(None, re.split(r'[,;\t|"]', text)), "")
    labels = (first, *(texts.get(name, "") for name in ("policy_id", *_CONTRACT)))
    labelled = any(_LABEL.fullmatch(" ".join(words(label))) for label in labels)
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
