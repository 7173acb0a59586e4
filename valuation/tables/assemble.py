"""From the numbers in a table file to rates: units, select axes, and signs of a wrong table."""

import re
from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Floats
from valuation.errors import InputError, quoted, refusal
from valuation.files.text import folded
from valuation.tables.options import TableOptions
from valuation.tables.table import (
    AGES,
    ATTAINED_AGE,
    MAX_AGE,
    MortalityTable,
    no_rates,
    no_selection,
)

_NOT_MORTALITY = re.compile(
    r"lapse|storno|surrender|persistency|withdrawal|remarriage|rachat|improvement|trend|"
    r"projection scale|^scale |factor|faktor|facteur|anteil|bersterblichkeit",
    re.IGNORECASE,
)
_OTHER_FUNCTIONS = {"mx", "mu", "mux", "μ", "μx", "dx", "ex", "px", "nx", "cx"}
_PER_MILLE = re.compile(
    r"‰|pro?\s*mille|per[ _-]*(mille?|thousand|1,?000\b)|pour mille|1,?000\s*[*x×·_]?\s*q|"
    r"q\w*\s*[*×·x]\s*1,?000\b",
    re.IGNORECASE,
)
_ATTAINED_ROWS = re.compile(r"\[x\s*[-−]\s*\w\]")
_STRAY_FALLS = 0.1  # the share of falls that rough graduation can explain
_DIVISORS = {"q": 1, "percent": 100, "per_mille": 1000}


@dataclass
class RawTable:
    """A table's numbers by the file's own row ages, NaN where it has none."""

    file: str
    label: str  # the heading of the values, which says what they are
    title: str = ""
    ultimate: Floats = field(default_factory=no_rates)
    select: Floats = field(default_factory=no_selection)
    select_rows: str | None = None  # what the headings say, if anything
    usual_rows: str | None = None  # what the format means, unless the rates show otherwise
    ultimate_beside: bool = False  # ultimate rates stand in the select rows
    lines: dict[int, int] = field(default_factory=dict)  # by age
    notes: list[str] = field(default_factory=list)

    def refuse(self, problem: str, mend: str, age: int | None = None) -> InputError:
        line = None if age is None else self.lines.get(age)
        return refusal(self.file, problem, mend, line, self.label if line else None)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.file}: {text}.")


def check_age(age: int, file: str, line: int | None = None) -> int:
    if not 0 <= age <= MAX_AGE:
        raise refusal(file, f"age {age} is out of range", f"Use ages from 0 to {MAX_AGE}", line)
    return age


def check_label(label: str, file: str) -> None:
    if folded(label) in _OTHER_FUNCTIONS:
        problem = f"{quoted(label)} is a life table function, but not mortality q or survivors l"
        raise refusal(file, problem, "Choose the column of q or l")
    if _NOT_MORTALITY.search(label):
        raise refusal(
            file,
            f"{quoted(label)} names lapse rates, improvement rates or factors, not mortality",
            "Choose a mortality table, or set values: q if this is one. Lapse rates go under lapse",
        )


def assemble(raw: RawTable, options: TableOptions) -> MortalityTable:
    if options.values is None:
        check_label(raw.label, raw.file)
    values = np.column_stack([raw.select, raw.ultimate])
    ages = np.flatnonzero(~np.isnan(values).all(axis=1))
    if len(ages) < 2:
        raise raw.refuse("it holds no rates by age", "Check the file, and the key column")
    for given in (raw.select[:, :1], raw.ultimate[:, None]):
        steps = np.diff(np.flatnonzero(~np.isnan(given).all(axis=1)))
        if len(steps) and np.median(steps) > 1:
            raise raw.refuse(
                f"its ages step by {np.median(steps):g} years", "Use a table by single ages"
            )
    if (wrong := ((values < 0) | np.isinf(values)).any(axis=1)).any():
        age = int(wrong.argmax())
        raise raw.refuse(
            f"the value at age {age} is negative or infinite", "Give rates of death", age
        )
    kind = options.values or _kind_of_values(raw)
    if kind != "q":
        raw.note(f"values read as {'survivors l' if kind == 'l' else kind.replace('_', ' ')}")
    select, ultimate = raw.select, raw.ultimate
    if kind != "l":
        if (wrong := (values > _DIVISORS[kind]).any(axis=1)).any():
            age = int(wrong.argmax())
            raise raw.refuse(
                f"the rate at age {age} is above 1",
                "Correct it, or set values: per_mille, percent or l",
                age,
            )
        select, ultimate = select / _DIVISORS[kind], ultimate / _DIVISORS[kind]
    if select.shape[1]:
        select, ultimate = _aligned(raw, select, ultimate, options, survivors=kind == "l")
    if kind == "l":
        select, ultimate = _from_survivors(raw, select, ultimate)
    elif options.values is None:
        _check_shape(raw, ultimate)
    select, ultimate = _without_padding(raw, select, ultimate)
    table = MortalityTable(raw.file, select, ultimate, raw.title, notes=tuple(raw.notes))
    if not table.years.any():
        raise raw.refuse("no entry age has a rate for its first year", "Check the file")
    return table


def _leading(raw: RawTable) -> Floats:
    """The values by age that show best what kind of table this is."""
    values = raw.ultimate if not np.isnan(raw.ultimate).all() else raw.select[:, 0]
    return values[~np.isnan(values)]


def _kind_of_values(raw: RawTable) -> str:
    values = _leading(raw)
    if len(values) < 2:
        raise raw.refuse("it holds too few rates", "Check the file")
    steps = np.diff(values)
    if re.match(r"(l_?\(?\[?[xy]\b|l$|survivors|lebende|überlebende)", raw.label, re.IGNORECASE):
        return "l"
    if _PER_MILLE.search(raw.label):
        return "per_mille"
    if "%" in raw.label and not re.search(r"\d\s*%", raw.label):
        return "percent"
    if np.mean(steps <= 0) > 0.9 and values[-1] < values[0] >= 1:
        return "l"
    if _PER_MILLE.search(raw.title) and values.max() > 1:
        return "per_mille"
    if np.mean(values > 1) < 0.1:  # a few are slips, and are named as such
        return "q"
    if 100 < values.max() <= 1000 and values.argmax() > 0.9 * (len(values) - 1):
        return "per_mille"
    raise raw.refuse(
        "its values pass 1, and nothing says whether they are per mille, per cent or no rates",
        "Set values: per_mille, percent or l",
    )


def _check_shape(raw: RawTable, ultimate: Floats) -> None:
    """Mortality rises with age in adult life; lapse and improvement rates fall, factors are
    near 1, and chances of survival are both."""
    adult = ultimate[30:][~np.isnan(ultimate[30:])]
    adult = np.trim_zeros(adult[adult < 1], "b")
    if len(adult) < 15:
        return
    young, old = np.median(adult[: len(adult) // 3]), np.median(adult[-len(adult) // 3 :])
    if old < 0.8 * young or (ultimate[30:50] > 0.7).all():
        raise raw.refuse(
            "its rates fall with age or are near 1 throughout, like lapse rates, improvement "
            "rates or factors and unlike mortality",
            "Choose a mortality table, or set values: q if this is one",
        )


def _aligned(
    raw: RawTable, select: Floats, ultimate: Floats, options: TableOptions, survivors: bool
) -> tuple[Floats, Floats]:
    """Select rates by entry age and ultimate rates by attained age."""
    years = select.shape[1]
    padded = np.vstack([select, np.full((years, years), np.nan)])
    from_attained = padded[ATTAINED_AGE[:, :years], np.arange(years)]
    later = np.concatenate([np.full(years, np.nan), ultimate])[:AGES]
    rows = options.select_rows or raw.select_rows
    if rows is None and _ATTAINED_ROWS.search(f"{raw.title} {raw.label}"):
        rows = "attained"
    if rows is None and not survivors:
        as_issue = min(_falls(select, later), _falls(select, ultimate))
        as_attained = _falls(from_attained, ultimate)
        if as_issue > _STRAY_FALLS and as_attained == 0 and _joins(from_attained, ultimate):
            rows = "attained"
        elif as_attained > _STRAY_FALLS and as_issue == 0:
            rows = "issue"
    rows = rows or raw.usual_rows
    if rows is None:
        raise raw.refuse(
            "nothing says whether its select rows are by issue age or by attained age",
            "Set select_rows: issue or select_rows: attained",
        )
    if rows != raw.usual_rows:
        raw.note(f"select rows read by {rows} age")
    if rows == "attained":
        return from_attained, ultimate
    usual, other = (later, ultimate) if raw.ultimate_beside else (ultimate, later)
    if survivors or _joins(select, usual):
        return select, usual
    if not _joins(select, other):
        raise raw.refuse(
            "its select rates do not run into its ultimate rates", "Check the ages of both parts"
        )
    raw.note(f"ultimate rates read by {'attained' if raw.ultimate_beside else 'issue'} age")
    return select, other


def _falls(select: Floats, ultimate: Floats) -> float:
    """How often, at one attained age from 30, a longer time since selection has a lower rate.
    Selection wears off, so under the right reading this hardly happens."""
    years = select.shape[1]
    by_attained = np.full((AGES + years, years + 1), np.nan)
    by_attained[ATTAINED_AGE[:, :years], np.arange(years)] = select
    by_attained[:AGES, years] = ultimate
    earlier, later = by_attained[30:, :-1], by_attained[30:, 1:]
    return int(np.sum(later < 0.99 * earlier)) / max(int(np.sum(earlier + later > 0)), 1)


def _joins(select: Floats, ultimate: Floats) -> bool:
    """Whether the last select rates are near the ultimate ones at the same attained ages."""
    last = select.shape[1] - 1
    ages = np.arange(max(40, last), 86)
    before, after = select[ages - last, last], ultimate[ages]
    known = (before > 0) & (after > 0)
    return not known.any() or bool(0.8 < np.median(after[known] / before[known]) < 2.5)


def _from_survivors(raw: RawTable, select: Floats, ultimate: Floats) -> tuple[Floats, Floats]:
    years = select.shape[1]
    padded = np.append(ultimate, np.full(years + 1, np.nan))
    following = np.column_stack([select, padded[years : years + AGES]])[:, 1:]
    with np.errstate(invalid="ignore", divide="ignore"):
        select, ultimate = 1 - following / select, 1 - padded[1 : AGES + 1] / ultimate
    if (rising := (select < 0).any(axis=1) | (ultimate < 0)).any():
        age = int(rising.argmax())
        raise raw.refuse(f"the survivors rise after age {age}", "Correct the number", age + 1)
    return select, ultimate


def _without_padding(raw: RawTable, select: Floats, ultimate: Floats) -> tuple[Floats, Floats]:
    """Spreadsheets fill empty cells with 0. After the last real rate, a 0 is no rate."""
    values = np.column_stack([select, ultimate])
    positive = values > 0
    later = np.cumsum(positive[::-1], axis=0)[::-1] > 0
    padding = (values == 0) & ~later & positive.any(axis=0)
    if padding.any():
        raw.note("the zeros after the last rate are taken as empty cells")
    values[padding] = np.nan
    if len(zero := np.flatnonzero((values == 0).any(axis=1))):
        raw.note(f"it gives a rate of 0 at {len(zero)} ages, from age {zero[0]} to {zero[-1]}")
    return values[:, :-1], values[:, -1]
