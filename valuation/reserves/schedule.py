"""One policy year by year."""

from dataclasses import replace

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import Tariff
from valuation.basis.products import PAID_AT_TERM_IN_ANY_CASE, PAID_ON_DEATH
from valuation.reserves.cells import Cells, constant
from valuation.reserves.individual import Reserves, Valuation


def anniversaries(tariff: Tariff, policy: Cells) -> Cells:
    """The policy at each anniversary from 0 to the end of its term or its table."""
    ended = policy.on(tariff)
    last = min(int(ended.term[0]), int(tariff.mortality.years[policy.entry_age[0]]))
    nothing = constant(0.0, last + 1)
    return replace(
        policy[np.zeros(last + 1, int)],
        elapsed=np.arange(last + 1),
        between=nothing > 0,
        sum_insured_ahead=nothing,
        premium_ahead=nothing,
    )


def schedule(tariff: Tariff, policy: Cells, measures: tuple[str, ...]) -> Reserves:
    """The reserves at each anniversary, and the rates and payments of the year that follows.

    The net premium splits into savings, v·V(t+1) − V(t), and risk, v·q·(death benefit − V(t+1)).
    """
    valuation = Valuation(tariff, anniversaries(tariff, policy))
    cells, discount = valuation.cells, tariff.discount
    age, term, product = int(cells.entry_age[0]), int(cells.term[0]), cells.product[0]
    years = cells.elapsed[:-1]
    reserves = valuation.reserves([name for name in measures if name != "unearned_premium"])
    net, due = reserves["net"], years < cells.premium_term[0]
    deaths = tariff.mortality.rates[age, years]
    on_death = cells.sum_insured[0] * (
        PAID_ON_DEATH[product] + PAID_AT_TERM_IN_ANY_CASE[product] * discount ** (term - years - 1)
    )
    flows: dict[str, Floats] = {"q": deaths}
    if tariff.lapse and tariff.dividend:  # lapses touch no other reserve
        flows["lapse"] = tariff.lapse.rates(term)[age, years]
    flows |= {
        "net_premium": due * cells.sum_insured[0] * valuation.net_rate[0],
        "savings_premium": discount * net[1:] - net[:-1],
        "risk_premium": discount * deaths * (on_death - net[1:]),
    }
    if tariff.dividend:
        flows["dividend_premium"] = due * cells.premium[0] * valuation.dividend_rate[0]
        flows["dividend_paid"] = due * cells.premium[0] * tariff.dividend.rates()[years]
    return {name: np.append(flow, np.nan) for name, flow in flows.items()} | reserves
