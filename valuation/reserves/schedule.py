"""One policy year by year."""

import numpy as np

from valuation.arrays import Floats
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import AMOUNTS, CONTRACT_KEYS, Cells
from valuation.reserves.factors import Factors
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.payments import Payments


def anniversaries(assumptions: Assumptions, policy: Cells) -> Cells:
    """The policy at each anniversary from 0 to the end of its term or its table."""
    term = int(assumptions.with_terms(policy).term[0])
    last = min(term, int(assumptions.tariff_of(policy).mortality.years[policy.entry_age[0]]))
    copies = policy[np.zeros(last + 1, int)]
    kept = (*(key.name for key in CONTRACT_KEYS), *AMOUNTS)
    columns = {name: getattr(copies, name) for name in kept}
    return Cells(last + 1, elapsed=np.arange(last + 1), **columns)


def schedule(assumptions: Assumptions, policy: Cells, measures: tuple[str, ...]) -> Reserves:
    """The reserves at each anniversary, and the rates and payments of the year that follows.

    The net premium splits into savings, v·V(t+1) − V(t), and risk, v·q·(death benefit − V(t+1)).
    """
    valuation = Valuation(Factors(assumptions), anniversaries(assumptions, policy))
    reserves = valuation.reserves([name for name in measures if name != "unearned_premium"])
    tariff, contract = assumptions.tariff_of(policy), assumptions.with_terms(policy)
    payments = Payments(assumptions, contract, len(valuation.cells) - 1)
    net, discount, due = reserves["net"], tariff.discount, payments.premium_due[:, 0]
    deaths = assumptions.deaths(contract, payments.years)[:, 0]
    certain = payments.at_term * discount ** (contract.term - payments.year - 1)
    on_death = contract.sum_insured * (payments.on_death + certain)[:, 0]
    flows: dict[str, Floats] = {"q": deaths}
    if tariff.lapse and tariff.dividend:  # lapses touch no other reserve
        flows["lapse"] = assumptions.lapses(contract, payments.years)[:, 0]
    flows |= {
        "net_premium": due * valuation.net_premium(valuation.cells.amounts)[0],
        "savings_premium": discount * net[1:] - net[:-1],
        "risk_premium": discount * deaths * (on_death - net[1:]),
    }
    if tariff.dividend:
        flows["dividend_premium"] = due * contract.premium * valuation.dividend_rate[0]
        flows["dividend_paid"] = contract.premium * payments.dividends[:, 0]
    return {name: np.append(flow, np.nan) for name, flow in flows.items()} | reserves
