"""What a projection's report says of its assumptions, and of the shocks to them."""

import math
from collections.abc import Callable, Iterable
from datetime import date

from valuation.basis.model import Projection
from valuation.basis.shocks import Shock
from valuation.engine.book import Book
from valuation.errors import WarningNotice, first_few
from valuation.projection.cash_flows import FLOWS, CashFlows
from valuation.projection.outlook import Outlook
from valuation.projection.totals import Scenario
from valuation.report.cash_flows import present_values
from valuation.report.model import Fact
from valuation.tables.curve import YieldCurve


def tariffs_in(flows: CashFlows) -> list[int]:
    """The numbers of those that have policies, in the cash flows of a book."""
    return [number for number, policies in enumerate(flows.policies_at_start) if policies]


def _projections(book: Book, tariffs: Iterable[int]) -> dict[str, Projection]:
    """From the tariffs' numbers, by their names."""
    names = (book.bases.tariff_names[n] for n in tariffs)
    return {name: book.basis.projection(name) for name in names}


def _has_expenses(projection: Projection) -> bool:
    return bool(projection.expenses.per_policy or projection.expenses.acquisition)


def _has_costs(projection: Projection) -> bool:
    return _has_expenses(projection) or any(projection.expenses.commission)


def assumption_facts(book: Book, tariffs: Iterable[int]) -> list[Fact]:
    projections = _projections(book, tariffs).values()
    if not projections:
        return []

    def in_words(subject: str, words: Callable[[Projection], str]) -> str:
        found = set(map(words, projections))
        return found.pop() if len(found) == 1 else f"{subject} by tariff"

    parts = [
        in_words("mortality", lambda p: " / ".join(dict.fromkeys(t.name for t in p.mortality))),
        in_words("interest", lambda p: p.interest.name),
        in_words("lapses", lambda p: "lapses" if p.lapse else "no lapses"),
        in_words("expenses", lambda p: "expenses" if _has_costs(p) else "no expenses"),
    ]
    return [("Expected", ", ".join(parts))]


def _curves_of_another_date(curves: Iterable[YieldCurve], day: date) -> list[str]:
    """A curve may be of the last trading day, which Easter puts four days back, or of the next
    morning."""
    warnings = [
        WarningNotice(
            f"{curve.files[0].name}: the curve is for {' or '.join(map(str, sorted(curve.dates)))}"
            f", but --date is {day}; use the curve of that day, or, if this one is meant, give it "
            f"the key valuation_date: {day}"
        )
        for curve in curves
        if curve.dates and not any(-1 <= (day - each).days <= 4 for each in curve.dates)
    ]
    return list(dict.fromkeys(warnings))


def assumption_notices(book: Book, tariffs: Iterable[int], for_capital: bool = False) -> list[str]:
    """`for_capital` warns of a book with no lapses or no expenses, as charges are then missing."""
    projections = _projections(book, tariffs)
    notices = [note for note in book.basis.projection_notes if note not in book.notices]
    if book.date:
        notices += _curves_of_another_date((p.interest for p in projections.values()), book.date)

    def where(names: list[str]) -> str:
        return "" if len(names) == len(projections) else f" in {first_few(names, 6)}"

    if names := [name for name, each in projections.items() if not each.lapse]:
        notice = f"No lapses are assumed{where(names)}. Give them as projection.lapse."
        if for_capital and not where(names):
            notice = WarningNotice(f"{notice} The charges for more and fewer lapses are missing.")
        notices.append(notice)
    lapsing = [name for name, each in projections.items() if each.lapse]
    if names := [name for name in lapsing if not book.basis.by_sex(name)[0].surrender]:
        notices.append(
            f"A lapse{where(names)} is paid the whole net reserve, and nothing on term cover. To "
            "change that, set surrender.share."
        )
    has_costs = _has_expenses if for_capital else _has_costs
    if names := [name for name, each in projections.items() if not has_costs(each)]:
        notice = f"No expenses are assumed{where(names)}. Give them as projection.expenses"
        if any(book.basis.by_sex(name)[0].expenses for name in names):
            notice += "; alpha, beta and gamma are loadings, and are not projected as costs"
        if for_capital and not where(names):
            return [*notices, WarningNotice(f"{notice}. The charge for them is missing.")]
        notices.append(f"{notice}.")
    return notices


def shock_notices(book: Book, shock: Shock, base: CashFlows, shocked: Scenario) -> list[str]:
    """The shock's plain notices speak of the reserves, so only its warnings apply here."""
    notices: list[str] = [n for n in shock.notices(book.basis) if isinstance(n, WarningNotice)]
    projections = _projections(book, tariffs_in(base)).values()
    before = _table_notes(base, base.outlook)
    notices += [note for note in _table_notes(base, shocked.outlook) if note not in before]
    for part in (part for part in shock.parts if part.kind == "lapse"):
        schedules = [s for each in projections if each.lapse for s in each.lapse.schedules.values()]
        if any(max(rates) * (1 + part.size) > 1 for rates in schedules):
            notices.append(f"{part.name}: lapse rates above 1 were clipped.")
    old, new = present_values(base), shocked.present_values
    if all(math.isclose(new[flow], old[flow], rel_tol=1e-13) for flow in FLOWS):
        reason, kind = "", None if shock.further else shock.kind
        if kind == "lapse" and not any(each.lapse for each in projections):
            reason = ", as no lapses are assumed"
        elif kind in ("expenses", "inflation") and not any(map(_has_costs, projections)):
            reason = ", as no expenses are assumed"
        elif kind in ("lapse", "mass_lapse") and shock.size:
            reason = ", as no policy can lapse"
        notices.append(f"{shock.name} changes nothing{reason}.")
    return notices


def _table_notes(flows: CashFlows, outlook: Outlook) -> list[str]:
    """A shocked table says here if its rates were clipped."""
    tariffs = outlook.best_estimate.tariffs
    tables = (each.mortality for number in tariffs_in(flows) for each in tariffs[number])
    return list(dict.fromkeys(note for table in tables for note in table.notes))
