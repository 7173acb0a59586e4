"""The `projection` key of a basis."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

from valuation.basis.decrements import DecrementReader
from valuation.basis.model import LOWEST_INTEREST, ProjectedExpenses, Projection, Tariff
from valuation.basis.table_keys import FILE_KEYS, table_options
from valuation.errors import quoted
from valuation.files import limits
from valuation.files.document import Entry, has_rate_sign, stated_in
from valuation.tables.curve import CURVE_KINDS, CURVE_UNITS, YieldCurve
from valuation.tables.load import load_curve

PROJECTION_KEYS = ("mortality", "lapse", "interest", "expenses", "claims")
CURVE_KEYS = ("curve", "kind", "valuation_date", *FILE_KEYS, "maturities", "per", "compounding")
EXPENSE_KEYS = ("per_policy", "inflation", "acquisition", "commission")
CLAIM_TIMES = ("month_end", "month_start", "year_end")

# Stands in for a curve that failed, while the rest of the basis is checked.
_NO_CURVE = YieldCurve.flat(0)


class ProjectionReader:
    """Reads each curve once, however many tariffs inherit it."""

    def __init__(self, folder: Path, decrements: DecrementReader) -> None:
        self._folder = folder
        self._decrements = decrements
        self._curves: dict[int, YieldCurve] = {}

    def projection(self, by_sex: tuple[Tariff, ...], *levels: Entry) -> Projection | None:
        """`levels` are the key's entries from the top down. None if nothing is stated."""
        keys = stated_in(levels, PROJECTION_KEYS)
        if not keys:
            return None
        projection = Projection.implied_by(by_sex)
        if "mortality" in keys:
            tables = self._decrements.mortality(keys["mortality"][-1])
            projection = replace(projection, mortality=tables)
        if "lapse" in keys:
            projection = replace(projection, lapse=self._decrements.lapse(keys["lapse"][-1]))
        if "claims" in keys:
            claims = keys["claims"][-1].choice(CLAIM_TIMES)
            projection = replace(projection, claims=claims or projection.claims)
        if "interest" in keys:
            projection = replace(projection, interest=self._interest(keys["interest"][-1]))
        return replace(projection, expenses=_expenses(keys.get("expenses", [])))

    def _interest(self, entry: Entry) -> YieldCurve:
        if entry.is_mapping:
            if id(entry.node) not in self._curves:
                self._curves[id(entry.node)] = self._curve(entry)
            return self._curves[id(entry.node)]
        if entry.is_list or re.search(r"\.[a-zA-Z]{3,}$", entry.text()):
            mend = "Write one rate, or name a file like this: {curve: curve.csv, kind: spot}"
            entry.fault("is neither a rate nor a curve with its kind", mend)
            return _NO_CURVE
        return YieldCurve.flat(entry.rate(LOWEST_INTEREST, 1, bare=0.2))

    def _curve(self, entry: Entry) -> YieldCurve:
        faults_before = len(entry.document.faults)
        keys = entry.section(CURVE_KEYS, required=("curve",))
        if not keys["kind"] and len(entry.document.faults) == faults_before:
            mend = "Say what the file holds: kind: spot, kind: forward, kind: discount or kind: par"
            keys["kind"].fault("is missing", mend)
        name, kind = keys["curve"].text(), keys["kind"].choice(CURVE_KINDS)
        options = table_options(keys, tuple(CURVE_UNITS))
        meant_for = _valuation_date(keys["valuation_date"])
        if name and kind and len(entry.document.faults) == faults_before:
            with keys["curve"].collecting():
                curve = load_curve(name, self._folder, kind, options)
                settings = {"curve": name, "kind": kind, **options.given()}
                if meant_for:
                    settings["valuation_date"] = str(meant_for)
                    curve = replace(curve, dates=frozenset([meant_for]))
                return replace(curve, settings=settings)
        return _NO_CURVE


def _valuation_date(entry: Entry) -> date | None:
    if not entry.text():
        return None
    try:
        return date.fromisoformat(entry.text())
    except ValueError:
        entry.fault(f"is {quoted(entry.text())}", "Write a date in the basis like 2025-12-31")
        return None


def _expenses(levels: list[Entry]) -> ProjectedExpenses:
    keys = {key: entries[-1] for key, entries in stated_in(levels, EXPENSE_KEYS).items()}
    keys = {key: entry for key, entry in keys.items() if not entry.is_nothing}
    return ProjectedExpenses(
        per_policy=_amount(keys["per_policy"]) if "per_policy" in keys else 0.0,
        inflation=keys["inflation"].rate(-0.1, 1, bare=0.2) if "inflation" in keys else 0.0,
        acquisition=_amount(keys["acquisition"]) if "acquisition" in keys else 0.0,
        commission=_commission(keys["commission"]) if "commission" in keys else (0.0,),
    )


def _amount(entry: Entry) -> float:
    text = entry.text()
    if has_rate_sign(text):
        mend = "Write the amount for one policy. A share of the premium goes under commission"
        entry.fault(f"is {text}, but it is an amount of money", mend)
    elif re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        mend = f"Write {re.sub('[.,]', '', text)} or {text.replace(',', '.')}0"
        entry.fault(f"is {text}, whose mark may be a thousands or a decimal mark", mend)
    return entry.number(0, limits.AMOUNT)


def _commission(entry: Entry) -> tuple[float, ...]:
    rates = entry.items() if entry.is_list else [entry]
    return tuple(rate.rate(0, 10) for rate in rates) or (0.0,)
