"""One policy year by year."""

import numpy as np

from valuation.arrays import Floats
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.payments import Payments, escalated, share_in_payment


def anniversaries(assumptions: Assumptions, policy: Cells) -> Cells:
    """The policy at each anniversary from 0 to the end of its term, or of a life that is alive."""
    contract = assumptions.with_terms(policy)
    last = contract.term[0]
    for life, is_alive in _lives(assumptions, contract):
        closing = np.flatnonzero(assumptions.deaths(life, int(last))[:, 0] >= 1)
        if is_alive and len(closing):
            last = min(last, closing[0] + 1)
    elapsed = np.arange(max(last, policy.elapsed[0] + policy.between[0]) + 1)
    copies = policy[np.zeros(len(elapsed), int)]
    between = np.zeros(len(elapsed), bool)
    cells = copies.keys_only().replace(elapsed=elapsed, between=between, **copies.amounts)
    if not policy.escalation[0]:
        return cells
    grown = escalated(cells, elapsed) / escalated(policy, policy.elapsed)
    rising = [name for name in ("annuity", "bonus_sum") if name in cells.given]
    return cells.replace(**{name: cells.given[name] * grown for name in rising})


def _lives(assumptions: Assumptions, contract: Cells) -> list[tuple[Cells, bool]]:
    lives = [(contract, contract.first_alive[0])]
    if assumptions.has_two_lives(contract)[0]:
        lives.append((contract.second_life(), contract.second_alive[0]))
    return lives


def schedule(assumptions: Assumptions, policy: Cells, measures: tuple[str, ...]) -> Reserves:
    """The reserves at each anniversary, and the rates and payments of the year that follows, for
    the lives that are alive today. They are NaN before the table has rates.

    The net premium less any annuity splits into savings, v·V(t+1) − V(t), and risk. For the
    contracts of the papers the risk is v·q·(death benefit − V(t+1)).
    """
    valuation = Valuation(assumptions, anniversaries(assumptions, policy))
    reserves = valuation.reserves([name for name in measures if name != "unearned_premium"])
    tariff, contract = assumptions.tariff_of(policy), assumptions.with_terms(policy)
    cells, payments = valuation.cells, Payments(assumptions, contract, len(valuation.cells) - 1)
    net, discount, due = reserves["net"], tariff.discount, payments.premium_due[:, 0]
    flows: dict[str, Floats] = {"q": assumptions.deaths(contract, payments.years)[:, 0]}
    unknown = np.isnan(flows["q"]) & contract.first_alive
    if assumptions.has_two_lives(contract)[0]:
        flows["second_q"] = assumptions.deaths(contract.second_life(), payments.years)[:, 0]
        unknown |= np.isnan(flows["second_q"]) & contract.second_alive
    if tariff.lapse and tariff.dividend:  # lapses touch no other reserve
        flows["lapse"] = assumptions.lapses(contract, payments.years)[:, 0]
    on_death = payments.on_death.of(contract.amounts)[:, 0]
    flows["net_premium"] = due * valuation.net_premium(cells.amounts)[0]
    flows["savings_premium"] = savings = discount * net[1:] - net[:-1]
    if assumptions.is_classic(contract)[0]:
        certain = payments.at_term * discount ** (contract.term - payments.year[:, 0] - 1)
        at_risk = on_death + contract.sum_insured * certain - net[1:]
        flows["risk_premium"] = discount * flows["q"] * at_risk
    else:
        paid = cells.annuity[:-1] * share_in_payment(assumptions, cells)[:-1]
        flows["risk_premium"] = flows["net_premium"] - paid - savings
        if on_death.any():
            flows["death_benefit"] = on_death
        if paid.any():
            flows["annuity_paid"] = paid
    if tariff.dividend:
        flows["dividend_premium"] = due * contract.premium * valuation.dividend_rate[0]
        flows["dividend_paid"] = contract.premium * payments.dividends[:, 0]
    columns = {name: np.append(flow, np.nan) for name, flow in flows.items()} | reserves
    too_early = np.arange(len(cells)) <= np.flatnonzero(unknown).max(initial=-1)
    return {name: np.where(too_early, np.nan, column) for name, column in columns.items()}
