"""One policy year by year."""

import numpy as np

from valuation.arrays import Bools
from valuation.basis.model import STRENGTHENED
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, Cells
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.measures import surrender_value
from valuation.reserves.payments import Payments, escalated, share_in_payment

OF_STRENGTHENING = (
    *("strengthened", "strengthening_mortality", "strengthening_interest"),
    *("strengthening", "balance_sheet"),
)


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
    payments = Payments(assumptions, contract, len(valuation.cells) - 1)
    net, discount, due = reserves["net"], tariff.discount, payments.premium_due[:, 0]
    flows, paid = _rates(payments), _paid(valuation, payments)
    unknown = _is_unknown(contract, flows)
    if tariff.lapse and tariff.dividend:  # lapses touch no other reserve
        flows["lapse"] = assumptions.lapses(contract, payments.years)[:, 0]
    flows["net_premium"] = paid.pop("net_premium")
    flows["savings_premium"] = savings = discount * net[1:] - net[:-1]
    if assumptions.is_classic(contract)[0]:
        certain = payments.at_term * discount ** (contract.term - payments.year[:, 0] - 1)
        at_risk = paid.get("death_benefit", 0) + contract.sum_insured * certain - net[1:]
        flows["risk_premium"] = discount * flows["q"] * at_risk
    else:
        flows["risk_premium"] = flows["net_premium"] - paid.get("annuity_paid", 0) - savings
        flows |= paid
    if tariff.dividend:
        flows["dividend_premium"] = due * contract.premium * valuation.dividend_rate[0]
        flows["dividend_paid"] = contract.premium * payments.dividends[:, 0]
    if tariff.surrender:
        reserves["surrender_value"] = surrender_value(valuation)
    if tariff.strengthening:
        reserves["strengthened"] = valuation.strengthened()["booked"]
        new_rates = _rates(payments._replace(assumptions=assumptions.on(STRENGTHENED)))
        unknown_there = _is_unknown(contract, new_rates) & (payments.year[:, 0] < policy.elapsed)
        reserves |= _from_last(unknown_there, {name: reserves[name] for name in OF_STRENGTHENING})
    return _from_last(unknown, _with_last_row(flows) | reserves)


def strengthened_run_off(assumptions: Assumptions, policy: Cells, start: int) -> Reserves:
    """How the strengthened net reserve of the anniversary `start` is used up. Unlike the reserves
    of later year ends, which each have their own m years, these follow one from another."""
    tariff, stricter = assumptions.tariff_of(policy), assumptions.on(STRENGTHENED)
    assert tariff.strengthening
    valuation = Valuation(assumptions, anniversaries(stricter, policy)).strengthened(since=start)
    payments = Payments(stricter, stricter.with_terms(policy), len(valuation.cells) - 1)
    is_early = payments.year[:, 0] < start + (tariff.strengthening.years or FOR_LIFE)
    interest = np.where(is_early, tariff.on(STRENGTHENED).rate, tariff.rate)
    net, paid = valuation["net"], _paid(valuation, payments)
    savings = net[1:] / (1 + interest) - net[:-1]
    paid["risk_premium"] = paid["net_premium"] - paid.get("annuity_paid", 0) - savings
    flows = _with_last_row({"interest": interest} | _rates(payments) | paid)
    columns = {"t": valuation.cells.elapsed, **flows, "net": net}
    return {name: column[start:] for name, column in columns.items()}


def _rates(payments: Payments) -> Reserves:
    assumptions, contract = payments.assumptions, payments.contracts
    lives = zip(("q", "second_q"), _lives(assumptions, contract), strict=False)
    return {name: assumptions.deaths(life, payments.years)[:, 0] for name, (life, _) in lives}


def _paid(valuation: Valuation, payments: Payments) -> Reserves:
    """The net premium, and the benefits that the contract has."""
    cells, contract = valuation.cells, payments.contracts
    share = share_in_payment(payments.assumptions, cells.replace(term=contract.term))
    benefits = {
        "death_benefit": payments.on_death.of(contract.amounts)[:, 0],
        "annuity_paid": (cells.annuity * share)[:-1],
    }
    premium = payments.premium_due[:, 0] * valuation.net_premium(cells.amounts)[0]
    return {"net_premium": premium} | {name: each for name, each in benefits.items() if each.any()}


def _is_unknown(contract: Cells, rates: Reserves) -> Bools:
    """The years in which a life that is alive has no rate."""
    first = np.isnan(rates["q"]) & contract.first_alive
    return np.asarray(first | (np.isnan(rates.get("second_q", 0)) & contract.second_alive))


def _with_last_row(flows: Reserves) -> Reserves:
    """No year follows the last anniversary."""
    return {name: np.append(flow, np.nan) for name, flow in flows.items()}


def _from_last(unknown: Bools, columns: Reserves) -> Reserves:
    """With NaN up to the last year that is unknown."""
    too_early = np.arange(len(unknown) + 1) <= np.flatnonzero(unknown).max(initial=-1)
    return {name: np.where(too_early, np.nan, column) for name, column in columns.items()}
