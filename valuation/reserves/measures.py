"""The reserves that a valuation can give: the formula of each, and at the end its declaration.

K is the sum insured, Π the gross premium, ä(t) the value at t of the premiums to come, and Γ(t)
that of the running costs. S is the base of the initial costs α and of the Zillmer rate z. P is the
net premium per unit, π the dividend premium, and δ(t) the dividend per unit of Π. Numbers in
brackets are those of Börlin's formulas.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant, ratio, sum_of
from valuation.basis.model import SECOND_ORDER, Booked, Surrender, Tariff
from valuation.reserves import premiums
from valuation.reserves.payments import of_bonus, surrender_share
from valuation.reserves.per_unit import PerUnit, UnitReserve

if TYPE_CHECKING:
    from valuation.reserves.assumptions import Assumptions
    from valuation.reserves.individual import Valuation

_PAID_OUT = np.array(-1.0)  # an annuity that has been paid ahead lowers the reserve


def net(v: Valuation) -> UnitReserve:
    """benefits(t) − K·P·ä(t). A single premium is earned at once, and so enters this
    reserve; what is prepaid of a regular one is the `unearned_premium`."""
    return UnitReserve(
        v.now.benefits - premiums.net_at_issue(v) * v.premiums_left,
        prepaid_premium=premiums.net(v) * v.is_single_premium,
        prepaid_annuity=PerUnit(annuity=_PAID_OUT),
    )


def unearned_premium(v: Valuation) -> UnitReserve:
    return _unearned(v, premiums.net(v))


def _unearned(v: Valuation, premium: PerUnit) -> UnitReserve:
    return UnitReserve(prepaid_premium=premium * ~v.is_single_premium)


def dividend(v: Valuation) -> UnitReserve:
    """Π·dividends(t) − π·ä(t), with lapses in both (1 to 6)."""
    # Premiums that are held from another basis may pay for dividends that this one lacks.
    if not any(each.assumptions.any_tariff(lambda t: t.dividend) for each in (v, v.priced)):
        return UnitReserve()
    premiums_left = v.now.dividend_annuity / v.at_pricing.dividend_annuity
    return UnitReserve(
        PerUnit(premium=v.now.dividends - v.at_pricing.dividends * premiums_left),
        prepaid_yearly=PerUnit(premium=v.dividend_rate - v.dividend_paid),
    )


def bonus(v: Valuation) -> UnitReserve:
    """The benefits of the bonus sum, for which no premium is due."""
    if "bonus_sum" not in v.cells.given:
        return UnitReserve()
    benefits = of_bonus(v.assumptions, v.cells, v.now.benefits)
    return UnitReserve(benefits, prepaid_annuity=PerUnit(bonus_sum=_PAID_OUT))


def total(v: Valuation) -> Floats:
    return sum_of(v[key] for key in PARTS_OF_TOTAL)


def zillmer(v: Valuation) -> UnitReserve:
    """net − z·S·ä(t)/ä(0). A single premium pays the costs off at once."""
    costs = premiums.zillmer_costs(v)
    return net(v) + UnitReserve(costs * -v.premiums_left, costs * v.is_single_premium)


def unearned_zillmer_premium(v: Valuation) -> UnitReserve:
    return _unearned(v, premiums.zillmer(v))


def unearned_gross_premium(v: Valuation) -> UnitReserve:
    """Of (1−β)·Π, less π where the dividend reserve is booked, which holds that already."""
    has_dividend = v.by_tariff(lambda tariff: "dividend" in _rule(tariff).named)
    share = v.expense(lambda expenses: 1 - expenses.beta) - has_dividend * v.dividend_rate
    return _unearned(v, PerUnit(premium=share))


def administration(v: Valuation) -> UnitReserve:
    """Γ(t) − Γ(0)·ä(t)/ä(0)"""
    return UnitReserve(
        v.cost_base * (v.now.costs - v.at_pricing.costs * v.premiums_left),
        prepaid_premium=_later_costs(v, v.at_pricing.costs),
    )


def _later_costs(v: Valuation, at_issue: Floats) -> PerUnit:
    """Γ(0) − γ: what a single premium pays at once for the years after the first."""
    return v.cost_base * (v.is_single_premium * (at_issue - v.expense(lambda e: e.gamma)))


def full_preliminary_term(v: Valuation) -> UnitReserve:
    """The benefits less the modified premiums: net(t) − net(1)·ä(t)/ä(1) from t = 1 on, and 0 at
    issue. If no premium follows the first, it is the net reserve."""
    (first, later), first_year = premiums.modified(v), v.now.premiums_before(1)
    to_come = first * first_year + later * (v.now.premiums - first_year)
    return replace(net(v), on_anniversary=v.now.benefits - to_come)


def unearned_modified_premium(v: Valuation) -> UnitReserve:
    first, later = premiums.modified(v)
    return _unearned(v, later.unless(v.is_before(1), first))


def necessary(v: Valuation) -> UnitReserve:
    """benefits(t) + (1−β)·Π·dividends(t) + Γ(t) − ((1−β)·Π − α·S/ä(0))·ä(t), with every present
    value on the second order (7 to 9). The unearned premium is shown apart, as for `net`."""
    second = v.on(SECOND_ORDER)
    now, issue = second.now, second.at_issue
    collected = PerUnit(premium=v.expense(lambda expenses: 1 - expenses.beta))
    income = collected - v.initial_costs / issue.premiums
    outgo = now.benefits + v.cost_base * now.costs + collected * now.dividends
    running_costs = v.cost_base * (issue.costs / issue.premiums) - _later_costs(v, issue.costs)
    return UnitReserve(
        outgo - income * now.premiums,
        prepaid_premium=income - running_costs - unearned_premium(v).prepaid_premium,
        prepaid_yearly=collected * -v.dividend_paid,
        prepaid_annuity=PerUnit(annuity=_PAID_OUT),
    )


def piccard_dividend(v: Valuation) -> Floats:
    return v["necessary"] - v["net"]


def surrendered(v: Valuation) -> UnitReserve:
    """The reserve of which a surrender pays a share, with the unearned part of its own premium."""
    of_zillmer = v.by_tariff(lambda tariff: _surrender(tariff).of == "zillmer")
    of_fpt = v.by_tariff(lambda tariff: _surrender(tariff).of == "fpt")
    if not (of_zillmer | of_fpt).any():
        return net(v) + unearned_premium(v)
    found = (net(v) + unearned_premium(v)) * ~(of_zillmer | of_fpt)
    if of_zillmer.any():
        found += (zillmer(v) + unearned_zillmer_premium(v) + _not_yet_charged(v)) * of_zillmer
    if of_fpt.any():
        found += (full_preliminary_term(v) + unearned_modified_premium(v)) * of_fpt
    return found


def _not_yet_charged(v: Valuation) -> UnitReserve:
    """z·S·ä(t; s)/ä(0; s), where each of the first s years' premiums pays an equal part."""
    years = v.by_tariff(lambda tariff: _surrender(tariff).spread_years or 0)
    if not years.any():
        return UnitReserve()
    yearly = premiums.zillmer_costs(v) * ratio(
        1.0 * (years > 0), v.at_pricing.premiums_before(years)
    )
    return UnitReserve(yearly * v.now.premiums_before(years), yearly * (-1.0 * v.is_before(years)))


def _surrender(tariff: Tariff) -> Surrender:
    return tariff.surrender or Surrender()


# A surrender pays the year's share of the first of these, if that is above 0, and all of the other.
SURRENDERED_IN_PART, SURRENDERED_IN_FULL = "surrendered", "bonus"


def surrender_value(v: Valuation, last_year: Ints | None = None) -> Floats:
    """Of single policies. An annuity in payment has none; but one whose `last_year` in force is
    still in the deferment is surrendered just as it would begin."""
    assumptions, cells = v.assumptions, v.cells
    share = surrender_share(assumptions, cells, cells.elapsed)
    value = share * np.maximum(v[SURRENDERED_IN_PART], 0) + v[SURRENDERED_IN_FULL]
    has_begun = (cells.elapsed if last_year is None else last_year) >= cells.deferment
    return np.where(assumptions.is_annuity(cells) & has_begun, 0.0, value)


def booked(v: Valuation) -> Floats:
    """max(Σ reserve, floor) + Σ plus"""
    before_floor = _named(v, lambda rule: rule.reserve) + _named(v, lambda rule: rule.plus)
    return before_floor + v["floor_added"]


def floor_added(v: Valuation) -> Floats:
    """max(floor − Σ reserve, 0), where the tariff has a floor."""
    floor: Floats = constant(0.0, len(v.cells))
    has_floor = v.by_tariff(lambda tariff: tariff.has_floor)
    if not has_floor.any():
        return floor
    is_value = v.by_tariff(lambda t: _rule(t).floor == "surrender")
    if is_value.any():
        floor = is_value * surrender_value(v.unstrengthened)
    return np.where(has_floor, np.maximum(floor - _named(v, lambda rule: rule.reserve), 0), 0.0)


def _rule(tariff: Tariff) -> Booked:
    return tariff.booked or Booked()


def as_booked(key: str, rule: Booked) -> str:
    """The measure that a name in the rule stands for."""
    if key != "unearned_premium" or rule.unearned == "net":
        return key
    if rule.unearned == "gross":
        return "unearned_gross_premium"
    own = {"zillmer": "unearned_zillmer_premium", "fpt": "unearned_modified_premium"}
    return next((own[name] for name in rule.named if name in own), key)


def _named(v: Valuation, keys: Callable[[Booked], tuple[str, ...]]) -> Floats:
    """The sum of the reserves that each cell's own tariff names."""
    amount: Floats = np.zeros(len(v.cells))
    for rule, rows in v.assumptions.sharing(v.cells, _rule):
        for key in keys(rule):
            amount[rows] += v[as_booked(key, rule)][rows]
    return amount


def strengthening(v: Valuation) -> Floats:
    """max(B′ − B, 0), where B is the booked reserve, and B′ the same on the stricter basis."""
    applies = v.by_tariff(lambda tariff: tariff.has("strengthening"))
    return _shortfall(v, applies, with_interest=True)


def strengthening_mortality(v: Valuation) -> Floats:
    applies = v.by_tariff(lambda tariff: tariff.has_new_mortality)
    return np.minimum(_shortfall(v, applies, with_interest=False), v["strengthening"])


def strengthening_interest(v: Valuation) -> Floats:
    return v["strengthening"] - v["strengthening_mortality"]


def _shortfall(v: Valuation, applies: Bools, with_interest: bool) -> Floats:
    if not applies.any():
        return np.zeros(len(v.cells))
    return np.asarray(
        applies * np.maximum(v.strengthened(with_interest)["booked"] - v["booked"], 0)
    )


def balance_sheet(v: Valuation) -> Floats:
    return v["booked"] + v["strengthening"]


class Scope(NamedTuple):
    """What decides which reserves are given."""

    tariffs: Sequence[Tariff]
    is_dated: bool = False  # whether policies can stand between anniversaries
    columns: Collection[str] = ()  # those that any file has, or has a default for
    carries: bool = False  # whether the reserves of some tariffs are taken from the file

    def has(self, key: str) -> bool:
        return any(tariff.has(key) for tariff in self.tariffs)

    def books(self, measure: str) -> bool:
        return any(measure in t.booked.named for t in self.tariffs if t.booked)


class Measure(NamedTuple):
    key: str  # in the basis, the JSON and the files
    label: str  # as it stands inside a sentence
    # Per unit of the amounts if it is linear in them; or in money, from other measures.
    formula: Callable[[Valuation], UnitReserve | Floats]
    meaning: str = ""  # a sentence, where the label does not explain it
    called_for: Callable[[Scope], bool] = lambda _: True
    needs: tuple[str, ...] = ()  # `expenses` and the named bases, if its formula reads them
    # Whether a cell of this tariff can be valued like one large policy. If not, the measure is
    # worked out for each policy as the file is read.
    adds_up: Callable[[Tariff], bool] = lambda _: True
    # What it is a reserve for. With none it cannot be booked, and nothing may be booked twice.
    covers: tuple[str, ...] = ()
    in_total: bool = False
    is_strengthened: bool = True  # whether B′ takes it on the stricter basis, or as it is
    counts_negatives: bool = False  # whether the policies below 0 are reported
    # In a file its column follows all others, as scripts may know those by their positions.
    comes_last: bool = False


_OF_STRENGTHENING: dict[str, Any] = {
    "called_for": lambda scope: scope.has("strengthening"),
    "adds_up": lambda tariff: not tariff.has("strengthening"),
    "comes_last": True,
}
# Of a measure that is only ever a part of the booked reserve or of the surrender value.
_PART: dict[str, Any] = {"called_for": lambda _: False, "is_strengthened": False}
_DECLARED = (
    Measure("net", "net", net, covers=("benefits",), in_total=True, counts_negatives=True),
    Measure("dividend", "dividend", dividend, covers=("dividends",), in_total=True),
    Measure(
        "unearned_premium",
        "unearned premium",
        unearned_premium,
        "Unearned premium is the part of the premiums paid that covers the time after the "
        "valuation date.",
        called_for=lambda scope: scope.is_dated,
        covers=("prepaid cover",),
        is_strengthened=False,
        in_total=True,
    ),
    Measure(
        "total",
        "total",
        total,
        covers=("benefits", "dividends", "prepaid cover", "bonus"),
    ),
    Measure(
        "zillmer",
        "Zillmer",
        zillmer,
        "Zillmer is the net reserve less the initial costs not yet recovered.",
        called_for=lambda scope: scope.has("expenses"),
        needs=("expenses",),
        covers=("benefits",),
        counts_negatives=True,
    ),
    Measure(
        "administration",
        "administration",
        administration,
        "Administration is the reserve for running costs that future premiums do not cover.",
        called_for=lambda scope: scope.has("expenses"),
        needs=("expenses",),
        covers=("costs",),
    ),
    Measure(
        "necessary",
        "necessary",
        necessary,
        "Necessary is the reserve on the second order, which is what is really expected: "
        "benefits, dividends and costs less gross premiums.",
        called_for=lambda scope: scope.has(SECOND_ORDER),
        needs=(SECOND_ORDER, "expenses"),
        is_strengthened=False,
        covers=("benefits", "dividends", "costs"),
    ),
    Measure(
        "piccard_dividend",
        "Piccard dividend",
        piccard_dividend,
        "Piccard dividend is the necessary less the net reserve.",
        called_for=lambda scope: scope.has(SECOND_ORDER),
        needs=(SECOND_ORDER, "expenses"),
        is_strengthened=False,
        covers=("dividends", "costs"),
    ),
    Measure(
        "bonus",
        "bonus",
        bonus,
        "Bonus is the reserve for the bonus sums already attached.",
        called_for=lambda scope: "bonus_sum" in scope.columns,
        covers=("bonus",),
        in_total=True,
        comes_last=True,
    ),
    Measure(
        "fpt",
        "full preliminary term",
        full_preliminary_term,
        "Full preliminary term (FPT) is the net reserve with the first year valued as term "
        "insurance.",
        called_for=lambda scope: scope.books("fpt"),
        covers=("benefits",),
        comes_last=True,
    ),
    Measure(
        "booked", "booked", booked, called_for=lambda scope: scope.has("booked"), comes_last=True
    ),
    Measure(
        "strengthening",
        "strengthening",
        strengthening,
        "Strengthening is what each policy's reserve lacks on the stricter table and interest, "
        "with its premiums unchanged.",
        **_OF_STRENGTHENING,
    ),
    Measure(
        "strengthening_mortality",
        "strengthening for mortality",
        strengthening_mortality,
        **_OF_STRENGTHENING,
    ),
    Measure(
        "strengthening_interest",
        "strengthening for interest",
        strengthening_interest,
        **_OF_STRENGTHENING,
    ),
    Measure(
        "balance_sheet",
        "balance sheet",
        balance_sheet,
        called_for=lambda scope: scope.carries or scope.has("strengthening"),
        comes_last=True,
    ),
    Measure(
        "unearned_modified_premium", "unearned modified premium", unearned_modified_premium, **_PART
    ),
    Measure(
        "unearned_zillmer_premium", "unearned Zillmer premium", unearned_zillmer_premium, **_PART
    ),
    Measure("unearned_gross_premium", "unearned gross premium", unearned_gross_premium, **_PART),
    Measure("surrendered", "surrendered", surrendered, **_PART),
    Measure(
        "floor_added",
        "added by the floor",
        floor_added,
        called_for=lambda _: False,  # it is shown as a remark on `booked`
        adds_up=lambda tariff: not tariff.has_floor,
    ),
)
MEASURES = {measure.key: measure for measure in _DECLARED}
PARTS_OF_TOTAL = tuple(key for key, measure in MEASURES.items() if measure.in_total)


def measures_of(scope: Scope) -> tuple[str, ...]:
    return tuple(key for key, measure in MEASURES.items() if measure.called_for(scope))


def not_adding_up(assumptions: Assumptions) -> list[str]:
    """The measures that cannot be found from a cell of several policies."""
    return [key for key, each in MEASURES.items() if not assumptions.all_tariffs(each.adds_up)]


def needs_of(measures: Iterable[str]) -> set[str]:
    return {key for name in measures for key in MEASURES[name].needs}


def before_strengthening(measures: Collection[str]) -> str:
    """Which of these measures is B, the reserve that an administration system reports."""
    return "booked" if "booked" in measures else "total"


def for_balance_sheet(measures: Collection[str]) -> str:
    """Which of these measures a report leads with."""
    return "balance_sheet" if "balance_sheet" in measures else before_strengthening(measures)
