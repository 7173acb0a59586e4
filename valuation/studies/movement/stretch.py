"""What falls due between two moments, and the interest that the reserve is credited with.

A payment falls in the stretch if the reserve at its start still expects it, and that at its end
does not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, bounds, constant, ratio
from valuation.reserves.instalments import in_arrears, paid_share
from valuation.reserves.payments import escalated, share_in_payment, status_holds
from valuation.studies.movement.standing import Standing

_IN_ADVANCE = np.array(False)


class Flows(NamedTuple):
    net_premiums: Floats
    premiums: Floats
    dividends: Floats
    annuities: Floats
    interest: Floats


def flows(
    start: Standing,
    end: Standing,
    on_anniversary: Callable[[Ints], Standing],
    survivors: Ints | None = None,
) -> Flows:
    """`on_anniversary` gives the policies in other years. `survivors` says who is alive just after
    the end, if anybody dies then."""
    assumptions, valuation = start.assumptions, start.valuation
    cells = valuation.cells
    rate, parts = valuation.by_tariff(lambda tariff: tariff.rate), assumptions.instalments(cells)
    net_premium, once = valuation.net_premium(cells.amounts), constant(1, len(cells))
    pays = status_holds(assumptions, cells) if "alive" in cells.given else np.array(True)
    found = Flows(*np.zeros((5, len(cells))))
    net_premiums, premiums, dividends, annuities, interest = found
    for step in range(bounds(end.cells.elapsed + end.cells.between - cells.elapsed)[1]):
        year = cells.elapsed + step
        held = _held(end, year, on_anniversary) if step else start.at_anniversary
        is_due = pays & (year < cells.paying_term)
        due = is_due * _falling_due(start, end, year, parts)
        net_premiums += due * net_premium
        premiums += due * cells.premium
        whole_year = rate * held + is_due * net_premium * _to_year_end(rate, parts)
        if assumptions.any_tariff(lambda tariff: tariff.dividend):
            rates = assumptions.dividend_rates[np.minimum(year, cells.term), cells.tariff]
            dividends += is_due * _falling_due(start, end, year, once) * rates * cells.premium
        if "annuity_frequency" in cells.given:
            paid, to_year_end = _annuities(start, end, year, survivors)
            annuities += paid
            whole_year -= to_year_end
        interest += (_gone(end, year) - _gone(start, year)) * whole_year
    return found


def _held(end: Standing, year: Ints, on_anniversary: Callable[[Ints], Standing]) -> Floats:
    """The net reserve and bonus at the start of a later year. Most often that is the last one."""
    if (year >= end.cells.elapsed).all():
        return end.at_anniversary
    return on_anniversary(year).at_anniversary


def _gone(standing: Standing, year: Ints) -> Floats:
    """The share of a policy year."""
    elapsed = standing.cells.elapsed
    return np.where(elapsed == year, standing.fraction, elapsed > year)


def _falling_due(
    start: Standing, end: Standing, year: Ints, parts: Ints, arrears: Bools = _IN_ADVANCE
) -> Floats:
    """The share of a policy year's payments."""

    def paid(standing: Standing) -> Floats:
        elapsed = standing.cells.elapsed
        return np.where(
            elapsed == year, paid_share(parts, arrears, standing.months), elapsed > year
        )

    return paid(end) - paid(start)


def _to_year_end(rate: Floats, parts: Ints, arrears: Bools = _IN_ADVANCE) -> Floats:
    """The interest on 1 a year in so many parts: i/d(m) − 1, or in arrears i/i(m) − 1."""
    if bounds(parts)[1] == 1:
        return rate * ~arrears
    sign = np.where(arrears, 1, -1)
    nominal = sign * parts * np.expm1(sign * np.log1p(rate) / parts)
    return ratio(rate, nominal, otherwise=1) - 1


def _annuities(
    start: Standing, end: Standing, year: Ints, survivors: Ints | None
) -> tuple[Floats, Floats]:
    """What is paid in the stretch; and the interest on the whole year's payments."""
    assumptions, cells = start.assumptions, start.valuation.cells
    parts, arrears = np.maximum(cells.annuity_frequency, 1), in_arrears(assumptions, cells)
    yearly = cells.annuity + cells.bonus_sum
    if cells.escalation.any():
        yearly = yearly * escalated(cells, year) / escalated(cells, cells.elapsed)
    share, due = (
        share_in_payment(assumptions, cells, year),
        _falling_due(start, end, year, parts, arrears),
    )
    paid = share * due
    if survivors is not None:
        # One who dies just as a payment in arrears falls due misses it.
        is_then = arrears & (year == end.year_ending) & (end.months * parts % 12 == 0) & (due > 0)
        after = share_in_payment(assumptions, cells.replace(alive=survivors), year)
        paid -= (is_then & ~end.is_past_term) * (share - after) / parts
    rate = start.valuation.by_tariff(lambda tariff: tariff.rate)
    return yearly * paid, yearly * share * _to_year_end(rate, parts, arrears)
