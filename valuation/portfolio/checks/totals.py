"""Totals rows: never policies. One at the end of a file is a check on the rest.

A word alone never makes a total of a policy: Total may be a kind of cover, and Somme an address.
A label counts where the id or an age should be. In another column it counts only if the row has
no id of its own, and its other cells or its amount bear the label out.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.errors import Fault, WarningNotice, quoted
from valuation.files import arrow
from valuation.files.numbers import parse_numbers
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Rows

CONTROLLED = ("sum_insured", "premium", "annuity")
_WORD = (
    r"(?:(?:grand|control|portfolio|sub)[ _-]?)?"
    r"(?:total|totals|totale|totaux|sum|summen?|somme|gesamt|gesamtsumme|insgesamt)"
    r"|zwischensumme|all|average|mean|durchschnitt|moyenne"
)
_PLAIN_WORD = (
    r"(?:sub|sous|grand)[ _-]?totals?|zwischensumme|zwischentotal|gesamtsumme|"
    r"(?:gesamt|teil)ergebnis"
)
_STRONG_WORD = rf"{_PLAIN_WORD}|totals?|totale|totaal|totaux|summen?|gesamt|insgesamt|ergebnis"
_STEMS = ("tota", "sum", "somme", "gesamt", "ergebnis")
# "Total:" or "Total (2025)" is a label, and TOTAL-17 an id.
_LABEL = rf"(?i)^[*= ]*(?:{_WORD}|{_STRONG_WORD})(?: [\d().,/ -]*)?[*=:. ]*$"
_LOOSE_LABEL = rf"(?i)^[*= ]*(?:{_WORD})\b"
_PHRASE = rf"(?i)(?:^|[*= ])(?:{_STRONG_WORD})(?:[ :]|$)"  # "Total book", "North Total"
_SUM_LABEL = rf"(?i)^[*= ]*(?:{_STRONG_WORD}|sum|somme)(?: [\d().,/ -]*)?[*=:. ]*$"
_UNMISTAKABLE = rf"(?i)(?:^|[*= ])(?:{_PLAIN_WORD})(?:[ :]|$)"
_SERIAL = r"\d{5}|\b0\d\d|[ -]\d{1,3}$"  # "Total Protect 0012" is an id after all
IF_A_POLICY = "if it is a policy, set portfolio.totals_rows: none"
_CONTRACT = ("entry_age", "birth_date", "attained_age", "term", "elapsed", "issue_date")


class Control(NamedTuple):
    """The totals row that a file ends with."""

    line: int
    amounts: dict[str, float]

    def faults(self, layout: Layout, sums: Mapping[str, float]) -> list[Fault]:
        """A total may or may not be weighted by `count`, and may be rounded to whole units."""
        faults = []
        for name, stated in self.amounts.items():
            allowed = (0.0051 if stated % 1 else 0.5) + 1e-12 * abs(stated)
            if all(abs(sums[key] - stated) > allowed for key in sums if key.startswith(name)):
                problem = f"the control total is {stated:,.2f}, but the rows add up to "
                problem += f"{sums[name]:,.2f}"
                mend = "Check that the export is complete, or remove the totals row"
                mend += f"; {IF_A_POLICY}"
                faults.append(Fault(layout.file, problem, mend, self.line, layout.heading(name)))
        return faults


def take_control(rows: Rows, layout: Layout, is_carried: bool) -> Control | None:
    """Remove the last row if it is a totals row: one labelled as such, or one with amounts and
    nothing that identifies a policy. A row that `is_carried` needs nothing of the kind."""
    broken, all_cells = rows.broken, rows.last_cells
    is_broken = bool(broken and broken.lines[-1] > max(rows.lines[-1:], default=0))
    if broken and is_broken:
        line, all_cells = int(broken.lines[-1]), broken.last_cells()
        cells = {place: arrow.from_texts([cell]) for place, cell in enumerate(all_cells)}
    elif len(rows.lines):
        line = int(rows.lines[-1])
        cells = {place: column[-1:] for place, column in rows.columns.items()}
    else:
        return None
    texts = {
        name: arrow.as_text(cells[place])[0].as_py()
        for name, place in layout.columns.items()
        if place in cells
    }
    amounts = {
        name: float(parse_numbers(cells[layout.columns[name]], layout.decimal).values[0])
        for name in CONTROLLED
        if texts.get(name)
    }
    others = [cell.strip() for cell in (*all_cells, *texts.values())]
    ids = [arrow.as_text(cells[at])[0].as_py() for at in _id_places(layout) if at in cells]
    policy_id = next(filter(_is_label, ids), None) or next(filter(None, ids), "")
    contract = [texts.get(name, "") for name in _CONTRACT if name in layout.columns]
    labels = [
        cell for cell in contract if _any_match(_LOOSE_LABEL, [cell]) or _any_match(_PHRASE, [cell])
    ]
    contract = [cell for cell in contract if cell not in labels]
    if _is_label(policy_id) or (labels and not policy_id):
        is_total = True
    elif policy_id and not any(contract):  # it may be the number of policies
        labelled = policy_id[0].isdigit() and (
            _any_match(_LABEL, others) or _any_match(_PHRASE, others)
        )
        is_total = labelled or _any_match(_LOOSE_LABEL, [policy_id])
    elif policy_id:
        row = line - layout.header_line
        is_numbered = policy_id in (str(row), str(row - 1)) and not is_broken
        is_total = is_numbered and _any_match(_SUM_LABEL, others) and _last_is_a_sum(rows, layout)
    elif not any(contract):
        is_total = bool(amounts and not (is_broken or is_carried)) or _any_match(
            _LOOSE_LABEL, others
        )
    elif _any_match(_LABEL, others) or _any_match(_PHRASE, others):
        is_total = _any_match(_UNMISTAKABLE, others) or (
            not is_broken and _last_is_a_sum(rows, layout)
        )
    else:
        is_total = False
    if not is_total:
        return None
    if broken and is_broken:
        rows.broken = broken[:-1]
    else:
        rows.columns = {place: column[:-1] for place, column in rows.columns.items()}
        rows.lines = rows.lines[:-1]
    return Control(line, {name: value for name, value in amounts.items() if np.isfinite(value)})


def _id_places(layout: Layout) -> list[int]:
    """The id's columns, but for one that is also the tariff or the like, and may be named Total."""
    others = {at for name in layout.columns if name != "policy_id" for at in layout.places_of(name)}
    places = layout.places_of("policy_id")
    return places[:1] + [place for place in places[1:] if place not in others]


def _any_match(pattern: str, texts: Sequence[str]) -> bool:
    return any(re.search(pattern, text) for text in texts)


def _is_label(policy_id: str) -> bool:
    return _any_match(_LABEL, [policy_id]) or (
        _any_match(_PHRASE, [policy_id]) and not _any_match(_SERIAL, [policy_id])
    )


def _last_is_a_sum(rows: Rows, layout: Layout) -> bool:
    """Whether the last amounts are those of several rows above it, some perhaps out of sight."""
    if "sum_insured" not in layout.columns or rows.lines[-1] <= layout.header_line + 2:
        return False
    is_whole_file = rows.lines[0] <= layout.header_line + 2
    for name in CONTROLLED:
        if name in layout.columns:
            sums = parse_numbers(rows.columns[layout.columns[name]], layout.decimal).values
            excess = sums[-1] - _sum(sums[:-1])
            if excess < -0.5 or (excess > 0.5 and is_whole_file):
                return False
            if name == "sum_insured" and not sums[-1] > 0:
                return False
    return True


def flag_subtotals(fields: Fields, is_carried: Bools) -> Bools:
    """A totals row anywhere but at the end is no policy either, whatever its ages.

    With no label, it is known by having an amount but no id, age, term or date."""
    found = np.zeros(fields.size, bool)
    mend = f"Remove it, or make it the last row, where it serves as a control total; {IF_A_POLICY}"
    if "policy_id" in fields:
        columns = [fields.ids]
        if "policy_id" in fields.layout.joined:
            columns = [arrow.as_text(fields.rows.columns[at]) for at in _id_places(fields.layout)]
        for ids in columns:
            found[_labelled_ids(ids)] = True
        fields.flag_as_no_policy(found, "policy_id", "marks a totals row among the policies", mend)
        without_id = arrow.lengths(fields.ids) == 0
    else:
        without_id = ~found
    if not without_id.any():
        return found
    amount = next((n for n in ("sum_insured", "annuity", "reported_reserve") if n in fields), None)
    if amount is None:
        return found
    for place, column in _unused_texts(fields).items():
        name = fields.layout.header[place]
        heading = quoted(name) if name else "without a heading"
        for pattern in (_UNMISTAKABLE, _SUM_LABEL, _PHRASE):
            if not (labelled := arrow.matches(column, pattern) & without_id & ~found).any():
                continue
            sums = np.where(found, 0, np.nan_to_num(fields.numbers(amount).values))
            possible, proven = _are_sums_of_runs(sums, np.flatnonzero(labelled))
            if proven or pattern == _UNMISTAKABLE:
                problem = f"is a total among the policies, by the label in column {heading}"
                fields.flag_as_no_policy(labelled, amount, problem, mend)
                found |= labelled
            elif possible and pattern == _SUM_LABEL:
                doubt = f"a row that column {heading} labels as a total is valued as a policy"
                fields.note(labelled, WarningNotice(f"{doubt}; remove it or, {IF_A_POLICY}"))
                without_id = without_id & ~labelled
    if (bare := _has_only_amounts(fields, amount, without_id & ~found & ~is_carried)).any():
        problem = "looks like a subtotal, as its row has no id, age, term or date"
        fields.flag_as_no_policy(bare, amount, problem, mend)
        found |= bare
    if "policy_id" in fields and not without_id.all():
        doubt = "a row with no id has the amounts of the rows above it together, and is valued"
        sums = _totals_without_label(fields, without_id | found) & ~found & ~is_carried
        fields.note(sums, WarningNotice(f"{doubt}; remove it if it is a total or, {IF_A_POLICY}"))
    return found


def _has_only_amounts(fields: Fields, amount: str, rows: Bools) -> Bools:
    names = [name for name in _CONTRACT if name in fields.layout.columns]
    if not names or amount not in fields.layout.columns:
        return np.zeros(fields.size, bool)
    for name in (*names, "status"):  # an ended row need not be valid
        if name in fields.layout.columns and rows.any():
            column = fields.column(name)
            may_be_empty = arrow.is_text(column) or column.null_count > 0
            rows = rows & (~fields.filled(name) if may_be_empty else False)
    return rows & fields.filled(amount) if rows.any() else rows


@np.errstate(all="ignore")
def _totals_without_label(fields: Fields, without_id: Bools) -> Bools:
    """The rows with no id whose every amount is that of the several rows since the one before."""
    rows = np.flatnonzero(without_id)
    starts = np.append(0, rows[:-1] + 1)
    agrees, has_amount = rows - starts > 1, np.zeros(len(rows), bool)
    for name in CONTROLLED:
        if name in fields.layout.columns:
            amounts = np.nan_to_num(fields.numbers(name).values)
            running, own = np.append(0, amounts.cumsum()), amounts[rows]
            agrees &= (np.abs(running[rows] - running[starts] - own) <= 0.5) | (own == 0)
            has_amount |= own > 0
    found = np.zeros(fields.size, bool)
    found[rows] = agrees & has_amount
    return found


def _is_no_digit(codes: arrow.Bytes) -> Bools:
    return codes - np.uint8(ord("0")) > 9


def _labelled_ids(ids: arrow.Array) -> Ints:
    offsets, data = arrow.text_buffers(ids)
    if not len(data):
        return np.empty(0, int)
    # Nearly all ids have a digit in one of these places and no space, and are spared the patterns.
    rows = np.flatnonzero(_is_no_digit(data.take(offsets[:-1] + 2, mode="clip")))
    if len(rows := rows[_is_no_digit(data.take(offsets[rows] + 1, mode="clip"))]):
        rows = rows[arrow.matches(arrow.take(ids, rows), _LABEL)]
    if data.min() > ord(" "):
        return rows
    phrases = np.flatnonzero(arrow.matches(ids, _PHRASE))
    return np.append(rows, phrases[~arrow.matches(arrow.take(ids, phrases), _SERIAL)])


def _unused_texts(fields: Fields) -> dict[int, arrow.Array]:
    """The columns that are not valued, as far as they may hold a label."""
    rows, used = fields.rows, set(fields.layout.columns.values())
    unused = [place for place in range(len(fields.layout.header)) if place not in used]
    columns = {place: rows.columns[place] for place in unused if place in rows.columns}
    if rows.unread and (missing := [place for place in unused if place not in columns]):
        columns |= rows.unread(missing, _STEMS)
    return {
        place: arrow.as_text(column[: fields.size])
        for place, column in columns.items()
        if arrow.is_text(column)
    }


def _are_sums_of_runs(sums: Floats, rows: Ints) -> tuple[bool, bool]:
    """Whether the `rows` can all be totals of the runs above them, or all of those below them;
    and whether one then is exactly the sum of several rows. A block may begin within a run."""
    running = np.append(0, sums.cumsum())
    starts, ends = np.append(0, rows + 1), np.append(rows, len(sums))
    runs, lengths = running[ends] - running[starts], ends - starts
    possible = proven = False
    for side in (slice(None, -1), slice(1, None)):
        excess = sums[rows] - runs[side]
        if lengths[side].any() and (excess >= -0.5).all():
            possible = True
            exact = excess <= 0.5
            proven |= bool((exact & (lengths[side] > 1)).any() and exact.mean() >= 0.5)
    return possible, proven


def hidden_total(rows: int, sums: Mapping[str, float], largest: float) -> bool:
    """Whether one sum insured equals all the others together, as an unlabelled total would."""
    return rows > 5 and largest > 0 and abs(sums["sum_insured"] - 2 * largest) <= 0.5


@np.errstate(all="ignore")
def column_sums(fields: Fields, subtotals: Bools) -> dict[str, float]:
    """What a control total is compared with: all policies that have a number, sound or not."""
    sums = {}
    for name in CONTROLLED:
        if name in fields.layout.columns:
            values = fields.numbers(name).values
            if subtotals.any():
                values = np.where(subtotals, 0, values)
            sums[name] = sums[f"{name} × count"] = _sum(values)
            if "count" in fields:
                sums[f"{name} × count"] = _sum(values * fields.numbers("count").values)
    return sums


def _sum(amounts: np.ndarray) -> float:
    total = float(amounts.sum())
    return total if np.isfinite(total) else float(amounts[np.isfinite(amounts)].sum())
